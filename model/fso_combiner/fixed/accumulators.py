"""Steps and integrators: fso_angle_accumulator.v, fso_weight_accumulator.v and fso_weight_balance.v."""

from typing import NamedTuple

import numpy as np

from fso_combiner.arrays import Codes
from fso_combiner.fixed.quantize import Quantizer, quantize, round_code, wrap
from fso_combiner.jit import jit


class FrequencyLoop(NamedTuple):
    """The second integrator of the robust rule's phase loop."""

    shift: int
    leak_shift: int
    limit: Quantizer


@jit
def angle_increments(gradient: Codes, step: int, rule: Quantizer, bits: int) -> Codes:
    """step × gradient, rounded. Like every angle, it wraps."""
    increment = np.empty(gradient.shape, np.int32)
    source, target = gradient.ravel(), increment.ravel()
    for i in range(len(source)):
        target[i] = wrap(round_code(source[i] * np.int32(step), rule), bits)
    return increment


@jit
def accumulate_angles(angle: Codes, increment: Codes, enabled: Codes, bits: int) -> None:
    for n in range(len(angle)):
        angle[n] = wrap(angle[n] + increment[n] * enabled[n], bits)


@jit
def accumulate_with_frequency(
    angle: Codes, omega: Codes, increment: Codes, enabled: Codes, bits: int, loop: FrequencyLoop, counts: Codes
) -> None:
    """φ += Δ + ω and ω += 2^−shift·Δ − 2^−leak·ω. ω has `shift` more fraction bits than φ, so Δ joins it as it is."""
    saturated = 0
    for n in range(len(angle)):
        angle[n] = wrap(angle[n] + (increment[n] + (omega[n] >> loop.shift)) * enabled[n], bits)
        moved = omega[n] + (increment[n] - (omega[n] >> loop.leak_shift)) * enabled[n]
        omega[n] = min(max(moved, loop.limit.lowest), loop.limit.highest)
        saturated += omega[n] != moved
    counts[loop.limit.counter] += saturated


@jit
def balance_weights(
    weight: Codes, gradient_c: Codes, mu_q: int, mu_c: int, rule: Quantizer, counts: Codes
) -> tuple[Codes, Codes]:
    """The shared terms of the robust Δq = (mu_q·Σp)·Gn + (mu_c − mu_q)·c, each as [beat]."""
    scaled, common = np.zeros(len(weight), np.int64), np.empty(len(weight), np.int64)
    for beat in range(len(weight)):
        for n in range(weight.shape[1]):
            scaled[beat] += weight[beat, n]
        scaled[beat] *= mu_q
        common[beat] = (mu_c - mu_q) * gradient_c[beat]
    return quantize(scaled, rule, counts), common


@jit
def weight_increments(gradient: Codes, step: Codes, align: int, common: Codes, rule: Quantizer, counts: Codes) -> Codes:
    """Δq as [beat, aperture]. Under the robust rule its saturation is the slew limit."""
    total = np.empty(gradient.shape, np.int64)
    for beat in range(len(gradient)):
        for n in range(gradient.shape[1]):
            total[beat, n] = ((step[beat] * gradient[beat, n]) << align) + common[beat]
    return quantize(total, rule, counts)


@jit
def accumulate_weights(q: Codes, increment: Codes, enabled: Codes, clamp: Quantizer, counts: Codes) -> None:
    """q += Δq, clamped to the range of the exponential so that a faded aperture can come back."""
    clamped = 0
    for n in range(len(q)):
        moved = q[n] + increment[n] * enabled[n]
        q[n] = min(max(moved, clamp.lowest), clamp.highest)
        clamped += q[n] != moved
    counts[clamp.counter] += clamped
