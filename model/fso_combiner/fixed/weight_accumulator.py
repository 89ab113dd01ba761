"""The log-weights: fso_weight_accumulator.v."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.quantize import Quantizer, quantize
from fso_combiner.fixed.work import Work, new_codes, new_words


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
