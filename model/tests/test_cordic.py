"""The CORDIC and the exponential against mathematics, over every angle and every table input."""

import numpy as np
import pytest

from fso_combiner.design import bounds
from fso_combiner.design.design import Design
from fso_combiner.fixed import cordic, exp, setup
from helpers import configure, new_work


def worst_case_vectors(format):
    """The corners and edges of what the basis can hold, small vectors, and a seeded scatter."""
    edge = 1 << (format.width - 2)
    corners = [(x, y) for x in (-edge, -1, 0, 1, edge) for y in (-edge, -1, 0, 1, edge)]
    return np.concatenate([corners, np.random.default_rng(0).integers(-edge, edge, (100, 2))])


@pytest.mark.parametrize(
    ("stages", "angle_bits", "width"), [(6, 10, 11), (1, 4, 6), (3, 6, 7), (6, 5, 7), (12, 14, 18), (20, 12, 26)]
)
def test_cordic_keeps_its_error_bound_at_every_angle(stages, angle_bits, width):
    design = Design(configure(hardware_cordic_stages=stages, bits_angle=angle_bits, bits_cordic=width))
    vectors = worst_case_vectors(design.formats["cordic"])
    angles = np.arange(-(1 << (angle_bits - 1)), 1 << (angle_bits - 1))
    basis = np.repeat(vectors.T[:, :, None], len(angles), axis=2).astype(np.int32)
    angle = np.tile(angles, (1, len(vectors), 1)).astype(np.int32)
    x, y = cordic.rotate(basis, angle, angle_bits, np.array(design.atan_table, np.int32), new_work(1 << 23))

    gain = np.prod(np.hypot(1, 0.5 ** np.arange(1, stages + 1)))
    exact = gain * (basis[0] + 1j * basis[1]) * np.exp(2j * np.pi * angle / 2**angle_bits)
    bound = abs(exact) * bounds.cordic_angle_error(design.atan_table, angle_bits)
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
    design = Design(configure(**settings))
    low, high = design.q_limits
    q = np.arange(low, high + 1, dtype=np.int32)
    weight = exp.exp2(q, setup.parameters(design).exp_table, new_work(len(q)))

    f, hardware = design.formats, design.config.hardware
    gain = np.prod(np.hypot(1, 0.5 ** np.arange(1, hardware.cordic_stages + 1)))
    full_scale = np.sqrt(1.5) * 10 ** (hardware.adc_backoff_db / 20)
    exact = 2 ** (q / 2 ** f["q"].frac) / design.apertures * full_scale / gain * 2 ** f["weight"].frac
    least, most = bounds.exp_error(exact, hardware.exp_table_bits)
    assert np.all((least <= weight) & (weight <= most))
    assert ((exact - weight) / (exact - least)).max() > 0.5
    assert weight.min() >= 1, "a weight of zero could never recover under the paper's rule"
    assert np.all(np.diff(weight) >= 0)
    assert weight[q == 0] == design.initial_weight
