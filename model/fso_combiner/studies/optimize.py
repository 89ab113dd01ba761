"""The cheapest word lengths within a loss budget, confirmed on seeds that the search never saw."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from fso_combiner.config.config import Config
from fso_combiner.config.files import config_toml
from fso_combiner.design.design import Design
from fso_combiner.errors import InputError
from fso_combiner.output import output_folder, write_csv, write_json, write_text
from fso_combiner.studies import plots
from fso_combiner.studies.points import measure_points, worst_trials
from fso_combiner.studies.report import write_report
from fso_combiner.studies.runner import Runner, check_trials, open_runner
from fso_combiner.studies.search import Candidate, Search
from fso_combiner.studies.store import model_version
from fso_combiner.studies.sweeps import WORD_KEYS

RESULTS_VERSION = 1
_CONFIRMING_TRIALS_PER_TRIAL = 3
_MAX_CONFIRMATIONS = 4
_SEEDS_LEARNED_PER_FAILURE = 2


@dataclass(frozen=True)
class OptimizeResult:
    configured: Candidate
    best: Candidate | None
    """None if nothing met the budget. Its loss is that on fresh seeds."""
    uniform: Candidate | None
    """The cheapest design with one word length for all data, found and confirmed in the same way."""
    front: list[Candidate]
    """The designs that nothing beat in both cost and loss, on the search's seeds."""

    def designs(self) -> dict[str, Candidate]:
        named = {"configured": self.configured, "one word length": self.uniform, "best": self.best}
        return {name: design for name, design in named.items() if design}


def optimize(
    config: Config,
    out: str | Path,
    max_loss_db: float,
    *,
    trials: int = 4,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> OptimizeResult:
    """Search all word lengths jointly, and write `best.toml`, `results.csv` and `report.html` into `out`.

    The same call resumes a search that was interrupted.
    """
    check_trials(trials)
    if not math.isfinite(max_loss_db) or max_loss_db < 0:
        raise InputError(f"--max-loss-db {max_loss_db} is not allowed: use a number from 0 up")
    Design(config)
    with open_runner(out, jobs, scheduler) as runner:
        search = Search(runner, range(trials), max_loss_db)
        size = _CONFIRMING_TRIALS_PER_TRIAL * trials
        fresh = (range(first, first + size) for first in itertools.count(trials, size))
        best = _confirmed(runner, search, lambda: search.joint(config), fresh, max_loss_db)
        tried = dict(search.tried)
        uniform = _confirmed(runner, search, lambda: search.uniform(config), fresh, max_loss_db)
        (configured,) = search.measure([config], "configured")
        tried |= search.tried
        if best is None:
            best = _confirmed(runner, search, lambda: search.generous_start(config), fresh, max_loss_db)
    confirmed = [design for design in (best, uniform) if design]
    best = min(confirmed, key=lambda design: design.cost.total, default=None)
    result = OptimizeResult(configured, best, uniform, _front(tried.values()))
    with output_folder(out, "optimize") as folder:
        _write(folder, result, list(tried.values()), max_loss_db)
    return result


def _front(candidates: Iterable[Candidate]) -> list[Candidate]:
    front: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda c: (c.cost.total, c.point.loss_db)):
        if not front or candidate.point.loss_db < front[-1].point.loss_db:
            front.append(candidate)
    return front


def _confirmed(
    runner: Runner, search: Search, find: Callable[[], Candidate | None], fresh: Iterator[range], budget_db: float
) -> Candidate | None:
    """Search, and test the winner on seeds that nothing has used yet.

    Short words fail seldom but badly, as when a faded aperture's updates round to zero, and a few trials can miss
    that. So the worst seeds of a failed test join the search, which runs again.
    """
    for _ in range(_MAX_CONFIRMATIONS):
        winner, trials = find(), next(fresh)
        if winner is None:
            break
        (point,) = measure_points(runner, [winner.config], trials, "fresh seeds")
        if point.loss_high_db <= budget_db:
            return replace(winner, point=point)
        search.add_trials(worst_trials(runner, winner.config, trials, _SEEDS_LEARNED_PER_FAILURE))
    return None


def _write(folder: Path, result: OptimizeResult, tried: list[Candidate], budget_db: float) -> None:
    def row(candidate: Candidate) -> dict[str, object]:
        words = {key: candidate.config.flat()[key] for key in WORD_KEYS}
        return {"cost": candidate.cost.total, **asdict(candidate.cost), **asdict(candidate.point), **words}

    config, designs = result.configured.config, result.designs()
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
    write_report(folder, "optimize.html", config, result=result, designs=designs, keys=WORD_KEYS, budget_db=budget_db)
    about = {"version": RESULTS_VERSION, "model": model_version(), "max_loss_db": budget_db}
    rows = {name: row(design) for name, design in designs.items()}
    write_json(folder / "summary.json", about | {"designs": rows, "config": config.to_tables()})
