"""Blind calibration of skewed rails, separate local oscillators, narrow receivers and shared noise."""

from dataclasses import replace

import numpy as np
import pytest

from fso_combiner import Source, calibrate, load_config, simulate_link
from fso_combiner.calibration.prepare import prepare
from fso_combiner.config.link import LinkConfig
from helpers import complex_noise
from tools.measure.bench_faults import EVERY_FAULT, STATIC_LINK

pytestmark = pytest.mark.long

LAB = load_config("lab")
ALIKE = [[0, 0.5, 3, 3.5]]
WIDE = [[-32, 32, 0.3, -11.6], [1, 2, 3, 4], [20.25, -20.5, 31, 0], [0, 0.1, -32, -31.7]]
BOUND_DB = 10 * np.log10(sum(10 ** (db / 10) for db in STATIC_LINK["snr_db"]))


def bench(**changes):
    return simulate_link(LinkConfig(**STATIC_LINK | {"symbols": 1 << 15, "seed": 101} | changes))


def calibrated(link, field=None, config=LAB):
    told = {f"link.{key}": getattr(link.config, key) for key in ("modulation", "polarizations", "rolloff")}
    source = Source.from_array(link.field if field is None else field)
    return prepare(config.override(told), replace(source, sample_rate_hz=link.config.recorded_rate_hz))


def assert_skews_are_true(result, link):
    rails = np.broadcast_to(link.config.rail_skew_samples or 0.0, (link.config.apertures, 4))
    late = (link.skew + rails[:, 0]) * (1 + 1e-6 * link.config.clock_error_ppm)
    for n, branch in enumerate(result.branches):
        assert branch.dead == (n in link.config.dead)
        if not branch.dead:
            np.testing.assert_allclose(branch.rail_skew_samples, rails[n] - rails[n, 0], atol=0.05)
            assert branch.skew_samples == pytest.approx(late[n] - late[result.reference_aperture], abs=0.05)


@pytest.mark.parametrize(
    "faults",
    [dict(rail_skew_samples=ALIKE, frequency_offset_hz=4e9), dict(rail_skew_samples=WIDE, polarizations=1, jones=True)],
)
def test_rail_skew_is_found_and_spoils_neither_the_imbalance_nor_the_bound(faults):
    link = bench(**faults, iq_gain_db=[[1, -1]], iq_phase_deg=[[5, -5]])
    result = calibrated(link)
    assert_skews_are_true(result, link)
    np.testing.assert_allclose(np.degrees(result.found.rails.psi), [[5, -5]] * 4, atol=0.8)
    np.testing.assert_allclose(20 * np.log10(result.found.rails.q_gain), [[1, -1]] * 4, atol=0.12)
    assert result.found.bound_db == pytest.approx(BOUND_DB, abs=0.15)
    assert result.notes == []


def test_rail_skew_is_found_beside_every_other_fault():
    link = bench(**EVERY_FAULT, rail_skew_samples=WIDE)
    result = calibrated(link)
    assert_skews_are_true(result, link)
    assert [branch.conjugated for branch in result.branches] == [False, None, True, False]


def test_rail_skew_is_found_under_turbulence():
    link = simulate_link(replace(LAB.link, symbols=1 << 15, rail_skew_samples=WIDE))
    assert_skews_are_true(calibrated(link), link)


def test_a_single_receiver_shows_its_rail_skew():
    link = bench(apertures=1, snr_db=[15], jones=True, rail_skew_samples=ALIKE, symbols=1 << 17)
    assert_skews_are_true(calibrated(link), link)


def test_skew_between_x_and_y_is_untold_where_they_never_mix():
    result = calibrated(bench(polarization_rms_rad=0, rail_skew_samples=ALIKE))
    for branch in result.branches:
        assert branch.rail_skew_samples == [0, pytest.approx(0.5, abs=0.05), None, None]
    assert result.found.bound_db == pytest.approx(BOUND_DB, abs=0.15)
    assert "Cannot tell the skew of every rail" in result.notes[0]


def test_rails_that_the_delay_lines_cannot_hold_are_named():
    link = bench(rail_skew_samples=ALIKE, skew_samples=[0, 0, 3, 0], symbols=1 << 14)
    (note,) = calibrated(link, config=LAB.override({"front_end.max_skew_samples": 2})).notes
    assert "aperture 2 is not corrected: set front_end.max_skew_samples=4" in note
    assert "no rail is corrected" in calibrated(link, config=LAB.override({"front_end.max_skew_samples": 1})).notes[0]


def test_a_file_of_version_1_keeps_its_front_end(tmp_path):
    (tmp_path / "old.toml").write_text('version = 1\n[front_end]\nmode = "auto"\n')
    link = bench(rail_skew_samples=ALIKE, symbols=1 << 14)
    result = calibrate(load_config(tmp_path / "old.toml"), tmp_path / "out", Source.from_array(link.field))
    front_end = result.config.front_end
    assert (front_end.has_rail_delays, front_end.rail_skew_samples) == (False, ())
    # Its correction comes before any delay, so it still sees the skew of I and Q as this angle at the carrier.
    np.testing.assert_allclose(np.abs(front_end.iq_phase_deg), 360 * 0.5 * 1e9 / 50e9 * 0.7, atol=1.2)
    assert result.branches[0].rail_skew_samples == pytest.approx(ALIKE[0], abs=0.05)
    assert "set front_end.rail_delays=true" in result.advice[-1]


@pytest.mark.parametrize("mixed", [False, True])
def test_a_transmitter_that_sends_x_again_in_y_is_not_taken_for_rail_skew(mixed):
    link = bench(apertures=1, snr_db=[100], polarization_rms_rad=0, symbols=1 << 14)
    sent = np.stack([link.field[:, 0, 0], np.roll(link.field[:, 0, 0], 40)], axis=1)
    angles = (0.3, 1.1, 0.8) if mixed else (0, 0, 0)
    turns = [[[np.cos(a), np.sin(a)], [-np.sin(a), np.cos(a)]] * np.exp([1j * n]) for n, a in enumerate(angles)]
    field = np.stack([sent @ turn for turn in turns], axis=1) + 0.3 * complex_noise((len(sent), 3, 2))
    result = calibrated(link, field)
    assert not result.found.rail_skews.samples.any()
    assert mixed or "y is a delayed copy of x" in " ".join(result.notes)


@pytest.mark.parametrize(("offset_hz", "rails"), [(50e9 / 2048, []), (-380e6, []), (200e6, ALIKE)])
def test_skew_is_found_where_the_local_oscillators_differ(offset_hz, rails):
    faults = dict(skew_samples=[0, 5, -300.3, 7], jones=True, rail_skew_samples=rails, conjugated=[False] * 3 + [True])
    link, other = bench(**faults), bench(**faults, frequency_offset_hz=1e9 + offset_hz)
    result = calibrated(link, np.concatenate([link.field[:, :2], other.field[:, 2:]], axis=1))
    assert_skews_are_true(result, link)
    assert [branch.conjugated for branch in result.branches] == faults["conjugated"]
    assert result.notes == []


def narrow(field):
    """10 dB down at the band's edge, with a neighbouring channel."""
    cycles = abs(np.fft.fftfreq(len(field)))[:, None, None]
    neighbour = np.roll(field, 999, axis=0) * np.exp(2j * np.pi * 0.55 * np.arange(len(field)))[:, None, None]
    spectrum = np.fft.fft(field, axis=0) + (cycles > 0.3) * np.fft.fft(neighbour, axis=0)
    return np.fft.ifft(spectrum * 10 ** (-2 * cycles), axis=0)


def test_a_narrow_receiver_with_neighbours_keeps_its_rate_and_its_bound():
    link = bench(rolloff=0.05, jones=True)
    result = calibrated(link, narrow(link.field))
    assert result.notes == []
    assert result.found.bound_db == pytest.approx(BOUND_DB, abs=0.2)
    wrong_rate = replace(Source.from_array(narrow(link.field)), sample_rate_hz=64e9)
    assert "link.symbol_rate_hz=3.2e+10" in prepare(LAB, wrong_rate).notes[0].replace("3.2001", "3.2")


def test_noise_that_the_apertures_share_is_named_and_not_expected_of_the_combiner():
    link = bench(snr_db=[15], phase_rms_rad=0, polarization_rms_rad=0, jones=True)
    shared = complex_noise((len(link.field), 2)) * 10 ** (-12 / 20)
    result = calibrated(link, link.field + np.einsum("nij,kj->kni", link.jones, shared))
    (note,) = result.notes
    assert "share part of their noise" in note
    best_db = -10 * np.log10(10**-1.2 + 10**-1.5 / 4)
    assert result.found.bound_db > best_db + 4
    assert result.found.best_db == pytest.approx(best_db, abs=0.4)


def test_a_strong_qam_signal_says_that_its_bound_is_uncertain():
    result = calibrated(bench(modulation="64qam", snr_db=[18], symbols=1 << 14))
    (note,) = result.notes
    assert "Cannot tell the blind SNRs precisely" in note
    assert result.found.best_db < 18 + 10 * np.log10(4)
