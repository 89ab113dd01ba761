"""What the core and each stage ahead of it offer, so that any of them can stand behind a stage."""

from typing import Protocol

from fso_combiner.base.arrays import Codes
from fso_combiner.config.controls import Controls
from fso_combiner.reference.common.quantize import Arithmetic


class Part(Protocol):
    a: Arithmetic

    def write(self, controls: Controls) -> None: ...

    def step(self, adc: Codes) -> tuple[object, ...]:
        """Take one beat of codes, [lane, aperture, rail], and return a record of its signals."""
