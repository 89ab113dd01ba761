"""Weighting and the sum over apertures: fso_weight.v and fso_combine.v."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.basis import MINUS_IM, MINUS_RE, PLUS_IM, PLUS_RE, XI, XQ, YI, YQ
from fso_combiner.fixed.quantize import Quantizer, quantize
from fso_combiner.fixed.views import flat, shaped
from fso_combiner.fixed.work import Work, filled, new_words


@jit
def apply_weights(rotated: Codes, weight: Codes, both_sides: bool, rule: Quantizer, work: Work) -> Codes:
    """pn·V±. `weight` is [sample, aperture]."""
    product = new_words(work, rotated.shape)
    weights = flat(weight)
    source, target = shaped(rotated, (4, len(weights))), shaped(product, (4, len(weights)))
    for component in range(4):
        for i in range(len(weights)):
            target[component, i] = source[component, i] * weights[i]
    if not both_sides:
        filled(product[MINUS_RE:], 0)
    return quantize(product, rule, work)


@jit
def combine(weighted: Codes, outputs: int, sum_rule: Quantizer, out_rule: Quantizer, work: Work) -> tuple[Codes, Codes]:
    """S± and the output, each as [component, sample]. Both round the exact sum."""
    _, samples, apertures = weighted.shape
    total, doubled = new_words(work, (4, samples)), new_words(work, (4, samples))
    for k in range(samples):
        # 64 words of 24 bits fit an int32.
        plus_re = plus_im = minus_re = minus_im = np.int32(0)
        for n in range(apertures):
            plus_re, plus_im = np.add(plus_re, weighted[PLUS_RE, k, n]), np.add(plus_im, weighted[PLUS_IM, k, n])
            minus_re, minus_im = np.add(minus_re, weighted[MINUS_RE, k, n]), np.add(minus_im, weighted[MINUS_IM, k, n])
        total[PLUS_RE, k], total[PLUS_IM, k] = plus_re, plus_im
        total[MINUS_RE, k], total[MINUS_IM, k] = minus_re, minus_im
        # Sx = (S+ + S−)/2 and Sy = (S+ − S−)/2j. The halving is in the output's shift.
        doubled[XI, k], doubled[XQ, k] = plus_re + minus_re, plus_im + minus_im
        doubled[YI, k], doubled[YQ, k] = plus_im - minus_im, minus_re - plus_re
    if outputs == 1:
        filled(total[MINUS_RE:], 0)
        doubled = total
    return quantize(total, sum_rule, work), quantize(doubled, out_rule, work)
