"""Steps and integrators: fso_angle_accumulator.v, fso_weight_accumulator.v and fso_weight_balance.v.

An integrator updates its state in place, and returns it after each beat as [beat, aperture]. `enabled` holds 0 or 1
for each aperture.
"""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.quantize import Quantizer, quantize, round_code, wrap
from fso_combiner.fixed.views import flat
from fso_combiner.fixed.work import Work, new_codes, new_words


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


@jit
def balance_weights(
    weight: Codes, gradient_c: Codes, mu_q: int, mu_c: int, rule: Quantizer, work: Work
) -> tuple[Codes, Codes]:
    """The shared terms of the robust Δq = (mu_q·Σp)·Gn + (mu_c − mu_q)·c, each as [beat]."""
    scaled, common = new_codes(work, gradient_c.shape), new_words(work, gradient_c.shape)
    for beat in range(len(weight)):
        total = 0
        for n in range(weight.shape[1]):
            total += weight[beat, n]
        scaled[beat] = min(round_code(mu_q * total, rule), rule.highest)
        common[beat] = (mu_c - mu_q) * gradient_c[beat]
    return scaled, common


@jit
def weight_increments(gradient: Codes, step: Codes, align: int, common: Codes, rule: Quantizer, work: Work) -> Codes:
    """Δq as [beat, aperture]. Under the robust rule its saturation is the slew limit."""
    total, word = new_words(work, gradient.shape), work.words.dtype.type
    for beat in range(len(gradient)):
        aligned_step, shared = word(step[beat] << align), word(common[beat])
        for n in range(gradient.shape[1]):
            total[beat, n] = np.add(np.multiply(word(gradient[beat, n]), aligned_step), shared)
    return quantize(total, rule, work)


@jit
def accumulate_weights(q: Codes, increment: Codes, enabled: Codes, clamp: Quantizer, work: Work) -> Codes:
    """q += Δq, clamped to the range of the exponential so that a faded aperture can come back."""
    after = new_codes(work, increment.shape)
    lowest, highest, clamped = np.int32(clamp.lowest), np.int32(clamp.highest), np.int32(0)
    for beat in range(len(after)):
        for n in range(len(q)):
            moved = np.add(q[n], np.multiply(increment[beat, n], enabled[n]))
            after[beat, n] = q[n] = limited = min(max(moved, lowest), highest)
            clamped = np.add(clamped, np.int32(limited != moved))
    work.counts[clamp.counter] += clamped
    return after
