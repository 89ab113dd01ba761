"""The CORDIC and the exponential against mathematics, over every angle and every table input."""

import math

import numpy as np
import pytest

from fso_combiner.design import bounds
from fso_combiner.reference.numbers import codes
from helpers import BlockStimulus, configure


def cordic_angle_error(atan_codes, angle_bits):
    """The most that the rotation can miss its angle code by, in radians."""
    radians_per_code = 2 * math.pi / (1 << angle_bits)
    # The quadrant step leaves an eighth of a turn, and a step of a takes |z| ≤ r to |z| ≤ max(r − a, a).
    residual = 1 << (angle_bits - 3)
    table_error = 0.0
    for stage, code in enumerate(atan_codes, start=1):
        residual = max(residual - code, code)
        table_error += abs(code * radians_per_code - math.atan(2.0**-stage))
    return residual * radians_per_code + table_error


def exp_error(exact, address_bits):
    """The least and most that a weight code can be, given its exact value in LSBs.

    The table address is floored, which loses up to one table step. The entry is rounded, by half an LSB before the
    shift, and the shift is floored, which loses under one more.
    """
    return exact * 2 ** -(2.0**-address_bits) - 1, exact + 0.5


def worst_case_vectors(format):
    """The corners and edges of what the basis can hold, small vectors, and a seeded scatter."""
    edge = 1 << (format.width - 2)
    corners = [(x, y) for x in (-edge, -1, 0, 1, edge) for y in (-edge, -1, 0, 1, edge)]
    return np.concatenate([corners, np.random.default_rng(0).integers(-edge, edge, (20, 2))])


@pytest.mark.parametrize(
    ("stages", "angle_bits", "width"), [(6, 10, 11), (1, 4, 6), (3, 6, 7), (6, 5, 7), (12, 13, 18), (20, 12, 24)]
)
def test_cordic_keeps_its_error_bound_at_every_angle(stages, angle_bits, width):
    # The result gets the CORDIC's own format, so that no rounding follows the stages.
    same = dict(bits_cordic=width, bits_rotated=width, headroom_rotated=1)
    b = BlockStimulus(configure(hardware_cordic_stages=stages, bits_angle=angle_bits, **same), 1)
    design, vectors = b.design, worst_case_vectors(b.design.formats["cordic"])
    angle = np.arange(-(1 << (angle_bits - 1)), 1 << (angle_bits - 1))[:, None]
    field = b.fixed("cordic", np.tile(vectors, (len(angle), 1, 2)))
    x, y, *other_side = np.moveaxis(codes(b.blocks.cordic(field, b.fixed("angle", np.tile(angle, 2)))), -1, 0)
    np.testing.assert_array_equal(other_side, [x, y])

    gain = np.prod(np.hypot(1, 0.5 ** np.arange(1, stages + 1)))
    exact = gain * (vectors @ [1, 1j]) * np.exp(2j * np.pi * angle / 2**angle_bits)
    bound = abs(exact) * cordic_angle_error(design.atan_table, angle_bits)
    bound += bounds.cordic_truncation_error(stages)
    used = abs(x + 1j * y - exact) / bound
    assert 0.25 < used.max() <= 1, "the bound must hold, and must not be idle"
    assert max(abs(x).max(), abs(y).max()) <= design.formats["cordic"].highest


@pytest.mark.parametrize(
    "settings",
    [
        {},
        dict(link_apertures=1, hardware_exp_table_bits=1, bits_weight=8),
        dict(link_apertures=37, hardware_exp_table_bits=12, bits_weight=24, hardware_weight_min_octaves=-12),
    ],
)
def test_exponential_keeps_its_error_bound_at_every_q(settings):
    b = BlockStimulus(configure(**settings), 1)
    design = b.design
    low, high = design.q_limits
    q = np.arange(low, high + 1, dtype=np.int32)
    weight = codes(b.blocks.exp(b.fixed("q", q)))

    f, hardware = design.formats, design.circuit.hardware
    gain = np.prod(np.hypot(1, 0.5 ** np.arange(1, hardware.cordic_stages + 1)))
    full_scale = np.sqrt(1.5) * 10 ** (hardware.adc_backoff_db / 20)
    exact = 2 ** (q / 2 ** f["q"].frac) / design.apertures * full_scale / gain * 2 ** f["weight"].frac
    least, most = exp_error(exact, hardware.exp_table_bits)
    assert np.all((least <= weight) & (weight <= most))
    assert ((exact - weight) / (exact - least)).max() > 0.5
    assert weight.min() >= 1, "a weight of zero could never recover under the paper's rule"
    assert np.all(np.diff(weight) >= 0)
    assert weight[q == 0] == design.initial_weight
