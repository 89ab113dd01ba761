"""The meter on a capture: its clock, its equaliser and its blind figures, against theory."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from fso_combiner import InputError, measure_snr, simulate_link
from fso_combiner.config.link import LinkConfig
from fso_combiner.link.interpolation import interpolate
from fso_combiner.link.transmitter import random_symbols
from fso_combiner.meter.alignment import align
from fso_combiner.meter.blind import _equalized_moments, snr_of_windows, window_moments, windows
from fso_combiner.meter.equalizer import equalized_snr_db
from fso_combiner.meter.evm import blind_evm
from fso_combiner.meter.symbols import on_our_grid
from helpers import complex_noise

ONE = LinkConfig(
    apertures=1,
    symbols=40_000,
    seed=101,
    snr_db=(15,),
    polarization_rms_rad=0,
    phase_rms_rad=0,
    scintillation="off",
    edfa=False,
    tx_linewidth_hz=0,
    lo_linewidth_hz=0,
)


def record(**changes):
    link = simulate_link(replace(ONE, **changes))
    return link.field[:, 0], link.symbols, link.config


def blind(output, link):
    return snr_of_windows([window_moments(output[first:end], link) for first, end in windows(0, len(output))], link)


@pytest.mark.parametrize("ppm", [2, 100, -100])
def test_a_clock_that_is_off_costs_nothing(ppm):
    output, symbols, link = record(clock_error_ppm=ppm, skew_samples=(33.3,))
    found = align(output, symbols, ONE)
    assert found.clock_error_ppm == pytest.approx(ppm, abs=0.2)
    assert found.delay_samples == pytest.approx(33.3, abs=0.02)
    assert measure_snr(found.output, found.symbols, found.link).snr_db == pytest.approx(15, abs=0.08)
    assert blind_evm(output, link).percent == pytest.approx(100 * 10**-0.75, rel=0.03)


def test_the_clock_is_followed_as_it_wanders_and_through_a_blackout():
    output, symbols, _ = record(blackouts=((4000, 24_000),))
    times = np.arange(79_000) * (1 + 8e-5) + 0.5 * np.sin(np.arange(79_000) / 12_000)
    found = align(interpolate(lambda first, last: output[first:last], len(output), times), symbols, ONE)
    blocks = measure_snr(found.output, found.symbols, found.link).block_snr_db
    np.testing.assert_allclose([blocks[1:15].mean(), blocks[100:].mean()], 15, atol=0.3)


def test_the_equaliser_reaches_the_mmse_bound_of_an_echo():
    output, symbols, link = record(snr_db=(100,), frequency_offset_hz=0)
    echoed = signal.lfilter([1, 0, 0.3j], 1, output, axis=0)[:, ::-1] + 0.1 * complex_noise(output.shape)
    plain = measure_snr(echoed, symbols, link)
    assert plain.snr_db == pytest.approx(-10 * np.log10(0.09 + 0.01), abs=0.1)
    folded = 100 * abs(np.fft.fft([1, 0.3j], 256)) ** 2
    best = 1 / np.mean(1 / (1 + folded)) - 1
    assert equalized_snr_db(echoed, symbols, link, plain) == pytest.approx(10 * np.log10(best), abs=0.08)


def test_the_equaliser_regains_nrz_but_neither_noise_nor_crosstalk():
    def both(output, symbols):
        plain = measure_snr(output, symbols, ONE)
        return plain.snr_db, equalized_snr_db(output, symbols, ONE, plain)

    plain, equalized = both(*record(pulse="nrz")[:2])
    assert plain < 14
    assert equalized == pytest.approx(15, abs=0.1)
    output, symbols, _ = record()
    assert np.ptp(both(output + 0.3 * output[:, ::-1], symbols)) < 0.02


@pytest.mark.parametrize(
    "changes",
    [
        dict(snr_db=(2,), jones=True),
        dict(snr_db=(25,), clock_error_ppm=100, skew_samples=(0.4,)),
        dict(modulation="16qam", snr_db=(12,)),
        dict(modulation="bpsk", pulse="nrz", snr_db=(10,)),
        dict(polarizations=1, jones=True),
        dict(rolloff=0.05),
        dict(modulation="64qam", snr_db=(10,)),
    ],
)
def test_the_blind_snr_is_the_true_one(changes):
    output, _, link = record(**changes)
    result = blind(output, link)
    assert result.has_signal
    assert 10 * np.log10(result.snr) == pytest.approx(link.snr_db[0], abs=0.3)
    assert result.polarized == pytest.approx(2 - link.polarizations, abs=0.2)


def tilted(output):
    """10 dB down at the band's edge."""
    return np.fft.ifft(np.fft.fft(output, axis=0) * 10 ** (-2 * abs(np.fft.fftfreq(len(output))))[:, None], axis=0)


@pytest.mark.parametrize(
    ("receiver", "snr_db"),
    [(tilted, 0), (tilted, 20), (lambda output: signal.lfilter(*signal.butter(4, 0.45), output, axis=0), 12)],
)
def test_a_narrow_receiver_does_not_move_the_blind_snr(receiver, snr_db):
    # It filters the signal and the noise alike, so an equaliser regains the whole SNR.
    output, _, link = record(snr_db=(snr_db,), rolloff=0.05, jones=True)
    assert 10 * np.log10(blind(receiver(output), link).snr) == pytest.approx(snr_db, abs=0.4)


def test_a_transmitter_whose_y_is_half_a_symbol_late_keeps_its_blind_snr():
    output, _, link = record()
    late = np.stack([output[:, 0], np.roll(output[:, 1], 1)], axis=1) @ [[0.6, 0.8j], [0.8j, 0.6]]
    assert 10 * np.log10(blind(late, link).snr) == pytest.approx(15, abs=0.3)


def test_a_repeating_qam_pattern_is_not_taken_for_fading():
    output, _, link = record(modulation="64qam", snr_db=(25,), symbols=1 << 13, frequency_offset_hz=0, seed=3)
    assert np.ptp(blind(np.tile(output, (16, 1)), link).by_segment) == 0


def test_the_blind_cumulant_of_qam_has_no_bias():
    # Two equal 16-QAM signals have 0.68 / 2. Dividing each block by its own power would read 0.4% less.
    symbols = random_symbols(1 << 20, "16qam", np.random.default_rng(0))
    assert _equalized_moments(symbols, 1)[0].mean() == pytest.approx(0.34, rel=0.002)


@pytest.mark.parametrize(("modulation", "snr_db"), [("16qam", 20), ("64qam", 26)])
def test_the_blind_evm_of_qam_is_that_of_its_noise(modulation, snr_db):
    output, _, link = record(modulation=modulation, snr_db=(snr_db,), tx_linewidth_hz=1e5)
    assert blind_evm(output, link).percent == pytest.approx(100 * 10 ** (-snr_db / 20), rel=0.06)


def test_symbols_of_another_modulation_are_named():
    qam64 = np.random.default_rng(1).choice(np.arange(-7.0, 8, 2), (4096, 2, 2)) @ [1, 1j]
    np.testing.assert_allclose(on_our_grid(qam64, LinkConfig(modulation="64qam"))[0][:] * 21**0.5, qam64, rtol=0.02)
    with pytest.raises(InputError, match=r"set link\.modulation=64qam"):
        on_our_grid(qam64, LinkConfig())
    with pytest.raises(InputError, match=r"set link\.modulation=qpsk"):
        on_our_grid(np.sign(qam64.view(float)).view(complex), LinkConfig(modulation="64qam"))
    with pytest.raises(InputError, match=r"fit no other link\.modulation"):
        on_our_grid(np.exp(1j * qam64.real), LinkConfig())


def test_the_blind_snr_of_separate_polarisations_counts_crosstalk():
    output, _, link = record(snr_db=(100,))
    mixed = blind(output @ [[np.cos(0.3), 1j * np.sin(0.3)], [1j * np.sin(0.3), np.cos(0.3)]], link)
    assert mixed.separate_snr_db == pytest.approx(-20 * np.log10(np.tan(0.3)), abs=0.4)


@pytest.mark.parametrize(
    "shape",
    [
        lambda noise: noise,
        lambda noise: signal.lfilter(*signal.butter(4, 0.2), noise, axis=0),
        lambda noise: np.clip(noise.view(float), -1.5, 1.5).view(complex),
        lambda noise: noise * (np.arange(len(noise)) % 20_000 < 9000)[:, None] + 1,
        lambda noise: noise * 0 + 1j,
        lambda noise: noise / 10 + np.exp(0.1j * np.arange(len(noise)))[:, None],
    ],
)
def test_noise_of_any_kind_or_a_tone_is_no_signal(shape):
    assert not blind(shape(complex_noise((1 << 17, 2))), ONE).has_signal


def test_symbols_show_bpsk_and_one_polarisation_in_any_scale_and_turn():
    bits = np.random.default_rng(0).choice([-1, 1], (500, 2))
    for given, polarizations in (bits * [3j, 3], 2), (bits * [0, 1 + 1j], 1), (bits[:, 0], 1):
        symbols, link = on_our_grid(given, LinkConfig())
        assert (link.modulation, link.polarizations) == ("bpsk", polarizations)
        np.testing.assert_allclose(abs(symbols[:].real), np.tile([2**0.5, 2**0.5 * (polarizations - 1)], (500, 1)))
    with pytest.raises(InputError, match="not bpsk"):
        on_our_grid(bits + 1j * bits[::-1], LinkConfig(modulation="bpsk"))


@pytest.mark.parametrize("linewidth_hz", [0, 2e6])
def test_the_meter_knows_what_phase_noise_costs_it(linewidth_hz):
    output, symbols, link = record(tx_linewidth_hz=linewidth_hz)
    within_block = 2 * np.pi * linewidth_hz / 25e9 * 128 / 6
    expected = 10 * np.log10(1 + 10**1.5 * within_block)
    assert measure_snr(output, symbols, link).phase_noise_db == pytest.approx(expected, rel=0.25, abs=0.05)
