"""A design's loss against the float model, on the same trials."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from fso_combiner.config.config import Config
from fso_combiner.design.build import design_of
from fso_combiner.design.flags import LIMITS
from fso_combiner.meter.snr import measured_blocks
from fso_combiner.studies.jobs.runner import Runner
from fso_combiner.studies.trials.record import Record
from fso_combiner.studies.trials.stretches import measure_stretches
from fso_combiner.studies.trials.trial import Job, RecordRecipe, Result, measure_fixed, measure_genie, measure_golden

_MEASURES = {
    "simulated": [],
    "data-aided": ["The loss is in SNR against the transmitted symbols, and the trials are stretches of the capture."],
    "blind": [
        "With no transmitted symbols, the loss is the fixed-against-float error, counted as if it added to the noise. "
        "That overstates it, because two good loops also differ. The trials are stretches of the capture."
    ],
}


@dataclass(frozen=True)
class Point:
    trials: int
    loss_db: float
    """Float minus fixed: the mean, and its 95% confidence interval."""
    loss_low_db: float
    loss_high_db: float
    genie_snr_db: float
    float_snr_db: float
    fixed_snr_db: float
    float_ber: float | None
    fixed_ber: float | None
    float_lost_lock: int
    fixed_lost_lock: int
    adc_clipped: int
    saturations: int
    """Saturated values in all trials, in every signal after the ADC. The clamps and slew limit of q do not count."""
    gap_db: float
    """Genie minus fixed. For a capture, the genie's place is taken by the bound that its apertures' SNRs give."""
    measure: str
    """Either "simulated", or for a capture "data-aided" or "blind"."""
    error_db: float | None
    """If blind: fixed minus float output after the matched filter, relative to the float output."""

    @property
    def locked(self) -> bool:
        """Whether both models held lock in every trial. If not, their difference says nothing about word lengths."""
        return not (self.float_lost_lock or self.fixed_lost_lock)

    @property
    def notes(self) -> list[str]:
        """For a capture, how the loss was measured."""
        return _MEASURES[self.measure]

    def holds(self, limit_db: float) -> bool:
        return self.locked and self.loss_high_db <= limit_db

    @property
    def lock_text(self) -> str:
        """The verdict on lock and the gap to the best possible, which are printed beside every loss."""
        best = "the genie" if self.measure == "simulated" else "the bound"
        if self.float_lost_lock:
            return (
                f"no lock: the float loop itself loses lock in {self.float_lost_lock} of {self.trials} trials, "
                f"and its mean gap to {best} is {self.genie_snr_db - self.float_snr_db:.2f} dB"
            )
        lost = f"no lock: the fixed model loses lock in {self.fixed_lost_lock} of {self.trials} trials, "
        error = "" if self.error_db is None else f", error against float {self.error_db:.1f} dB"
        return f"{'' if self.locked else lost}gap to {best} {self.gap_db:.2f} dB{error}"


class Outcome(NamedTuple):
    """One design in one trial."""

    genie: Result
    floating: Result
    fixed: Result

    @property
    def loss_db(self) -> float:
        snr = "snr_db" if self.measure == "simulated" else "stretch_snr_db"
        return float(self.floating[snr] - self.fixed[snr])

    @property
    def measure(self) -> str:
        return str(self.fixed.get("measure", "simulated"))

    @property
    def float_lost_lock(self) -> bool:
        return not self.floating["locked"]

    @property
    def fixed_lost_lock(self) -> bool:
        return not self.fixed["locked"]


def confidence(values: Sequence[float]) -> tuple[float, float]:
    """The mean, and the half-width of Student's two-sided 95% interval."""
    spread = float(np.std(values, ddof=1)) / math.sqrt(len(values))
    return float(np.mean(values)), float(special.stdtrit(len(values) - 1, 0.975)) * spread


def hopeless_db(limit_db: float, trials: int) -> float:
    """The loss in one trial that puts the interval's upper end over the limit, even if other trials lose nothing."""
    return limit_db * max(1 / sum(confidence([1.0] + [0.0] * (trials - 1))), 1)


def _jobs(config: Config, trials: Sequence[int]) -> list[Job]:
    """The genie, the float model and the fixed model on each trial in turn."""
    design = design_of(config)
    measured_blocks(config.link.symbols, config.link)
    measures: dict[Callable[..., Result], tuple[object, ...]] = {
        measure_genie: (),
        measure_golden: (design.architecture, design.float_controls),
        measure_fixed: (config,),
    }
    return [Job(RecordRecipe.of(config, trial), *measure) for trial in trials for measure in measures.items()]


def measure_outcomes(
    runner: Runner,
    configs: Sequence[Config],
    trials: Sequence[int],
    label: str,
    keep_trials: bool = False,
    record: Record | None = None,
    beside: Sequence[Job] = (),
) -> list[list[Outcome]]:
    """The outcomes as [design][trial]. The jobs `beside` share the records, and the runner remembers their results."""
    if record:
        jobs = [Job(RecordRecipe.of(c, 0, record), measure_stretches, (c, len(record.stretches))) for c in configs]
        runs = runner.run([*beside, *jobs], label, keep_trials=True)[len(beside) :]
        return [[Outcome(*run["stretches"][record.stretches[trial]]) for trial in trials] for run in runs]
    jobs = [job for config in configs for job in _jobs(config, trials)]
    results = iter(runner.run([*beside, *jobs], label, keep_trials)[len(beside) :])
    return [[Outcome(*itertools.islice(results, len(Outcome._fields))) for _ in trials] for _ in configs]


def point_of(outcomes: Sequence[Outcome]) -> Point:
    genie, floating, fixed = zip(*outcomes, strict=True)

    def mean(model: Sequence[Result], name: str) -> float:
        return float(np.mean([result[name] for result in model]))

    def if_known(model: Sequence[Result], name: str) -> float | None:
        return None if model[0].get(name) is None else mean(model, name)

    loss, margin = confidence([outcome.loss_db for outcome in outcomes])
    counts = [result["saturations"] for result in fixed]
    return Point(
        trials=len(outcomes),
        loss_db=loss,
        loss_low_db=loss - margin,
        loss_high_db=loss + margin,
        genie_snr_db=mean(genie, "snr_db"),
        float_snr_db=mean(floating, "snr_db"),
        fixed_snr_db=mean(fixed, "snr_db"),
        float_ber=if_known(floating, "ber"),
        fixed_ber=if_known(fixed, "ber"),
        float_lost_lock=sum(outcome.float_lost_lock for outcome in outcomes),
        fixed_lost_lock=sum(outcome.fixed_lost_lock for outcome in outcomes),
        adc_clipped=sum(count["adc"] for count in counts),
        saturations=sum(
            n for count in counts for name, n in count.items() if name not in ("adc", "converter", *LIMITS)
        ),
        gap_db=mean(genie, "snr_db") - mean(fixed, "snr_db"),
        measure=outcomes[0].measure,
        error_db=if_known(fixed, "error_db"),
    )
