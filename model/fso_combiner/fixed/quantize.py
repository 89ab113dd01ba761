"""Rounding, saturation and wrapping: fso_quantize.v."""

from typing import Any, NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.base.jit import jit
from fso_combiner.fixed.views import flat
from fso_combiner.fixed.work import Work, new_codes

Word = Any
"""np.int32 or np.int64, or a value of that type."""


class Quantizer(NamedTuple):
    left: int
    right: int
    bias: int
    """Added before the shift: nothing to floor, or half an LSB to round."""
    odd_bias: int
    """Added too if the kept part is odd. With one less in `bias`, this sends ties to even."""
    lowest: int
    highest: int
    counter: int
    """Where saturations are counted."""


def quantizer(shift: int, rounding: str, lowest: int, highest: int, counter: int = 0) -> Quantizer:
    if shift <= 0 or rounding == "floor":
        bias, odd_bias = 0, 0
    elif rounding == "half_up":
        bias, odd_bias = 1 << (shift - 1), 0
    else:
        bias, odd_bias = (1 << (shift - 1)) - 1, 1
    return Quantizer(max(-shift, 0), max(shift, 0), bias, odd_bias, lowest, highest, counter)


@jit
def round_code(value: Word, q: Quantizer) -> Word:
    word = type(value)
    bias = np.add(word(q.bias), np.bitwise_and(np.right_shift(value, word(q.right)), word(q.odd_bias)))
    return np.right_shift(np.add(np.left_shift(value, word(q.left)), bias), word(q.right))


@jit
def times(a: Word, b: Word, word: Word) -> Word:
    return np.multiply(word(a), word(b))


@jit
def wrap(value: Word, bits: int) -> Word:
    """The low bits as a signed int32: an angle in [−½, ½) of a turn."""
    spare = np.int32(32 - bits)
    return np.right_shift(np.left_shift(np.int32(value), spare), spare)


@jit
def quantize(values: Codes, q: Quantizer, work: Work) -> Codes:
    """Round, then saturate, and count the values that saturated."""
    word = values.dtype.type
    result = new_codes(work, values.shape)
    source, target = flat(values), flat(result)
    lowest, highest, saturated = word(q.lowest), word(q.highest), word(0)
    for i in range(len(source)):
        rounded = round_code(source[i], q)
        limited = min(max(rounded, lowest), highest)
        saturated = np.add(saturated, word(limited != rounded))
        target[i] = limited
    work.counts[q.counter] += saturated
    return result
