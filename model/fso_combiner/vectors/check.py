"""Holding a dump against a vector set, and naming the usual causes of a difference."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fso_combiner.base.arrays import Reals
from fso_combiner.design.format import Signal
from fso_combiner.vectors.dump import read_dump
from fso_combiner.vectors.vector_set import VectorSet

_MAX_SHIFT_BEATS = 256
_DIAGNOSED_BEATS = 4096
_REORDERINGS = {
    "I and Q are swapped": [1, 0, 3, 2],
    "X and Y are swapped": [2, 3, 0, 1],
    "both I and Q and X and Y are swapped, as when the fields are in reverse order": [3, 2, 1, 0],
}


@dataclass(frozen=True)
class CheckResult:
    beats: int
    """In the set."""
    compared: int
    mismatches: int
    """Beats that differ, among those compared."""
    problems: list[str]
    causes: list[str]
    """Usual faults that would explain them."""

    @property
    def passed(self) -> bool:
        return not self.problems


def check_dump(vectors: str | Path, dump: str | Path, format: str | None = None) -> CheckResult:
    """Compare an output dump, hex or decimal, with a set. To pass, it has every beat, no more, and all match."""
    vector_set = VectorSet(vectors)
    signal, beats = vector_set.signal("output"), vector_set.beats
    lanes = signal.shape[0]
    expected = vector_set.codes("output").reshape(-1, 4).astype(np.float64)
    seen = read_dump(Path(dump), signal, format)
    compared = min(len(seen) // lanes, beats)
    wrong = (seen[: compared * lanes] != expected[: compared * lanes]).reshape(compared, signal.size)

    problems = []
    if wrong.any():
        problems.append(_first_mismatch(int(wrong.argmax()), seen.ravel(), expected.ravel(), signal))
    if unknown := int(np.isnan(seen).any(axis=1).sum()):
        problems.append(f"{unknown:,} samples are X, Z or missing")
    if len(seen) != len(expected):
        size = "empty" if not len(seen) else "short" if len(seen) < len(expected) else "long"
        problems.append(f"the dump is {size}: it has {len(seen) / lanes:.10g} beats, and the set has {beats}")
    causes = _causes(seen, expected, lanes) if wrong.any() else []
    return CheckResult(beats, compared, int(wrong.any(axis=1).sum()), problems, causes)


def _first_mismatch(index: int, seen: Reals, expected: Reals, signal: Signal) -> str:
    def show(code: float) -> str:
        return "X or Z" if np.isnan(code) else f"{int(code)} ({float(signal.format.real(code)):.8g})"

    beat, place = divmod(index, signal.size)
    where = f"beat {beat}, {signal.place(place)}"
    return f"first mismatch at {where}: expected {show(expected[index])}, got {show(seen[index])}"


def _causes(seen: Reals, expected: Reals, lanes: int) -> list[str]:
    head = _DIAGNOSED_BEATS * lanes
    forms = {"": expected[:head]} | {cause: expected[:head, order] for cause, order in _REORDERINGS.items()}
    forms["Q has the wrong sign"] = expected[:head] * [1, -1, 1, -1]
    if lanes > 1:
        forms["the lanes are in reverse order"] = expected[:head].reshape(-1, lanes, 4)[:, ::-1].reshape(-1, 4)
    for shift in sorted(range(-_MAX_SHIFT_BEATS, _MAX_SHIFT_BEATS + 1), key=abs):
        for cause, form in forms.items():
            a, b = seen[max(shift, 0) * lanes :], form[max(-shift, 0) * lanes :]
            overlap = min(len(a), len(b))
            if (
                (shift or cause)
                and 2 * overlap >= min(len(seen), len(form))
                and b[:overlap].any()
                and np.array_equal(a[0], b[0])
                and np.array_equal(a[:overlap], b[:overlap])
            ):
                clocks = f"{abs(shift)} clock{'s' * (abs(shift) > 1)} {'late' if shift > 0 else 'early'}"
                return [f"the dump is shifted: it is {clocks}"] * bool(shift) + [cause] * bool(cause)

    length = min(len(seen), len(expected))
    difference = np.abs(seen[:length] - expected[:length]).max(axis=1)
    onset = difference[difference != 0][: 8 * lanes]
    if np.all(difference <= 1):
        return ["no value is off by more than one LSB: a rounding differs"]
    if len(onset) > 1 and np.all(onset <= 1):
        return ["the first values are off by one LSB, and the loop then drifts: a rounding differs"]
    return []
