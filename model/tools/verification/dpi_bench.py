"""Build an export's example DPI-C bench with Verilator, run it, and time it."""

import argparse
import os
import re
import subprocess
import sys
from pathlib import Path

from fso_combiner import export_rtl
from fso_combiner.cli.options import add_config, given_config
from fso_combiner.rtl import dpi, tools, watchdog
from fso_combiner.rtl.export import FILE_LIST
from tools.verification.verilator import verilator

TOP = Path(dpi.EXAMPLE).stem
_FOR_THE_WHEEL = ["-CFLAGS", "-std=c++20", "-MAKEFLAGS", "CFG_CXXFLAGS_PCH_I=-include"]
BUILD = ["--binary", "--top-module", TOP, "-f", FILE_LIST, *(f"bench/{name}" for name in dpi.FILES), *_FOR_THE_WHEEL]
"""Verilator's arguments, as the manual gives them."""


def build(export: Path, *flags: str) -> None:
    result = verilator([*BUILD, *flags], export)
    if result.returncode:
        sys.exit(result.stderr)


def run(export: Path, *plusargs: str, seed: int = 1, python: str = sys.executable) -> subprocess.CompletedProcess[str]:
    command = [f"obj_dir/V{TOP}", f"+verilator+seed+{seed}", *plusargs]
    environment = os.environ | {"FSO_PYTHON": python}
    return subprocess.run(command, cwd=export, env=environment, capture_output=True, text=True, check=False)


def timed_run(export: Path, beats: int, seed: int) -> tuple[int, float]:
    """The beats that were compared, and the processor seconds of the simulator and the model together."""
    start = watchdog.children_seconds()
    result = run(export, f"+beats={beats}", seed=seed)
    passed = re.search(r"^PASS: (\d+) beats.*", result.stdout, re.MULTILINE)
    if result.returncode or not passed:
        sys.exit(result.stdout + result.stderr)
    print(passed[0])
    return int(passed[1]), watchdog.children_seconds() - start


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add_config(parser)
    parser.add_argument("--beats", type=int, default=500_000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tools.scratch_folder() as scratch:
        export = export_rtl(given_config(options), scratch / "rtl")
        build(export)
        # The first run may have to compile the model. The second shows what starting costs.
        timed_run(export, 1, options.seed)
        few, starting_seconds = timed_run(export, 1, options.seed)
        many, seconds = timed_run(export, options.beats, options.seed)
    print(f"processor time: {starting_seconds:.1f} s for {few:,} beats, and {seconds:.1f} s for {many:,}")
    if seconds > 2 * starting_seconds:
        print(f"after the start, {(many - few) / (seconds - starting_seconds):,.0f} beats a second")
