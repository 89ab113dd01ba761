"""Exit statuses and messages."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from fso_combiner.base import shipped
from fso_combiner.cli.commands import rtl
from fso_combiner.cli.main import main
from helpers import edit

COMMANDS = "run vectors sim verify rtl check synth study optimize outage reproduce".split()
SMALL = ["--set", "link.apertures=2", "--set", "link.symbols=300"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"example:\n  fso-combiner {command} " in capsys.readouterr().out


def test_help_imports_nothing_slow():
    script = "import sys; from fso_combiner.cli.main import build_parser; build_parser(); print(*sys.modules)"
    assert not {"numpy", "numba", "scipy", "cocotb"} & set(
        subprocess.check_output([sys.executable, "-c", script], text=True).split()
    )


def test_run_gives_the_known_answer_from_a_file(capsys):
    path = Path(__file__).parents[1] / "data" / "known_answer.npz"
    known = np.load(path)
    steps = [f"--set=loop.{name}={known[name]}" for name in ("mu_phi", "mu_theta", "mu_q", "mu_g")]
    assert main(["run", "--input", str(path), "--set", "input.gain=1", *steps, "--out", "my results"]) == 0
    np.testing.assert_allclose(np.load("my results/ideal.npy"), known["output"], atol=1e-9)
    assert "blind EVM" in capsys.readouterr().out


def test_run_prints_four_snrs_and_three_losses(capsys):
    assert main(["run", *SMALL]) == 0
    printed = capsys.readouterr().out
    assert (printed.count(" SNR "), printed.count(" loss "), printed.count("saturated values")) == (4, 3, 1)


def test_a_mismatch_exits_1(capsys):
    assert main(["vectors", *SMALL]) == main(["rtl", *SMALL]) == 0
    assert main(["check", "build/vectors", "build/vectors/expected.hex"]) == 0
    assert main(["check", "build/vectors", str(shipped.TEST_VECTORS / "one_aperture" / "expected.hex")]) == 1
    edit(Path("build/rtl/fso_exp.v"), "entry_reg >> shift_reg", "entry_reg")
    assert main(["sim", "build/vectors", "--rtl", "build/rtl"]) == 1
    assert "FAIL build/vectors: first mismatch at beat" in capsys.readouterr().out


def test_a_budget_that_nothing_meets_exits_1(capsys):
    locking = "scintillation=off osnr_db=9 phase_rms_rad=0.2 polarization_rms_rad=0.1".split()
    settings = [*(f"--set=link.{setting}" for setting in locking), "--set=hardware.adc_backoff_db=0"]
    assert main(["optimize", *SMALL, *settings, "--keep-ranges", "--max-loss-db", "0.01"]) == 1
    assert "no design stays within 0.01 dB" in capsys.readouterr().out
    assert Path("build/optimize/report.html").exists()
    assert not Path("build/optimize/best.toml").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run --set hardware.lanes=3", "hardware.lanes = 3"),
        ("vectors nothing.toml", "neither a file nor a preset"),
        ("run --input nothing.npy", "nothing.npy: there is no such file"),
        ("run --axes s,a,p", "give --input too"),
        ("rtl --set bits.cordic=4", "bits.cordic = 4"),
        ("sim .", "not a vector set"),
        ("sim --rtl .", "holds no Verilog"),
        ("study --trials 0", "--trials 0"),
        ("optimize --max-loss-db nan", "--max-loss-db nan"),
        ("reproduce --trials 1000000", "--trials 1000000"),
        ("run --set link.symbols=16777216", "link.symbols = 16777216 is too long"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_writes_nothing(arguments, message, capsys):
    assert main(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not [path for path in Path().rglob("*") if path.is_file()]


@pytest.mark.parametrize(
    "arguments", ["rtl --out loop", "rtl --out loop/in", "rtl loop", "sim loop", "sim --rtl loop", "study --out loop"]
)
def test_a_symlink_loop_is_bad_input(arguments, capsys):
    Path("loop").symlink_to("loop")
    assert main(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "loop" in line


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda: np.empty(1 << 60, np.uint8), "out of memory (Unable to allocate 1.00 EiB"),
        (lambda: Path("gone/file").read_text(), "gone/file: No such file"),
        (lambda: __import__("a_missing_library"), "No module named 'a_missing_library'"),
    ],
)
def test_a_fault_of_the_surroundings_exits_2_with_one_line(fault, message, monkeypatch, capsys):
    monkeypatch.setattr(rtl, "execute", lambda _: fault())
    assert main(["rtl"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_a_bug_has_a_status_of_its_own_and_keeps_its_traceback(monkeypatch, capsys):
    monkeypatch.setattr(rtl, "execute", lambda _: 1 // 0)
    assert main(["rtl"]) == 70
    assert re.search(r"(?s)Traceback.*ZeroDivisionError.*a bug in fso-combiner", capsys.readouterr().err)


def python(*arguments, stdout=subprocess.PIPE, **variables):
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=os.environ | variables, stdout=stdout, stderr=subprocess.PIPE, text=True)


def test_a_full_disk_under_the_printed_lines_exits_2():
    with Path("/dev/full").open("w") as full:
        result = python("-m", "fso_combiner", "rtl", stdout=full)
    assert (result.returncode, result.stderr) == (2, "fso-combiner: No space left on device\n")


def test_numba_switched_off_exits_2():
    result = python("-m", "fso_combiner", "vectors", *SMALL, NUMBA_DISABLE_JIT="1")
    (line,) = result.stderr.splitlines()
    assert (result.returncode, "NUMBA_DISABLE_JIT is set" in line) == (2, True)


@pytest.mark.long
def test_code_compiles_with_no_writable_cache_folder(tmp_path):
    # Files where the folders belong stop even root.
    (tmp_path / "__pycache__").touch()
    (tmp_path / "twice.py").write_text(
        "from fso_combiner.base.jit import jit\ntwice = jit(lambda x: 2 * x)\nprint(twice(21), twice.stats.cache_path)"
    )
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "__pycache__"))
    result = python("twice.py", **nowhere)
    assert result.stdout == "42 None\n", result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run --input nothing.npy", "nothing.npy: there is no such file"),
        ("run --input . --symbols nothing.csv", "nothing.csv: there is no such file"),
        ("vectors --set link.aperturs=4", "did you mean link.apertures?"),
        ("calibrate nothing.toml", "neither a file nor a preset"),
        ("study --sweep bits.adk=4:6", "did you mean bits.adc?"),
        ("optimize --max-loss-db 1 --corner link.osnr=1,2", "did you mean link.osnr_db?"),
        ("optimize --max-loss-db 1 --keep bits.adc,bits.adk", "--keep bits.adk is not a configuration key"),
        ("sim nothing", "nothing is not a vector set"),
        ("verify --rtl nothing", "--rtl nothing: there is no such folder"),
        ("check . nothing.vcd", "nothing.vcd: there is no such file"),
    ],
)
@pytest.mark.long
def test_a_missing_file_or_a_misspelt_key_is_refused_before_any_library_loads(arguments, message):
    script = "import sys; from fso_combiner.cli.main import main; print(main(), 'numpy' in sys.modules)"
    result = python("-c", script, *arguments.split())
    assert result.stdout == "2 False\n"
    assert message in result.stderr


@pytest.mark.long
def test_run_does_without_the_slowest_libraries():
    script = "import sys, fso_combiner.single_run.run, fso_combiner.vectors.export; print(*sys.modules)"
    loaded = set(python("-c", script).stdout.split())
    assert "numba" in loaded
    assert not loaded & {"scipy.signal", "scipy.stats", "scipy.optimize", "scipy.io"}
