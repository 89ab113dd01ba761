"""The keys of the front end, which corrects each aperture's receiver ahead of the combiner."""

from dataclasses import dataclass
from typing import Literal

from fso_combiner.config.allowed import Either, Flag, ListOf, Number, OneOf, Whole
from fso_combiner.config.section import Section, key

MAX_SKEW_SAMPLES = 1024
MAX_RAIL_SKEW_SAMPLES = 32
"""The largest skew of one rail against its aperture. So two rails of an aperture may be twice this far apart."""
MAX_GAIN = 4.0
"""No coefficient of the gain and I/Q correction reaches this."""
Table = tuple[tuple[float, ...], ...]
"""A table with a row for each aperture."""
LISTS = ("skew_samples", "conjugated", "dc", "gain", "iq_gain_db", "iq_phase_deg", "rail_skew_samples")
"""The keys that have an entry for each aperture, and that calibration fills."""


@dataclass(frozen=True)
class FrontEndConfig(Section):
    """Corrections of each aperture's receiver. A list has an entry for each aperture, or is empty."""

    name = "front_end"

    mode: str = key(
        "off", OneOf("off", "set", "auto"), "No front end; one with the values below; or one calibrated from the input"
    )
    max_skew_samples: int = key(
        MAX_SKEW_SAMPLES,
        Whole(0, MAX_SKEW_SAMPLES),
        "The largest skew, early or late, that can be corrected. The delay lines are twice as long",
    )
    taps: int = key(4, Whole(2, 16), "Taps of the fractional-delay filter, an even number")
    skew_samples: tuple[float, ...] = key(
        (), ListOf(Number(-2 * MAX_SKEW_SAMPLES, 2 * MAX_SKEW_SAMPLES)), "How late each aperture arrives"
    )
    conjugated: tuple[bool, ...] = key(
        (), ListOf(Flag()), "Whether each receiver's I and Q are swapped, or its Q is negated"
    )
    dc: Table = key(
        (), ListOf(ListOf(Number(-200, 200), 4)), "Each receiver's offsets [xi, xq, yi, yq], after input.gain"
    )
    gain: Table = key((), ListOf(ListOf(Number(0, MAX_GAIN), 2)), "The factors [x, y] that level each receiver")
    iq_gain_db: Table = key((), ListOf(ListOf(Number(-12, 12), 2)), "Each receiver's ratio of Q's gain to I's, [x, y]")
    iq_phase_deg: Table = key(
        (), ListOf(ListOf(Number(-45, 45), 2)), "Each receiver's phase error ψ, [x, y]: Q reads Q·cos ψ + I·sin ψ"
    )
    rail_skew_samples: Table = key(
        (),
        ListOf(ListOf(Number(-3 * MAX_RAIL_SKEW_SAMPLES, 3 * MAX_RAIL_SKEW_SAMPLES), 4)),
        "How late each receiver's rails [xi, xq, yi, yq] arrive, on top of skew_samples",
    )
    rail_delays: bool | Literal["auto"] = key(
        "auto",
        Either(Flag(), OneOf("auto")),
        "Build a delay for each rail. On auto it is built if mode is auto, or if rail_skew_samples is given",
    )

    @property
    def has_rail_delays(self) -> bool:
        if self.rail_delays == "auto":
            return self.mode == "auto" or bool(self.rail_skew_samples)
        return self.rail_delays and self.mode != "off"

    def as_set(self) -> dict[str, object]:
        """The settings that turn the mode to "set" and keep the same circuit."""
        return {"front_end.mode": "set", "front_end.rail_delays": self.has_rail_delays or self.rail_delays}
