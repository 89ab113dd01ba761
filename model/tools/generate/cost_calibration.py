"""Synthesise the designs that the cost estimate rests on again, and record their areas.

To add a design, add a row with its `settings` to cost/calibration.json. Vary its word lengths at random, so that the
fit can tell the structures apart, and leave out the gears and the coherent lock, which are counted and not fitted.
"""

import json
from dataclasses import asdict
from typing import Any

from fso_combiner import Config
from fso_combiner.cost.estimate import CALIBRATION, calibration_rows
from fso_combiner.design.build import design_of
from fso_combiner.rtl.export import write_sources
from fso_combiner.rtl.synthesis import measure_area
from fso_combiner.rtl.tools import scratch_folder


def measured(row: dict[str, Any]) -> dict[str, Any]:
    with scratch_folder() as folder:
        area = measure_area(write_sources(design_of(Config().override(row["settings"])), folder), "xcup")
    print(area, flush=True)
    return row | {"area": asdict(area)}


if __name__ == "__main__":
    rows = [measured(row) for row in calibration_rows()]
    CALIBRATION.write_text("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n")
