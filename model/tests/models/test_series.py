import numpy as np

from fso_combiner.base.series import MOST_EXPONENT, MOST_SMALL_ANGLE, cosine_and_sine, exponential
from fso_combiner.golden import equations


def test_cosines_and_sines_are_as_exact_as_the_angles():
    angles = np.concatenate([np.linspace(-7, 7, 10001), np.arange(-8, 9) * np.pi / 4, np.geomspace(1e-300, 1e6, 999)])
    found = np.transpose([cosine_and_sine(angle) for angle in angles])
    assert np.all(np.abs(found - [np.cos(angles), np.sin(angles)]) < 2e-15 + 3e-16 * np.abs(angles))
    assert cosine_and_sine(0.0) == (1, 0)


def test_the_exponential_is_exact_up_to_its_limits():
    exponents = np.linspace(-MOST_EXPONENT, MOST_EXPONENT, 10001)
    np.testing.assert_allclose([exponential(x) for x in exponents], np.exp(exponents), rtol=1e-13)
    assert exponential(0.0) == 1
    np.testing.assert_allclose([exponential(-1e4), exponential(1e4)], np.exp([-MOST_EXPONENT, MOST_EXPONENT]))


def test_a_turn_is_exact_on_both_sides_of_the_series_limit():
    for angle in (1e-9, 0.999 * MOST_SMALL_ANGLE, 1.001 * MOST_SMALL_ANGLE, 9.0):
        turned = equations.turn(1 + 0j, 0j, 0.0, 0.0, angle)
        np.testing.assert_allclose(turned, [np.cos(angle), np.sin(angle)], rtol=1e-15)
