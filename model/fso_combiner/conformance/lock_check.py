"""The check of the lock detector and the holds that it sets."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.conformance.script import Script
from fso_combiner.design.registers import REGISTERS
from fso_combiner.fixed.adc import digitize

_LOCK = REGISTERS["LOCK"]
_ACQUISITION_TRIPS = 20
_FADE_WINDOWS = 10
_SPELL_BEATS = 2400


def lock_and_fade(script: Script, window: int) -> None:
    """A signal until there is lock, a fade through both holds and, if windows are short, spells of every quality."""
    rng, seen = script.rng, 0

    def one_window(level: float, noise: float) -> int:
        script.send(_qpsk(script, window, level, noise))
        script.settle()
        script.read([_LOCK.address])
        return script.words()[_LOCK.address]

    script.set(**script.stimuli.short_delays)
    for _ in range(3 + _ACQUISITION_TRIPS * script.stimuli.trip // window):
        seen |= one_window(1, 0)
        if seen:
            break
    # Silence costs a simulator little, which matters when a window has thousands of beats.
    for _ in range(_FADE_WINDOWS):
        seen |= one_window(0, 0)
    windows_left = _SPELL_BEATS // max(window, script.stimuli.trip)
    while windows_left >= _FADE_WINDOWS:
        level, noise = rng.choice([0.3, 1, 1, 1, 1.5]), rng.choice([0, 0, 0.5, 0.8, 1])
        for _ in range(rng.choice([1, 2, 3, _FADE_WINDOWS])):
            seen |= one_window(level, noise)
            windows_left -= 1
    script.read_status()
    if never := [flag.name for flag in _LOCK.fields if not seen >> flag.low_bit & 1]:
        script.note = f"no input was found that raises {' or '.join(never)} in this design"


def _qpsk(script: Script, beats: int, level: float, noise: float) -> Codes:
    """The same symbols and noise in every aperture. `noise` is its share of the power."""
    design, shape = script.design, (beats * script.design.lanes, 1, 4)
    rails = np.sqrt(1 - noise) * script.rng.choice([-1, 1], shape) + np.sqrt(noise) * script.rng.normal(size=shape)
    rails[..., 2 * design.architecture.outputs :] = 0
    rails = np.repeat(rails * level * np.sqrt(design.controls.r_ref / 2), design.apertures, axis=1)
    return digitize(rails.view(np.complex128), design)[0]
