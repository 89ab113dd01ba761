"""The search for cheap word lengths. Every candidate is measured on the same trials."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fso_combiner.config.config import Config
from fso_combiner.studies.cost import Cost
from fso_combiner.studies.cuts import (
    CONTROL_CUTS,
    DATA_KEYS,
    HEADROOM_KEYS,
    LOW_BITS,
    TOP_BITS,
    Cut,
    cost_of,
    moved,
    nearest_allowed,
)
from fso_combiner.studies.points import Point, measure_points
from fso_combiner.studies.runner import Runner
from fso_combiner.studies.sweeps import allowed_range

_BUDGET_SHARES = (0.25, 0.5, 0.65, 0.8, 0.9, 1.0, 1.15, 1.4, 2.0, 3.0)
_MAX_ROUNDS = 12
_FRUITLESS_ROUNDS = 2
_TRADES_PER_ROUND = 8
_LEAST_LOSS_DB = 1e-4
_LEAST_SHARE_WON = 0.03
_BUDGET_KEPT_AFTER_FAILURE = 0.95


@dataclass(frozen=True)
class Candidate:
    config: Config
    cost: Cost
    point: Point


class _Effect(NamedTuple):
    """What one bit more or less did to a design."""

    cut: Cut
    bits: int
    cost: float
    loss_db: float


class Search:
    def __init__(self, runner: Runner, trials: Sequence[int], budget_db: float, keep_ranges: bool) -> None:
        self._runner, self._trials, self._budget_db = runner, list(trials), budget_db
        self._cuts = LOW_BITS if keep_ranges else LOW_BITS + TOP_BITS
        self._range_keys = () if keep_ranges else HEADROOM_KEYS
        self._on_these_trials: dict[Config, Candidate] = {}
        self.tried: dict[Config, Candidate] = {}
        """Each design's latest measurement."""

    def measure(self, configs: Iterable[Config], label: str) -> list[Candidate]:
        """Those that can be built, in order."""
        costs = {config: cost for config in configs if (cost := cost_of(config))}
        new = [config for config in costs if config not in self._on_these_trials]
        if new:
            points = measure_points(self._runner, new, self._trials, label, keep_trials=True)
            for config, point in zip(new, points, strict=True):
                self.tried[config] = self._on_these_trials[config] = Candidate(config, costs[config], point)
        return [self.tried[config] for config in costs]

    def generous_start(self, config: Config) -> Candidate | None:
        """The design with enough bits added that most of the budget is left to spend, or failing that, to fit."""
        longer = []
        for extra in (0, 2, 4, 8):
            longer += self.measure([moved(config, dict.fromkeys(LOW_BITS, extra))], "start")
            if longer and longer[-1].point.holds(self._budget_db / 3):
                return longer[-1]
        return self._cheapest(longer)

    def joint(self, start: Candidate) -> Candidate:
        """The cheapest design that this search can find."""
        return self._descend(self._allocate(start, self._cuts), self._cuts)

    def uniform(self, start: Candidate) -> Candidate | None:
        """The same with one word length for all data."""

        def at_width(config: Config, width: int) -> list[Candidate]:
            return self.measure([nearest_allowed(config, dict.fromkeys(DATA_KEYS, width))], f"{width} bits throughout")

        widths = allowed_range("bits.gradient")
        least = next((width for width in widths if self._cheapest(at_width(start.config, width))), None)
        if least is None:
            return None
        fitting = at_width(start.config, min(least + 1, widths[-1]))[:1]
        for width in range(least, widths[0] - 1, -1):
            narrower = at_width(fitting[-1].config if fitting else start.config, width)
            if not (found := self._cheapest(map(self._with_best_ranges, narrower))):
                break
            fitting.append(found)
        # One bit more than the least can pay, by leaving more of the budget to the other words.
        allocated = self._cheapest([self._allocate(first, CONTROL_CUTS) for first in fitting[-2:]])
        return allocated and self._descend(allocated, CONTROL_CUTS)

    def repair(self, failed: Candidate, trials: Iterable[int], *, uniform: bool) -> Candidate | None:
        """Lengthen a design until it holds on these trials too, as every later candidate must."""
        self._trials += trials
        self._budget_db *= _BUDGET_KEPT_AFTER_FAILURE
        self._on_these_trials = {}
        cuts = CONTROL_CUTS if uniform else self._cuts
        additions = [*({cut: 1} for cut in cuts), {DATA_KEYS: 1}, dict.fromkeys(CONTROL_CUTS, 1)]
        (now,) = self.measure([failed.config], "failed design")
        for _ in range(_MAX_ROUNDS):
            longer = self.measure({moved(now.config, bits): None for bits in additions}, "longer words")
            longer = [candidate for candidate in longer if candidate.config != now.config]
            if found := self._cheapest(longer):
                # Only shortening could lead back to the design that failed.
                return self._descend(found, cuts, never=failed.config)
            if not longer:
                break
            now = _best_value(now, longer)
        return None

    def _fits(self, candidate: Candidate) -> bool:
        return candidate.point.holds(self._budget_db)

    def _cheapest(self, candidates: Iterable[Candidate]) -> Candidate | None:
        return min(filter(self._fits, candidates), key=lambda candidate: candidate.cost.total, default=None)

    def _with_best_ranges(self, now: Candidate) -> Candidate:
        """Move binary points, at the same word lengths, for as long as the loss falls."""
        for _ in range(_MAX_ROUNDS):
            steps = [moved(now.config, {(key,): bits}) for key in self._range_keys for bits in (-1, 1)]
            best = min([now, *self.measure(steps, "ranges")], key=lambda candidate: candidate.point.loss_high_db)
            if now.point.loss_high_db - best.point.loss_high_db < self._budget_db * _LEAST_SHARE_WON:
                break
            now = best
        return now

    def _allocate(self, start: Candidate, cuts: Sequence[Cut]) -> Candidate:
        """Measure each cut's loss alone, then share out budgets around ours as if those losses added up."""
        added_db: dict[Cut, list[float]] = {cut: [0.0] for cut in cuts}
        falling, seen = list(cuts), [start]
        for bits in itertools.count(1):
            shorter = {cut: moved(start.config, {cut: -bits}) for cut in falling}
            shorter = {cut: c for cut, c in shorter.items() if c != moved(start.config, {cut: 1 - bits}) and cost_of(c)}
            seen += self.measure(shorter.values(), f"each word {bits} shorter")
            for cut, config in shorter.items():
                added_db[cut].append(max(self.tried[config].point.loss_db - start.point.loss_db, added_db[cut][-1]))
            falling = [cut for cut in shorter if added_db[cut][-1] < self._budget_db]
            if not falling:
                break
        targets = (share * self._budget_db - start.point.loss_db for share in _BUDGET_SHARES)
        seen += self.measure([_spend(start.config, added_db, target) for target in targets], "allocations")
        return self._cheapest(seen) or start

    def _descend(self, best: Candidate, cuts: Sequence[Cut], never: Config | None = None) -> Candidate:
        """Shorten a word, or trade bits between words, for as long as that fits the budget and saves area."""
        effects: list[_Effect] = []
        stale, fruitless = list(cuts), 0
        for _ in range(_MAX_ROUNDS):
            steps = {(cut, bits): moved(best.config, {cut: bits}) for cut in stale for bits in (-1, 1)}
            near = {c.config: c for c in self.measure(steps.values(), "neighbours") if c.config != best.config}
            effects = [effect for effect in effects if effect.cut not in stale] + [
                _Effect(*step, near[c].cost.total - best.cost.total, near[c].point.loss_db - best.point.loss_db)
                for step, c in steps.items()
                if c in near
            ]
            untried = (
                config
                for trade in _trades(effects, self._budget_db - best.point.loss_high_db)
                if (config := moved(best.config, trade)) not in self._on_these_trials and cost_of(config)
            )
            found = [*near.values(), *self.measure(itertools.islice(untried, _TRADES_PER_ROUND), "trades")]
            winner = self._cheapest([best, *(c for c in found if c.config != never)]) or best
            fruitless = fruitless + 1 if winner is best else 0
            if fruitless == _FRUITLESS_ROUNDS:
                break
            # The effect of a bit depends mostly on its own word, so only changed words are measured again.
            before, after = best.config.flat(), winner.config.flat()
            best, stale = winner, [cut for cut in cuts if any(before[key] != after[key] for key in cut)]
        return best


def _trades(effects: Sequence[_Effect], spare_db: float) -> list[dict[Cut, int]]:
    """Changes to one, two or three words that should fit if their effects add up, the largest saving first."""
    promising = [
        (cost, {effect.cut: effect.bits for effect in trade})
        for size in (1, 2, 3)
        for trade in itertools.combinations(effects, size)
        if (cost := sum(effect.cost for effect in trade)) < 0
        and sum(effect.loss_db for effect in trade) <= spare_db
        and len({effect.cut for effect in trade}) == size
    ]
    return [trade for _, trade in sorted(promising, key=lambda pair: pair[0])]


def _best_value(now: Candidate, longer: Sequence[Candidate]) -> Candidate:
    """The one that wins back the most loss for its area."""
    return max(
        longer, key=lambda c: (now.point.loss_high_db - c.point.loss_high_db) / max(c.cost.total - now.cost.total, 1)
    )


def _spend(start: Config, added_db: Mapping[Cut, Sequence[float]], target_db: float) -> Config:
    """Cut bits one at a time, always the one that saves the most area for its loss."""
    config, taken = start, dict.fromkeys(added_db, 0)
    while True:
        options, now = [], cost_of(config)
        for cut, bits in taken.items():
            if bits + 1 < len(added_db[cut]) and (loss := added_db[cut][bits + 1] - added_db[cut][bits]) <= target_db:
                shorter = moved(config, {cut: -1})
                if now and (cost := cost_of(shorter)):
                    options.append(((now.total - cost.total) / max(loss, _LEAST_LOSS_DB), cut, loss, shorter))
        if not options:
            return config
        _, cut, loss, config = max(options, key=lambda option: option[0])
        taken[cut] += 1
        target_db -= loss
