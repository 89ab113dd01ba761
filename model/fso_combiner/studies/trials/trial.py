"""One record, simulated or captured, made once and shared by everything that is measured on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np

from fso_combiner.base.arrays import Codes, Complexes, Reals
from fso_combiner.base.errors import InputError
from fso_combiner.calibration.expectations import known_of_capture, known_of_link
from fso_combiner.calibration.prepare import Prepared, prepare, prepare_link
from fso_combiner.calibration.words import lowered
from fso_combiner.config.config import Config
from fso_combiner.config.controls import Controls
from fso_combiner.config.link import SAMPLES_PER_SYMBOL
from fso_combiner.config.scenario import Scenario
from fso_combiner.design.architecture import Architecture
from fso_combiner.design.design import Design
from fso_combiner.design.format import Format
from fso_combiner.design.front_end import front_end_controls
from fso_combiner.fixed.adc import digitize
from fso_combiner.fixed.model import FixedModel, process_digitized
from fso_combiner.golden.model import GoldenModel
from fso_combiner.link.simulate import simulate_link
from fso_combiner.meter.assess import Assessment, assess
from fso_combiner.meter.genie import genie_mrc
from fso_combiner.meter.snr import BLOCK_SYMBOLS
from fso_combiner.model_base.streaming import whole_beats
from fso_combiner.studies.trials.record import Record

TRUTH_STRIDE = SAMPLES_PER_SYMBOL * BLOCK_SYMBOLS
"""The link's true values are averaged over this many samples, which is one block of the SNR meter."""
_KEPT_ADCS = 2
Result = dict[str, Any]
"""Plain values that survive JSON."""


class Recipe(Protocol):
    """Everything that is needed to make a trial. It is hashable, and its repr shows all that the trial depends on."""

    @property
    def field_bytes(self) -> int: ...

    def make(self) -> object: ...


@dataclass(frozen=True)
class RecordRecipe:
    """The recipe of a record that is held in memory."""

    scenario: Scenario
    record: Record | None = None
    """A capture, in place of the link."""

    @classmethod
    def of(cls, config: Config, trial: int, record: Record | None = None) -> Self:
        return cls(Scenario.of(config, trial), record)

    @property
    def field_bytes(self) -> int:
        link = self.scenario.link
        return self.record.field.nbytes if self.record else link.samples * link.apertures * 32

    def make(self) -> "Trial":
        return CaptureTrial(self.scenario, self.record) if self.record else LinkTrial(self.scenario)


class Trial:
    """The models' input, and the front end that was calibrated from it."""

    def __init__(self, prepared: Prepared) -> None:
        self.front_end, self._lag, self._rows = prepared.config.front_end, prepared.lag, prepared.whole_rows
        self.field: Complexes = np.empty((prepared.source.samples + self._lag, prepared.source.apertures, 2), complex)
        done = 0
        for chunk in prepared.chunks():
            self.field[done : done + len(chunk)] = chunk
            done += len(chunk)
        self._digitized: dict[tuple[Format, float], tuple[Codes, int]] = {}

    def __sizeof__(self) -> int:
        # Dask sends work to the data if it knows that the data is large.
        return self.field.nbytes

    def calibrated(self, config: Config) -> Config:
        """The configuration, with the front end's values that were calibrated from this record."""
        return replace(config, front_end=self.front_end)

    def digitized(self, design: Design) -> tuple[Codes, int]:
        """The ADC's codes, and how many clipped. Most designs share their ADC, so the latest few are kept."""
        key = design.formats["adc"], design.full_scale
        found = self._digitized.get(key) or digitize(self.field, design)
        # Other threads read the dictionary, so it is replaced and never changed.
        others = [item for item in self._digitized.items() if item[0] != key]
        self._digitized = dict([*others, (key, found)][-_KEPT_ADCS:])
        return found

    def rows(self, output: Complexes) -> Complexes:
        """The part of a model's output that the meter takes."""
        return output[self._lag :][: self._rows]


class CaptureTrial(Trial):
    """A trial from a capture. It has the capture's survey, and its symbols if they are known."""

    def __init__(self, scenario: Scenario, record: Record) -> None:
        config = scenario.config.override({"bits.adc": record.adc_bits})
        self.prepared = prepare(config, record.source(), always_survey=True)
        super().__init__(self.prepared)
        self.known = known_of_capture(self.prepared, record.symbols)
        self.remembered: dict[str, object] = {}
        """What one measurement leaves for the next."""

    def fixed_model(self, config: Config) -> tuple[FixedModel, float]:
        """The calibrated model, and what to take off `field` so that it gets the top `bits.adc` bits of any words."""
        prepared, calibrated = self.prepared, self.calibrated(config)
        if not (words := prepared.words):
            return FixedModel(calibrated), 0.0
        more_bias = (words.floor_bias(config.bits.adc) - words.floor_bias(prepared.config.bits.adc)) * prepared.gain
        if more_bias and config.front_end.mode == "auto" and self.front_end.dc and not config.leveller.enabled:
            # A calibration at this word length would have found that DC.
            dc = lowered(np.array(self.front_end.dc).view(np.complex128), more_bias, prepared.source.polarizations)
            calibrated = calibrated.override({"front_end.dc": dc.view(np.float64)})
        return FixedModel(calibrated), more_bias


class LinkTrial(Trial):
    """A trial from a simulated link. It has the link's true values."""

    def __init__(self, scenario: Scenario) -> None:
        link = simulate_link(scenario.link)
        prepared = prepare_link(scenario.config, link)
        super().__init__(prepared)
        self.link, self.symbols = scenario.link, link.symbols
        self.genie: Complexes = genie_mrc(link, scenario.receiver_polarizations)
        self.known, best = known_of_link(link, prepared, self.genie)
        self.genie_result = result_of(best)
        assert best.aided
        self.genie_sums = best.aided.sums
        self.first_rotation: Reals = link.rotation[:, 0].copy()
        # The rest of the truth is kept as means over blocks, (blocks, apertures), because it is large and slow.
        self.irradiance = _block_means(link.irradiance)
        self.gain = _block_means(link.edfa_gain) * prepared.gain

    def tap_power(self) -> Reals:
        """Power per polarisation ahead of each amplifier, for receivers with no faults."""
        rails = self.field.view(np.float64)
        return _block_means(np.einsum("knr,knr->kn", rails, rails)) / 2 / self.gain**2

    def assess(self, output: Complexes, delay_step_samples: float | None = None) -> Assessment:
        """Measure and judge a model's whole output. Give the step if the model rounds the front end's delays."""
        known = self.known.for_delay_step(delay_step_samples) if delay_step_samples else self.known
        return assess(self.rows(output), known)

    def score(self, output: Complexes, delay_step_samples: float | None = None) -> Result:
        return result_of(self.assess(output, delay_step_samples))


def result_of(assessment: Assessment) -> Result:
    if not assessment.measured:
        raise InputError("the front end's delays leave too little of the record to measure: use a longer one")
    ber = assessment.aided.ber if assessment.aided else None
    return {"snr_db": assessment.snr_db, "ber": ber, "locked": assessment.locked}


def _block_means(values: Reals) -> Reals:
    starts = np.arange(0, len(values), TRUTH_STRIDE)
    return np.asarray(np.add.reduceat(values, starts) / np.diff(starts, append=len(values))[:, None])


@dataclass(frozen=True)
class Job:
    """`measure(trial, *arguments)`. The function and the arguments' reprs must say all that the result depends on."""

    recipe: Recipe
    measure: Callable[..., Result]
    arguments: tuple[Any, ...] = ()


def measure_genie(trial: LinkTrial) -> Result:
    return trial.genie_result


def measure_golden(trial: LinkTrial, architecture: Architecture, controls: Controls) -> Result:
    front_end = front_end_controls(trial.front_end, architecture.apertures)
    output = GoldenModel(architecture, controls.changed(front_end)).process(trial.field)
    return trial.score(output, architecture.delay_step_samples)


def measure_fixed(trial: LinkTrial, config: Config) -> Result:
    model = FixedModel(trial.calibrated(config))
    design = model.design
    adc, clipped = trial.digitized(design)
    codes = process_digitized(model, whole_beats(adc, design.lanes))[: len(adc)]
    output = design.formats["output"].real(codes).view(np.complex128)
    return trial.score(output, design.delay_step_samples) | {"saturations": model.saturations | {"adc": clipped}}
