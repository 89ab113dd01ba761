"""The search for a cheap design: measure each knob alone, combine the results into plans, and test those."""

from collections.abc import Collection, Iterable, Sequence
from functools import partial

import numpy as np

from fso_combiner.config.config import Config
from fso_combiner.studies.optimizer.judge import Candidate, Judge
from fso_combiner.studies.optimizer.knobs import (
    BACKOFF_KEYS,
    DATA_KEYS,
    Change,
    Knob,
    Settings,
    changed,
    cost_of,
    free_knobs,
    lengthened,
    searched,
    settings,
    uniform_knobs,
)
from fso_combiner.studies.optimizer.plans import Option, Plan, plans
from fso_combiner.studies.sweep.sweeps import WORD_KEYS, allowed
from fso_combiner.studies.trials.points import hopeless_db

_MAX_ROUNDS = 10
_SURVEY_TRIALS = 2
_PLAIN_SHARE = 0.25
"""If a change costs this share of the budget in one trial, it is not measured in further trials."""
_PLANS_PER_ROUND = 8
_PLANNED_OVER_BUDGET = 1.15
"""Losses add up only roughly, so a plan that is a little over may still fit."""
_LEAST_SAVING = 0.01
_LEAST_SAVING_FOR_A_DETOUR = 0.05
_DETOUR_OVER_BUDGET = 1.7
_MAX_MENDING_ROUNDS = 6
_LEAST_SHARE_WON = 0.03
_BUDGET_KEPT_AFTER_FAILURE = 0.95
"""After n failures on fresh seeds, the search aims at the budget times this to the power n²."""


class Search:
    """One search for the cheapest design.

    It never changes the `kept` keys. With `uniform`, all data words keep one length. Searches share no state.
    """

    def __init__(
        self,
        judge: Judge,
        trials: Sequence[int],
        budget_db: float,
        *,
        kept: Collection[str] = (),
        uniform: bool = False,
    ) -> None:
        self._judge, self._uniform, self._kept = judge, uniform, kept
        self._given_db = self._budget_db = budget_db
        self._knobs = partial(uniform_knobs if uniform else free_knobs, kept=kept)
        self._settings = settings(kept)
        self._rejected: set[Config] = set()
        self.trials = list(trials)
        self.tried: dict[Config, Candidate] = {}
        """The latest measurement of each design that ran all the trials."""

    def cheapest(self, config: Config) -> Candidate | None:
        """The cheapest design within the budget that this search can find."""
        start = self.generous_start(config)
        if start and (backoffs := tuple(key for key in BACKOFF_KEYS if key in self._settings.keys)):
            # This comes first, because the ranges of the words after the ADC are relative to its full scale.
            start = self._mended(start, [Settings(backoffs)], -np.inf)
        if start and self._uniform:
            start = self._narrowest_uniform(start)
        best = start and self._descend(start)
        return best if best is None or self._uniform else self._without_needless_bits(best, config)

    def generous_start(self, config: Config) -> Candidate | None:
        """Add bits until the loss is at most a third of the budget. Failing that, until it is within the budget."""
        longer = []
        for extra in (0, 2, 4, 8):
            longer += self._measure([lengthened(config, extra, self._kept)], "start")
            if longer and longer[-1].point.holds(self._budget_db / 3):
                return longer[-1]
        return self._best(longer) or self._best(map(self._with_settings_to_fit, longer[-1:]))

    def long_shot(self, winner: Candidate) -> Candidate | None:
        """A much cheaper design whose mean is within the budget. More trials may bring its interval within it too."""
        ceiling = winner.cost.total * (1 - _LEAST_SAVING_FOR_A_DETOUR)
        cheaper = [c for c in self.tried.values() if c.cost.total < ceiling and c.point.trials == len(self.trials)]
        hopeful = (c for c in cheaper if c.point.locked and c.point.loss_db <= self._budget_db)
        return min(hopeful, key=lambda candidate: candidate.point.loss_high_db, default=None)

    def repair(self, failed: Config, trials: Iterable[int]) -> Candidate | None:
        """Go back to the cheapest earlier design that holds in these trials too, and search on from there.

        Lengthening the failed design does not work, because several of its words may be too short at once.
        """
        self._rejected.add(failed)
        earlier = sorted(filter(self._fits, self.tried.values()), key=lambda candidate: candidate.cost.total)
        self.trials += [trial for trial in trials if trial not in self.trials]
        self._budget_db = self._given_db * _BUDGET_KEPT_AFTER_FAILURE ** len(self._rejected) ** 2
        start = next(filter(None, (self._best(self._survivors([c.config], self._budget_db)) for c in earlier)), None)
        return start and self._descend(start)

    def _without_needless_bits(self, best: Candidate, configured: Config) -> Candidate:
        """Remove the bits that `generous_start` added, unless the design needs them or is cheaper with them."""
        for key in WORD_KEYS:
            if best.config.flat()[key] > configured.flat()[key]:
                back = changed(best.config, {key: configured.flat()[key]})
                if _cost(back) <= best.cost.total:
                    best = self._best(self._survivors([back], self._budget_db)) or best
        return best

    def _narrowest_uniform(self, start: Candidate) -> Candidate | None:
        keys, config, narrowest = searched(start.config, DATA_KEYS, self._kept), start.config, None
        if not keys:
            return start
        widest = min(max(config.flat()[key] for key in keys), *(allowed(key).high for key in keys))
        for width in range(widest, 0, -1):
            narrower = self._measure([changed(config, dict.fromkeys(keys, width))], f"{width} bits throughout")
            if not (found := self._best(map(self._with_settings_to_fit, narrower))):
                break
            narrowest, config = found, found.config
        # The loss that better settings save is left for the other words to spend.
        return narrowest and self._best([self._mended(narrowest, [self._settings], self._budget_db / 3), narrowest])

    def _with_settings_to_fit(self, candidate: Candidate) -> Candidate:
        return self._mended(candidate, [self._settings], self._budget_db)

    def _mended(self, now: Candidate, knobs: Sequence[Knob], goal_db: float, ceiling: float = np.inf) -> Candidate:
        """Take steps that lower the loss until it is within the goal. The cost stays below the ceiling."""
        least_db = self._budget_db * _LEAST_SHARE_WON
        for _ in range(_MAX_MENDING_ROUNDS):
            if now.point.holds(goal_db):
                break
            before = now
            options = [option for own in self._survey(now, knobs, shorten=False) for option in own]
            # Several changes may mend the same fault, so each is measured again on top of those before it.
            for option in sorted((o for o in options if o.added_db.min() < -least_db), key=lambda o: o.added_db.min()):
                if now.point.holds(goal_db):
                    break
                config, high_db = changed(now.config, option.change), now.point.loss_high_db
                if _cost(config) >= ceiling:
                    continue
                for step in self._survivors([config], max(high_db, self._budget_db)):
                    now = step if step.point.loss_high_db < high_db - least_db else now
            if now is before:
                break
        return now

    def _descend(self, best: Candidate) -> Candidate:
        """Move to the cheapest plan that fits, until the saving is small."""
        may_detour = True
        for _ in range(_MAX_ROUNDS):
            ceiling, options = best.cost.total, self._survey(best, self._knobs(best.config))
            cheaper = [p for p in plans(best, options, self._budget_db * _PLANNED_OVER_BUDGET) if p.cost < ceiling]
            proposed = _spread(cheaper)
            best = self._best(self._survivors(proposed, self._budget_db)) or self._shortened(best, options)
            if may_detour and (detour := self._detour(proposed, best.cost.total * (1 - _LEAST_SAVING_FOR_A_DETOUR))):
                best, may_detour = self._best([detour, best]) or best, self._fits(detour)
            if best.cost.total > ceiling * (1 - _LEAST_SAVING):
                break
        return best

    def _shortened(self, best: Candidate, options: Sequence[Sequence[Option]]) -> Candidate:
        """Shorten one word at a time. This helps where cuts that are harmless alone fail together."""
        for own in options:
            spare_db = self._budget_db - best.point.loss_high_db
            for option in (option for option in own if option.added_db.max() <= spare_db):
                shorter = changed(best.config, option.change)
                if _cost(shorter) < best.cost.total:
                    if not (found := self._best(self._survivors([shorter], self._budget_db))):
                        break
                    best = found
        return best

    def _detour(self, proposed: Sequence[Config], ceiling: float) -> Candidate | None:
        """Try to mend a plan that just misses the budget but saves much, for example by freeing DSPs."""
        limit_db = self._budget_db * _DETOUR_OVER_BUDGET
        far = self._survivors([config for config in proposed if _cost(config) < ceiling], limit_db)
        near = min((c for c in far if c.point.holds(limit_db)), key=lambda c: c.point.loss_high_db, default=None)
        return near and self._mended(near, [*self._knobs(near.config), self._settings], self._budget_db, ceiling)

    def _survey(self, centre: Candidate, knobs: Sequence[Knob], shorten: bool = True) -> list[list[Option]]:
        """What each knob does alone, in the hardest trials. A word is shortened until that costs the whole budget."""
        trials = self._judge.hardest_first(centre.config, self.trials)[:_SURVEY_TRIALS]
        before = self._judge.race([centre.config], trials, np.inf, "centre")[centre.config]

        def measured(changes: dict[Knob, list[Change]], label: str) -> dict[Knob, list[Option]]:
            configs = {knob: {changed(centre.config, c): c for c in own} for knob, own in changes.items()}
            buildable = [config for own in configs.values() for config in own if config]
            after = self._judge.race(buildable, trials, before.max() + self._budget_db * _PLAIN_SHARE, label)
            added = {config: np.mean(losses - before[: len(losses)], axis=0) for config, losses in after.items()}
            return {k: [Option(c, added[at]) for at, c in own.items() if at in added] for k, own in configs.items()}

        options = measured({knob: knob.others(centre.config) for knob in knobs}, "each knob")
        reached = dict.fromkeys(knobs, Option({}, np.zeros(before.shape[1])))
        while reached and shorten:
            steps = {knob: knob.shorter(centre.config.override(last.change)) for knob, last in reached.items()}
            for knob, ways in measured(steps, "each word shorter").items():
                last, way = reached.pop(knob), min(ways, key=lambda option: option.added_db.max(), default=None)
                if way and way.added_db.max() <= self._budget_db:
                    # If a shorter word measures better, that is mostly luck. A plan must not rely on it.
                    reached[knob] = Option(way.change, np.maximum(way.added_db, last.added_db))
                    options[knob].append(reached[knob])
        return list(options.values())

    def _survivors(self, configs: Iterable[Config | None], limit_db: float) -> list[Candidate]:
        """Measure the designs, and drop each as soon as it is plainly over the limit. The newest trials run first."""
        hopeless = hopeless_db(limit_db, len(self.trials))
        losses = self._judge.race(filter(None, configs), self.trials[::-1], hopeless, "plans")
        return self._measure([config for config, own in losses.items() if len(own) == len(self.trials)], "plans")

    def _measure(self, configs: Iterable[Config | None], label: str) -> list[Candidate]:
        candidates = self._judge.candidates(filter(None, configs), self.trials, label)
        self.tried |= {candidate.config: candidate for candidate in candidates}
        return candidates

    def _fits(self, candidate: Candidate) -> bool:
        return candidate.point.holds(self._budget_db) and candidate.config not in self._rejected

    def _best(self, candidates: Iterable[Candidate]) -> Candidate | None:
        return min(filter(self._fits, candidates), key=lambda candidate: candidate.cost.total, default=None)


def _spread(every: Sequence[Plan]) -> list[Config]:
    """A few of the plans, evenly spaced from the first to the last."""
    places = np.linspace(0, len(every) - 1, min(len(every), _PLANS_PER_ROUND))
    return [every[round(place)].config for place in places]


def _cost(config: Config | None) -> float:
    cost = config and cost_of(config)
    return cost.total if cost else np.inf
