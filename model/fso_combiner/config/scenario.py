"""The scenario that a configuration resolves into. The other half is the circuit, in `config/circuit.py`."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

from fso_combiner.config.config import Config
from fso_combiner.config.front_end import FrontEndConfig
from fso_combiner.config.hardware import HardwareConfig
from fso_combiner.config.input import InputConfig
from fso_combiner.config.leveller import LevellerConfig
from fso_combiner.config.link import LinkConfig
from fso_combiner.config.loop import LoopConfig

_NO_LEVELLER = LevellerConfig()


def wants_words(config: Config) -> bool:
    """Whether the input is to reach the core as a converter's words, if it has them."""
    return config.input.gain == "words" or (config.input.gain == "auto" and config.leveller.enabled)


@dataclass(frozen=True)
class Scenario:
    """The settings that decide a circuit's levelled input, and the calibration that is found from that input."""

    link: LinkConfig
    input: InputConfig
    front_end: FrontEndConfig
    receiver_polarizations: int
    calibrated_backoff_db: float
    """The ADC's back-off, if a calibration or words need it. Otherwise the default, so that designs share records."""
    calibrated_revision: int
    """Likewise `loop.revision`, which decides the gain that a calibration chooses."""
    leveller: LevellerConfig

    @classmethod
    def of(cls, config: Config, trial: int = 0) -> Self:
        """The scenario of one trial. Trial i has the seed `link.seed` + i."""
        hardware, calibrating = config.hardware, config.front_end.mode == "auto"
        return cls(
            _reseeded(config.link, trial),
            config.input,
            config.front_end,
            hardware.polarizations,
            hardware.adc_backoff_db if calibrating or wants_words(config) else HardwareConfig.adc_backoff_db,
            config.loop.revision if calibrating else LoopConfig.revision,
            config.leveller if config.leveller.enabled else _NO_LEVELLER,
        )

    @property
    def config(self) -> Config:
        """This scenario with the default circuit."""
        hardware = HardwareConfig(polarizations=self.receiver_polarizations, adc_backoff_db=self.calibrated_backoff_db)
        loop = LoopConfig(revision=self.calibrated_revision)
        return Config(self.link, self.input, loop, hardware, front_end=self.front_end, leveller=self.leveller)


@lru_cache(maxsize=1 << 10)
def _reseeded(link: LinkConfig, trial: int) -> LinkConfig:
    return replace(link, seed=link.seed + trial)
