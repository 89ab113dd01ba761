"""The circuit that a configuration resolves into. The other half is the scenario, in `config/scenario.py`."""

from dataclasses import dataclass
from typing import Self

from fso_combiner.config.config import Config
from fso_combiner.config.extra_clocks import ExtraClocksConfig
from fso_combiner.config.front_end import FrontEndConfig
from fso_combiner.config.hardware import BitsConfig, HardwareConfig, HeadroomConfig
from fso_combiner.config.leveller import LevellerConfig
from fso_combiner.config.loop import LoopConfig


@dataclass(frozen=True)
class Circuit:
    """The settings that decide the hardware and its registers after reset. A design is built from these alone."""

    apertures: int
    signal_polarizations: int
    bpsk: bool
    loop: LoopConfig
    hardware: HardwareConfig
    bits: BitsConfig
    headroom: HeadroomConfig
    front_end: FrontEndConfig
    extra_clocks: ExtraClocksConfig
    leveller: LevellerConfig
    converter_flag: bool
    """Whether a flag shows that a converter clipped. The paper's rule keeps the paper's circuit."""

    @classmethod
    def of(cls, config: Config) -> Self:
        link = config.link
        return cls(
            link.apertures,
            link.polarizations,
            link.modulation == "bpsk",
            config.loop,
            config.hardware,
            config.bits,
            config.headroom,
            config.front_end,
            config.extra_clocks,
            config.leveller,
            converter_flag=config.leveller.enabled or (config.loop.revision > 0 and config.loop.rule != "paper"),
        )
