"""The scenario that a configuration resolves into. The other half is the circuit, in `config/circuit.py`."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

from fso_combiner.config.config import Config
from fso_combiner.config.front_end import FrontEndConfig
from fso_combiner.config.hardware import HardwareConfig
from fso_combiner.config.input import InputConfig
from fso_combiner.config.link import LinkConfig


@dataclass(frozen=True)
class Scenario:
    """The settings that decide a circuit's levelled input, and the calibration that is found from that input."""

    link: LinkConfig
    input: InputConfig
    front_end: FrontEndConfig
    receiver_polarizations: int
    calibrated_backoff_db: float
    """The ADC's back-off, if a calibration needs it. Otherwise the default, so that designs can share records."""

    @classmethod
    def of(cls, config: Config, trial: int = 0) -> Self:
        """The scenario of one trial. Trial i has the seed `link.seed` + i."""
        hardware = config.hardware
        backoff_db = hardware.adc_backoff_db if config.front_end.mode == "auto" else HardwareConfig.adc_backoff_db
        return cls(_reseeded(config.link, trial), config.input, config.front_end, hardware.polarizations, backoff_db)

    @property
    def config(self) -> Config:
        """This scenario with the default circuit."""
        hardware = HardwareConfig(polarizations=self.receiver_polarizations, adc_backoff_db=self.calibrated_backoff_db)
        return Config(self.link, self.input, hardware=hardware, front_end=self.front_end)


@lru_cache(maxsize=1 << 10)
def _reseeded(link: LinkConfig, trial: int) -> LinkConfig:
    return replace(link, seed=link.seed + trial)
