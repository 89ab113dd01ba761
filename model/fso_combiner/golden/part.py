"""The parts of the float model."""

from typing import Protocol

from fso_combiner.base.arrays import Complexes
from fso_combiner.config.controls import Controls
from fso_combiner.model_base.streaming import LoopState


class FloatPart(Protocol):
    """What the core and each stage ahead of it offer, so that any of them can stand behind a stage."""

    def write(self, controls: Controls) -> None: ...

    def run(self, field: Complexes) -> Complexes:
        """Combine whole beats."""

    @property
    def state(self) -> LoopState: ...
