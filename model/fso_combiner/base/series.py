"""Cosines, sines and exponentials from their series, so that the compiler can take many at once.

The C library takes them one by one, which is much slower.
"""

import math

import numpy as np

from fso_combiner.base.arrays import Reals
from fso_combiner.base.jit import jit

_TERMS = 9
"""Up to an eighth of a turn, the next term of each series is below the precision of float64."""
_COSINE_SERIES = np.array([(-1) ** k / math.factorial(2 * k) for k in range(_TERMS)])
_SINC_SERIES = np.array([(-1) ** k / math.factorial(2 * k + 1) for k in range(_TERMS)])
_EXPONENTIAL_SERIES = np.array([1 / math.factorial(k + 1) for k in range(_TERMS)])
"""Of (e^x − 1) / x."""
_EARLY_SQUARINGS, _LATE_SQUARINGS = 5, 5
MOST_SMALL_ANGLE = math.tau / 8
MOST_EXPONENT = 64.0
"""Beyond the clamps of any weight."""


@jit
def _polynomial(c: Reals, x: float) -> float:
    """Estrin's scheme, in which few operations wait for each other."""
    x2 = x * x
    x4 = x2 * x2
    low, high = (c[1] * x + (c[2] + c[3] * x) * x2), (c[4] + c[5] * x + (c[6] + c[7] * x) * x2)
    return float(c[0] + (low + (high + c[8] * x4) * x4))


@jit
def cosine_and_sinc(square: float) -> tuple[float, float]:
    """cos(a) and sin(a) / a from a², for an angle up to `MOST_SMALL_ANGLE`."""
    return _polynomial(_COSINE_SERIES, square), _polynomial(_SINC_SERIES, square)


@jit
def cosine_and_sine(angle: float) -> tuple[float, float]:
    """The series give a quarter of the angle, which is then doubled twice."""
    turns = angle * (1 / math.tau)
    quarter = (turns - np.rint(turns)) * (math.tau / 4)
    cosine, sinc = cosine_and_sinc(quarter * quarter)
    sine = sinc * quarter
    for _ in range(2):
        cosine, sine = cosine * cosine - sine * sine, 2 * cosine * sine
    return cosine, sine


@jit
def exponential(x: float) -> float:
    """e^x, with x limited to ±`MOST_EXPONENT`. The series gives a root of it, which is then squared several times.

    While the root is near 1, only its excess over 1 is kept, so that no digits are lost.
    """
    small = min(max(x, -MOST_EXPONENT), MOST_EXPONENT) / (1 << (_EARLY_SQUARINGS + _LATE_SQUARINGS))
    excess = small * _polynomial(_EXPONENTIAL_SERIES, small)
    for _ in range(_EARLY_SQUARINGS):
        excess *= excess + 2
    value = 1 + excess
    for _ in range(_LATE_SQUARINGS):
        value *= value
    return value
