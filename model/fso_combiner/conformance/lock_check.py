"""The check of the lock detector and the holds that it sets."""

import numpy as np

from fso_combiner.base.arrays import Codes, Reals
from fso_combiner.config.front_end import FrontEndConfig
from fso_combiner.conformance.script import Script
from fso_combiner.design.front_end import front_end_controls
from fso_combiner.design.registers import REGISTERS
from fso_combiner.fixed.adc import digitize

_LOCK = REGISTERS["LOCK"]
_ACQUISITION_TRIPS = 20
_FADE_WINDOWS = 10
_SPELL_BEATS = 2400
_VOTING_BEATS = 96
_EVIDENCE_BEATS = 512
_FAINT_SHARE = 0.35
"""About the signal's share of the combined power. That lowers the kurtosis too little for lock."""
_CLIPPING_LEVEL = 0.7
"""The rms of a rail, as a share of the ADC's full scale."""
_FAINT_LEVELS = (0, 1, 0.1, 1, 0.25, 1, 0, 1, 0)


def lock_and_fade(script: Script, window: int) -> None:
    """Send a signal until there is lock, and then a fade that sets both holds.

    If the windows are short enough, periods with random levels and noise follow.
    """
    rng, seen = script.rng, 0

    def one_window(level: float, noise: float) -> int:
        script.send(qpsk(script, window, level, noise))
        script.settle()
        script.read([_LOCK.address])
        return script.word(_LOCK.address)

    correct_nothing(script)
    for _ in range(3 + _ACQUISITION_TRIPS * script.stimuli.trip // window):
        seen |= one_window(1, 0)
        if seen:
            break
    if script.design.updater.drops_dead:
        _dying_apertures(script)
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
    if script.design.updater.drops_dead:
        _reset_with_a_dead_aperture(script)
    if never := [flag.name for flag in _LOCK.fields if not seen >> flag.low_bit & 1]:
        script.note = f"no input was found that raises {' or '.join(never)} in this design"


def faint_and_clipped(script: Script, window: int) -> None:
    """A signal too faint for the kurtosis must set the lock bit, and noise that the ADC clips must not."""
    design, rng, locked = script.design, script.rng, _LOCK.fields[0]

    def locks(windows: int, signal: float, level: float) -> bool:
        for _ in range(windows):
            shape = (window * design.lanes, design.apertures, 4)
            rails = np.sqrt(signal) * rng.choice([-1, 1], (shape[0], 1, 4)) + np.sqrt(1 - signal) * rng.normal(
                size=shape
            )
            script.send(digitize((level * rails).view(np.complex128), design)[0])
            script.settle()
            script.read([_LOCK.address])
        return bool(script.word(_LOCK.address) >> locked.low_bit & 1)

    correct_nothing(script)
    windows = max(_EVIDENCE_BEATS // window, 1)
    # With the weights at reset, this level gives the sum of independent noises a power of R_ref / 2.
    level = float(np.sqrt(design.controls.r_ref * design.apertures / 4))
    if locks(windows, 0, _CLIPPING_LEVEL * design.full_scale):
        script.note = "this design's window is too short to tell clipped noise from a signal"
    script.read_status()
    script.reset()
    correct_nothing(script)
    if not locks(windows, _FAINT_SHARE / design.apertures, level):
        script.note = "no faint input was found that raises LOCKED in this design"
    script.read_status()


def correct_nothing(script: Script) -> None:
    """The input here has none of the faults that the configured front end would correct. Its levels are meant."""
    if script.design.architecture.leveller:
        script.set(adapt_leveller=False)
    if script.design.architecture.taps:
        faultless = FrontEndConfig(mode="set", rail_delays=script.design.architecture.rail_delays)
        script.set(**front_end_controls(faultless, script.design.apertures))


def _reset_with_a_dead_aperture(script: Script) -> None:
    """Drop a dead aperture twice. If its votes survived the reset, it would be dropped sooner the second time."""
    levels = np.ones((script.design.apertures, 1))
    levels[0] = 0
    for _ in range(2):
        script.reset()
        correct_nothing(script)
        script.send(qpsk(script, _VOTING_BEATS, levels / max(levels.mean(), 0.5), 0))
        script.read_status()


def _dying_apertures(script: Script) -> None:
    """Fade one aperture at a time, until it is dropped. In the last fade mu_q is below mu_c, which forbids dropping."""
    design, rng = script.design, script.rng
    for spell, faint in enumerate(_FAINT_LEVELS):
        if spell == len(_FAINT_LEVELS) - 1:
            script.set(mu_q=0)
        levels = np.ones((design.apertures, 1))
        levels[spell // 2 % design.apertures] = faint
        # The other apertures get louder, so that lock is kept.
        script.send(qpsk(script, int(rng.integers(40, 90)), levels / max(levels.mean(), 0.5), 0.1))
        script.read_status()
    script.set(mu_q=design.controls.mu_q)


def qpsk(script: Script, beats: int, level: float | Reals, noise: float) -> Codes:
    """The same symbols and noise in every aperture. `noise` is its share of the power."""
    design, shape = script.design, (beats * script.design.lanes, 1, 4)
    rails = np.sqrt(1 - noise) * script.rng.choice([-1, 1], shape) + np.sqrt(noise) * script.rng.normal(size=shape)
    rails[..., 2 * design.architecture.outputs :] = 0
    rails = np.repeat(rails, design.apertures, axis=1) * level * np.sqrt(design.controls.r_ref / 2)
    return digitize(rails.view(np.complex128), design)[0]
