"""Seeded random designs: clean under lint, and bit-exact between model and Verilog. `make sim-random` runs 200."""

import os

import numpy as np
import pytest

from block_bench import SIMULATOR
from fso_combiner import FixedModel, export_rtl, export_vectors, simulate, simulate_link
from fso_combiner.fixed.adc import digitize
from fso_combiner.rtl.sources import TOP, verilog_files
from fso_combiner.rtl.tools import lint
from random_designs import BEATS, random_design


@pytest.mark.parametrize("seed", range(int(os.environ.get("RANDOM_DESIGNS", 8))))
def test_random_design(seed, tmp_path):
    config = random_design(seed)
    assert lint(verilog_files(export_rtl(config, tmp_path / "rtl")), TOP) == ""
    vectors = export_vectors(config, tmp_path / "set")
    (result,) = simulate([vectors.folder], tmp_path / "sim", SIMULATOR)
    assert result.passed, result.failure
    assert result.compared == {name: BEATS for name in vectors.signals if name != "input"}


def test_the_model_gives_the_same_bits_in_batches_as_beat_by_beat():
    """Vectors come from the traced model and studies from the batched one, so this ties the studies to the Verilog."""
    for seed in range(200):
        config = random_design(seed)
        traced, batched = FixedModel(config), FixedModel(config)
        adc, _ = digitize(simulate_link(config.link).field, traced.design)
        for part, changes in zip(np.split(adc, 2), [{}, dict(config.vectors.writes[0].changes)], strict=True):
            traced.write(**changes)
            batched.write(**changes)
            assert np.array_equal(traced.trace(part)["output"].reshape(-1, 4), batched.process_codes(part)), seed
        assert traced.saturations == batched.saturations, seed
