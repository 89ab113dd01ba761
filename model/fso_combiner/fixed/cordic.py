"""The CORDIC rotator: fso_cordic.v."""

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.quantize import Word
from fso_combiner.fixed.views import flat
from fso_combiner.fixed.work import Work, new_codes


@jit
def rotate(basis: Codes, angle: Codes, angle_bits: int, atan_table: Codes, work: Work) -> Codes:
    """Turn each vector anticlockwise by its angle and stretch it by the CORDIC gain.

    Components 2s and 2s + 1 of `basis` are the x and y that turn by `angle[s]`, in 2^−angle_bits of a turn.
    """
    result = new_codes(work, basis.shape)
    z = new_codes(work, (angle[0].size,))
    eighth = np.int32(1 << (angle_bits - 3))
    odd_bit, half_bit, rest_bits = np.int32(2 * eighth), np.int32(4 * eighth), np.int32(2 * eighth - 1)
    for side in range(len(angle)):
        in_x, in_y, turn = flat(basis[2 * side]), flat(basis[2 * side + 1]), flat(angle[side])
        x, y = flat(result[2 * side]), flat(result[2 * side + 1])

        for i in range(len(z)):
            # The nearest quarter turn is exact, and leaves at most an eighth either way.
            centred, old_x, old_y = np.add(turn[i], eighth), in_x[i], in_y[i]
            odd, half = np.bitwise_and(centred, odd_bit) != 0, np.bitwise_and(centred, half_bit) != 0
            x[i] = _negated_if(odd != half, old_y if odd else old_x)
            y[i] = _negated_if(half, old_x if odd else old_y)
            z[i] = np.subtract(np.bitwise_and(centred, rest_bits), eighth)

        for stage in range(1, len(atan_table) + 1):
            shift, atan = np.int32(stage), atan_table[stage - 1]
            for i in range(len(z)):
                old_x, old_y, clockwise = x[i], y[i], z[i] < 0
                x[i] = np.subtract(old_x, _negated_if(clockwise, np.right_shift(old_y, shift)))
                y[i] = np.add(old_y, _negated_if(clockwise, np.right_shift(old_x, shift)))
                z[i] = np.subtract(z[i], _negated_if(clockwise, atan))
    return result


@jit
def _negated_if(condition: bool, value: Word) -> Word:
    ones = np.negative(np.int32(condition))
    return np.subtract(np.bitwise_xor(value, ones), ones)
