import math
from fractions import Fraction

import numpy as np
import pytest

from fso_combiner.design.format import Format
from fso_combiner.fixed.quantize import quantize, quantizer, wrap
from fso_combiner.reference import numbers
from helpers import new_work

ROUND = {"floor": math.floor, "half_up": lambda x: math.floor(x + Fraction(1, 2)), "half_even": round}


def run(codes, shift, rounding, target):
    work = new_work()
    return quantize(np.array(codes), quantizer(shift, rounding, target.lowest, target.highest), work), work.counts[0]


@pytest.mark.parametrize("rounding", ROUND)
@pytest.mark.parametrize("shift", [-2, 0, 1, 3, 8, 12])
def test_every_value_of_a_small_format(rounding, shift):
    source, target = Format(9, 4), Format(5, 4 - shift)
    codes = range(source.lowest, source.highest + 1)
    rounded = np.array([ROUND[rounding](code / Fraction(2) ** shift) for code in codes])
    got, saturated = run(codes, shift, rounding, target)
    np.testing.assert_array_equal(got, np.clip(rounded, -16, 15))
    assert saturated == np.sum((rounded < -16) | (rounded > 15))
    for library in numbers.LIBRARIES.values():
        cast = numbers.cast(numbers.from_codes(codes, source, library), target, rounding)
        np.testing.assert_array_equal(numbers.codes(cast), np.clip(rounded, -16, 15))


@pytest.mark.parametrize("rounding", ROUND)
def test_the_widest_words_are_exact(rounding):
    tie = (12345 << 40) + (1 << 39)
    codes = [-(1 << 61), (1 << 61) - 1, tie - 1, tie, tie + 1, -tie - 1, -tie, 1 - tie]
    got, _ = run(codes, 40, rounding, Format(24, 0))
    assert got.tolist() == [ROUND[rounding](Fraction(code, 1 << 40)) for code in codes]


def test_angles_wrap_into_half_a_turn_either_way():
    assert [wrap(code, 4) for code in (-9, -8, 7, 8, 23, 24)] == [7, -8, 7, -8, 7, -8]
