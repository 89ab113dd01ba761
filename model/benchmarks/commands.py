"""Whole commands, from the start of the process to its end, beside the release."""

import shutil
import time
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import fso_combiner as fso
from benchmarks.versions import RELEASE, WORK, Version, versions
from tools.ci.compile_models import LONG_WORDS

LONG_SYMBOLS = 1_310_720
SHORT_SYMBOLS = 8192
_SMALL_LINK = f"--set link.apertures=2 --set link.symbols={SHORT_SYMBOLS} --set link.osnr_db=12"


class Row(NamedTuple):
    command: str
    least_ratio: float
    """The target: how many times as fast as the release it must be."""
    repeats: int
    reduction: str = ""
    """Further arguments that make it short."""
    status: int = 0


ROWS = {
    "first-run": Row("run", 1.5, 1, _SMALL_LINK),
    "vectors": Row("vectors --set vectors.samples=256", 2.5, 5, _SMALL_LINK),
    "run": Row("run", 2, 3, _SMALL_LINK),
    "long-capture": Row("run lab CAPTURE", 3, 3),
    "missing-file": Row("run --input nothing.npy", 5, 2, status=2),
    "misspelt-key": Row("vectors --set link.aperturs=4", 5, 2, status=2),
    "study": Row("study", 1.5, 1, f"{_SMALL_LINK} --trials 2 --sweep bits.adc=6"),
    "optimize": Row("optimize --max-loss-db 0.1", 1.5, 1, f"{_SMALL_LINK} --trials 2 --keep-ranges --max-loss-db 0"),
}


@cache
def capture_arguments(symbols: int) -> tuple[str, str, str, str]:
    """Save a record of the preset `lab` and its symbols, and give `--input` and `--symbols` for them."""
    link = fso.simulate_link(fso.load_config("lab", {"link.symbols": symbols}).link)
    names = f"capture-{symbols}.npy", f"symbols-{symbols}.npy"
    for name, values in zip(names, (link.field, link.symbols), strict=True):
        np.save(WORK / name, values.astype(np.complex64))
    return "--input", names[0], "--symbols", names[1]


def _seconds(version: Version, row: Row, reduced: bool) -> float:
    arguments = row.command.split() + (row.reduction.split() if reduced else [])
    if "CAPTURE" in arguments:
        arguments.remove("CAPTURE")
        arguments += capture_arguments(SHORT_SYMBOLS if reduced else LONG_SYMBOLS)
    # A short record may not lock, or may meet no budget.
    statuses = (0, 1) if reduced and row.status == 0 else (row.status,)
    # A study would resume from what it finds there.
    shutil.rmtree(WORK / "out", ignore_errors=True)
    start = time.perf_counter()
    version.python(["-m", "fso_combiner", *arguments, "--out", "out"], statuses)
    return time.perf_counter() - start


@cache
def fill_compile_cache(version: Version) -> None:
    for name in ("run", "long-capture"):
        _seconds(version, ROWS[name], reduced=True)
    # A study also meets designs with long words.
    long_words = " ".join(f"--set {key}={bits}" for key, bits in LONG_WORDS.items())
    _seconds(version, ROWS["vectors"]._replace(command=f"vectors {long_words}"), reduced=True)


def time_row(name: str, reduced: bool) -> dict[str, Any]:
    """The shortest of the row's repeats. The versions take turns, so that both meet the same machine."""
    row = ROWS[name]
    for version in versions():
        if name == "first-run":
            shutil.rmtree(version.compile_cache, ignore_errors=True)
            fill_compile_cache.cache_clear()
        elif row.status == 0:
            fill_compile_cache(version)
    repeats = [
        [_seconds(version, row, reduced) for version in versions()] for _ in range(1 if reduced else row.repeats)
    ]
    seconds = {version.name: float(least) for version, least in zip(versions(), np.min(repeats, axis=0), strict=True)}
    result: dict[str, Any] = {"command": row.command, "seconds": seconds, "least_ratio": row.least_ratio}
    line = f"{name:<13} {seconds['now']:7.2f} s"
    if RELEASE in seconds:
        result["ratio"] = ratio = seconds[RELEASE] / seconds["now"]
        line += f"   {RELEASE}: {seconds[RELEASE]:7.2f} s   {ratio:5.2f} times as fast"
        line += verdict(ratio >= row.least_ratio, f"{row.least_ratio:g}", reduced)
    print(line, flush=True)
    return result


def verdict(met: bool, target: str, reduced: bool) -> str:
    """The end of a printed line. No target holds at a reduced size."""
    return "" if reduced else f"   target {target}: {'met' if met else 'MISSED'}"
