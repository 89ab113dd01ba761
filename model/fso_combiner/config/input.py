"""The keys of the input."""

from dataclasses import dataclass
from typing import Literal

from fso_combiner.config.allowed import Either, Number, Word
from fso_combiner.config.section import Section, key


@dataclass(frozen=True)
class InputConfig(Section):
    """The scale of the input, simulated or captured."""

    name = "input"

    gain: float | Literal["auto", "codes"] = key(
        "auto",
        Either(Number(1e-100, 1e100), Word("auto", "codes")),
        "Factor on the input; auto sets its mean power to 3, and codes takes its values as ADC codes",
    )
