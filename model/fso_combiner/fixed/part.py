"""What the core and each stage ahead of it offer, so that any of them can stand behind a stage."""

from abc import ABC, abstractmethod
from collections import Counter
from typing import NamedTuple

from fso_combiner.base.arrays import Codes
from fso_combiner.config.controls import Controls


class Outside(NamedTuple):
    """A signal outside the loop, and how many of its values saturated in each beat."""

    codes: Codes
    saturations: Codes


class Part(ABC):
    """A design's controls and state. Its input is one or more whole beats of int16, [sample, aperture, rail]."""

    def __init__(self, inner: "Part | None" = None) -> None:
        self.parts: tuple[Part, ...] = (self, *inner.parts) if inner else (self,)
        """This part and each part behind it. The last is the core."""
        self.outside_counts = Counter[str]()

    @abstractmethod
    def write(self, controls: Controls) -> None: ...

    @abstractmethod
    def run(self, adc: Codes, output: Codes) -> None:
        """Fill `output`, which is int32, [sample, rail]."""

    @abstractmethod
    def trace(self, adc: Codes) -> dict[str, Codes]:
        """The signals but the input, each with a first axis of beats."""

    def saturations(self) -> Counter[str]:
        """How many values of this part's own signals have saturated since reset."""
        return self.outside_counts

    def state(self, name: str) -> Codes | None:
        """This part's own state of this name, for a status register."""
        return None

    def count(self, signals: dict[str, Outside]) -> None:
        self.outside_counts.update({name: int(signal.saturations.sum()) for name, signal in signals.items()})
