"""Running a cocotb bench on the conformance suite's checks in Verilator, for coverage and mutation."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fso_combiner import Config
from fso_combiner.conformance.steps import REPORT_VARIABLE
from fso_combiner.conformance.suite import plan_checks
from fso_combiner.conformance.verify import bench_environment, design_under_test
from fso_combiner.design.build import design_of


def run_suite(
    config: Config, rtl: Path, bench: str, scratch: Path, logs: Path, flags: Sequence[str] = (), **variables: str
) -> list[dict[str, Any]]:
    """What the bench reports. `flags` are for Verilator, and `variables` for the bench's environment."""
    environment, design = bench_environment(plan_checks(config), scratch) | variables, design_of(config)
    if stopped := design_under_test(design, rtl).run("verilator", bench, scratch, environment, logs, False, flags):
        sys.exit(f"{logs}: {stopped}")
    return [json.loads(line) for line in Path(environment[REPORT_VARIABLE]).read_text().splitlines()]
