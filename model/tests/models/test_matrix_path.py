"""The matrix data path against mathematics, and against the rotators that it stands for."""

import numpy as np
import pytest

from fso_combiner import FixedModel, InputError, float_model, genie_mrc, load_config, measure_snr, simulate_link
from fso_combiner.calibration.expectations import known_of_link
from fso_combiner.calibration.prepare import prepare_link
from fso_combiner.cost.estimate import estimate_cost
from fso_combiner.design.build import design_of
from fso_combiner.fixed.adc import digitize
from fso_combiner.meter.assess import assess
from helpers import complex_noise, configure

MATRIX = dict(hardware_data_path="matrix", hardware_lanes=4, loop_rule="robust", link_apertures=3)
CALM = dict(link_scintillation="off", link_phase_max_hz=0, link_polarization_max_hz=0, link_edfa=False)
MODELS = pytest.mark.parametrize("make", [float_model, FixedModel])


@MODELS
@pytest.mark.parametrize("polarization", ["rotation", "jones"])
def test_a_frozen_loop_gives_every_lane_the_sum_that_its_state_describes(make, polarization):
    """Each aperture's field times pn·exp(jφ) and its polarisation matrix, after the I/Q correction."""
    gain, phase_deg = [[1.2, 0.7], [0.5, 1], [1, 1.5]], [[10, 0], [0, -20], [5, 5]]
    front_end = dict(front_end_mode="set", front_end_gain=gain, front_end_iq_phase_deg=phase_deg)
    config = configure(
        **MATRIX, **CALM, **front_end, link_symbols=8192, link_osnr_db=12, loop_polarization=polarization
    )
    model = make(config)
    model.process(simulate_link(config.link).field)
    model.write(freeze=True, mask=0b101)
    field = complex_noise((1200, 3, 2)) / 2
    output, state = model.process(field)[801:], model.state

    psi = np.radians(phase_deg)
    corrected = gain * (field.real + 1j * (field.imag - field.real * np.sin(psi)) / np.cos(psi))
    cosine, sine = np.cos(state.theta + state.theta_g), np.sin(state.theta + state.theta_g)
    turn = state.jones if polarization == "jones" else np.array([[cosine, sine], [-sine, cosine]]).transpose(2, 0, 1)
    expected = np.einsum("n,nij,knj->ki", state.weight * np.exp(1j * state.phi), turn, corrected)[800:-1]
    assert state.weight[1] == 0
    assert np.abs(state.phi).max() > 0.3
    error = np.linalg.norm(output - expected) / np.linalg.norm(expected)
    assert error < (0.04 if make is FixedModel else 1e-9)


@MODELS
@pytest.mark.parametrize("skew", [0, -0.25, -0.5, -0.75, -13.3])
def test_the_front_end_delays_a_tone_to_the_nearest_quarter_sample(make, skew):
    front_end = dict(front_end_mode="set", front_end_skew_samples=[skew], front_end_dc=[[0.3, -0.2, 0.1, 0]])
    model = make(configure(**MATRIX | dict(link_apertures=1), **front_end))
    model.write(freeze=True)
    time, cycles = np.arange(800.0), np.array([0.1, -0.2])
    output = model.process((np.exp(2j * np.pi * cycles * time[:, None]) + np.array([0.3 - 0.2j, 0.1]))[:, None])
    expected = np.exp(2j * np.pi * cycles * (time[:, None] - 1 + round(4 * skew) / 4))
    assert np.abs(output - expected)[400:].max() < 0.08


def test_the_loop_is_the_one_lane_design_on_lanes_0_and_1_in_turn():
    config = configure(**MATRIX, link_symbols=2048)
    matrix = FixedModel(config)
    one_lane = FixedModel(config.override({"hardware.data_path": "rotators", "hardware.lanes": 1}))
    adc, _ = digitize(simulate_link(config.link).field, matrix.design)
    beats = np.arange(len(adc) // 4 - 2)
    samples = np.concatenate([np.zeros_like(adc[:2]), adc[4 * beats + beats % 2]])
    expected, got = one_lane.trace(samples), matrix.trace(adc)
    for name in ("phi", "theta", "q"):
        np.testing.assert_array_equal(got[name], expected[name])


@MODELS
def test_the_output_does_not_depend_on_how_the_record_is_cut(make):
    config = configure(**MATRIX, link_symbols=5000, front_end_mode="set", front_end_skew_samples=[0, 7.3, -40])
    field, model = simulate_link(config.link).field, make(config)
    pieces = [model.process(piece) for piece in np.split(field, [0, 1, 7, 100, 100, 131, 3000])]
    np.testing.assert_allclose(np.concatenate(pieces), make(config).process(field), atol=1e-12)


@pytest.mark.parametrize("link", [{}, dict(link_modulation="bpsk"), dict(link_polarizations=1)])
def test_it_comes_near_the_bound_behind_ordinary_fibre(link):
    snr_db = [10, 8.5, 7]
    bench = dict(link_snr_db=snr_db, link_jones=True, loop_polarization="jones", link_symbols=1 << 16)
    config = configure(**MATRIX, **CALM, **bench, **link)
    made = simulate_link(config.link)
    output = FixedModel(config).process(made.field * np.sqrt(3 / np.mean(np.abs(made.field) ** 2)))
    bound_db = 10 * np.log10(np.sum(10 ** (np.array(snr_db) / 10)))
    assert bound_db - measure_snr(output, made.symbols, config.link).snr_db < 0.35


def test_the_meter_follows_the_timing_that_the_quarter_steps_leave():
    """A tenth of a sample of skew stays in the output. Measured at the wrong instants, that would cost over 1 dB."""
    skew = dict(link_skew_samples=[0.12], front_end_mode="set", front_end_skew_samples=[0.12])
    config = configure(**MATRIX | dict(link_apertures=1), **CALM, **skew, link_snr_db=[20], link_polarization_rms_rad=0)
    config = config.override({"link.symbols": 8192})
    link = simulate_link(config.link)
    prepared = prepare_link(config, link)
    known, genie = known_of_link(link, prepared, genie_mrc(link))
    model = float_model(prepared.config)
    model.write(freeze=True)
    assert genie.snr_db - assess(prepared.combined_by(model), known).snr_db < 0.2


@pytest.mark.parametrize(
    ("settings", "per_lane"),
    [
        ({}, 4 * 16 / 2),
        ({"hardware.pack_lanes": False}, 4 * 16),
        ({"link.polarizations": 1}, 4 * 8 / 2),
        ({"link.polarizations": 1, "hardware.polarizations": 1}, 4 * 4 / 2),
    ],
)
def test_a_lane_costs_one_product_for_each_entry_that_can_be_other_than_zero(settings, per_lane):
    settings = settings | {"hardware.data_path": "matrix"}
    few, many = (estimate_cost(design_of(load_config("lab", settings | {"hardware.lanes": n}))).dsps for n in (8, 16))
    assert many - few == 8 * per_lane


@pytest.mark.parametrize(
    "settings", [dict(hardware_lanes=1), dict(hardware_gradient_lanes=2), dict(front_end_taps=6, front_end_mode="set")]
)
def test_what_it_cannot_do_is_refused_by_name(settings):
    key = next(iter(settings)).replace("hardware_", "hardware.").replace("front_end_", "front_end.")
    with pytest.raises(InputError, match=f'"matrix" cannot take {key}'):
        FixedModel(configure(**MATRIX | settings))
