"""The DPI-C package and its example bench, on Verilator.

A build takes long, so there is only one. Each planted fault is switched on by a plusarg.
"""

import os
import re
import resource
import shlex
import subprocess
import sys

import pytest
from pyslang.driver import Driver

from fso_combiner import export_rtl
from fso_combiner.rtl import dpi
from fso_combiner.rtl.export import FILE_LIST
from helpers import ROOT, edit
from tools.verification.small_designs import DESIGNS
from tools.verification.verilator import verilator

TOP = dpi.EXAMPLE.removesuffix(".sv")
FOR_THE_WHEEL = ["-CFLAGS", "-std=c++20", "-MAKEFLAGS", "CFG_CXXFLAGS_PCH_I=-include"]
BUILD = ["--binary", "--top-module", TOP, "-f", FILE_LIST, *(f"bench/{name}" for name in dpi.FILES), *FOR_THE_WHEEL]
"""Verilator's arguments, as the manual gives them."""
# Odd word lengths leave both streams short of whole 32-bit words, and the output short of whole bytes.
CONFIG = DESIGNS["lab"].override({"hardware.lanes": 1, "bits.adc": 7, "bits.output": 9})
FAULTS = {
    "shift": ("fso_exp.v", "entry_reg >> shift_reg", "entry_reg >> shift_reg >> {}", r"beat \d+: expected"),
    # This one shows only after a write, in the output or in the state that is read back.
    "enable": ("fso_combiner.v", ": control[3:0]", ": control[3:0] | 4'({})", r"(beat \d{2,}|reading \w+): expected"),
    "response": ("fso_registers.v", "clearing ? OKAY", "clearing || {} ? OKAY", "writing .* expected BRESP 10, got 00"),
    "status": ("fso_registers.v", "rdata <= beats", "rdata <= beats + {}", "reading 010: expected"),
    "hang": ("fso_combiner.v", "tvalid && s_axis_tready;", "tvalid && s_axis_tready && !{};", "hung after 0 beats"),
}


@pytest.fixture(scope="module")
def rtl(tmp_path_factory):
    # Verilator answers $fatal with an abort.
    resource.setrlimit(resource.RLIMIT_CORE, (0, resource.getrlimit(resource.RLIMIT_CORE)[1]))
    folder = export_rtl(CONFIG, tmp_path_factory.mktemp("dpi") / "rtl")
    for name, (file, old, new, _) in FAULTS.items():
        edit(folder / file, old, new.format("planted"))
        edit(
            folder / file,
            "\n);\n",
            f'\n);\n  bit planted_{name};\n  initial planted_{name} = $test$plusargs("{name}");\n',
        )
        edit(folder / file, new.format("planted"), new.format(f"planted_{name}"))
    built = verilator([*BUILD, "-Wno-WIDTH", "-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0 VM_PARALLEL_BUILDS=0"], folder)
    assert built.returncode == 0, built.stderr
    return folder


def run(export, *plusargs, seed=1, python=sys.executable):
    command = [f"obj_dir/V{TOP}", f"+verilator+seed+{seed}", *plusargs]
    environment = os.environ | {"FSO_PYTHON": python}
    return subprocess.run(command, cwd=export, env=environment, capture_output=True, text=True)


@pytest.mark.long
def test_the_example_passes_and_fails_on_each_planted_fault(rtl):
    """One test, so that parallel workers do not each build the bench."""
    good = run(rtl, "+beats=10000")
    assert good.returncode == 0, good.stdout + good.stderr
    beats, writes, reads = map(int, re.search(r"PASS: (\d+) beats, (\d+) writes and (\d+) reads", good.stdout).groups())
    assert (beats >= 10_000, writes > 100, reads > 400) == (True, True, True)
    for name, (*_, message) in FAULTS.items():
        assert re.search(f"FAIL: .*({message})", failure(rtl, f"+{name}")), name

    assert "fso_model: nothing.toml is neither a file nor a preset" in failure(rtl, "+config=nothing.toml")
    mismatch = "paper has beats of 512 bits in and 40 out, but fso_model_pkg was exported for 56 and 40"
    assert mismatch in failure(rtl, "+config=paper")
    for python in ("no-such-python", "true"):
        assert "set FSO_PYTHON to a Python that has fso-combiner" in failure(rtl, python=python)


def failure(rtl, *plusargs, **options):
    result = run(rtl, *plusargs, **options)
    assert result.returncode != 0, plusargs
    assert "PASS" not in result.stdout
    return result.stdout


def test_the_manual_gives_the_command_that_is_tested():
    manual = (ROOT / "docs" / "vendor-tools.md").read_text().replace("\\\n", " ")
    assert shlex.split(re.search(r"^verilator (.*)", manual, re.MULTILINE)[1]) == BUILD


def test_other_compilers_accept_the_package_and_the_example(tmp_path):
    """Verilator compiles the C file as C++, and is lenient with SystemVerilog."""
    rtl = export_rtl(CONFIG, tmp_path)
    strict_c = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["gcc", *strict_c, "-c", "bench/fso_model.c"], cwd=rtl, check=True)
    driver = Driver()
    driver.addStandardArgs()
    files = f'-F "{rtl}/files.f" "{rtl}/bench/fso_model_pkg.sv" "{rtl}/bench/fso_random_tb.sv"'
    assert driver.parseCommandLine(f"slang --top fso_random_tb -Werror -Wno-arith-in-shift {files}")
    assert driver.processOptions()
    assert driver.parseAllSources()
    assert driver.runFullCompilation(quiet=True)
