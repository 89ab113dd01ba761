"""The search for cheap word lengths. Every candidate is measured on the same trials."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fso_combiner.config.config import Config
from fso_combiner.design.design import Design
from fso_combiner.errors import InputError
from fso_combiner.studies.cost import Cost, estimate_cost
from fso_combiner.studies.points import Point, measure_points
from fso_combiner.studies.runner import Runner
from fso_combiner.studies.sweeps import WORD_KEYS, allowed_range

DATA_KEYS = tuple(
    f"bits.{name}" for name in "adc cordic rotated weight weighted sum output error feedback gradient".split()
)
_BUDGET_SHARES = (0.25, 0.5, 0.65, 0.8, 0.9, 1.0, 1.15, 1.4, 2.0, 3.0)
_MAX_ROUNDS = 8
_TRADES_PER_ROUND = 10
_LEAST_LOSS_DB = 1e-4


@dataclass(frozen=True)
class Candidate:
    config: Config
    cost: Cost
    point: Point


@lru_cache(maxsize=1 << 16)
def cost_of(config: Config) -> Cost | None:
    """None if the design cannot be built."""
    try:
        return estimate_cost(Design(config))
    except InputError:
        return None


def moved(config: Config, changes: Mapping[str, int]) -> Config:
    """With bits added to some keys, as far as each key allows."""
    now = config.flat()
    return config.override({key: _nearest_allowed(key, now[key] + change) for key, change in changes.items()})


def _nearest_allowed(key: str, value: int) -> int:
    allowed = allowed_range(key)
    return min(max(value, allowed[0]), allowed[-1])


class Search:
    def __init__(self, runner: Runner, trials: Sequence[int], budget_db: float) -> None:
        self._runner, self._trials, self._budget_db = runner, list(trials), budget_db
        self.tried: dict[Config, Candidate] = {}

    def measure(self, configs: Iterable[Config], label: str) -> list[Candidate]:
        """Those that can be built, in order."""
        costs = {config: cost for config in configs if (cost := cost_of(config))}
        new = [config for config in costs if config not in self.tried]
        if new:
            points = measure_points(self._runner, new, self._trials, label, keep_trials=True)
            self.tried |= {c: Candidate(c, costs[c], point) for c, point in zip(new, points, strict=True)}
        return [self.tried[config] for config in costs]

    def add_trials(self, trials: Iterable[int]) -> None:
        """From here on, every candidate must hold on these too."""
        self._trials += trials
        self.tried = {}

    def fits(self, candidate: Candidate) -> bool:
        return candidate.point.loss_high_db <= self._budget_db

    def cheapest(self, candidates: Iterable[Candidate]) -> Candidate | None:
        return min(filter(self.fits, candidates), key=lambda candidate: candidate.cost.total, default=None)

    def generous_start(self, config: Config) -> Candidate | None:
        """The design with enough bits added that most of the budget is left to spend, or failing that, to fit."""
        longer = []
        for extra in (0, 2, 4, 8):
            longer += self.measure([moved(config, dict.fromkeys(WORD_KEYS, extra))], "start")
            if longer and longer[-1].point.loss_high_db <= self._budget_db / 3:
                return longer[-1]
        return self.cheapest(longer)

    def joint(self, config: Config) -> Candidate | None:
        """The cheapest design that this search can find."""
        start = self.generous_start(config)
        if start is None:
            return None
        self.allocate(start)
        return self.descend(self.cheapest(self.tried.values()) or start, WORD_KEYS)

    def allocate(self, start: Candidate) -> None:
        """Measure each word's loss alone, then share out budgets around ours as if those losses added up."""
        added_db: dict[str, list[float]] = {key: [0.0] for key in WORD_KEYS}
        falling = list(WORD_KEYS)
        for cut in itertools.count(1):
            shorter = {key: moved(start.config, {key: -cut}) for key in falling}
            shorter = {key: c for key, c in shorter.items() if c != moved(start.config, {key: 1 - cut}) and cost_of(c)}
            for key, candidate in zip(shorter, self.measure(shorter.values(), f"each word {cut} shorter"), strict=True):
                added_db[key].append(max(candidate.point.loss_db - start.point.loss_db, added_db[key][-1]))
            falling = [key for key in shorter if added_db[key][-1] < self._budget_db]
            if not falling:
                break
        targets = (share * self._budget_db - start.point.loss_db for share in _BUDGET_SHARES)
        self.measure([_spend(start.config, added_db, target) for target in targets], "allocations")

    def descend(self, best: Candidate, keys: Sequence[str]) -> Candidate:
        """Shorten a word, or trade bits between words, for as long as that fits the budget and saves area."""
        for _ in range(_MAX_ROUNDS):
            steps = {(key, bit): moved(best.config, {key: bit}) for key in keys for bit in (-1, 1)}
            near = self.measure(steps.values(), "neighbours")
            effects = {
                step: np.array(
                    [self.tried[c].cost.total - best.cost.total, self.tried[c].point.loss_db - best.point.loss_db]
                )
                for step, c in steps.items()
                if c in self.tried and c != best.config
            }
            spare_db = self._budget_db - best.point.loss_high_db
            promising = [
                (saving, moved(best.config, dict(trade)))
                for size in (2, 3)
                for trade in itertools.combinations(effects, size)
                for saving, loss in [sum((effects[step] for step in trade), np.zeros(2))]
                if saving < 0 and loss <= spare_db and len(dict(trade)) == size
            ]
            trades = [config for _, config in sorted(promising, key=lambda pair: pair[0])[:_TRADES_PER_ROUND]]
            winner = self.cheapest([best, *near, *self.measure(trades, "trades")])
            if winner is None or winner is best:
                break
            best = winner
        return best

    def uniform(self, config: Config) -> Candidate | None:
        """The same with one word length for all data. The other words are still as short as they can be made."""
        start = self.generous_start(config)
        if start is None:
            return None
        for width in range(4, 25):
            widths = {key: _nearest_allowed(key, width) for key in DATA_KEYS}
            if first := self.cheapest(self.measure([start.config.override(widths)], f"{width} bits throughout")):
                return self.descend(first, [key for key in WORD_KEYS if key not in DATA_KEYS])
        return None


def _spend(start: Config, added_db: Mapping[str, Sequence[float]], target_db: float) -> Config:
    """Cut bits one at a time, always the one that saves the most area for its loss."""
    config, cuts = start, dict.fromkeys(added_db, 0)
    while True:
        options, now = [], cost_of(config)
        for key, cut in cuts.items():
            shorter = moved(config, {key: -1})
            if cut + 1 < len(added_db[key]) and now and (cost := cost_of(shorter)):
                loss = added_db[key][cut + 1] - added_db[key][cut]
                if loss <= target_db:
                    options.append(((now.total - cost.total) / max(loss, _LEAST_LOSS_DB), key, loss, shorter))
        if not options:
            return config
        _, key, loss, config = max(options, key=lambda option: option[0])
        cuts[key] += 1
        target_db -= loss
