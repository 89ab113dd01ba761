"""From the compiled loop's records to arrays with a signal's own axes."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.design.design import Design
from fso_combiner.design.format import Signal
from fso_combiner.fixed import layout
from fso_combiner.fixed.core import Work
from fso_combiner.fixed.part import Outside


def by_aperture(field: Codes, apertures: int) -> Codes:
    """From [..., group, component, place in the group] to [..., aperture, component]."""
    places_first = field.swapaxes(-1, -2)
    return places_first.reshape(*field.shape[:-3], -1, field.shape[-2])[..., :apertures, :]


def by_lane(samples: Codes, lanes: int) -> Codes:
    """From [sample, aperture, component] to [beat, aperture, lane, component]."""
    return samples.reshape(-1, lanes, *samples.shape[1:]).swapaxes(1, 2)


def bits(words: Codes, count: int) -> Codes:
    return np.asarray(words[..., None] >> np.arange(count) & 1)


def flag_traces(design: Design, own: dict[str, Outside], beats: int) -> dict[str, Codes]:
    """The flags of a stage ahead, from its own signals."""
    never = np.zeros(beats, np.int64)
    return {
        name: np.stack([own[flag].saturations if flag in own else never for flag in word.components], axis=1).clip(0, 1)
        for name, word in design.flag_words.items()
    }


def traced(signal: Signal, work: Work, beats: int, lanes: int, counts_before: Codes) -> Codes:
    """A signal of the first beats in `work`, as (beats, *its shape)."""
    name, components = signal.name, max(len(signal.components), 1)
    if name in (layout.SAMPLE.names or ()):
        values = by_aperture(work.samples[name][: beats * lanes], signal.shape[0])
        return by_lane(values[..., :components], lanes)
    if name in (layout.BEAT.names or ()):
        values = by_aperture(work.beats[name][:beats], signal.shape[0])[..., :components]
    elif name in (layout.COMBINED.names or ()):
        columns = work.combined[name][0, :components, : beats * lanes].T.reshape(beats, lanes, components)
        values = columns[:, lanes - signal.shape[0] :]
    elif name == "lock":
        values = bits(work.shared_beats[name][:beats], components)
    elif name in (layout.SHARED_BEAT.names or ()):
        values = work.shared_beats[name][:beats].reshape(beats, -1)[:, :components]
    else:
        raised = np.diff(work.shared_beats["counts"][:beats], axis=0, prepend=counts_before[None]) > 0
        values = raised[:, [layout.COUNTERS.index(flag) for flag in signal.components]]
    return values.reshape(beats, *signal.shape)
