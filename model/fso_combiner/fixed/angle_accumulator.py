"""An angle's step and integrators: fso_angle_accumulator.v.

An integrator updates its state in place, and returns it after each beat as [beat, aperture]. `enabled` holds 0 or 1
for each aperture.
"""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.quantize import Quantizer, round_code, wrap
from fso_combiner.fixed.views import flat
from fso_combiner.fixed.work import Work, new_codes


class FrequencyLoop(NamedTuple):
    """The second integrator of the robust rule's phase loop."""

    shift: int
    leak_shift: int
    limit: Quantizer


@jit
def angle_increments(gradient: Codes, step: int, rule: Quantizer, bits: int, work: Work) -> Codes:
    """step × gradient, rounded. Like every angle, it wraps."""
    increment, word = new_codes(work, gradient.shape), work.words.dtype.type
    source, target = flat(gradient), flat(increment)
    for i in range(len(source)):
        target[i] = wrap(round_code(np.multiply(word(source[i]), word(np.int32(step))), rule), bits)
    return increment


@jit
def accumulate_angles(angle: Codes, increment: Codes, offset: Codes, enabled: Codes, bits: int, work: Work) -> Codes:
    """angle += Δ + offset, where `offset` has one value a beat."""
    after = new_codes(work, increment.shape)
    for beat in range(len(after)):
        shared = offset[beat]
        for n in range(len(angle)):
            moved = np.add(angle[n], np.multiply(np.add(increment[beat, n], shared), enabled[n]))
            after[beat, n] = angle[n] = wrap(moved, bits)
    return after


@jit
def accumulate_with_frequency(
    angle: Codes, omega: Codes, increment: Codes, enabled: Codes, bits: int, loop: FrequencyLoop, work: Work
) -> Codes:
    """φ += Δ + ω and ω += 2^−shift·Δ − 2^−leak·ω. ω has `leak` more fraction bits than φ, so one shift serves both."""
    after = new_codes(work, increment.shape)
    saturated = 0
    for beat in range(len(after)):
        for n in range(len(angle)):
            delta, on, old = increment[beat, n], -np.int64(enabled[n]), omega[n]
            drift = old >> loop.leak_shift
            after[beat, n] = angle[n] = wrap(angle[n] + ((delta + drift) & on), bits)
            moved = old + (((delta << (loop.leak_shift - loop.shift)) - drift) & on)
            omega[n] = limited = min(max(moved, loop.limit.lowest), loop.limit.highest)
            saturated += limited != moved
    work.counts[loop.limit.counter] += saturated
    return after
