"""A long file of symbols is checked and read in pieces."""

import tracemalloc

import numpy as np
import pytest

from fso_combiner import Config, InputError, read_symbols
from fso_combiner.captures.symbols import symbols_and_reading
from fso_combiner.config.link import LinkConfig
from fso_combiner.meter.retiming import Repeated
from fso_combiner.meter.symbols import on_our_grid

COUNT = 1 << 20
LATE = COUNT - 5


@pytest.fixture(scope="module")
def bits():
    return np.random.default_rng(0).integers(0, 2, (COUNT, 4), np.uint8)


def saved(tmp_path, values):
    np.save(tmp_path / "symbols.npy", values)
    return tmp_path / "symbols.npy"


@pytest.mark.parametrize("as_bits", [False, True])
def test_the_symbols_stay_in_their_file(as_bits, bits, tmp_path):
    sent = (1.0 - 2.0 * bits).view(complex)
    path = saved(tmp_path, bits if as_bits else 3 * sent)
    tracemalloc.start()
    symbols, _ = on_our_grid(symbols_and_reading(path, None, Config())[0], LinkConfig())
    last = symbols[LATE:]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < sent.nbytes / 2
    np.testing.assert_allclose(last, sent[LATE:])
    assert symbols[LATE:LATE].shape == (0, 2)


def test_a_late_value_that_is_not_finite_is_named(bits, tmp_path):
    values = bits.astype(np.float32)
    values[LATE, 2] = np.nan
    with pytest.raises(InputError, match=f"symbol {LATE} is not a finite number"):
        read_symbols(saved(tmp_path, values))


@pytest.mark.parametrize("place", [0, LATE])
def test_one_value_anywhere_shows_that_the_columns_are_not_bits(place, bits, tmp_path):
    values = bits.astype(np.float32)
    values[place, 1] = 3
    with pytest.raises(InputError, match="indices from 0 to 3"):
        read_symbols(saved(tmp_path, values))
    values[place, 1] = 0.5
    np.testing.assert_array_equal(read_symbols(saved(tmp_path, values)), values.astype(float).view(complex))


@pytest.mark.parametrize(("first", "count"), [(0, 3), (5, 2), (5, 3), (-2, 30), (16, 0)])
def test_a_pattern_repeats_from_any_symbol_on(first, count):
    pattern = np.arange(14).reshape(7, 2) * 1j
    np.testing.assert_array_equal(Repeated(pattern, first, count)[:], pattern[(first + np.arange(count)) % 7])
