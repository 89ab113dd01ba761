"""Running tests on a copy of the checkout, with one fault planted at a time."""

import os
import re
import resource
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from fso_combiner.rtl import tools
from tools.mutation.faults import Fault

ROOT = Path(__file__).parents[3]
_ENDLESS_CPU_SECONDS = 600


def caught_by_tests(folder: str, faults: Sequence[Fault], pytest_arguments: Sequence[str]) -> dict[str, str]:
    """The first test that fails for each fault that is caught. The faults' files are in `folder` of the checkout."""
    caught = {}
    with tools.scratch_folder() as scratch:
        copy = shutil.copytree(
            ROOT, scratch / "copy", ignore=shutil.ignore_patterns(".venv", ".git", ".*_cache", "build")
        )
        if faults and (failure := _first_failure(copy, pytest_arguments)):
            sys.exit(f"with no fault planted, {failure} fails")
        for fault in faults:
            path = copy / folder / fault.file
            faultless = path.read_text()
            path.write_text(fault.planted(faultless))
            if failure := _first_failure(copy, pytest_arguments):
                caught[fault.name] = failure
            print(f"{fault.name}: {failure or 'SURVIVED'}", flush=True)
            path.write_text(faultless)
    return caught


def _first_failure(root: Path, arguments: Sequence[str]) -> str:
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-qx", *arguments],
        cwd=root,
        env=os.environ | {"PYTHONPATH": str(root / "model")},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (_ENDLESS_CPU_SECONDS, _ENDLESS_CPU_SECONDS)),
        capture_output=True,
        text=True,
    )
    if result.returncode < 0:
        return f"pytest was ended by signal {-result.returncode}"
    failed = re.search(r"^(?:FAILED|ERROR) (\S+)", result.stdout, re.MULTILINE)
    if result.returncode and not failed:
        sys.exit(f"pytest did not run:\n{result.stdout}{result.stderr}")
    return failed[1] if failed else ""
