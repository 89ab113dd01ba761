"""The keys of the input."""

from dataclasses import dataclass
from typing import Literal

from fso_combiner.config.allowed import Either, Number, OneOf
from fso_combiner.config.link import SAMPLE_RATE
from fso_combiner.config.section import Section, key


@dataclass(frozen=True)
class InputConfig(Section):
    """The scale and the rate of the input, simulated or captured."""

    name = "input"

    gain: float | Literal["auto", "codes", "words"] = key(
        "auto",
        Either(Number(1e-100, 1e100), OneOf("auto", "codes", "words")),
        "Factor on the input; auto sets its mean power to 3, codes takes its values as ADC codes, and words takes the "
        "top `bits.adc` bits of a converter's words. With a leveller, auto is words wherever the input has them",
    )
    sample_rate_hz: float | Literal["auto"] = key(
        "auto", SAMPLE_RATE, "A capture's own rate; auto is the one that its file states, or else 2 samples per symbol"
    )
