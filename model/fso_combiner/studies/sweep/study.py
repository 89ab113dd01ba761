"""Tolerance studies: the loss at each value of one key, or of two."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from fso_combiner.base.errors import InputError
from fso_combiner.base.rows import Rows
from fso_combiner.captures.source import Source
from fso_combiner.config.config import Config
from fso_combiner.config.scenario import Scenario
from fso_combiner.design.build import design_of
from fso_combiner.design.parameters import Fingerprint
from fso_combiner.output.folder import output_folder, write_csv, write_json
from fso_combiner.studies.jobs.runner import MAX_JOBS, check_trials, open_runner
from fso_combiner.studies.jobs.store import model_version
from fso_combiner.studies.reports.report import write_study_report
from fso_combiner.studies.sweep.curve import Curve, Sample
from fso_combiner.studies.sweep.ranges import measure_ranges
from fso_combiner.studies.sweep.sweeps import MAX_POINTS, WORD_KEYS, default_sweeps, unused_keys
from fso_combiner.studies.trials.points import Outcome, Point, measure_outcomes, point_of
from fso_combiner.studies.trials.stretches import take_capture
from fso_combiner.studies.trials.trial import Job, RecordRecipe

RESULTS_VERSION = 1


@dataclass(frozen=True)
class StudyResult:
    configured: Point
    """The design as it was given: its `loss_db` with its interval, the SNRs, and the trials that lost lock."""
    curves: list[Curve]
    """One for each sweep, with its `key`, its `samples`, and the `fewest` bits within the tolerance."""
    ranges: list[dict[str, Any]]
    """A row for each signal of the configured design."""

    @property
    def locked(self) -> bool:
        """Whether the design as it was given locks, and at least one of the swept designs does."""
        built = [curve for curve in self.curves if any(sample.point for sample in curve.samples)]
        return self.configured.locked and (not built or any(curve.locked for curve in built))


class _Line(NamedTuple):
    """The configurations of one curve. In a grid, a second key is held along it."""

    key: str
    configs: list[Config]
    held_key: str | None = None
    held_value: Any = None


def study(
    config: Config,
    out: str | Path,
    sweeps: Mapping[str, Sequence[object]] | None = None,
    *,
    capture: Source | None = None,
    symbols: Rows | None = None,
    grid: bool = False,
    trials: int = 8,
    tolerance_db: float = 0.1,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> StudyResult:
    """Measure the loss against the float model at each value of some keys. This is the command `study`.

    The same call resumes a study that was interrupted.

    Args:
        config: The design and the link.
        out: The folder that gets `results.csv`, `ranges.csv`, `summary.json` and `report.html`.
        sweeps: Values by key, such as `{"bits.adc": range(4, 11)}`. By default each word length is swept alone, until
            it is too short.
        capture: A recorded field, in place of the link. The trials are then stretches of it.
        symbols: The symbols that the capture carries, complex, (symbols, 2).
        grid: Cross two sweeps.
        trials: Records for each point.
        tolerance_db: The loss that is acceptable.
        jobs: Local cores to use. By default, all.
        scheduler: The address of a Dask scheduler, to run there instead.

    Returns:
        The `configured` design's loss, a list of `curves`, each signal's `ranges`, and whether it `locked`.
    """
    check_trials(trials)
    if not 0 < tolerance_db < math.inf:
        raise InputError(f"--tolerance-db {tolerance_db} is not allowed: use a positive number")
    config, record = take_capture(config, capture, symbols, range(trials), sweeps or ())
    design_of(config)
    automatic = not sweeps
    sweeps = dict(sweeps or default_sweeps(config))
    ranges_job = Job(RecordRecipe.of(config, 0, record), measure_ranges, (config,))
    # An automatic sweep may go on to shorter words, on the same records.
    measure = partial(measure_outcomes, trials=range(trials), label="study", keep_trials=automatic, record=record)
    plan = _plan(config, sweeps, grid, trials)
    with open_runner(out, jobs, scheduler) as runner:
        outcomes_of = partial(measure, runner, beside=[ranges_job])
        configured, curves = _measure_curves(outcomes_of, plan, config, tolerance_db)
        while automatic and (open_ended := [curve for curve in curves if curve.or_fewer]):
            for curve in open_ended:
                sweeps[curve.key] = [curve.samples[0].value - 1, *sweeps[curve.key]]
            configured, curves = _measure_curves(outcomes_of, _plan(config, sweeps, grid, trials), config, tolerance_db)
        (ranges,) = runner.run([ranges_job], "ranges", keep_trials=True)
    result = StudyResult(configured, curves, ranges["signals"])

    with output_folder(out, "study") as folder:
        write_csv(folder / "results.csv", [row for curve in curves for row in _rows(curve)])
        write_csv(
            folder / "ranges.csv",
            [row | {"bits_in_use": " ".join(map(str, row["bits_in_use"]))} for row in result.ranges],
        )
        write_study_report(folder, config, result.configured, curves, result.ranges, record)
        fewest = {curve.title: curve.fewest for curve in curves if curve.key in WORD_KEYS}
        about = {"version": RESULTS_VERSION, "model": model_version(), "tolerance_db": tolerance_db, "fewest": fewest}
        about |= {"locked": result.locked, "configured": asdict(result.configured)}
        about |= {"or_fewer": [curve.title for curve in curves if curve.or_fewer]}
        write_json(folder / "summary.json", about | {"config": config.to_tables()})
    return result


def _measure_curves(
    outcomes_of: Callable[[list[Config]], list[list[Outcome]]],
    plan: Sequence[_Line],
    config: Config,
    tolerance_db: float,
) -> tuple[Point, list[Curve]]:
    """The configured design's point, and a curve for each line. The runner remembers what was measured before."""
    refusals = {point: _refusal(point) for line in plan for point in line.configs}
    buildable = list(dict.fromkeys([config, *(point for point, reason in refusals.items() if not reason)]))
    measured = dict(zip(buildable, map(point_of, outcomes_of(buildable)), strict=True))
    curves = []
    for line in plan:
        samples = [Sample(point.flat()[line.key], measured.get(point), refusals[point]) for point in line.configs]
        built = [point for point in line.configs if point in measured]
        changes, may_be_shorter = _changes(line.key, built), _may_be_shorter(line)
        curves.append(Curve(line.key, samples, tolerance_db, line.held_key, line.held_value, changes, may_be_shorter))
    return measured[config], curves


def _changes(key: str, built: Sequence[Config]) -> tuple[str, ...]:
    """Whether a key changes the circuit or the scenario, among the designs that can be built.

    If only one value can be built, the key's section decides.
    """
    if built and all(key in unused_keys(config) for config in built):
        return ()
    if len(built) < 2:
        return ("scenario",) if key.startswith(("link.", "input.")) else ("circuit",)
    circuits = {Fingerprint.of(design_of(config), with_resets=True) for config in built}
    replaced = key == "link.osnr_db" and built[0].link.noise_key != key
    scenarios = set() if replaced else {Scenario.of(config) for config in built}
    return tuple(name for name, values in (("circuit", circuits), ("scenario", scenarios)) if len(values) > 1)


def _may_be_shorter(line: _Line) -> bool:
    if line.key not in WORD_KEYS:
        return False
    shortest = min(line.configs, key=lambda config: config.flat()[line.key])
    try:
        design_of(shortest.override({line.key: shortest.flat()[line.key] - 1}))
    except InputError:
        return False
    return True


def _plan(config: Config, sweeps: Mapping[str, Sequence[object]], grid: bool, trials: int) -> list[_Line]:
    if grid and len(sweeps) != 2:
        raise InputError(f"a grid takes two sweeps, not {len(sweeps)}")
    count = (math.prod if grid else sum)(map(len, sweeps.values()))
    if not all(sweeps.values()) or count > MAX_POINTS or count * trials > MAX_JOBS:
        raise InputError(
            f"{count:,} points of {trials} trials: a study takes 1 to {MAX_POINTS:,} points and {MAX_JOBS:,} runs"
        )

    def along(start: Config, key: str) -> list[Config]:
        return list(dict.fromkeys(start.override({key: value}) for value in sweeps[key]))

    if not grid:
        return [_Line(key.lower(), along(config, key)) for key in sweeps]
    key, other = sweeps
    return [
        _Line(key.lower(), along(start, key), other.lower(), start.flat()[other.lower()])
        for start in along(config, other)
    ]


def _refusal(config: Config) -> str:
    try:
        design_of(config)
    except InputError as error:
        return str(error)
    return ""


def _rows(curve: Curve) -> list[dict[str, Any]]:
    blank = dict.fromkeys(item.name for item in fields(Point))
    return [
        {
            "key": curve.key,
            "value": sample.value,
            "second_key": curve.second_key,
            "second_value": curve.second_value,
            **(asdict(sample.point) if sample.point else blank),
            "within_tolerance": curve.is_within(sample),
            "fewest": sample.value == curve.fewest,
            "refused": sample.refused,
            "changes": " and ".join(curve.changes) or "nothing",
        }
        for sample in curve.samples
    ]
