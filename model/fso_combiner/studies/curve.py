"""One curve of a study, and its answer."""

from dataclasses import dataclass
from typing import Any

from fso_combiner.studies.points import Point
from fso_combiner.studies.sweeps import WORD_KEYS


@dataclass(frozen=True)
class Sample:
    value: Any
    point: Point | None
    refused: str
    """Why there is no point: the design cannot be built."""


@dataclass(frozen=True)
class Curve:
    key: str
    samples: list[Sample]
    tolerance_db: float
    second_key: str | None = None
    """In a grid, the key that is held at `second_value` along this curve."""
    second_value: Any = None

    @property
    def title(self) -> str:
        return self.key if self.second_key is None else f"{self.key} at {self.second_key} = {self.second_value}"

    @property
    def counts_bits(self) -> bool:
        return self.key in WORD_KEYS

    def is_within(self, sample: Sample) -> bool:
        return sample.point is not None and sample.point.loss_high_db <= self.tolerance_db

    @property
    def fewest(self) -> int | None:
        """The fewest bits from which every longer word that can be built is within the tolerance."""
        fewest = None
        built = [sample for sample in self.samples if sample.point and self.counts_bits]
        for sample in sorted(built, key=lambda sample: sample.value, reverse=True):
            if not self.is_within(sample):
                break
            fewest = sample.value
        return fewest

    @property
    def answer(self) -> str:
        if self.counts_bits:
            return "none within the tolerance" if self.fewest is None else str(self.fewest)
        within = [str(sample.value) for sample in self.samples if self.is_within(sample)]
        return ", ".join(within) or "none within the tolerance"
