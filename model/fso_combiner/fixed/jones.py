"""The Jones matrices: fso_jones.v and fso_jones_accumulator.v. A matrix is [α re, α im, β re, β im, ...]."""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.lock import HOLD_THETA
from fso_combiner.fixed.quantize import Quantizer, quantize, times, wrap
from fso_combiner.fixed.views import shaped
from fso_combiner.fixed.work import Work, new_codes, new_words


class JonesRule(NamedTuple):
    turn_step: int
    turn_highest: int
    step_shift: int
    shrink_shift: int
    dropped_bits: int
    """From the state to what the multipliers see."""
    unit_squared: int


class JonesState(NamedTuple):
    turn: Codes
    quaternion: Codes
    too_long: Codes
    """Bit 0 is the older of the last two."""
    history: Codes


@jit
def transform(field: Codes, matrix: Codes, rule: Quantizer, work: Work) -> Codes:
    """[[α, β], [−β*, α*]] times the field."""
    exact, word, size = new_words(work, field.shape), work.words.dtype.type, field[0].size
    e, m, out = shaped(field, (4, size)), shaped(matrix, (4, size)), shaped(exact, (4, size))
    for row in range(4):
        # A row of the product takes the matrix's entries in its own order and with its own signs.
        signs = ((1, -1, 1, -1), (1, 1, 1, 1), (-1, -1, 1, 1), (1, -1, -1, 1))[row]
        s0, s1, s2, s3 = word(signs[0]), word(signs[1]), word(signs[2]), word(signs[3])
        m0, m1, m2, m3, target = m[row], m[row ^ 1], m[row ^ 2], m[row ^ 3], out[row]
        for i in range(size):
            first = np.add(times(times(m0[i], e[0, i], word), s0, word), times(times(m1[i], e[1, i], word), s1, word))
            second = np.add(times(times(m2[i], e[2, i], word), s2, word), times(times(m3[i], e[3, i], word), s3, word))
            target[i] = np.add(first, second)
    return quantize(exact, rule, work)


@jit
def _step(turn: int, rule: JonesRule) -> int:
    return (2 * turn >= rule.turn_step) - (2 * turn < -rule.turn_step)


@jit
def accumulate_jones(
    rule: JonesRule,
    state: JonesState,
    increment: Codes,
    offset: Codes,
    bits: int,
    verdict: Codes,
    enabled: Codes,
    work: Work,
) -> Codes:
    """The matrices after each beat, as the multipliers will see them, from increments [axis, beat, aperture]."""
    _, beats, apertures = increment.shape
    after, turn, q = new_codes(work, (4, beats, apertures)), state.turn, state.quaternion
    for beat in range(beats):
        for n in range(apertures):
            if enabled[n] and not verdict[beat] & HOLD_THETA:
                for axis in range(3):
                    owed = turn[axis, n] - rule.turn_step * _step(turn[axis, n], rule)
                    owed += wrap(increment[axis, beat, n] + offset[axis, beat], bits)
                    turn[axis, n] = min(max(owed, -rule.turn_highest - 1), rule.turn_highest)
                s0, s1, s2 = _step(turn[0, n], rule), _step(turn[1, n], rule), _step(turn[2, n], rule)
                shift = rule.step_shift
                a_re, a_im, b_re, b_im = q[0, n] >> shift, q[1, n] >> shift, q[2, n] >> shift, q[3, n] >> shift
                change = (
                    s0 * a_im + s1 * b_im + s2 * b_re,
                    s1 * b_re - s0 * a_re - s2 * b_im,
                    s0 * b_im - s1 * a_im - s2 * a_re,
                    s2 * a_im - s0 * b_re - s1 * a_re,
                )
                length, shrink = 0, state.too_long[n] & 1
                for part in range(4):
                    seen = q[part, n] >> rule.dropped_bits
                    length += seen * seen
                    q[part, n] = np.int16(q[part, n] + change[part] - shrink * (q[part, n] >> rule.shrink_shift))
                state.too_long[n] = state.too_long[n] >> 1 | 2 * (length >= rule.unit_squared)
            for part in range(4):
                after[part, beat, n] = q[part, n] >> rule.dropped_bits
    return after
