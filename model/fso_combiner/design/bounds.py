"""Worst-case errors of the CORDIC and the exponential, derived rather than measured."""

import math
from collections.abc import Sequence


def cordic_angle_error(atan_codes: Sequence[int], angle_bits: int) -> float:
    """The most that the rotation can miss its angle code by, in radians."""
    radians_per_code = 2 * math.pi / (1 << angle_bits)
    # The quadrant step leaves an eighth of a turn, and a step of a takes |z| ≤ r to |z| ≤ max(r − a, a).
    residual = 1 << (angle_bits - 3)
    table_error = 0.0
    for stage, code in enumerate(atan_codes, start=1):
        residual = max(residual - code, code)
        table_error += abs(code * radians_per_code - math.atan(2.0**-stage))
    return residual * radians_per_code + table_error


def cordic_truncation_error(stages: int) -> float:
    """The longest error vector that the stages' floored shifts can leave, in LSBs of the data path."""
    error = 0.0
    for stage in range(1, stages + 1):
        # A stage stretches the error so far by its gain, and loses under one LSB on each axis.
        error = error * math.sqrt(1 + 4.0**-stage) + math.sqrt(2) * (1 - 2.0**-stage)
    return error


def exp_error(exact: float, address_bits: int) -> tuple[float, float]:
    """The least and most that a weight code can be, given its exact value in LSBs.

    The table address is floored, which loses up to one table step. The entry is rounded, by half an LSB before the
    shift, and the shift is floored, which loses under one more.
    """
    return exact * 2 ** -(2.0**-address_bits) - 1, exact + 0.5
