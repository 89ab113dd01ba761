"""Seeded random designs: clean under lint, and bit-exact between model and Verilog. RANDOM_DESIGNS says how many."""

import os
from itertools import count, islice

import numpy as np
import pytest

from block_bench import SIMULATOR
from fso_combiner import FixedModel, export_rtl, export_vectors, simulate, simulate_link
from fso_combiner.fixed.adc import digitize
from fso_combiner.rtl.sources import TOP, verilog_files
from random_designs import BEATS, SHAPES_AT_THE_LIMITS, random_design, shifts_gears
from tools.verification.verilator import lint

FULL_LINT_EVERY = 10
"""The full lint takes as long as the simulation, and its further warnings do not depend on word lengths."""

QUICK_SEEDS, LONG_SEEDS = (3, 4, 6, 30), (0, 1, 2, 5, 7, 58, 94)
"""The first eight designs, one with rail delays on each data path, and one whose gears shift both ways."""


def seeds():
    """A shape at the limits costs ten to a hundred other designs, so each is taken twice and no more."""
    if "RANDOM_DESIGNS" not in os.environ:
        return [*QUICK_SEEDS, *(pytest.param(seed, marks=pytest.mark.long) for seed in LONG_SEEDS)]
    wanted = (seed for seed in count() if seed < 100 or seed % 50 not in SHAPES_AT_THE_LIMITS)
    return list(islice(wanted, int(os.environ["RANDOM_DESIGNS"])))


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


def test_the_designs_of_ci_delay_their_rails_and_shift_their_gears(tmp_path):
    """If a change to the draws loses either, choose other seeds."""
    paths_with_rail_delays, shifts = set(), set()
    for seed in QUICK_SEEDS + LONG_SEEDS:
        config = random_design(seed)
        vectors = export_vectors(config, tmp_path / str(seed))
        delays = {write["value"] for write in vectors.manifest["writes"] if "RAIL_DELAY" in write["register"]}
        if len(delays) > 2 and config.vectors.stimulus == "link":
            paths_with_rail_delays.add(config.hardware.data_path)
        if shifts_gears(seed):
            # No gear is pinned after these beats.
            shifts |= set(np.diff(vectors.codes("gears")[BEATS + 1 :], axis=0).flat)
    assert paths_with_rail_delays == {"rotators", "matrix"}
    assert shifts == {-1, 0, 1}


@pytest.mark.parametrize(
    ("body", "warning"),
    [("assign b = a;", "WIDTH"), ("assign b = a[2:0];", "UNUSED"), ("assign b[1:0] = a[3:2] ^ a[1:0];", "UNDRIVEN")],
)
def test_the_quick_lint_can_fail(tmp_path, body, warning):
    (tmp_path / "top.v").write_text(f"module top(input wire [3:0] a, output wire [2:0] b);\n{body}\nendmodule\n")
    assert warning in lint([tmp_path / "top.v"], "top", quick=True)


@pytest.mark.long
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
