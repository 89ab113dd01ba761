"""Everything between a source and the models. Every command comes through here."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.calibration.level_notes import fixed_gain_notes, range_notes, word_notes
from fso_combiner.calibration.levelling import input_gain
from fso_combiner.calibration.resampling import resampled, stated_rate_hz
from fso_combiner.calibration.words import NoWordsError, Words, check_rate, fixed_gain, has_fixed_gain, words_of
from fso_combiner.captures.source import Source
from fso_combiner.config.config import Config
from fso_combiner.config.front_end import LISTS
from fso_combiner.config.link import LinkConfig
from fso_combiner.config.scenario import wants_words
from fso_combiner.design.build import design_of
from fso_combiner.link.inherited import inherited_default_notes
from fso_combiner.link.settings import in_clear_air
from fso_combiner.link.simulate import Link, recorded_field
from fso_combiner.model_base.streaming import StreamingModel

# The survey and the meter behind it are imported where they are used, because `vectors` mostly needs neither.
if TYPE_CHECKING:
    from fso_combiner.calibration.survey import Branch, Survey


@dataclass(frozen=True)
class Prepared:
    """An input that is ready for the models. Build them from `config`, and give them `source` times `gain`."""

    source: Source
    """The input, at 2 samples per symbol."""
    gain: float
    config: Config
    """The configuration with the source's apertures and polarisations. Its front end is off or set, never auto.

    Its `input.gain` is "words" wherever the input was taken so.
    """
    found: "Survey | None"
    """The survey. None if it was not asked for, or if the source is too short."""
    notes: list[str]
    """Notes on what could not be measured or corrected."""
    words: Words | None = None
    """What the values are, if they are a capture's and are taken as words."""

    @property
    def reference_aperture(self) -> int:
        """Row k of the output belongs to sample k of this aperture. With a front end, it has the least skew."""
        surveyed = self.found.reference if self.found else 0
        return min(range(len(self.skews)), key=lambda n: (abs(self.skews[n]), n != surveyed))

    @property
    def lag(self) -> int:
        """Samples by which the models' output is behind the reference aperture."""
        return design_of(self.config).latency_samples - round(self.skews[self.reference_aperture])

    @property
    def whole_rows(self) -> int:
        """How many rows of the output, without its lag, hold samples of every aperture."""
        latest = float((self.skews + self.rail_skews.max(axis=1)).max())
        return max(self.source.samples - math.ceil(latest - round(self.skews[self.reference_aperture])), 0)

    def chunks(self) -> Iterator[Complexes]:
        """The models' input: the levelled source, and then zeros that flush the front end."""
        for chunk in self.source.chunks():
            yield chunk * self.gain
        yield np.zeros((self.lag, self.source.apertures, 2), np.complex128)

    def combined_by(self, model: StreamingModel[Any]) -> Complexes:
        """The model's output in memory, without its lag, as the meter takes it."""
        return np.concatenate([model.process(chunk) for chunk in self.chunks()])[self.lag :][: self.whole_rows]

    @property
    def skews(self) -> tuple[float, ...]:
        """The skew that the front end takes out of each aperture, in samples."""
        front_end = self.config.front_end
        return (front_end.mode != "off" and front_end.skew_samples) or (0.0,) * self.source.apertures

    @property
    def rail_skews(self) -> Reals:
        """The skew that it takes out of each rail on top of that, (apertures, 4)."""
        return np.array(self.config.front_end.rail_skew_samples or np.zeros((self.source.apertures, 4)))

    @property
    def branches(self) -> "list[Branch]":
        from fso_combiner.calibration.survey import Branch

        unknown = [Branch(None, None, None, None)] * self.source.apertures
        return self.found.branches(self.reference_aperture) if self.found else unknown


def prepare_input(config: Config, capture: Source | None) -> Prepared:
    """Prepare the capture. If there is none, simulate the configuration's link and prepare that."""
    if capture:
        return prepare(config, capture)
    return _prepare_simulated(config, config.link, recorded_field(config.link), always_survey=False)


def prepare_link(config: Config, link: Link, always_survey: bool = False) -> Prepared:
    return _prepare_simulated(config, link.config, link.field, always_survey)


def _prepare_simulated(config: Config, link: LinkConfig, field: Complexes, always_survey: bool) -> Prepared:
    """A simulated link has its own sample rate, so `input.sample_rate_hz` does not apply."""
    source = replace(Source.from_array(field, "simulated link"), sample_rate_hz=link.recorded_rate_hz)
    config = config.override({"input.sample_rate_hz": "auto"})
    if config.front_end.mode == "auto" and has_fixed_gain(config) and (link.scintillation != "off" or link.level_steps):
        # Calibrating on the record itself would level each aperture for just these fades, as no board can.
        clear = in_clear_air(link)
        pilot = _prepare_simulated(config, clear, recorded_field(clear), always_survey=False)
        prepared = _prepare(replace(config, front_end=pilot.config.front_end), source, always_survey, link)
        notes = list(dict.fromkeys(pilot.notes + prepared.notes))
        return replace(prepared, found=prepared.found or pilot.found, notes=notes)
    prepared = _prepare(config, source, always_survey, link)
    return replace(prepared, notes=inherited_default_notes(link) + prepared.notes)


def prepare(config: Config, source: Source, always_survey: bool = False) -> Prepared:
    """Resample and level a source, fit the configuration to it, and calibrate if `front_end.mode` is auto."""
    from fso_combiner.calibration.doubts import bound_doubts
    from fso_combiner.calibration.rate_doubts import rate_doubts

    prepared = _prepare(config, source, always_survey)
    notes = rate_doubts(prepared.source, config, stated_rate_hz(source, config))
    if prepared.source.polarizations < source.polarizations:
        notes.append(f"The y rails of {source.name} are ignored, as hardware.polarizations = 1.")
    notes += prepared.notes + (bound_doubts(prepared.found) if prepared.found else [])
    return replace(prepared, notes=notes)


def _prepare(config: Config, source: Source, always_survey: bool, link: LinkConfig | None = None) -> Prepared:
    """`link` is the link that the source was simulated from."""
    config = config.override({"link.apertures": source.apertures})
    if source.polarizations == 1:
        config = config.override({"link.polarizations": 1, "hardware.polarizations": 1})
    elif config.hardware.polarizations == 1:
        source = _x_alone(source)
    calibrating = config.front_end.mode == "auto"
    if calibrating:
        config = config.override(config.front_end.as_set() | {f"front_end.{name}": () for name in LISTS})
    # A design that cannot be built is refused before the source is read.
    design_of(config)
    prepared = _with_gain(config, source, link)
    source, notes = prepared.source, prepared.notes
    if calibrating or always_survey:
        from fso_combiner.calibration.surveyed import surveyed

        prepared = Prepared(source, *surveyed(prepared.config, source, prepared.gain, calibrating), prepared.words)
        notes = notes + prepared.notes
    live = prepared.found.live if prepared.found else []
    return replace(prepared, notes=notes + range_notes(source, prepared.gain, prepared.config, prepared.words, live))


def _with_gain(config: Config, source: Source, link: LinkConfig | None) -> Prepared:
    """The source as words if those are wanted and it has them. Otherwise it is resampled and levelled."""
    notes = []
    if wants_words(config):
        as_words = config.override({"input.gain": "words"})
        try:
            if link:
                check_rate(source, config)
                return Prepared(source, fixed_gain(link), as_words, None, fixed_gain_notes(config))
            words = words_of(source, config)
            words.check_top_bits(source, config)
            notes = word_notes(source, words, config)
            return Prepared(words.seen_by_core(source, config), words.gain(config), as_words, None, notes, words)
        except NoWordsError as error:
            if config.input.gain == "words":
                raise
            notes = [f"Software gives the input one fixed gain. It cannot be taken as words, as {error.reason}."]
    source = resampled(source, config)
    return Prepared(source, input_gain(source, config), config, None, notes)


def _x_alone(source: Source) -> Source:
    def read(first: int, last: int) -> np.ndarray:
        return np.where([True, False], source.read(first, last), 0)

    return replace(source, read=read, polarizations=1)
