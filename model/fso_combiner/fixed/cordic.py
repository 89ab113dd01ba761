"""The CORDIC rotator: fso_cordic.v."""

import numpy as np

from fso_combiner.arrays import Codes
from fso_combiner.fixed.basis import IM, RE
from fso_combiner.jit import jit


@jit
def rotate(basis: Codes, angle: Codes, angle_bits: int, atan_table: Codes) -> Codes:
    """Turn each vector anticlockwise by its angle and stretch it by the CORDIC gain.

    `basis` is [re or im, ...] and `angle`, in 2^−angle_bits of a turn, has the shape of one half of it. Every result
    is cast back to int32, or Numba would widen it and halve the vector speed.
    """
    result = np.empty_like(basis)
    in_x, in_y, turn = basis[RE].ravel(), basis[IM].ravel(), angle.ravel()
    x, y, z = result[RE].ravel(), result[IM].ravel(), np.empty(angle.size, np.int32)

    eighth = np.int32(1 << (angle_bits - 3))
    for i in range(len(z)):
        # The nearest quarter turn is exact, and leaves at most an eighth either way.
        centred = np.int32(turn[i] + eighth)
        odd, half = centred & (2 * eighth), centred & (4 * eighth)
        a, b = (np.int32(-in_y[i]), in_x[i]) if odd else (in_x[i], in_y[i])
        x[i], y[i] = (np.int32(-a), np.int32(-b)) if half else (a, b)
        z[i] = (centred & (2 * eighth - 1)) - eighth

    for stage in range(1, len(atan_table) + 1):
        shift, atan = stage & 31, np.int32(atan_table[stage - 1])
        for i in range(len(z)):
            dx, dy = np.int32(y[i] >> shift), np.int32(x[i] >> shift)
            clockwise = z[i] < 0
            x[i] = np.int32(x[i] + dx) if clockwise else np.int32(x[i] - dx)
            y[i] = np.int32(y[i] - dy) if clockwise else np.int32(y[i] + dy)
            z[i] = np.int32(z[i] + atan) if clockwise else np.int32(z[i] - atan)
    return result
