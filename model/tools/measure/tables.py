"""Every measured table of the manual, by name."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from tools.measure import area, baselines, bench, gears, leveller, levels, matrix, qampy_capture, rules, screens
from tools.measure.bench_faults import FAULTS, RAIL_FAULTS
from tools.measure.trials import FIXED_STEPS, Cells, Trials


class Table(NamedTuple):
    page: str
    measure: Callable[[Trials], Cells]
    seeds: int = 20
    first_seed: int = 1


TABLES = {
    "models": Table("results.md", rules.gradient_rules),
    "speed": Table("results.md", partial(rules.speed, rules.ROBUST, (1, 16, 32, 64, 128)), seeds=6),
    "grid": Table("results.md", partial(rules.grid, rules.ROBUST, (2, 4, 8, 16, 32, 64), (1, 16)), seeds=6),
    "predictive": Table("results.md", rules.predictive_rule),
    "predictive-speed": Table("results.md", partial(rules.speed, rules.PREDICTIVE, (1, 32, 64, 128)), seeds=6),
    "predictive-grid": Table("results.md", partial(rules.grid, rules.PREDICTIVE, (3, 4, 8, 16, 32), (1, 128)), seeds=6),
    "blackout": Table("results.md", rules.blackout),
    "calm": Table("results.md", gears.calm_air),
    "faintest": Table("results.md", gears.faintest, seeds=3),
    "gusts": Table("results.md", gears.gusts),
    "fast-air": Table("results.md", gears.fast_air),
    "levels": Table("results.md", levels.revisions, seeds=5),
    "area-options": Table("results.md", partial(area.areas, area.OPTIONS)),
    "area-gears": Table("results.md", partial(area.areas, area.GEARS)),
    "area-shapes": Table("results.md", partial(area.areas, area.SHAPES)),
    "r-ref": Table("algorithm.md", rules.r_ref),
    "false-lock": Table("predictive.md", rules.false_lock),
    "predictive-faint": Table("predictive.md", rules.predictive_faint),
    "faults": Table("bench.md", partial(bench.faults, FAULTS, FIXED_STEPS)),
    "faults-outside": Table("bench.md", partial(bench.faults, FAULTS, FIXED_STEPS, outside=True)),
    "rails": Table("bench.md", partial(bench.faults, RAIL_FAULTS, {})),
    "oscillators": Table("bench.md", bench.oscillators, seeds=5),
    "recording": Table("bench.md", qampy_capture.recording, seeds=1),
    "bench-turbulence": Table("bench.md", bench.turbulence),
    "matrix-faults": Table("matrix.md", matrix.faults),
    "matrix-speed": Table("matrix.md", matrix.speed),
    "matrix-outage": Table("matrix.md", matrix.outages, seeds=8),
    "leveller": Table("leveller.md", leveller.levels),
    "leveller-faults": Table("leveller.md", leveller.faults),
    "leveller-fades": Table("leveller.md", leveller.fades),
    "leveller-area": Table("leveller.md", partial(area.areas, area.LEVELLER)),
    "screens": Table("turbulence.md", screens.beside_theory, seeds=8),
    "baselines": Table("paper.md", baselines.tuned, seeds=4, first_seed=101),
}
