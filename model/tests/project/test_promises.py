"""What each release wrote, and a program written against the first, keep working. Never edit release_1 or release_2."""

import csv
import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from fso_combiner import Config, FixedModel, VectorSet, export_rtl, export_vectors, load_config, simulate, study
from fso_combiner.vectors.writes import trace_with_writes
from helpers import ROOT, configure, edit

RELEASE = ROOT / "model" / "tests" / "release_1"
SECOND_RELEASE = RELEASE.with_name("release_2")
SETS = [RELEASE / "sets" / name for name in ("paper", "robust")]
SECOND_SETS = {name: SECOND_RELEASE / "sets" / name for name in ("jones", "front_end", "lock", "predictive", "r_ref")}
EXPORTS = {
    "first": (RELEASE / "rtl", RELEASE / "robust.toml", SETS[1]),
    "second": (SECOND_RELEASE / "rtl", SECOND_SETS["predictive"] / "config.toml", SECOND_SETS["predictive"]),
}
"""Each release's exported Verilog, the configuration that it was made from, and a set of that design."""
for_each_export = pytest.mark.parametrize(("released", "config", "vectors"), EXPORTS.values(), ids=EXPORTS)


@pytest.fixture
def exported(tmp_path):
    return export_rtl(load_config(RELEASE / "robust.toml"), tmp_path / "rtl")


def passes(folder, out, rtl=None):
    (result,) = simulate([folder], out, rtl=rtl)
    assert result.passed, result.failure
    return not result.unseen


def test_a_released_program_finds_what_it_found(tmp_path):
    shutil.copy(RELEASE / "robust.toml", tmp_path)
    printed = subprocess.check_output([sys.executable, RELEASE / "script.py"], cwd=tmp_path)
    assert json.loads(printed) == json.loads((RELEASE / "script_output.json").read_text())


@pytest.mark.parametrize("folder", [*SETS, *SECOND_SETS.values()], ids=lambda folder: folder.name)
def test_a_released_set_passes_and_its_configuration_gives_its_bits(folder, tmp_path):
    assert passes(folder, tmp_path / "sim")
    stored = VectorSet(folder)
    model = FixedModel(stored.config)
    pieces = list(
        trace_with_writes(
            model, stored.config.vectors.writes, stored.codes("input").reshape(-1, model.design.apertures, 4)
        )
    )
    np.testing.assert_array_equal(np.concatenate([piece["output"] for piece in pieces]), stored.codes("output"))
    again = export_vectors(load_config(folder / "config.toml"), tmp_path / "set").folder
    assert {path.name: path.read_bytes() for path in again.glob("*.hex")} == {
        path.name: path.read_bytes() for path in folder.glob("*.hex")
    }


def test_sim_finds_every_trace_in_released_verilog(tmp_path):
    assert passes(SETS[1], tmp_path / "sim", RELEASE / "rtl")


@for_each_export
def test_a_released_top_level_drives_todays_core(released, config, vectors, tmp_path):
    """It names every port and parameter that fso_core had."""
    exported = export_rtl(load_config(config), tmp_path / "rtl")
    for name in ("fso_combiner.v", "fso_registers.v"):
        shutil.copy(released / name, exported)
    assert passes(vectors, tmp_path / "sim", exported)


def test_a_released_bench_drives_todays_top_level(exported):
    bench = RELEASE / "rtl" / "bench" / "fso_combiner_tb.v"
    subprocess.run(["iverilog", "-o", "bench.vvp", "-f", "files.f", bench], cwd=exported, check=True)
    assert b"PASS: 80 beats" in subprocess.check_output(["vvp", "bench.vvp", f"+vectors={SETS[1]}"], cwd=exported)


@pytest.mark.parametrize("release", [RELEASE, SECOND_RELEASE], ids=["first", "second"])
@pytest.mark.parametrize("module", ["fso_core.v", "fso_combiner.v"])
@pytest.mark.parametrize(
    "pattern", [r"^ +parameter (?:\[.*\] )?(\w+) =", r"^ +(?:in|out)put +\w+ +(?:\[.*?\] +)?(\w+)"]
)
def test_released_ports_and_parameters_keep_their_places(exported, release, module, pattern):
    then, now = (
        re.findall(pattern, (folder / module).read_text(), re.MULTILINE) for folder in (release / "rtl", exported)
    )
    assert len(then) > 20
    assert now[: len(then)] == then


@for_each_export
def test_released_registers_keep_their_addresses_fields_and_scales(released, config, vectors, tmp_path):
    exported = export_rtl(load_config(config), tmp_path / "rtl")
    then, now = (
        set(re.findall("#define.*", (folder / "fso_combiner.h").read_text())) for folder in (released, exported)
    )
    assert len(then) > 80
    assert then <= now


def test_a_released_study_opens_and_gives_its_figures_again(tmp_path):
    def figures(folder):
        with (folder / "results.csv").open() as file:
            return list(csv.DictReader(file))

    folder = shutil.copytree(RELEASE / "study", tmp_path / "study")
    config = Config.from_tables(json.loads((folder / "summary.json").read_text())["config"])
    study(config, folder, {"bits.adc": [4, 6]}, trials=2, jobs=1)
    for then, now in zip(figures(RELEASE / "study"), figures(folder), strict=True):
        assert then.keys() <= now.keys()
        for name in ("value", "loss_db", "genie_snr_db", "float_snr_db", "fixed_snr_db", "saturations"):
            assert float(now[name]) == pytest.approx(float(then[name]), abs=1e-6)


@pytest.mark.parametrize(("name", "key"), [("predictive", "loop.false_lock_guard"), ("r_ref", "loop.scale_with_r_ref")])
def test_a_stored_file_keeps_the_arithmetic_that_a_later_key_replaced(name, key):
    stored = load_config(SECOND_SETS[name] / "config.toml")
    assert (stored.flat()[key], Config().flat()[key]) == (False, True)


def test_only_a_stored_robust_rule_lacks_the_lock_detector():
    assert load_config(RELEASE / "robust.toml").loop.lock_samples == 0
    for config in (load_config("realtime"), load_config("paper", {"loop.rule": "robust"})):
        assert FixedModel(config).state.locked is False
        assert Config.from_tables(config.to_tables()) == config


def test_an_instance_of_the_core_may_leave_a_later_input_open(tmp_path):
    config = configure(link_apertures=2, link_symbols=40, loop_rule="robust", loop_lock_samples=16)
    vectors, exported = export_vectors(config, tmp_path / "set"), export_rtl(config, tmp_path / "rtl")
    edit(
        exported / "fso_combiner.v", "      .clipped_ahead(clipped_ahead),\n      // begin generated: core", "      //"
    )
    assert passes(vectors.folder, tmp_path / "sim", exported)
