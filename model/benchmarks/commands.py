"""The time and the peak memory of whole commands, from the start of the process to its end."""

import os
import subprocess
import sys
from collections.abc import Collection
from pathlib import Path

import numpy as np

from fso_combiner import load_config, simulate_link
from fso_combiner.rtl.tools import scratch_folder
from tools.measure.trials import Cells

_LONG_SYMBOLS, _SHORT_SYMBOLS = 1_310_720, 8192
_SMALL_LINK = f"--set link.apertures=2 --set link.symbols={_SHORT_SYMBOLS} --set link.osnr_db=12"
_NOT_AS_A_USER_HAS_IT = ("OPENBLAS_NUM_THREADS", "PYTHONDONTWRITEBYTECODE")
# A process starts with its parent's peak memory, so a small process stands between this one and the command.
_LAUNCHER = """
import resource, subprocess, sys, time
start, status = time.perf_counter(), subprocess.call([sys.executable, "-m", "fso_combiner", *sys.argv[1:]])
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""
_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024


def _run(command: str, folder: Path, statuses: Collection[int], **variables: str) -> tuple[float, float]:
    """Seconds and megabytes. The output folder is new each time, or a study would resume."""
    environment = {name: value for name, value in os.environ.items() if name not in _NOT_AS_A_USER_HAS_IT} | variables
    with scratch_folder() as out:
        words = [sys.executable, "-c", _LAUNCHER, *command.split(), "--out", str(out / "out")]
        done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, encoding="utf-8", check=False)
    if done.returncode not in statuses:
        sys.exit(f"`{command}` exits with {done.returncode}\n{done.stdout}{done.stderr}")
    seconds, peak = map(float, done.stdout.split()[-2:])
    return seconds, peak * _BYTES_PER_UNIT / 1e6


def _save_capture(symbols: int, folder: Path) -> None:
    link = simulate_link(load_config("lab", {"link.symbols": symbols}).link)
    np.save(folder / "capture.npy", link.field.astype(np.complex64))
    np.save(folder / "symbols.npy", link.symbols.astype(np.complex64))


def times(reduced: bool) -> Cells:
    """The best of each command's repeats. All but the first use the compile cache that `make setup` fills."""
    # A short record may not lock, or may meet no budget.
    small, success, refusal = (_SMALL_LINK, (0, 1), (2,)) if reduced else ("", (0,), (2,))
    small_study = f"{small} --trials 2 --sweep bits.adc=6" if reduced else ""
    small_search = f"{small} --trials 2 --keep-ranges --max-loss-db 0" if reduced else ""
    commands = [
        ("vectors --set vectors.samples=256", small, 5, success),
        ("run", small, 3, success),
        ("run lab --input capture.npy --symbols symbols.npy", "", 3, success),
        ("run --input missing.npy", "", 2, refusal),
        ("vectors --set link.aperturs=4", "", 2, refusal),
        ("study", small_study, 1, success),
        ("optimize --max-loss-db 0.1", small_search, 1, success),
    ]
    with scratch_folder() as folder:
        _save_capture(_SHORT_SYMBOLS if reduced else _LONG_SYMBOLS, folder)
        first, _ = _run(f"run {small}", folder, success, NUMBA_CACHE_DIR=str(folder / "empty-cache"))
        rows = [["The first `run` after an install", f"{first:.3g} s"]]
        for command, reduction, repeats, statuses in commands:
            runs = [_run(f"{command} {reduction}", folder, statuses) for _ in range(1 if reduced else repeats)]
            rows.append([f"`{command}`", f"{min(runs)[0]:.3g} s"])
    return ["command", "time"], rows


def peak_memory(reduced: bool) -> Cells:
    commands = ["run lab", "run lab --symbols symbols.npy", "vectors lab --set vectors.traces=none"]
    shorter, rows = _SHORT_SYMBOLS if reduced else _LONG_SYMBOLS // 10, [[f"`{command}`"] for command in commands]
    with scratch_folder() as folder:
        for symbols in (shorter, 10 * shorter):
            _save_capture(symbols, folder)
            for command, row in zip(commands, rows, strict=True):
                _, megabytes = _run(f"{command} --input capture.npy", folder, (0, 1) if reduced else (0,))
                row.append(f"{megabytes:.0f} MB")
    return ["peak memory", f"{2 * shorter:,} samples", "ten times as many"], rows
