"""One seeded record, made once and shared by everything that is measured on it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.captures.source import Source, input_gain
from fso_combiner.config.config import Config
from fso_combiner.config.controls import Controls
from fso_combiner.config.input import InputConfig
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.design.steps import Architecture
from fso_combiner.fixed.model import FixedModel
from fso_combiner.golden.model import GoldenModel
from fso_combiner.link.simulate import simulate_link
from fso_combiner.receiver.genie import genie_mrc
from fso_combiner.receiver.snr import BLOCK_SYMBOLS, Rows, measure_snr

TRUTH_STRIDE = SAMPLES_PER_SYMBOL * BLOCK_SYMBOLS
"""One block of the SNR meter."""
Result = dict[str, Any]
"""Plain values that survive JSON."""


@dataclass(frozen=True)
class Scenario:
    """What fixes a trial."""

    link: LinkConfig
    input: InputConfig

    @classmethod
    def of(cls, config: Config, trial: int) -> "Scenario":
        """Trial i has the seed `link.seed` + i."""
        return cls(config.override({"link.seed": config.link.seed + trial}).link, config.input)

    @property
    def field_bytes(self) -> int:
        return self.link.samples * self.link.apertures * 32


class Trial:
    def __init__(self, scenario: Scenario) -> None:
        link = simulate_link(scenario.link)
        self.link = scenario.link
        self.symbols = link.symbols
        self.genie: Complexes = genie_mrc(link)
        level = input_gain(Source.from_array(link.field), Config(input=scenario.input))
        self.field: Complexes = link.field
        self.field *= level
        self.first_rotation: Reals = link.rotation[:, 0].copy()
        # The rest of the truth is kept as means over blocks, (blocks, apertures), because it is large and slow.
        self.irradiance = _block_means(link.irradiance)
        self.gain = _block_means(link.edfa_gain) * level
        rails = self.field.view(np.float64)
        self.tap_power = _block_means(np.einsum("knr,knr->kn", rails, rails)) / 2 / self.gain**2
        """Power per polarisation ahead of each amplifier."""

    def __sizeof__(self) -> int:
        # Dask sends work to the data if it knows that the data is large.
        return self.field.nbytes + self.genie.nbytes

    def score(self, output: Rows) -> Result:
        measured = measure_snr(output, self.symbols, self.link)
        return {"snr_db": measured.snr_db, "ber": measured.ber}


def _block_means(values: Reals) -> Reals:
    starts = np.arange(0, len(values), TRUTH_STRIDE)
    return np.asarray(np.add.reduceat(values, starts) / np.diff(starts, append=len(values))[:, None])


@dataclass(frozen=True)
class Job:
    """`measure(trial, *arguments)`. The function and the arguments' reprs must say all that the result depends on."""

    scenario: Scenario
    measure: Callable[..., Result]
    arguments: tuple[Any, ...] = ()


def measure_genie(trial: Trial) -> Result:
    return trial.score(trial.genie)


def measure_golden(trial: Trial, architecture: Architecture, controls: Controls) -> Result:
    return trial.score(GoldenModel(architecture, controls).process(trial.field))


def measure_fixed(trial: Trial, config: Config) -> Result:
    model = FixedModel(config)
    return trial.score(model.process(trial.field)) | {"saturations": model.saturations}
