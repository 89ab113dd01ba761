"""Running Verilator with no cocotb: to lint, or to build a native bench."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from fso_combiner.rtl.sources import TOP
from fso_combiner.rtl.tools import tool_environment


def verilator(arguments: Sequence[str], folder: Path) -> subprocess.CompletedProcess[str]:
    environment = os.environ | tool_environment("verilator")
    return subprocess.run(
        ["verilator", *arguments],
        cwd=folder,
        env=environment,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )


def build_native(bench: Path, sources: Sequence[Path], flags: Sequence[str]) -> Path:
    """Build a C++ bench round the top level, in the sources' folder, and give the program."""
    folder = sources[0].parent
    shutil.copyfile(bench, folder / bench.name)
    files = [bench.name, *(source.name for source in sources)]
    result = verilator(["--cc", "--exe", "--build", "-O3", "--top-module", TOP, *flags, *files], folder)
    if result.returncode:
        sys.exit(result.stderr)
    return folder / "obj_dir" / f"V{TOP}"


def lint(sources: Sequence[Path], top: str, quick: bool = False) -> str:
    """The warnings of Verilator's -Wall for some Verilog-2005. The text is empty if there are none.

    `quick` stops after elaboration. It finds wrong widths and ranges and unused or undriven bits, but no loop or latch.
    """
    names = [str(source) for source in sources]
    mode = (
        ["--json-only", "--json-only-output", os.devnull, "--json-only-meta-output", os.devnull]
        if quick
        else ["--lint-only"]
    )
    result = verilator(
        [*mode, "-Wall", "--default-language", "1364-2005", "--top-module", top, *names], sources[0].parent
    )
    if result.returncode == 0:
        return ""
    return result.stderr or f"exit status {result.returncode}"
