"""Weighting and the sum over apertures: fso_weight.v and fso_combine.v."""

import numpy as np

from fso_combiner.arrays import Codes
from fso_combiner.fixed.basis import IM, MINUS, PLUS, RE, X, Y
from fso_combiner.fixed.quantize import Quantizer, quantize
from fso_combiner.jit import jit


@jit
def apply_weights(rotated: Codes, weight: Codes, rule: Quantizer, counts: Codes) -> Codes:
    """pn·V±. `weight` is [sample, + or −, aperture]."""
    product = np.empty(rotated.shape, np.int64)
    weights = weight.ravel()
    for part in range(2):
        source, target = rotated[part].ravel(), product[part].ravel()
        for i in range(len(weights)):
            target[i] = source[i] * weights[i]
    return quantize(product, rule, counts)


@jit
def combine(weighted: Codes, sum_rule: Quantizer, output_rule: Quantizer, counts: Codes) -> tuple[Codes, Codes]:
    """S± as [re or im, sample, + or −], and the output as [re or im, sample, x or y]. Both round the exact sum."""
    _, samples, _, apertures = weighted.shape
    total = np.empty((2, samples, 2), np.int64)
    terms, totals = weighted.reshape((total.size, apertures)), total.ravel()
    for i in range(len(totals)):
        # 64 words of 24 bits fit.
        running = np.int32(0)
        for n in range(apertures):
            running = np.int32(running + terms[i, n])
        totals[i] = running
    doubled = np.empty_like(total)
    for k in range(samples):
        # Sx = (S+ + S−)/2 and Sy = (S+ − S−)/2j. The halving is in the output's shift.
        doubled[RE, k, X] = total[RE, k, PLUS] + total[RE, k, MINUS]
        doubled[IM, k, X] = total[IM, k, PLUS] + total[IM, k, MINUS]
        doubled[RE, k, Y] = total[IM, k, PLUS] - total[IM, k, MINUS]
        doubled[IM, k, Y] = total[RE, k, MINUS] - total[RE, k, PLUS]
    return quantize(total, sum_rule, counts), quantize(doubled, output_rule, counts)
