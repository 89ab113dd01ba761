"""Seeded random designs: clean under lint, and bit-exact between model and Verilog. RANDOM_DESIGNS says how many."""

import os
from itertools import count, islice

import numpy as np
import pytest

from block_bench import SIMULATOR
from fso_combiner import FixedModel, export_rtl, export_vectors, simulate, simulate_link
from fso_combiner.fixed.adc import digitize
from fso_combiner.rtl.sources import TOP, verilog_files
from random_designs import SHAPES_AT_THE_LIMITS, random_design
from tools.verification.verilator import lint

FULL_LINT_EVERY = 10
"""The full lint takes as long as the simulation, and its further warnings do not depend on word lengths."""


def seeds():
    """A shape at the limits costs ten to a hundred other designs, so each is taken twice and no more."""
    wanted = (seed for seed in count() if seed < 100 or seed % 50 not in SHAPES_AT_THE_LIMITS)
    return list(islice(wanted, int(os.environ.get("RANDOM_DESIGNS", 8))))


@pytest.mark.parametrize("seed", seeds())
def test_random_design(seed, tmp_path):
    config = random_design(seed)
    sources = verilog_files(export_rtl(config, tmp_path / "rtl"))
    assert lint(sources, TOP, quick=seed % FULL_LINT_EVERY != FULL_LINT_EVERY // 2) == ""
    vectors = export_vectors(config, tmp_path / "set")
    (result,) = simulate([vectors.folder], tmp_path / "sim", SIMULATOR)
    assert result.passed, result.failure
    assert result.compared == {
        name: config.link.samples // config.hardware.lanes for name in vectors.signals if name != "input"
    }


@pytest.mark.parametrize(
    ("body", "warning"),
    [("assign b = a;", "WIDTH"), ("assign b = a[2:0];", "UNUSED"), ("assign b[1:0] = a[3:2] ^ a[1:0];", "UNDRIVEN")],
)
def test_the_quick_lint_can_fail(tmp_path, body, warning):
    (tmp_path / "top.v").write_text(f"module top(input wire [3:0] a, output wire [2:0] b);\n{body}\nendmodule\n")
    assert warning in lint([tmp_path / "top.v"], "top", quick=True)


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
