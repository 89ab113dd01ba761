"""Finding the symbols in records that are long, mostly noise, or on a clock that is far off."""

import numpy as np
import pytest

from fso_combiner import measure_snr
from fso_combiner.config.link import LinkConfig
from fso_combiner.link.interpolation import interpolate
from fso_combiner.link.transmitter import pulse_taps, shape_pulses
from fso_combiner.meter.alignment import align
from fso_combiner.meter.clock import STRETCH_SYMBOLS, follow
from fso_combiner.meter.retiming import Retimed
from helpers import complex_noise

LINK = LinkConfig(frequency_offset_hz=0)


def qpsk(count):
    return np.random.default_rng(5).choice([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j], (count, 2))


def waveform(symbols):
    clean = shape_pulses(symbols, pulse_taps(LINK))
    return clean + 0.1 * complex_noise(clean.shape)


def test_symbols_that_begin_just_before_the_record_ends_are_found():
    symbols, silence = qpsk(3000), 0.1 * complex_noise((300_000, 2), seed=1)
    found = align(np.concatenate([silence, waveform(symbols)]), symbols, LINK)
    assert found.delay_samples == pytest.approx(len(silence), abs=0.05)


@pytest.mark.parametrize("first_sample", [2 * 131_000, 2 * 140_000 + 1])
def test_a_short_record_is_found_anywhere_in_a_long_pattern(first_sample):
    """The pattern is searched in pieces of 131,072 symbols. The first record straddles two of them."""
    symbols = qpsk(150_000)
    found = align(waveform(symbols)[first_sample : first_sample + 6000], symbols, LINK)
    assert found.symbols.first == pytest.approx(first_sample / 2, abs=1)
    assert measure_snr(found.output, found.symbols, found.link).snr_db == pytest.approx(20, abs=0.4)


@pytest.mark.parametrize("copies", [1, 4])
def test_a_pattern_counts_only_as_often_as_it_was_sent(copies):
    symbols = qpsk(20_000)
    pattern = symbols[:5000]
    found = align(waveform(np.concatenate([*[pattern] * copies, symbols[5000 * copies :]])), pattern, LINK)
    assert len(found.symbols) == pytest.approx(5000 * copies, abs=2)


@pytest.mark.parametrize("slip", [-5, 5])
def test_the_search_is_centred_on_a_drifting_clock_so_a_slip_either_way_is_followed(slip):
    """The clock gains 4 samples in every stretch, and slips before the last. The search reaches 6 either way."""
    symbols, stretches, late_per_symbol = qpsk(31 * STRETCH_SYMBOLS), 30, 4 / STRETCH_SYMBOLS
    sent = waveform(symbols)
    times = np.arange(len(sent)) / (1 + late_per_symbol / 2)
    times -= slip * (times > 2 * (stretches - 1) * STRETCH_SYMBOLS)
    rows = interpolate(lambda first, last: sent[first:last], len(sent), times)
    track = follow(Retimed(rows, 0, 2 * stretches * STRETCH_SYMBOLS), symbols, 0, 0, STRETCH_SYMBOLS, LINK)
    np.testing.assert_allclose(track.symbols, (np.arange(stretches) + 0.5) * STRETCH_SYMBOLS)
    due = late_per_symbol * track.symbols + slip * (np.arange(stretches) == stretches - 1)
    np.testing.assert_allclose(track.lateness, due, atol=1)


@pytest.mark.parametrize("samples_per_stretch", [-4, 4])
def test_a_clock_is_followed_both_ways_for_hundreds_of_samples(samples_per_stretch):
    """The output is filtered in pieces, and the drift here passes a piece's margin several times."""
    symbols, stretches = qpsk(210 * STRETCH_SYMBOLS), 200
    late_per_symbol, middle = samples_per_stretch / STRETCH_SYMBOLS, stretches // 2 * STRETCH_SYMBOLS
    sent = waveform(symbols)
    times = 2 * middle + (np.arange(len(sent)) - 2 * middle) / (1 + late_per_symbol / 2)
    rows = interpolate(lambda first, last: sent[first:last], len(sent), times)
    track = follow(Retimed(rows, 0, 2 * stretches * STRETCH_SYMBOLS), symbols, 0, middle, STRETCH_SYMBOLS, LINK)
    assert len(track.symbols) >= stretches - 1
    np.testing.assert_allclose(track.lateness, late_per_symbol * (track.symbols - middle), atol=1.5)
