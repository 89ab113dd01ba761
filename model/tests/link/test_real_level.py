"""AC coupling, and a level that steps."""

from dataclasses import replace

import numpy as np
import pytest

from fso_combiner import Config, InputError, genie_mrc, load_config, simulate_link, stream_link
from fso_combiner.config.link import LinkConfig

PLAIN = LinkConfig(apertures=2, symbols=20_000, scintillation="off", edfa=False)
"""Longer than one block of a stream."""
STEPS = ((5000, 6.0), (35_000, -26.0))
LEVEL = 10 ** (np.repeat([0, 6, -20], [5000, 30_000, 5000]) / 20)[:, None, None]


def whole(config):
    return simulate_link(config).field


def streamed(config):
    return np.concatenate([chunk.field for chunk in stream_link(config, 7001)])


@pytest.mark.parametrize("field_of", [whole, streamed])
@pytest.mark.parametrize("edfa", [False, True])
def test_steps_add_up_on_signal_and_noise_and_leave_the_dc(field_of, edfa):
    plain = replace(PLAIN, edfa=edfa)
    with_dc = replace(plain, dc=((0.5, -0.25, 0, 1),))
    light = field_of(plain)
    dc = field_of(with_dc) - light
    np.testing.assert_allclose(field_of(replace(with_dc, level_steps=STEPS)), light * LEVEL + dc, atol=1e-12)


def test_the_genie_and_the_light_are_those_of_the_link_without_its_steps():
    plain, stepped = simulate_link(PLAIN), simulate_link(replace(PLAIN, level_steps=STEPS, ac_coupling_hz=1e9))
    np.testing.assert_allclose(genie_mrc(stepped), genie_mrc(plain), atol=1e-12)
    np.testing.assert_array_equal(stepped.irradiance, plain.irradiance)


@pytest.mark.parametrize("field_of", [whole, streamed])
def test_ac_coupling_is_a_first_order_high_pass_ahead_of_the_dc(field_of):
    corner_hz, with_dc = 2e8, replace(PLAIN, dc=((0.5, -0.25, 0, 1),))
    light = field_of(PLAIN)
    dc = field_of(with_dc) - light
    # An RC network, on a frequency axis that is warped as sampling warps it. The padding lets its response die away.
    size = 1 << 16
    s = 1j * np.tan(np.pi * np.fft.fftfreq(size)) / np.tan(np.pi * corner_hz / PLAIN.sample_rate_hz)
    expected = np.fft.ifft(np.fft.fft(light, size, axis=0) * (s / (1 + s))[:, None, None], axis=0)[: len(light)]
    np.testing.assert_allclose(field_of(replace(with_dc, ac_coupling_hz=corner_hz)), expected + dc, atol=1e-9)


def test_steps_survive_a_file():
    config = load_config(overrides={"link.level_steps": [[100, -3], [7, 1.5]]})
    assert Config.from_tables(config.to_tables()).link.level_steps == ((100, -3.0), (7, 1.5))


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("link.level_steps", [[1 << 18, 3]], "after the last"),
        ("link.level_steps", [[0.5, 3]], "a pair of"),
        ("link.level_steps", [100, 3], "a pair of"),
        ("link.ac_coupling_hz", 25e9, "half the sample rate"),
    ],
)
def test_settings_that_cannot_be_simulated_are_refused(key, value, message):
    with pytest.raises(InputError, match=f"{key}.*{message}"):
        simulate_link(load_config(overrides={key: value}).link)
