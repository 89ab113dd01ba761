"""What the tables share: running each case on every seed, and summing up the seeds in a cell."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from fso_combiner import Config
from fso_combiner.base.arrays import Reals
from fso_combiner.config.link import LinkConfig
from fso_combiner.meter.lock import LOST_LOCK_DB
from fso_combiner.studies.jobs.runner import Runner
from fso_combiner.studies.trials.trial import Job, LinkTrial, RecordRecipe, Result, measure_fixed

FIXED_STEPS = {"loop.gears": 0, "loop.coherent_lock": False}
"""No gears, and a lock detector that takes the kurtosis alone."""
Key = TypeVar("Key")
Settings = Mapping[str, object]
Results = dict[str, Reals]
"""Each figure of one case, over the seeds."""
Cells = tuple[list[str], list[list[str]]]
"""A table's header and rows."""


@dataclass(frozen=True)
class _LinkRecipe:
    link: LinkConfig

    @property
    def field_bytes(self) -> int:
        return self.link.samples * self.link.apertures * 32

    def make(self) -> LinkConfig:
        return self.link


@dataclass(frozen=True)
class Trials:
    runner: Runner
    seeds: range
    label: str

    def run(self, measure: Callable[..., Result], cases: Mapping[Key, tuple[Any, ...]]) -> dict[Key, Results]:
        """Measure each case on every seed. A case is a tuple of arguments, and its first decides the record.

        - `(config, …)` calls `measure(trial, config, …)`. Cases with the same scenario share the simulated trial.
        - `(link, …)` calls `measure(link, …)` with the seed in the link, for a measure that makes its own record.
        """
        jobs = [_job(measure, case, seed) for seed in self.seeds for case in cases.values()]
        results = self.runner.run(jobs, self.label)
        by_case = {key: results[i :: len(cases)] for i, key in enumerate(cases)}
        return {key: {name: np.array([each[name] for each in own]) for name in own[0]} for key, own in by_case.items()}

    def gaps(self, configs: Mapping[Key, Config]) -> dict[Key, Reals]:
        """Genie minus fixed in dB, over the seeds."""
        results = self.run(_measure_gap, {key: (config,) for key, config in configs.items()})
        return {key: result["gap_db"] for key, result in results.items()}


def _job(measure: Callable[..., Result], case: tuple[Any, ...], seed: int) -> Job:
    if isinstance(case[0], LinkConfig):
        return Job(_LinkRecipe(replace(case[0], seed=seed)), measure, case[1:])
    return Job(RecordRecipe.of(case[0], seed - case[0].link.seed), measure, case)


def _measure_gap(trial: LinkTrial, config: Config) -> Result:
    return {"gap_db": trial.genie_result["snr_db"] - measure_fixed(trial, config)["snr_db"]}


def mean_and_worst(gaps_db: Reals) -> str:
    return f"{gaps_db.mean():.2f} ({gaps_db.max():.2f})"


def mean_and_lost(gaps_db: Reals) -> str:
    lost = np.sum(gaps_db > LOST_LOCK_DB)
    return f"{gaps_db.mean():.2f}" + (f" ({lost} lost)" if lost else "")


def gap_table(
    trials: Trials,
    corner: str,
    rows: Mapping[str, Config],
    columns: Mapping[str, Settings],
    cell: Callable[[Reals], str] = mean_and_lost,
) -> Cells:
    """Genie minus fixed, for each row's design with each column's settings."""
    gaps = trials.gaps({(row, column): rows[row].override(columns[column]) for row in rows for column in columns})
    return [corner, *columns], [[row, *(cell(gaps[row, column]) for column in columns)] for row in rows]


def highest_tone(hertz: float) -> Settings:
    return {"link.phase_max_hz": hertz, "link.polarization_max_hz": hertz}
