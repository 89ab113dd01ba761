"""The top level against the committed vector sets, and proof that the bench can fail.

The bench itself is `fso_combiner.rtl.replay_bench`, because `fso-combiner sim` needs it in an installed package.
"""

import re
import shutil
import subprocess

import pytest
import yaml

from block_bench import SIMULATOR, WAVES
from fso_combiner import InputError, VectorSet, export_rtl, simulate
from fso_combiner.base import shipped
from fso_combiner.rtl import watchdog
from fso_combiner.rtl.sources import verilog_files
from helpers import edit

SETS = sorted(path.parent for path in shipped.TEST_VECTORS.glob("*/manifest.json"))
SMALL = shipped.TEST_VECTORS / "register_writes"
LONG_SETS = ("paper_acquisition", "gears", "robust_16_lanes", "dead_aperture")


@pytest.fixture
def rtl(tmp_path):
    return export_rtl(VectorSet(SMALL).config, tmp_path / "my rtl")


@pytest.mark.parametrize(
    "folder",
    [pytest.param(path, id=path.name, marks=pytest.mark.long if path.name in LONG_SETS else ()) for path in SETS],
)
def test_committed_set(folder, tmp_path):
    (result,) = simulate([folder], tmp_path / "sim", SIMULATOR, waves=WAVES)
    vectors = VectorSet(folder)
    assert result.passed, result.failure
    assert result.compared == {name: vectors.beats for name in vectors.signals if name != "input"}


@pytest.mark.parametrize(("simulator", "pattern"), [("icarus", "*.fst"), ("verilator", "*.vcd")])
@pytest.mark.long
@pytest.mark.usefixtures("quick_verilator_builds")
def test_an_export_passes_in_both_simulators_with_waves(rtl, tmp_path, simulator, pattern):
    (result,) = simulate([SMALL], tmp_path / "sim out", simulator, rtl, waves=True)
    assert result.passed, result.failure
    assert result.unseen == []
    (waves,) = (tmp_path / "sim out").rglob(pattern)
    assert waves.stat().st_size > 10_000


FAULTS = {
    "rounding": ("fso_weight.v", ".ROUNDING(ROUNDING)", ".ROUNDING(0)", r"beat 0, signal weighted, aperture \d"),
    "ties": ("fso_quantize.v", "if (ROUNDING == 2)", "if (ROUNDING == 3)", r"signal (gradient_\w+|phi|theta|q\w*)"),
    "sign": ("fso_angle_gradients.v", "<= -(g_plus_negated", "<= (g_plus_negated", "beat 0, signal gradient_theta"),
    "loop delay": ("fso_gradient_updater.v", "(WEIGHT_DELAY)", "(1 + WEIGHT_DELAY)", r"beat \d\d, signal weight,"),
    "pipeline delay": ("fso_radius_error.v", ".CLOCKS(3 +", ".CLOCKS(4 +", "beat 0, signal feedback"),
    "arctangent": ("fso_cordic.v", "ANGLE_WIDTH+:Z];", "ANGLE_WIDTH+:Z] + (stage == 2);", "signal rotated"),
    "late control": (
        "fso_gradient_updater.v",
        ".CLOCKS(GRADIENT_ANGLE_STAGE - STEP_STAGE))",
        ".CLOCKS(1))",
        r"beat \d\d, signal phi",
    ),
    "no reset": ("fso_weight_accumulator.v", "if (rst) q <= 0;", "", "signal q, aperture 0.*X or Z"),
    "reset at power-up alone": (
        "fso_angle_accumulator.v",
        "if (rst) angle <= 0;",
        "if (angle === {PHASE_WIDTH{1'bx}}) angle <= 0;",
        "beat 0, signal",
    ),
    "update in gaps": ("fso_controls.v", "block_end[Q_UPDATE_STAGE] && adapt_q", "adapt_q", "signal q"),
    "no backpressure": ("fso_output_buffer.v", "!out_valid || out_ready;", "1'b1;", "signal output|tlast|hung"),
    "no output": ("fso_data_path.v", "= valid[OUTPUT_STAGE];", "= 1'b0;", "held up|hung"),
    "read-back": ("fso_registers.v", "theta_reg <= theta[", "theta_reg <= phi[", "register THETA of aperture 0"),
}


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        pytest.param(*fault, id=name, marks=() if name in ("rounding", "no reset") else pytest.mark.long)
        for name, fault in FAULTS.items()
    ],
)
def test_the_bench_catches_a_planted_fault(rtl, tmp_path, file, old, new, message):
    edit(rtl / file, old, new)
    (result,) = simulate([SMALL], tmp_path / "sim", rtl=rtl)
    assert not result.passed
    assert re.search(message, result.failure), result.failure


@pytest.mark.parametrize("wrapper", [False, True])
@pytest.mark.long
def test_an_export_needs_no_table_file(rtl, tmp_path, wrapper):
    (rtl / "fso_exp_table.hex").unlink()
    (result,) = simulate([SMALL], tmp_path / "sim", rtl=rtl, wrapper=wrapper)
    assert result.passed, result.failure


@pytest.mark.long
def test_a_named_table_file_is_used_and_one_wrong_entry_is_caught(rtl, tmp_path):
    entries = (rtl / "fso_exp_table.hex").read_text().split()
    edit(rtl / "fso_combiner.v", 'EXP_TABLE_FILE = ""', 'EXP_TABLE_FILE = "mine.mem"')
    (rtl / "mine.mem").write_text("\n".join(entries) + "\n")
    (result,) = simulate([SMALL], tmp_path / "sim", rtl=rtl)
    assert result.passed, result.failure
    entries[-3] = f"{int(entries[-3], 16) - 16:x}"
    (rtl / "mine.mem").write_text("\n".join(entries) + "\n")
    (result,) = simulate([SMALL], tmp_path / "sim", rtl=rtl)
    assert re.search(r"signal weight, aperture \d: expected \d+ \([\d.]+\), got \d+ \([\d.]+\)", result.failure)


@pytest.mark.long
def test_an_export_without_its_design_file_takes_the_table_of_the_set(tmp_path):
    other = VectorSet(SMALL).config.override({"hardware.exp_table_bits": 3})
    rtl = export_rtl(other, tmp_path / "rtl")
    (rtl / "design.json").unlink()
    (result,) = simulate([SMALL], tmp_path / "sim", rtl=rtl, wrapper=True)
    assert result.passed, result.failure


def test_a_missing_simulator_is_a_failure(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="apt-get install iverilog"):
        simulate([SMALL], tmp_path / "sim")


def test_verilog_that_cannot_be_used_is_refused(rtl, tmp_path):
    with pytest.raises(InputError, match="APERTURES is 3 there and 1 in the set"):
        simulate([shipped.TEST_VECTORS / "one_aperture"], tmp_path / "sim", rtl=rtl)
    edit(rtl / "fso_exp.v", "output wire", "ouput wire")
    with pytest.raises(InputError, match=r"cannot compile the Verilog: fso_exp.v:\d+"):
        simulate([SMALL], tmp_path / "sim", rtl=rtl)


def test_an_export_with_a_parameter_that_the_set_lacks_is_refused(rtl, tmp_path):
    edit(rtl / "design.json", '"LANES"', '"A_FEATURE": 1, "LANES"')
    with pytest.raises(InputError, match="A_FEATURE is 1 there and absent in the set"):
        simulate([SMALL], tmp_path / "sim", rtl=rtl)


@pytest.mark.long
def test_a_top_level_gets_the_sets_parameters_however_it_declares_them(tmp_path):
    rtl = shutil.copytree(shipped.HDL, tmp_path / "rtl")
    top = (rtl / "fso_combiner.v").rename(rtl / "my_top.sv")
    edit(top, "parameter APERTURES = 16,", "parameter int APERTURES = 4 * 4,")
    (result,) = simulate([SMALL], tmp_path / "sim", rtl=rtl)
    assert result.passed, result.failure


@pytest.mark.long
def test_a_flat_copy_passes_and_a_module_in_two_places_is_refused(tmp_path):
    flat = tmp_path / "flat"
    flat.mkdir()
    for source in verilog_files(shipped.HDL):
        shutil.copy(source, flat)
    (result,) = simulate([SMALL], tmp_path / "sim", rtl=flat)
    assert result.passed, result.failure
    shutil.copytree(shipped.HDL / "common", flat / "common")
    with pytest.raises(InputError, match=r"fso_adder_tree\.v have the same name"):
        simulate([SMALL], tmp_path / "sim", rtl=flat)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("reg a = 0; always @(a, out_valid) if (out_valid) a <= !a;", "a loop with no delay"),
        ("reg a = 0; initial while (1) a = !a;", "a loop with no delay"),
        ("initial #500 $stop;", "stopped|did not finish"),
    ],
)
@pytest.mark.long
def test_verilog_that_stops_time_fails(rtl, tmp_path, monkeypatch, code, message):
    monkeypatch.setattr(watchdog, "limit_seconds", lambda _: 1)
    edit(rtl / "fso_combiner.v", "endmodule", f"{code}\nendmodule")
    (result,) = simulate([SMALL], tmp_path / "sim", rtl=rtl)
    assert not result.passed
    assert re.search(message, result.failure), result.failure


@pytest.mark.long
def test_a_compile_that_never_ends_is_stopped(rtl, tmp_path, monkeypatch):
    monkeypatch.setattr(watchdog, "compile_limit_seconds", lambda _: 1)
    endless = "function f(input a); while (a) f = a; endfunction localparam NEVER = f(1);"
    edit(rtl / "fso_combiner.v", "endmodule", f"{endless}\nendmodule")
    with pytest.raises(InputError, match="cannot compile the Verilog: it gave up after 1 s"):
        simulate([SMALL], tmp_path / "sim", rtl=rtl)


def plain_bench(rtl, vectors):
    """Built from the FuseSoC core's own file list."""
    core = yaml.safe_load((rtl / "fso_combiner.core").read_text().partition("\n")[2])
    files = [
        f for name in core["targets"]["sim"]["filesets"] for f in core["filesets"][name]["files"] if isinstance(f, str)
    ]
    assert files[:-1] == (rtl / "files.f").read_text().split()
    subprocess.run(["iverilog", "-g2005", "-o", "bench.vvp", *files], cwd=rtl, check=True)
    return subprocess.run(["vvp", "bench.vvp", f"+vectors={vectors}"], cwd=rtl, capture_output=True, text=True)


def test_the_plain_bench_passes_and_can_fail(rtl, tmp_path):
    good = plain_bench(rtl, SMALL)
    assert (good.returncode, good.stdout.strip()) == (0, "PASS: 512 beats, 0 mismatches")
    assert plain_bench(rtl, tmp_path).returncode == 1
    empty = shutil.copytree(SMALL, tmp_path / "empty")
    for name in ("input.hex", "expected.hex"):
        (empty / name).write_text("")
    assert plain_bench(rtl, empty).returncode == 1
    edit(rtl / "fso_combine.v", "yq = minus_re - plus_re", "yq = plus_re - minus_re")
    bad = plain_bench(rtl, SMALL)
    assert bad.returncode == 1
    assert "first mismatch at beat 0" in bad.stdout


def test_the_c_header_compiles_and_gives_the_papers_units(rtl):
    (rtl / "main.c").write_text(
        '#include <stdio.h>\n#include "fso_combiner.h"\nint main(void) {\n'
        'printf("%u %u %g", FSO_WEIGHT(2), FSO_CONTROL_FREEZE_MASK, FSO_WEIGHT_PER_CODE * INITIAL); return 0; }\n'
    )
    initial = VectorSet(SMALL).parameters["INITIAL_WEIGHT"]
    subprocess.run(["gcc", "-std=c99", "-Wall", "-Werror", f"-DINITIAL={initial}", "main.c"], cwd=rtl, check=True)
    printed = subprocess.check_output(["./a.out"], cwd=rtl, text=True).split()
    assert (int(printed[0]), int(printed[1]), float(printed[2])) == (0x408, 16, pytest.approx(1 / 3, rel=0.02))
