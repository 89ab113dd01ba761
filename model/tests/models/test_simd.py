import numba
import numpy as np
import pytest

from fso_combiner.fixed import simd
from fso_combiner.fixed.simd import WIDTH, load, look_up, store


@pytest.mark.parametrize("word", [np.int32, np.int64])
@pytest.mark.parametrize("fits_one_register", [False, True])
def test_a_look_up_is_right_in_the_form_for_any_processor(fits_one_register, word, monkeypatch):
    """The models' tests see only the form that suits the processor under them."""
    monkeypatch.setattr(simd, "_vector_fits_one_register", lambda _: fits_one_register)

    @numba.njit
    def look_up_rows(tables, indices, found):
        for row in range(len(tables)):
            store(found, row, 0, look_up(tables, row, 0, load(indices, row, 0)))

    rng, limits = np.random.default_rng(1), np.iinfo(word)
    tables = rng.integers(limits.min, limits.max, (200, WIDTH), word)
    indices, found = rng.integers(0, WIDTH, tables.shape, np.int32), np.zeros_like(tables)
    look_up_rows(tables, indices, found)
    assert np.array_equal(found, np.take_along_axis(tables, indices, axis=1))
