"""The cheapest word lengths within a loss budget, confirmed on seeds that the search never saw."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

from fso_combiner.base.errors import InputError
from fso_combiner.config.config import Config
from fso_combiner.config.files import config_toml
from fso_combiner.design.design import Design
from fso_combiner.files.output import output_folder, write_csv, write_json, write_text
from fso_combiner.studies import plots
from fso_combiner.studies.cuts import HEADROOM_KEYS
from fso_combiner.studies.points import Point, measure_points, worst_trials
from fso_combiner.studies.report import write_report
from fso_combiner.studies.runner import Runner, check_trials, open_runner
from fso_combiner.studies.search import Candidate, Search
from fso_combiner.studies.store import model_version
from fso_combiner.studies.sweeps import WORD_KEYS, unused_keys

RESULTS_VERSION = 1
_CONFIRMING_TRIALS_PER_TRIAL = 3
_MAX_CONFIRMATIONS = 4
_SEEDS_LEARNED_PER_FAILURE = 2
_SEARCHED_KEYS = (*WORD_KEYS, *HEADROOM_KEYS)


@dataclass(frozen=True)
class OptimizeResult:
    configured: Candidate
    best: Candidate | None
    """None if nothing met the budget. Its loss is that on fresh seeds."""
    uniform: Candidate | None
    """The cheapest design with one word length for all data, found and confirmed in the same way."""
    front: list[Candidate]
    """The designs that nothing beat in both cost and loss, on the search's seeds."""
    failure: str = ""
    """Why there is no `best`."""

    def designs(self) -> dict[str, Candidate]:
        named = {"configured": self.configured, "one word length": self.uniform, "best": self.best}
        return {name: design for name, design in named.items() if design}


def optimize(
    config: Config,
    out: str | Path,
    max_loss_db: float,
    *,
    keep_ranges: bool = False,
    trials: int = 4,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> OptimizeResult:
    """Search all word lengths jointly, and write `best.toml`, `results.csv` and `report.html` into `out`.

    Words lose top bits as well as low ones, so the winner may saturate by design. `keep_ranges` forbids that.
    The same call resumes a search that was interrupted.
    """
    check_trials(trials)
    if not math.isfinite(max_loss_db) or max_loss_db < 0:
        raise InputError(f"--max-loss-db {max_loss_db} is not allowed: use a number from 0 up")
    Design(config)
    with open_runner(out, jobs, scheduler) as runner:
        search = Search(runner, range(trials), max_loss_db, keep_ranges)
        size = _CONFIRMING_TRIALS_PER_TRIAL * trials
        fresh = (range(first, first + size) for first in itertools.count(trials, size))
        confirmed = partial(_confirmed, runner, search, fresh, max_loss_db)
        (configured,) = search.measure([config], "configured")
        best = uniform = None
        failure = f"no design stays within {max_loss_db:g} dB: raise the budget, or --trials for a tighter interval"
        try:
            _require_float_lock(configured.point)
            if start := search.generous_start(config):
                best = confirmed(search.joint(start)) or confirmed(start)
                uniform = confirmed(search.uniform(start), uniform=True)
        except _NoLockError as error:
            failure = str(error)
    tried = list(search.tried.values())
    best = min(filter(None, (best, uniform)), key=lambda design: design.cost.total, default=None)
    result = OptimizeResult(configured, best, uniform, _front(tried), "" if best else failure)
    with output_folder(out, "optimize") as folder:
        _write(folder, result, tried, max_loss_db)
    return result


class _NoLockError(Exception):
    pass


def _require_float_lock(point: Point) -> None:
    if point.float_lost_lock:
        raise _NoLockError(f"{point.lock_text}. No word length mends that: change the loop, the lanes or the link")


def _front(candidates: Iterable[Candidate]) -> list[Candidate]:
    front: list[Candidate] = []
    for candidate in sorted((c for c in candidates if c.point.locked), key=lambda c: (c.cost.total, c.point.loss_db)):
        if not front or candidate.point.loss_db < front[-1].point.loss_db:
            front.append(candidate)
    return front


def _confirmed(
    runner: Runner,
    search: Search,
    fresh: Iterator[range],
    budget_db: float,
    winner: Candidate | None,
    uniform: bool = False,
) -> Candidate | None:
    """Test a winner on seeds that nothing has used yet.

    Short words fail seldom but badly, as when a faded aperture's updates round to zero, and a few trials can miss
    that. So the worst seeds of a failed test join the search, which mends the design.
    """
    for repairs_left in reversed(range(_MAX_CONFIRMATIONS)):
        if winner is None:
            break
        trials = next(fresh)
        (point,) = measure_points(runner, [winner.config], trials, "fresh seeds")
        _require_float_lock(point)
        if point.holds(budget_db):
            return replace(winner, point=point)
        if repairs_left:
            worst = worst_trials(runner, winner.config, trials, _SEEDS_LEARNED_PER_FAILURE)
            winner = search.repair(winner, worst, uniform=uniform)
    return None


def _write(folder: Path, result: OptimizeResult, tried: list[Candidate], budget_db: float) -> None:
    def row(candidate: Candidate) -> dict[str, object]:
        words = {key: candidate.config.flat()[key] for key in keys}
        return {"cost": candidate.cost.total, **asdict(candidate.cost), **asdict(candidate.point), **words}

    config, designs = result.configured.config, result.designs()
    keys = [key for key in _SEARCHED_KEYS if key not in unused_keys(config)]
    for name, design in (("best.toml", result.best), ("uniform.toml", result.uniform)):
        if design:
            write_text(
                folder / name,
                f"# Made by `fso-combiner optimize --max-loss-db {budget_db:g}`.\n{config_toml(design.config)}",
            )
    write_csv(
        folder / "results.csv",
        [row(c) | {"on_front": c in result.front} for c in sorted(tried, key=lambda c: c.cost.total)],
    )
    plots.cost_front(
        [(c.cost.total, c.point) for c in tried],
        [(c.cost.total, c.point) for c in result.front],
        {name: (design.cost.total, design.point) for name, design in designs.items()},
        budget_db,
        folder / "front.png",
    )
    write_report(folder, "optimize.html", config, result=result, designs=designs, keys=keys, budget_db=budget_db)
    about = {"version": RESULTS_VERSION, "model": model_version(), "max_loss_db": budget_db, "failure": result.failure}
    rows = {name: row(design) for name, design in designs.items()}
    write_json(folder / "summary.json", about | {"designs": rows, "config": config.to_tables()})
