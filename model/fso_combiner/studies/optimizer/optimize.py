"""The cheapest word lengths within a loss budget, confirmed on seeds that the search never saw."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from fso_combiner.base.errors import InputError
from fso_combiner.base.rows import Rows
from fso_combiner.captures.source import Source
from fso_combiner.config.config import Config
from fso_combiner.config.section import suggestion
from fso_combiner.output.folder import output_folder
from fso_combiner.studies.jobs.runner import check_trials, open_runner
from fso_combiner.studies.optimizer.corners import corner_option, either_side, every_combination
from fso_combiner.studies.optimizer.judge import Candidate, Judge
from fso_combiner.studies.optimizer.knobs import RANGE_KEYS
from fso_combiner.studies.optimizer.optimum import OptimizeResult, write_optimum
from fso_combiner.studies.optimizer.reasons import binding_corners, why_lengthened, why_passed_over
from fso_combiner.studies.optimizer.search import Search
from fso_combiner.studies.trials.stretches import take_capture

_CONFIRMING_TRIALS_PER_TRIAL = 3
_MAX_CONFIRMATIONS = 4
_SEEDS_LEARNED_PER_FAILURE = 2


def optimize(
    config: Config,
    out: str | Path,
    max_loss_db: float,
    *,
    capture: Source | None = None,
    symbols: Rows | None = None,
    corners: Mapping[str, Sequence[object]] | None = None,
    keep_ranges: bool = False,
    trials: int = 4,
    jobs: int | None = None,
    scheduler: str | None = None,
    keep: Iterable[str] = (),
) -> OptimizeResult:
    """Search all word lengths together for the cheapest design within a loss. This is the command `optimize`.

    Words lose top bits as well as low ones, and the ADC's back-off moves, so the winner may saturate by design. The
    same call resumes a search that was interrupted.

    Args:
        config: The design to start from, and the link.
        out: The folder that gets `best.toml`, `results.csv`, `summary.json` and `report.html`.
        max_loss_db: The budget, against the float model.
        capture: A recorded field, in place of the link. The trials are then stretches of it.
        symbols: The symbols that the capture carries, complex, (symbols, 2).
        corners: Values by key, such as `{"link.osnr_db": [0, 9]}`. The budget must hold at every combination. A
            corner may not change the circuit.
        keep_ranges: Leave `[headroom]` and the ADC's back-off alone, so that nothing saturates more often.
        trials: Records for each design. The winner is confirmed on three times as many others.
        jobs: Local cores to use. By default, all.
        scheduler: The address of a Dask scheduler, to run there instead.
        keep: Keys that the search leaves as they are configured, such as `["bits.adc"]`.

    Returns:
        The `configured`, `best` and `uniform` designs, each with its `config`, `cost` and measured `point`. If nothing
        meets the budget, `best` is None and `failure` says why.
    """
    check_trials(trials)
    if not math.isfinite(max_loss_db) or max_loss_db < 0:
        raise InputError(f"--max-loss-db {max_loss_db} is not allowed: use a number from 0 up")
    kept = _known_keys(config, keep) | set(RANGE_KEYS if keep_ranges else ())
    # The search's stretches of a capture are spread among those that confirm its winner.
    step = 1 + _CONFIRMING_TRIALS_PER_TRIAL
    stretches = sorted(range(step * trials), key=lambda stretch: stretch % step)
    config, record = take_capture(config, capture, symbols, stretches, corners or ())
    if record and record.as_words:
        # The converters set the level of their words.
        kept.add("hardware.adc_backoff_db")
    combinations = every_combination(config, corners or {})
    with open_runner(out, jobs, scheduler) as runner:
        judge = Judge(runner, combinations, record)
        free, rival = searches = [
            Search(judge, range(trials), max_loss_db, kept=kept, uniform=uniform) for uniform in (False, True)
        ]
        (configured,) = judge.candidates([config], range(trials), "configured")
        on_fresh_seeds: dict[Config, Candidate] = {}
        winners, failure = _confirmed_winners(judge, searches, configured, max_loss_db, on_fresh_seeds)
        tried = [*({config: configured} | rival.tried | free.tried).values()]
        result = OptimizeResult(configured, None, winners.get(rival), _front(tried), max_loss_db, failure)
        if winners:
            search, best = min(winners.items(), key=lambda pair: pair[1].cost.total)
            result = replace(
                result,
                best=best,
                failure="",
                kept=sorted(kept),
                lengthened=why_lengthened(judge, best, config, search.trials),
                passed_over=why_passed_over(tried, best, on_fresh_seeds, max_loss_db),
            )
            if corners:
                result = replace(result, binding=binding_corners(judge, best.config, search.trials, max_loss_db, kept))
            elif record is None:
                nearby = Judge(runner, either_side(config), keep_trials=False)
                (beside,) = nearby.candidates([best.config], range(trials), "either side")
                result = replace(
                    result, either_side=beside.corners, corner_option=corner_option(config, nearby.corners)
                )
    with output_folder(out, "optimize") as folder:
        write_optimum(folder, result, tried, record)
    return result


def _confirmed_winners(
    judge: Judge,
    searches: Sequence[Search],
    configured: Candidate,
    budget_db: float,
    on_fresh_seeds: dict[Config, Candidate],
) -> tuple[dict[Search, Candidate], str]:
    """Each search's winner, as measured on seeds that it has not used, and the reason if there is none.

    Short words fail seldom but badly, for example when a faded aperture's updates round to zero. A few trials can miss
    such a failure. So the worst seeds of a failed test join the search, which then mends the design. Both searches
    are tested on the same fresh seeds.
    Every test is added to `on_fresh_seeds`.
    """
    if failure := _without_float_lock(configured):
        return {}, failure
    trials, fresh_judge = configured.point.trials, replace(judge, keep_trials=False)
    size = _CONFIRMING_TRIALS_PER_TRIAL * trials
    winners: dict[Search, Candidate] = {}
    waiting = {search: search.cheapest(configured.config) for search in searches}
    for attempt in range(_MAX_CONFIRMATIONS + 1):
        if attempt == _MAX_CONFIRMATIONS and not winners:
            # A design that saves nothing is still an answer.
            waiting = {searches[0]: searches[0].generous_start(configured.config)}
        # A capture has no more stretches for a second test.
        first = trials + (0 if judge.record else attempt * size)
        fresh = range(first, first + size)
        entries = {search: [found, search.long_shot(found)] for search, found in waiting.items() if found}
        configs = {search: [entry.config for entry in own if entry] for search, own in entries.items()}
        tested = {c.config: c for c in fresh_judge.candidates(chain(*configs.values()), fresh, "fresh seeds")}
        on_fresh_seeds |= tested
        if failure := next(filter(None, map(_without_float_lock, tested.values())), ""):
            return {}, failure
        waiting = {}
        for search, own in configs.items():
            if held := [tested[config] for config in own if tested[config].point.holds(budget_db)]:
                winners[search] = held[-1]
            elif attempt < _MAX_CONFIRMATIONS - 1:
                hardest = fresh_judge.hardest_first(own[0], fresh)[:_SEEDS_LEARNED_PER_FAILURE]
                waiting[search] = search.repair(own[0], hardest)
    return winners, f"no design stays within {budget_db:g} dB: raise the budget, or --trials for a tighter interval"


def _without_float_lock(candidate: Candidate) -> str:
    if not candidate.point.float_lost_lock:
        return ""
    where = f" at {candidate.worst_corner}" if len(candidate.corners) > 1 else ""
    return f"{candidate.point.lock_text}{where}. No word length mends that: change the loop, the lanes or the link"


def _known_keys(config: Config, names: Iterable[str]) -> set[str]:
    keys = {name.strip().lower() for name in ([names] if isinstance(names, str) else names)}
    for key in keys - config.flat().keys():
        raise InputError(f"--keep {key} is not a configuration key: {suggestion(key, config.flat())}")
    return keys


def _front(candidates: Iterable[Candidate]) -> list[Candidate]:
    front: list[Candidate] = []
    for candidate in sorted((c for c in candidates if c.point.locked), key=lambda c: (c.cost.total, c.point.loss_db)):
        if not front or candidate.point.loss_db < front[-1].point.loss_db:
            front.append(candidate)
    return front
