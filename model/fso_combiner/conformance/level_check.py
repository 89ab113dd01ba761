"""The check of what the loop does in too little light, and in too much."""

import numpy as np

from fso_combiner.conformance.lock_check import correct_nothing, qpsk
from fso_combiner.conformance.script import Script
from fso_combiner.design.registers import REGISTERS, addresses
from fso_combiner.design.updaters.gradient.robust import RobustUpdater

_LOCK = REGISTERS["LOCK"]
_CLIMB_BEATS, _PIECE_BEATS = 4096, 64
_SPELL_BEATS = 512
_LOW_GAIN = 0.875
_STARVED_AMPLITUDE = 0.55
"""Of the output, against that of R_ref. Its power is below that of noise, where the weights rise fastest."""


def starved_and_overloaded(script: Script, window: int) -> None:
    updater, apertures = script.design.updater, script.design.apertures
    if isinstance(updater, RobustUpdater):
        _starve(script, window)
        script.reset()
    beats = max(window, _SPELL_BEATS)
    ends = script.design.full_scale / np.sqrt(script.design.controls.r_ref / 2)
    # Every spell has about the same level, so that only an overload can clear the lock bit.
    one_loud = np.full((apertures, 1), 0.9 * ends)
    one_loud[0] = 2 * ends
    # With a gain below 1 only the ADC clips, and with a gain of 2 only the front end.
    _set_gain(script, _LOW_GAIN)
    # Two apertures alone are sure to be heavy.
    script.set(mask=(1 << min(apertures, 2)) - 1)
    script.send(qpsk(script, max(window, 2 * _SPELL_BEATS), one_loud, 0))
    script.read_status()
    spells = [(_LOW_GAIN, 2 * ends), *([(2, 0.7 * ends)] if script.design.architecture.taps else [])]
    for gain, level in spells:
        _set_gain(script, gain)
        script.send(qpsk(script, beats, level, 0))
        script.read_status()
        if script.design.architecture.detects_overload and script.word(_LOCK.address) >> _LOCK.fields[0].low_bit & 1:
            script.note = "no input was found that overloads this design"
    # The last verdict must act on some beats.
    script.send(qpsk(script, _PIECE_BEATS + script.stimuli.trip, ends / 4, 0))
    script.read_status()


def _starve(script: Script, window: int) -> None:
    """Light one aperture, and dim it as its weight rises, until a window has ended with that weight at the top."""
    design, weights = script.design, addresses(script.design, REGISTERS["WEIGHT"])
    top, levels = design.initial_weight << design.architecture.weight_octaves[1] >> 1, np.zeros((design.apertures, 1))

    def one_piece() -> bool:
        weight = max(script.word(weights[0]), 1)
        levels[0] = _STARVED_AMPLITUDE * min(design.apertures * design.initial_weight / weight, design.full_scale)
        script.send(qpsk(script, _PIECE_BEATS, levels, 0))
        return weight > top

    correct_nothing(script)
    if not any(one_piece() for _ in range(_CLIMB_BEATS // _PIECE_BEATS)):
        script.note = "no input was found that takes a weight of this design to its highest octave"
        return
    end = script.beats + -script.beats % window + _PIECE_BEATS + script.stimuli.trip
    while script.beats < end:
        one_piece()
    script.read_status()


def _set_gain(script: Script, gain: float) -> None:
    correct_nothing(script)
    if script.design.architecture.taps:
        script.set(correction=[(gain, 0.0, gain) * 2] * script.design.apertures)
