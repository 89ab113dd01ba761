"""The blind receiver, the baselines and the variants, against theory."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from fso_combiner import genie_mrc, ideal_model, load_config, measure_snr, reproduce, simulate_link
from fso_combiner.config.link import LinkConfig
from fso_combiner.config.scenario import Scenario
from fso_combiner.golden import equations, fir, variants
from fso_combiner.meter.chain import as_waveform, blind_chain
from fso_combiner.paper import methods
from fso_combiner.paper.claims import judged
from fso_combiner.paper.estimate import Estimate, least
from fso_combiner.paper.table import over_trials
from fso_combiner.studies.trials.trial import LinkTrial
from helpers import complex_noise, configure, link_field

AWGN = LinkConfig(
    apertures=1, symbols=1 << 16, scintillation="off", edfa=False, phase_rms_rad=0, polarization_rms_rad=0
)
STILL = dict(
    link_apertures=4,
    link_symbols=40_000,
    link_osnr_db=10,
    link_phase_max_hz=1e4,
    link_polarization_max_hz=1e4,
    link_scintillation="off",
)


def gap_db(method, **settings):
    trial = LinkTrial(Scenario.of(configure(**STILL | settings), 0))
    return trial.score(trial.genie)["snr_db"] - trial.score(method(trial))["snr_db"]


@pytest.mark.parametrize(("snr_db", "offset_hz"), [(8, 1e9), (10, -3.3e9), (11, 0)])
def test_the_blind_chain_follows_the_erfc_curve(snr_db, offset_hz):
    link = simulate_link(replace(AWGN, osnr_db=snr_db + 10 * np.log10(2), frequency_offset_hz=offset_hz))
    result = blind_chain(link.field[:, 0, ::-1] * 1j, link.symbols, replace(link.config, frequency_offset_hz=0))
    assert result.offset_hz == pytest.approx(offset_hz, abs=2e6)
    # A phase from 20 symbols costs a few tenths of a dB.
    best, worst = (special.erfc(np.sqrt(10 ** (db / 10) / 2)) / 2 for db in (snr_db + 0.2, snr_db - 0.6))
    assert best < result.ber < worst
    assert result.snr_db == pytest.approx(snr_db, abs=0.3)


def test_cycle_slips_are_counted():
    link = simulate_link(replace(AWGN, osnr_db=25))
    clean = blind_chain(link.field[:, 0], link.symbols, link.config)
    assert (clean.cycle_slips, clean.ber_with_slips) == (0, 0)
    slipping = link.field[:, 0].copy()
    slipping[2 * 49_152 :, 0] *= 1j
    result = blind_chain(slipping, link.symbols, link.config)
    assert (result.cycle_slips, result.ber) == (1, 0)
    assert result.ber_with_slips == pytest.approx(1 / 3 * 0.5 * 0.5, rel=0.02)


def test_16qam_has_its_theoretical_ber():
    link = simulate_link(replace(AWGN, modulation="16qam", osnr_db=17, tx_linewidth_hz=0, lo_linewidth_hz=0))
    measured = measure_snr(link.field[:, 0] * 3, link.symbols, link.config)
    assert np.mean(abs(link.symbols) ** 2) == pytest.approx(2, abs=0.02)
    assert measured.ber == pytest.approx(3 / 8 * special.erfc(np.sqrt(10**1.7 / 2 / 10)), rel=0.1)


def test_symbols_survive_the_trip_through_a_waveform():
    link = simulate_link(replace(AWGN, symbols=2000))
    on_carrier = link.symbols * np.exp(2j * np.pi * np.arange(2000) / 25)[:, None]
    assert measure_snr(as_waveform(on_carrier, link.config), link.symbols, link.config).snr_db > 50


def test_skew_and_jones_matrices_are_what_the_truth_says_and_the_genie_undoes_them():
    clean = replace(
        AWGN, apertures=24, symbols=4096, osnr_db=np.inf, frequency_offset_hz=0, tx_linewidth_hz=0, lo_linewidth_hz=0
    )
    link, reference = simulate_link(replace(clean, skew_rms_samples=0.7, jones=True)), simulate_link(clean).field[:, 0]
    assert link.skew.std() == pytest.approx(0.7, rel=0.4)
    np.testing.assert_allclose(
        link.jones @ link.jones.conj().transpose(0, 2, 1), np.tile(np.eye(2), (24, 1, 1)), atol=1e-12
    )
    assert np.mean(abs(link.jones[:, 0, 1]) ** 2) == pytest.approx(0.5, abs=0.2)
    tone = 1000
    seen = np.fft.fft(link.field, axis=0)[tone]
    expected = link.jones @ np.fft.fft(reference, axis=0)[tone] * np.exp(-2j * np.pi * tone / 8192 * link.skew)[:, None]
    np.testing.assert_allclose(seen, expected, atol=1e-8)
    np.testing.assert_allclose(genie_mrc(link), reference, atol=1e-9)


@pytest.mark.parametrize(("power", "ring"), [(0.1, 0.4), (1.19, 0.4), (1.21, 2), (2.79, 2), (2.81, 3.6), (9, 3.6)])
def test_the_multi_radius_error_takes_the_nearest_ring(power, ring):
    assert equations.radius_error(np.sqrt(power) * 1j, 2.0, 1.6) == pytest.approx(ring - power)


def test_three_rings_beat_one_once_they_are_distinct():
    qam = STILL | dict(link_modulation="16qam", link_osnr_db=22, link_symbols=1 << 16)
    single, multi = (
        gap_db(methods.SymbolSpaced(methods.Proposed(configure(**qam, loop_error=error))), **qam)
        for error in ("single_radius", "multi_radius")
    )
    assert multi < single - 0.1


def test_base_10_weights_are_a_step_conversion():
    config = configure(
        link_apertures=3,
        link_symbols=100,
        loop_mu_phi=0,
        loop_mu_theta=0,
        loop_mu_g=0,
        loop_mu_q=0.004,
        loop_weight_base=10,
    )
    field, q, expected = link_field(config), np.zeros(3), []
    for v in field:
        p = 10**q / 3
        expected.append(s := p @ v)
        q = q + 0.004 * p * (v @ ((2 - abs(s) ** 2) * s.conj())).real
    np.testing.assert_allclose(ideal_model(config).process(field), expected, atol=1e-9)


def test_merged_and_separate_global_angles_are_the_same_loop():
    config = configure(link_apertures=3, link_symbols=2000)
    separate, merged = (ideal_model(config.override({"loop.theta_g": mode})) for mode in ("separate", "merged"))
    np.testing.assert_allclose(merged.process(link_field(config)), separate.process(link_field(config)), atol=1e-9)
    assert merged.state.theta_g == 0 != separate.state.theta_g


@pytest.mark.parametrize(("inputs", "axes"), [(1, "ti"), (3, "tni")])
def test_the_gradients_through_the_equaliser_match_finite_differences(inputs, axes):
    equalizer = fir.new_equalizer(np.ones(5), inputs, 0.0, 0.0, 2.0)
    equalizer.taps[:] = complex_noise((2, 10 * inputs)) / 4
    v, weights_and_angle, gradient = complex_noise((5, 3, 2), seed=1), np.array([0.2, 0.5, 0.3, 0]), np.zeros(3)

    def window(at):
        cosine, sine = np.cos(at[3]), np.sin(at[3])
        return np.einsum(f"n,ij,tnj->{axes}", at[:3], [[cosine, sine], [-sine, cosine]], v).ravel()

    def cost(at):
        return np.sum((2 - abs(equalizer.taps @ window(at)) ** 2) ** 2)

    s = window(weights_and_angle)
    gradient_g = variants.gradients_through(equalizer, v, s, *(equalizer.taps @ s), gradient)
    slopes = [(cost(weights_and_angle + nudge) - cost(weights_and_angle - nudge)) / 2e-6 for nudge in 1e-6 * np.eye(4)]
    np.testing.assert_allclose([*-4 * gradient, -gradient_g], slopes, rtol=1e-6)


def test_the_equalisers_excess_noise_is_in_proportion_to_its_step():
    """It would level off if gain could drift between the weights and the taps."""
    low, middle, high = (gap_db(methods.Equalized(mu=mu)) for mu in (2e-4, 1e-3, 1.8e-3))
    assert high - middle == pytest.approx(middle - low, rel=0.2)
    assert high - low > 0.3


@pytest.mark.parametrize(("guard", "same"), [(0.0, True), (methods.Mimo().guard, False)])
def test_the_guard_pulls_two_outputs_off_one_polarisation(guard, same):
    link = simulate_link(replace(AWGN, apertures=2, symbols=20_000, osnr_db=20))
    equalizer = fir.new_equalizer(np.ones(1), 2, 2e-3, guard, 2.0)
    equalizer.taps[1] = equalizer.taps[0] + 0.2 * equalizer.taps[1]
    x, y = fir.run_mimo(equalizer, link.field, 1)[-5000:].T
    assert (abs(np.vdot(x, y)) / np.vdot(x, x).real > 0.5) == same


@pytest.mark.parametrize("taps", [1, 5])
def test_two_outputs_cannot_share_a_polarisation_by_spinning_or_by_a_delay(taps):
    link, mimo = simulate_link(replace(AWGN, apertures=16, symbols=40_000, osnr_db=12)), methods.Mimo()
    equalizer = fir.new_equalizer(np.zeros(taps), 16, mimo.mu / 16, mimo.guard, 2.0)
    by_tap = equalizer.taps.reshape(2, taps, 16, 2)
    by_tap[0, 0, :, 0] = by_tap[1, -1, :, 0] = 1 / 16
    by_tap[1, -1, :, 1] = 1e-3
    level = np.sqrt(3 / np.mean(abs(link.field) ** 2))
    output = fir.run_mimo(equalizer, link.field * level, 1 if taps == 1 else 2)[-8000:]
    # Within so short a stretch, no spin can hide that the two carry the same symbols.
    x, y = output[:-64, 0].reshape(-1, 64), output[:, 1]
    likeness = [
        abs(np.mean(x * np.roll(y, lag)[:-64].reshape(-1, 64).conj(), axis=1)).mean() / np.mean(abs(x) ** 2)
        for lag in range(-3, 4)
    ]
    assert max(likeness) < 0.3


@pytest.mark.parametrize(
    ("method", "lowest", "most"),
    [
        (methods.SingleAperture(), 5.9, 6.1),
        (methods.EqualGain(), 0, 0.4),
        (methods.OpenLoopMrc(), 0, 0.4),
        (methods.Spgd(), 0, 0.4),
        (methods.Mimo(mu=5e-4), 0, 0.4),
        (methods.Mimo(taps=9, mu=5e-4), 0, 0.8),
        (methods.Equalized(), 0, 0.4),
    ],
    ids=repr,
)
def test_every_baseline_nears_the_genie_on_an_easy_link(method, lowest, most):
    assert lowest < gap_db(method) < most


def test_under_fading_equal_gain_loses_what_theory_says_and_open_loop_mrc_does_not():
    fading = dict(link_apertures=8, link_scintillation="stationary", link_scintillation_hz=1, link_edfa=False)
    irradiance = simulate_link(configure(**STILL | fading).link).irradiance[0]
    theory = 10 * np.log10(irradiance.mean() / np.sqrt(irradiance).mean() ** 2)
    assert theory > 0.5
    assert gap_db(methods.EqualGain(), **fading) == pytest.approx(theory, abs=0.3)
    assert gap_db(methods.OpenLoopMrc(), **fading) < 0.25


def test_the_equaliser_removes_the_crosstalk_that_a_real_rotation_cannot():
    jones = dict(link_apertures=1, link_osnr_db=18, link_jones=True)
    assert gap_db(methods.Proposed(configure(**STILL | jones)), **jones) > 3
    assert gap_db(methods.Equalized(), **jones) < 0.4


def test_only_an_equaliser_of_each_aperture_or_the_front_end_undoes_skew_between_them():
    skewed = dict(link_apertures=2, link_skew_samples=[-0.75, 0.75])
    lab = replace(configure(**STILL | skewed), front_end=load_config("lab").front_end)
    assert gap_db(methods.Equalized(), **skewed) > 0.8
    assert gap_db(methods.Equalized(each_aperture=True), **skewed) < 0.4
    assert gap_db(methods.Calibrated(lab), front_end_mode="auto", **skewed) < 0.4


def test_an_interval_is_students_for_a_mean_and_pairs_trials_by_seed():
    values = np.random.default_rng(1).normal(size=10)
    margin = 2.262157 * values.std(ddof=1) / np.sqrt(10)
    mean = Estimate.of_mean(values)
    assert mean.interval == pytest.approx((values.mean() - margin, values.mean() + margin), abs=0.03 * margin)
    assert (Estimate.of_mean(values + 2) - mean).interval == pytest.approx((2, 2))
    assert least([mean, Estimate.of_mean(values - 1)]).interval == pytest.approx(np.array(mean.interval) - 1)


def test_the_interval_of_a_trimmed_mean_covers_the_truth_95_times_in_100():
    records = np.random.default_rng(2).laplace(size=(300, 20))
    intervals = np.array([Estimate.of_mean(values, 0.2).interval for values in records])
    assert np.mean((intervals[:, 0] < 0) & (intervals[:, 1] > 0)) == pytest.approx(0.95, abs=0.035)


@pytest.mark.parametrize(
    ("interval", "verdict"),
    [((1.1, 1.9), "reproduced"), ((0.9, 1.5), "undecided"), ((0, 3), "undecided"), ((2.1, 3), "not reproduced")],
)
def test_a_claim_is_undecided_where_its_interval_spans_a_limit(interval, verdict):
    assert judged("", "", (np.mean(interval), 0), interval, 1, 2).verdict == verdict


def test_trimming_drops_a_fifth_at_each_end():
    row = over_trials([{"snr_db": value, "ber": 0.1} for value in (-20, 10, 11, 12, 13)])
    assert (row["snr_trimmed_db"], row["snr_db"], row["snr_worst_db"]) == (11, 5.2, -20)


@pytest.mark.long
def test_reproduce_writes_the_columns_that_scripts_rely_on(tmp_path):
    result = reproduce(tmp_path, trials=1, symbols=4096)
    with (tmp_path / "results.csv").open() as file:
        table = list(csv.DictReader(file))
    at_3_db = {
        row["method"]: float(row["snr_db"]) for row in table if (row["experiment"], row["osnr_db"]) == ("osnr", "3.0")
    }
    assert at_3_db["bound"] == pytest.approx(12.03, abs=0.01)
    assert at_3_db["genie"] > max(at_3_db[name] for name in ("proposed", "egc", "mimo")) > at_3_db["single"] + 5
    assert {row["apertures"] for row in table if row["experiment"] == "apertures"} >= {"1", "16"}
    assert {claim.reproduced for claim in result.claims} == {True, False}
    # One trial has no interval.
    assert {claim.verdict for claim in result.claims[:-1]} == {"undecided"}
    assert len(list(tmp_path.glob("*.png"))) == 7
