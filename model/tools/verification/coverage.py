"""Verilator's line and toggle coverage of the Verilog under the conformance suite."""

import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from fso_combiner import Config
from fso_combiner.base import shipped
from fso_combiner.conformance.verify import BENCH
from fso_combiner.rtl import tools
from tools.verification.small_designs import DESIGNS
from tools.verification.suite import run_suite

OUT = Path("build/coverage")
# Without the last flag, Verilator leaves out every signal of over 256 bits.
_FLAGS = ("--coverage-line", "--coverage-toggle", "--coverage-max-width", "4096")


class Point(NamedTuple):
    """A branch, or one direction of one bit. All instances and designs count toward the same point."""

    kind: str
    file: str
    line: int
    column: int
    what: str


def hits(config: Config, logs: Path) -> Counter[Point]:
    found = Counter[Point]()
    with tools.scratch_folder() as scratch:
        if any(check.get("failure", True) for check in run_suite(config, shipped.HDL, BENCH, scratch, logs, _FLAGS)):
            sys.exit(f"the suite did not pass: see {logs}")
        for line in (scratch / "coverage.dat").read_text().splitlines()[1:]:
            description, _, count = line.removeprefix("C '\1").rpartition("' ")
            key = dict(entry.split("\2") for entry in description.split("\1"))
            kind = "toggle" if key["page"].startswith("v_toggle") else "line"
            found[Point(kind, Path(key["f"]).name, int(key["l"]), int(key["n"]), key["o"])] += int(count)
    return found


if __name__ == "__main__":
    OUT.mkdir(parents=True, exist_ok=True)
    total = Counter[Point]()
    for name in ("paper", "robust", "lab", "predictive"):
        total.update(hits(DESIGNS[name], OUT / name))
    missed = sorted(point for point, count in total.items() if not count)
    (OUT / "missed.txt").write_text("".join(f"{p.kind} {p.file}:{p.line} {p.what}\n" for p in missed))
    for kind in ("line", "toggle"):
        points, unhit = (sum(point.kind == kind for point in group) for group in (total, missed))
        print(f"{kind}: {points - unhit:,} of {points:,} points, {1 - unhit / points:.1%}")
    print(f"{OUT / 'missed.txt'} lists the rest")
