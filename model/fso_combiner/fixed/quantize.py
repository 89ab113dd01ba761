"""Rounding, saturation and wrapping: fso_quantize.v."""

from typing import NamedTuple

import numpy as np

from fso_combiner.arrays import Codes
from fso_combiner.jit import jit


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
def round_code(value: int, q: Quantizer) -> int:
    return ((value << q.left) + q.bias + ((value >> q.right) & q.odd_bias)) >> q.right


@jit
def wrap(value: int, bits: int) -> int:
    """The low bits as a signed number: an angle in [−½, ½) of a turn."""
    half = 1 << (bits - 1)
    return ((value + half) & (2 * half - 1)) - half


@jit
def quantize(values: Codes, q: Quantizer, counts: Codes) -> Codes:
    """Round, then saturate, and count the values that saturated."""
    result = np.empty(values.shape, np.int32)
    source, target = values.ravel(), result.ravel()
    saturated = 0
    for i in range(len(source)):
        rounded = round_code(source[i], q)
        limited = min(max(rounded, q.lowest), q.highest)
        saturated += limited != rounded
        target[i] = limited
    counts[q.counter] += saturated
    return result
