"""Extra clocks in single blocks, and a user's own block that needs them."""

import re
from dataclasses import fields

import pytest

from block_bench import SIMULATOR
from fso_combiner import InputError, export_rtl, export_vectors, simulate, verify
from fso_combiner.config.extra_clocks import ExtraClocksConfig
from fso_combiner.design.build import design_of
from fso_combiner.design.parameters import rtl_parameters
from fso_combiner.design.pipeline import RESULTS
from fso_combiner.rtl.lateness import clocks_late
from helpers import configure, edit

SMALL = configure(link_apertures=2, link_symbols=256, vectors_samples=100)
EVERY_BLOCK = SMALL.override(
    {"loop.rule": "robust", "loop.polarization": "jones", "front_end.mode": "set", "front_end.skew_samples": [9, 0]}
)
BLOCKS = [block.name for block in fields(ExtraClocksConfig)]
OUTPUTS = {"cordic": ("rotated", "saturated"), "weight": ("weighted", "saturated"), "exp": ("weight",)}


def make_late(rtl, block, clocks):
    """As a user's own module would, this one ignores EXTRA_CLOCKS and has registers of its own on its outputs."""
    path = rtl / f"fso_{block}.v"
    head, _, body = path.read_text().partition("\n);\n")
    body, added = body.replace("EXTRA_CLOCKS", "0"), ""
    for port in OUTPUTS[block]:
        bits = re.search(rf"output wire (\[.*\])? +{port}\b", head)[1] or ""
        body = body.replace(f"({port})", f"({port}_0)")
        added += f"wire {bits} {port}_0; assign {port} = {port}_{clocks};\n".replace(
            "assign", "".join(f"reg {bits} {port}_{k + 1}; " for k in range(clocks)) + "assign"
        )
        added += "".join(f"always @(posedge clk) {port}_{k + 1} <= {port}_{k};\n" for k in range(clocks))
    path.write_text(f"{head}\n);\n{added}{body}")


def replay(config, folder, change):
    rtl = export_rtl(config, folder / "rtl")
    change(rtl)
    (result,) = simulate([export_vectors(config, folder / "set").folder], folder / "sim", SIMULATOR, rtl)
    return result


@pytest.mark.parametrize(
    ("config", "block", "clocks"), [(SMALL, "cordic", 1), (EVERY_BLOCK, "weight", 3), (SMALL, "exp", 2)]
)
@pytest.mark.long
def test_sim_names_the_setting_for_a_late_block_and_then_passes(tmp_path, config, block, clocks):
    failure = replay(config, tmp_path / "first", lambda rtl: make_late(rtl, block, clocks)).failure
    assert re.search(rf"come {clocks} clocks? late", failure), failure
    key, value = re.search(r"with (\S+) = (\d+)$", failure).groups()
    assert (key, value) == (f"extra_clocks.{block}", str(clocks))
    result = replay(config.override({key: int(value)}), tmp_path, lambda rtl: make_late(rtl, block, clocks))
    assert result.passed, result.failure


@pytest.mark.long
def test_verify_passes_a_late_block_only_with_its_setting(tmp_path):
    for clocks, status in ((0, "fail"), (1, "pass")):
        config = SMALL.override({"extra_clocks.cordic": clocks})
        rtl = export_rtl(config, tmp_path / status)
        make_late(rtl, "cordic", 1)
        (result,) = verify(config, tmp_path / "out", SIMULATOR, rtl, only="latency and full rate")
        assert result.status == status


@pytest.mark.long
def test_sim_also_finds_a_block_that_is_early(tmp_path):
    config = SMALL.override({"extra_clocks.cordic": 3})
    failure = replay(config, tmp_path, lambda rtl: make_late(rtl, "cordic", 1)).failure
    assert re.search("come 2 clocks early.*extra_clocks.cordic = 1$", failure), failure


@pytest.mark.long
def test_a_set_with_no_trace_of_the_block_still_shows_the_lateness(tmp_path):
    config = SMALL.override({"vectors.traces": "state"})
    failure = replay(config, tmp_path, lambda rtl: make_late(rtl, "weight", 1)).failure
    assert re.search("output are right, but come 1 clock late.*vectors.traces", failure), failure


@pytest.mark.long
def test_wrong_arithmetic_is_not_called_late(tmp_path):
    result = replay(SMALL, tmp_path, lambda rtl: edit(rtl / "fso_weight.v", "(ROUNDING)", "(0)"))
    assert "signal weighted" in result.failure
    assert "clock" not in result.failure


def test_a_shift_must_explain_several_beats():
    expected = [0, 0, 0, *range(1, 20)]
    assert clocks_late([None] * 4 + expected, expected, stage=2) == 2
    assert clocks_late([None] * 2 + expected, expected, stage=2) == 0
    assert clocks_late([0] * 4 + expected[:6] + [0] * 20, expected, stage=2) == 0


def test_the_delays_grow_by_the_clocks_that_lie_in_each_loop():
    def growth(block):
        before, after = (design_of(EVERY_BLOCK.override({f"extra_clocks.{block}": n})).pipeline for n in (0, 1))
        return (
            after.latency - before.latency,
            after.delays.angle - before.delays.angle,
            after.delays.weight - before.delays.weight,
            after.jones_delay - before.jones_delay,
        )

    assert growth("correct") == (1, 0, 0, 0)
    assert growth("jones") == (1, 0, 0, 1)
    assert growth("cordic") == (1, 1, 0, 1)
    assert growth("weight") == (1, 1, 1, 1)
    assert growth("angle_gradients") == (0, 1, 0, 1)
    assert growth("exp") == (0, 0, 1, 0)


def test_every_key_has_a_block_and_a_design_without_them_has_no_new_parameter():
    matrix = EVERY_BLOCK.override({"hardware.data_path": "matrix", "hardware.lanes": 2})
    on_rotators, on_matrix = (design_of(config).blocks_with_clocks for config in (EVERY_BLOCK, matrix))
    assert on_rotators | on_matrix == set(BLOCKS) == RESULTS.keys()
    assert "EXTRA_CLOCKS_TABLE" not in rtl_parameters(design_of(EVERY_BLOCK))


@pytest.mark.parametrize(
    ("settings", "block"),
    [
        ({}, "jones"),
        ({}, "weight_balance"),
        ({}, "matrix_product"),
        ({"hardware.data_path": "matrix", "hardware.lanes": 2, "front_end.mode": "set"}, "interpolate"),
        ({"loop.theta_g": "off"}, "global_gradient"),
        ({"loop.rule": "robust", "loop.lock_samples": 0}, "dead_aperture"),
        ({"loop.rule": "predictive", "link.apertures": 3}, "output_powers"),
    ],
)
def test_clocks_for_a_block_that_cannot_take_them_are_refused(settings, block):
    with pytest.raises(InputError, match=f"has no {block} that can .* set extra_clocks.{block} = 0"):
        design_of(SMALL.override(settings | {f"extra_clocks.{block}": 1}))
