"""The change to the circular basis, where a real rotation is two phase shifts: fso_basis.v."""

import numpy as np

from fso_combiner.arrays import Codes
from fso_combiner.fixed.quantize import Quantizer, quantize
from fso_combiner.jit import jit

RE, IM = 0, 1
PLUS, MINUS = 0, 1
X, Y = 0, 1


@jit
def to_circular(adc: Codes, in_use: Codes, rule: Quantizer, counts: Codes) -> Codes:
    """E± = Ex ± j·Ey, or zero for a masked aperture. `adc` is [sample, aperture, (xi, xq, yi, yq)]."""
    samples, apertures, _ = adc.shape
    basis = np.empty((2, samples, 2, apertures), np.int32)
    for k in range(samples):
        for n in range(apertures):
            xi, xq, yi, yq = adc[k, n, 0], adc[k, n, 1], adc[k, n, 2], adc[k, n, 3]
            basis[RE, k, PLUS, n] = (xi - yq) * in_use[n]
            basis[IM, k, PLUS, n] = (xq + yi) * in_use[n]
            basis[RE, k, MINUS, n] = (xi + yq) * in_use[n]
            basis[IM, k, MINUS, n] = (xq - yi) * in_use[n]
    return quantize(basis, rule, counts)
