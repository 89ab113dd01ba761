"""Resampling and blind calibration, against the faults that the link was given."""

import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from fso_combiner import InputError, Source, calibrate, load_config, simulate_link
from fso_combiner.calibration.prepare import prepare, prepare_link
from fso_combiner.cli.main import main
from fso_combiner.link.optics import delayed
from fso_combiner.link.transmitter import rrc_taps, shape_pulses
from helpers import complex_noise, configure
from tools.measure.bench_faults import EVERY_FAULT, STATIC_LINK

AUTO = load_config(overrides={"front_end.mode": "auto"})


def bench(**changes):
    values = STATIC_LINK | {"symbols": 1 << 14, "seed": 101} | changes
    return AUTO.override({f"link.{key}": value for key, value in values.items()})


def prepared(**changes):
    config = bench(**changes)
    link = simulate_link(config.link)
    return link, prepare_link(config, link)


def column(result, name):
    return [getattr(branch, name) for branch in result.branches]


@pytest.fixture(scope="module")
def field():
    return simulate_link(bench().link).field


@pytest.mark.parametrize("pulse", ["rrc", "nrz"])
def test_every_fault_is_found_at_once(pulse):
    link = simulate_link(bench(**EVERY_FAULT | dict(pulse=pulse, symbols=1 << 15)).link)
    truth = link.config
    result = prepare_link(AUTO, link)
    front_end, live = result.config.front_end, [0, 2, 3]
    assert (front_end.mode, result.reference_aperture, result.notes) == ("set", 0, [])
    assert column(result, "dead") == [False, True, False, False]
    assert column(result, "conjugated") == [False, None, True, False]
    skews = (link.skew - link.skew[0]) * (1 + 1e-6 * truth.clock_error_ppm)
    np.testing.assert_allclose(np.take(front_end.skew_samples, live), skews[live], atol=0.02)
    np.testing.assert_allclose([result.branches[n].snr_db for n in live], np.take(truth.snr_db, live), atol=0.25)
    np.testing.assert_allclose(np.take(front_end.iq_gain_db, live, 0), np.take(truth.iq_gain_db, live, 0), atol=0.12)
    np.testing.assert_allclose(np.take(front_end.iq_phase_deg, live, 0), np.take(truth.iq_phase_deg, live, 0), atol=0.8)
    # What the front end is meant to do leaves rails of no mean and of the loop's level.
    rails = (result.source.read(0, result.source.samples) * result.gain).view(float) - front_end.dc
    np.testing.assert_allclose(rails.mean(axis=0), 0, atol=0.005)
    np.testing.assert_allclose((rails[..., ::2] * front_end.gain).var(axis=0)[live], 1.5, rtol=0.02)


def test_skew_is_found_under_turbulence():
    config = AUTO.override(
        {"link.apertures": 6, "link.symbols": 1 << 15, "link.jones": True, "link.skew_rms_samples": 50}
    )
    link = simulate_link(config.link)
    result = prepare_link(config, link)
    np.testing.assert_allclose(column(result, "skew_samples"), link.skew - link.skew[0], atol=0.05)
    assert not any(column(result, "dead") + column(result, "conjugated"))


@pytest.mark.parametrize(("kind", "most_power"), [("silent", 0), ("faint", 0.1), ("noise", 3.1)])
def test_a_dead_aperture_is_never_raised_above_the_others(kind, most_power):
    link, result = prepared(dead=[0], dead_kind=kind)
    assert (column(result, "dead"), result.reference_aperture) == ([True, False, False, False], 1)
    gains = np.array(result.config.front_end.gain)
    assert 0 < gains[0, 0] <= gains[1:].max()
    powers = np.mean(abs(link.field * result.gain * gains) ** 2, axis=(0, 2))
    assert most_power / 3 <= powers[0] <= most_power
    np.testing.assert_allclose(powers[1:], 3, rtol=0.02)
    assert result.found.bound_db == pytest.approx(10 * np.log10(10**0.85 + 10**0.7 + 10**0.55), abs=0.15)


def test_very_loud_noise_does_not_starve_the_live_apertures(field):
    loud = field.copy()
    loud[:, 3] = 100 * complex_noise((len(field), 2))
    result = prepare(AUTO, Source.from_array(loud))
    assert result.config.input.gain == result.gain
    levelled = loud * result.gain * result.config.front_end.gain
    np.testing.assert_allclose(np.mean(abs(levelled) ** 2, axis=0), 3, rtol=0.03)


def test_an_aperture_that_is_silent_for_a_while_is_levelled_for_when_it_is_not():
    link, result = prepared(symbols=1 << 16, dead=[1], dead_spans=[[0, 98304]])
    assert not any(column(result, "dead"))
    assert result.branches[1].snr_db == pytest.approx(8.5 - 6, abs=0.7)
    assert np.mean(abs(link.field[98304:, 1] * result.gain * result.config.front_end.gain[1]) ** 2) == pytest.approx(
        3, rel=0.1
    )


@pytest.mark.parametrize("told", [1, 2])
def test_a_signal_in_one_polarisation_is_not_taken_for_unequal_gains(told):
    link = simulate_link(bench(polarizations=1, gain_db=[[0, 2]]).link)
    result = prepare(AUTO.override({"link.polarizations": told}), Source.from_array(link.field))
    x, y = np.transpose(result.config.front_end.gain)
    np.testing.assert_allclose(20 * np.log10(x / y), 2, atol=0.4)
    assert ["link.polarizations=1" in note for note in result.notes] == [True] * (told - 1)


def test_receivers_of_one_polarisation_are_levelled_on_x_alone(field):
    one = configure(link_polarizations=1, hardware_polarizations=1)
    for result in prepare(configure(), Source.from_array(field[..., :1])), prepare(one, Source.from_array(field)):
        assert (result.config.link.polarizations, result.config.hardware.polarizations) == (1, 1)
        powers = np.mean(abs(result.source.read(0, len(field)) * result.gain) ** 2, axis=(0, 1))
        np.testing.assert_allclose(powers, [3, 0])


def test_the_fewer_apertures_are_the_conjugated_ones():
    assert column(prepared(conjugated=[True, False, False, False])[1], "conjugated") == [True, False, False, False]
    _, tie = prepared(conjugated=[True, False, False, True])
    assert column(tie, "conjugated") == [False, True, True, False]
    assert "only the difference shows" in tie.notes[0]


def test_a_repeating_pattern_leaves_the_skew_untold_unless_the_range_settles_it():
    pattern = simulate_link(bench().link).symbols[:127]
    waveform = shape_pulses(np.resize(pattern, (127 * 100, 2)), rrc_taps(0.2, 64))
    source = Source.from_array(np.stack([waveform, delayed(waveform, 20)], 1) + 0.2 * complex_noise((25400, 2, 2)))
    result = prepare(AUTO, source)
    assert result.branches[1].skew_samples is None
    assert "repeats every 254 samples" in result.notes[0]
    settled = prepare(AUTO.override({"front_end.max_skew_samples": 60}), source)
    assert (settled.branches[1].skew_samples, settled.notes) == (pytest.approx(20, abs=0.05), [])


def conjugate_y(branch):
    return np.stack([branch[:, 0], branch[:, 1].conj()], axis=1)


@pytest.mark.parametrize(
    ("change", "message", "untold"),
    [
        (lambda branch: np.roll(branch, 5000, axis=0), "Cannot tell the skew or conjugation of aperture 2", True),
        (lambda branch: np.roll(branch, 2500, axis=0), "aperture 2 is not corrected: shorten", False),
        (conjugate_y, "aperture 2, I and Q are swapped in one polarisation alone", True),
        (lambda branch: branch * [1, 0], "aperture 2, one polarisation is next to silent", False),
        (lambda branch: branch.real + 0.1j * branch.imag, "aperture 2, I and Q differ by more than", False),
    ],
)
def test_what_cannot_be_told_or_mended_is_said(field, change, message, untold):
    changed = field.copy()
    changed[:, 2] = change(field[:, 2])
    result = prepare(AUTO, Source.from_array(changed))
    assert message in " ".join(result.notes)
    assert result.branches[2].conjugated is None or not untold
    assert result.config.front_end.skew_samples[2] == pytest.approx(0, abs=1)


def test_bpsk_on_a_still_carrier_is_not_taken_for_imbalance():
    _, result = prepared(modulation="bpsk", frequency_offset_hz=0)
    assert not np.any([result.config.front_end.iq_gain_db, result.config.front_end.iq_phase_deg])
    assert "Cannot tell the I/Q imbalance" in " ".join(result.notes)


@pytest.mark.parametrize(("up", "down"), [(3, 5), (8, 5), (4, 1)])
def test_a_stated_rate_is_obeyed_and_an_unstated_one_is_noticed(field, up, down):
    rate = 50e9 * up / down
    source = Source.from_array(signal.resample_poly(field, up, down, window=("kaiser", 8)))
    unstated = prepare(configure(), source)
    assert unstated.source.samples == source.samples
    assert float(unstated.notes[0].split("input.sample_rate_hz=")[1].split(". ")[0]) == pytest.approx(rate, rel=1e-3)

    by_key = prepare(configure(input_sample_rate_hz=rate), replace(source, sample_rate_hz=1.0))
    by_file = prepare(configure(), replace(source, sample_rate_hz=rate))
    assert by_key.notes == by_file.notes == []
    whole = by_key.source.read(0, by_key.source.samples)
    np.testing.assert_allclose(np.concatenate(list(by_file.source.chunks())), whole, atol=1e-9)
    error = signal.decimate((whole - field[: len(whole)])[200:-200], 3, axis=0)
    assert np.mean(abs(error) ** 2) < 1e-4


def test_a_rate_that_does_not_fit_the_symbol_rate_is_named(field):
    source = replace(Source.from_array(field), sample_rate_hz=64e9)
    assert "link.symbol_rate_hz=3.2e+10" in prepare(configure(), source).notes[0].replace("3.2001", "3.2")
    with pytest.raises(InputError, match=r"that the field states is 5e\+09 Hz, which is 0.2 samples per symbol"):
        prepare(configure(), replace(source, sample_rate_hz=5e9))


def test_a_bad_value_is_named_by_its_place_in_the_file(field):
    bad = field.copy()
    bad[20_001, 2, 1] = np.nan
    with pytest.raises(InputError, match="sample 20001, aperture 2, polarisation y"):
        prepare(AUTO.override({"input.sample_rate_hz": 8e10, "input.gain": 1}), Source.from_array(bad))


@pytest.mark.long
def test_memory_does_not_grow_with_the_capture(field):
    def peak(samples):
        source = Source("long", samples, 2, lambda first, last: field[np.arange(first, last) % len(field), :2])
        tracemalloc.start()
        assert prepare(AUTO, source).branches[1].snr_db == pytest.approx(8.5, abs=0.2)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    # The shorter capture already has more windows than the survey holds at once.
    assert peak(1 << 22) < 1.5 * peak(1 << 18)


def test_calibrate_writes_a_configuration_that_needs_no_more_calibration(tmp_path, capsys):
    link = simulate_link(bench(skew_samples=[0, -7.25, 300.5, 1]).link)
    np.save(tmp_path / "capture.npy", link.field)
    assert main(["calibrate", "--input", str(tmp_path / "capture.npy"), "--out", str(tmp_path / "out")]) == 0
    assert "300.50" in capsys.readouterr().out.replace("300.49", "300.50")
    config = load_config(tmp_path / "out" / "calibrated.toml")
    assert (config.front_end.mode, config.link.apertures) == ("set", 4)
    np.testing.assert_allclose(config.front_end.skew_samples, link.skew, atol=0.02)
    branches = json.loads((tmp_path / "out" / "summary.json").read_text())["branches"]
    assert [branch["skew_samples"] for branch in branches] == list(config.front_end.skew_samples)
    assert prepare(config, Source.from_array(link.field)).config == config


def test_noise_or_too_few_samples_calibrate_nothing(tmp_path, field):
    np.save(tmp_path / "noise.npy", complex_noise((20_000, 3, 2)) + 0.5)
    assert main(["calibrate", "--input", str(tmp_path / "noise.npy"), "--out", str(tmp_path / "out")]) == 1
    assert not (tmp_path / "out" / "calibrated.toml").exists()
    with pytest.raises(InputError, match="calibration takes 4,096"):
        calibrate(AUTO, tmp_path / "out", Source.from_array(field[:4000]))
    assert "corrects nothing" in prepare(AUTO, Source.from_array(field[:4000])).notes[0]
