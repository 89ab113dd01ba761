"""What `loop.revision` corrects. Every bound is the SNR of maximal-ratio combining: the sum of the apertures' SNRs."""

import numpy as np
import pytest

from fso_combiner import Config, FixedModel, float_model, load_config, measure_snr, simulate_link
from fso_combiner.design.build import design_of
from fso_combiner.design.tables import LEVEL
from helpers import complex_noise, configure

STILL = dict(
    link_phase_rms_rad=0,
    link_polarization_rms_rad=0,
    link_scintillation="off",
    link_edfa=False,
    link_tx_linewidth_hz=0,
    link_lo_linewidth_hz=0,
    link_jones=True,
    loop_polarization="jones",
    loop_rule="robust",
)
MEASURED_SYMBOLS = 1 << 14
for_both_models = pytest.mark.parametrize("model_of", [FixedModel, float_model])


def still(snr_db, symbols=1 << 16, **settings):
    """A configuration, its link, and the field with the same noise in every aperture and the loop's mean level."""
    config = configure(**STILL | settings, link_apertures=len(snr_db), link_snr_db=snr_db, link_symbols=symbols)
    link = simulate_link(config.link)
    return config, link, link.field * np.sqrt(LEVEL / np.mean(abs(link.field) ** 2))


def stepped(field, step_db):
    return np.concatenate([field[: len(field) // 4], field[len(field) // 4 :] * 10 ** (step_db / 20)])


def clipped(field, config):
    """As the ADC does, which the float model lacks."""
    full_scale = design_of(config).full_scale
    return np.ascontiguousarray(field).view(float).clip(-full_scale, full_scale).view(complex)


def gap_db(output, link, config):
    bound = 10 * np.log10(np.sum(10 ** (np.array(config.link.snr_db) / 10)))
    return bound - measure_snr(output[-2 * MEASURED_SYMBOLS :], link.symbols[-MEASURED_SYMBOLS:], config.link).snr_db


def with_gain(model, gain):
    model.write(correction=[(gain, 0, gain) * 2] * len(model.controls.correction))
    return model


@for_both_models
def test_weights_leave_their_clamps(model_of):
    """Start with all the weight on one aperture, which alone has a quarter of the SNR and too little power."""
    config, link, field = still([-4] * 4)
    field *= 10 ** (-15 / 20)
    gaps = []
    for revision in (0, 1):
        model = model_of(config.override({"loop.revision": revision}))
        model.write(mask=1)
        model.process(field[: len(field) // 2])
        assert model.state.q[0] == pytest.approx(3 * np.log(2), abs=0.05)
        model.write(mask=15)
        gaps.append(gap_db(model.process(field[len(field) // 2 :]), link, config))
    assert gaps[0] > 10 * np.log10(4) - 0.5
    assert gaps[1] < 0.5


@for_both_models
def test_a_strong_aperture_that_clips_gets_no_lift(model_of):
    """The output then has the power of the radius error's own optimum, where E[(R_ref − P)·P] = 0."""
    config, _, field = still([20, -5, -5, -5], symbols=1 << 15)
    field = clipped(field * 10 ** (2 / 20), config)
    field *= np.sqrt(LEVEL / np.mean(abs(field) ** 2, axis=(0, 2), keepdims=True)).clip(1)
    drives = []
    for revision in (0, 1):
        power = abs(model_of(config.override({"loop.revision": revision})).process(field)[-(1 << 14) :]) ** 2
        drives.append(np.mean((config.loop.r_ref - power) * power))
    assert drives[0] < -0.2
    assert abs(drives[1]) < 0.05


@for_both_models
def test_a_dead_aperture_whose_noise_clips_does_not_keep_the_weight(model_of):
    """Its low kurtosis draws all the weight in the first window, and raises the level as a strong signal would."""
    config, link, field = still([-4] * 4)
    field[:, 1] = 3 * np.sqrt(LEVEL / 2) * complex_noise(field[:, 1].shape)
    model = model_of(config)
    assert gap_db(model.process(clipped(field, config)), link, config) < 10 * np.log10(4 / 3) + 1
    assert model.state.locked


@pytest.mark.parametrize(
    ("snr_db", "level_db", "rule"), [([-10] * 4, 3, "robust"), ([-4] * 4, 9, "robust"), ([8] * 4, 13, "predictive")]
)
def test_the_output_keeps_its_bits_where_nothing_is_to_correct(snr_db, level_db, rule):
    """Faint light keeps its lift, however much it clips. An overload changes only the lock bit."""
    prediction = dict(loop_rule=rule, loop_polarization="rotation", link_jones=False, loop_lock_samples=4096)
    config, _, field = still(snr_db, symbols=1 << 14, **(prediction if rule == "predictive" else {}))
    field *= 10 ** (level_db / 20)
    released, corrected = (FixedModel(config.override({"loop.revision": n})).process(field) for n in (0, 1))
    np.testing.assert_array_equal(corrected, released)


@for_both_models
def test_the_matrix_path_takes_no_clipped_noise_for_a_signal(model_of):
    """Noise that is clipped at its rms has a kurtosis of 1.3, and a gain of a half hides its ends from the loop."""
    values = {"link.apertures": 1, "front_end.mode": "set", "link.skew_rms_samples": 0, "loop.lock_samples": 8192}
    locked = []
    for revision in (0, 1):
        config = load_config("rfsoc", values | {"loop.revision": revision})
        model = with_gain(model_of(config), 0.5)
        model.process(clipped(complex_noise((1 << 15, 1, 2)) * design_of(config).full_scale, config))
        locked.append(model.state.locked)
    assert locked == [True, False]


@for_both_models
@pytest.mark.parametrize(
    ("apertures", "step_db", "settings", "locked"),
    [
        (4, 13, {}, False),
        (4, 13, dict(front_end_mode="set", hardware_data_path="matrix", hardware_lanes=2), False),
        (4, 13, dict(loop_revision=0), True),
        (4, 13, dict(link_polarizations=1), True),
        (16, 13, {}, True),
        (4, 9, {}, True),
        (4, 9, dict(front_end_mode="set"), True),
    ],
)
def test_an_overload_clears_the_lock_bit_while_it_lasts(model_of, apertures, step_db, settings, locked):
    """At 12 dB of back-off, a Gaussian sample has a clipped rail 49% of the time 9 dB up, and 85% of it 13 dB up.

    One polarisation has nothing to mix with, and the clipping of sixteen apertures has no common direction.
    """
    config, _, field = still([14 - 10 * np.log10(apertures)] * apertures, symbols=1 << 14, **settings)
    model = model_of(config)
    model.process(clipped(stepped(field, step_db), config))
    assert model.state.locked == locked
    model.process(field)
    assert model.state.locked


@pytest.mark.parametrize(
    ("settings", "listed"),
    [
        ({}, False),
        ({"loop.rule": "robust", "loop.lock_samples": 0}, False),
        ({"loop.lock_samples": 4096, "loop.coherent_lock": False}, False),
        ({"loop.rule": "robust", "loop.revision": 0}, False),
        ({"loop.rule": "robust"}, True),
        ({"loop.lock_samples": 4096}, True),
    ],
)
def test_only_a_design_with_a_correction_lists_the_parameter(settings, listed):
    assert ("REVISION" in design_of(Config().override(settings)).parameters) == listed
