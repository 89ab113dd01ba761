"""The change to the circular basis, where a real rotation is two phase shifts: fso_basis.v."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.quantize import Quantizer, round_code
from fso_combiner.fixed.views import flat, shaped
from fso_combiner.fixed.work import Work, new_codes

XI, XQ, YI, YQ = range(4)
PLUS_RE, PLUS_IM, MINUS_RE, MINUS_IM = range(4)
PLUS, MINUS = range(2)
X, Y = range(2)


@jit
def to_basis(adc: Codes, in_use: Codes, inputs: int, outputs: int, rule: Quantizer, work: Work) -> Codes:
    """E± = Ex ± j·Ey, or x and y with one output. Zero if masked. `adc` is int16, [sample, aperture, rail]."""
    samples, apertures, _ = adc.shape
    basis = new_codes(work, (4, samples, apertures))
    # One load takes all four rails.
    rails, out = flat(adc).view(np.int64), shaped(basis, (4, len(adc) * apertures))
    if outputs == 1:
        values = shaped(adc, (len(rails), 4))
        for rail in range(4):
            for i in range(len(rails)):
                out[rail, i] = round_code(np.int32(values[i, rail]), rule) if rail < 2 * inputs else 0
    for i in range(len(rails) if outputs == 2 else 0):
        x, y = np.int32(rails[i]), np.int32(rails[i] >> 32)
        xi, xq = np.int32(np.int16(x)), np.right_shift(x, np.int32(16))
        yi, yq = np.int32(np.int16(y)), np.right_shift(y, np.int32(16))
        out[PLUS_RE, i] = round_code(np.subtract(xi, yq), rule)
        out[PLUS_IM, i] = round_code(np.add(xq, yi), rule)
        out[MINUS_RE, i] = round_code(np.add(xi, yq), rule)
        out[MINUS_IM, i] = round_code(np.subtract(xq, yi), rule)
    for n in range(apertures):
        if not in_use[n]:
            for component in range(4):
                for k in range(samples):
                    basis[component, k, n] = 0
    return basis
