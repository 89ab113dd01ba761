"""The settings that may change while the loop runs. In hardware each is a register."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self

from fso_combiner.base.errors import InputError
from fso_combiner.config.allowed import Either, Flag, ListOf, Number, OneOf, Whole
from fso_combiner.config.front_end import Table
from fso_combiner.config.link import MAX_APERTURES
from fso_combiner.config.loop import GEAR, GEARED_LOOPS, STARTUP_SAMPLES
from fso_combiner.config.section import Section, checked, key, suggestion

ALL_APERTURES = (1 << MAX_APERTURES) - 1
FRONT_END_CONTROLS = ("delay_samples", "dc", "correction")
RAIL_DELAY_BITS = 8
"""A rail's own delay is less than 2^this samples."""
GEAR_CONTROLS = tuple(f"gear_{loop}" for loop in GEARED_LOOPS)
Pin = int | Literal["auto"]
_PIN = Either(GEAR, OneOf("auto"))
_IN_A_REGISTER = Number(0, 1e6)
"""Wider than a configured step or radius, because a bench may write any value that its register holds."""


@dataclass(frozen=True)
class Controls(Section):
    """Run-time settings, in the paper's units."""

    name = "controls"

    mu_phi: float = key(0.0, _IN_A_REGISTER, "Step of φn")
    mu_theta: float = key(0.0, _IN_A_REGISTER, "Step of θn")
    mu_q: float = key(0.0, _IN_A_REGISTER, "Step of qn")
    mu_g: float = key(0.0, _IN_A_REGISTER, "Step of θg")
    mu_c: float = key(0.0, _IN_A_REGISTER, "Step of the common gain, in the robust rule")
    r_ref: float = key(2.0, _IN_A_REGISTER, "R_ref")
    r_spacing: float = key(0.0, _IN_A_REGISTER, "Multi-radius error: the squared radii are R_ref and R_ref ± this")
    startup_samples: int = key(0, STARTUP_SAMPLES, "qn and θg hold until this many samples have passed since reset")
    adapt_phi: bool = key(True, Flag(), "φn adapts")
    adapt_theta: bool = key(True, Flag(), "θn adapts")
    adapt_q: bool = key(True, Flag(), "qn adapts")
    adapt_g: bool = key(True, Flag(), "θg adapts")
    freeze: bool = key(False, Flag(), "Nothing adapts")
    mask: int = key(ALL_APERTURES, Whole(0, ALL_APERTURES), "Bit n clear: aperture n is left out and its state holds")
    delay_samples: tuple[float, ...] = key((), ListOf(Number(0, 1 << 16)), "Front end: each aperture's delay")
    dc: Table = key((), ListOf(ListOf(Number(-200, 200), 4)), "Front end: the offsets that it subtracts from each")
    correction: Table = key((), ListOf(ListOf(Number(-100, 100), 6)), "Front end: I per I, Q per I, Q per Q; x, then y")
    rail_delay_samples: Table = key(
        (), ListOf(ListOf(Number(0, 1 << RAIL_DELAY_BITS), 4)), "Front end: each rail's delay, on top of delay_samples"
    )
    gear_phi: Pin = key("auto", _PIN, "Pins the gear of φn. On auto the loop shifts by itself")
    gear_theta: Pin = key("auto", _PIN, "Pins the gear of θn")
    gear_q: Pin = key("auto", _PIN, "Pins the gear of qn and the common gain")
    gear_g: Pin = key("auto", _PIN, "Pins the gear of θg")
    adapt_leveller: bool = key(True, Flag(), "The leveller's gains and offsets adapt")

    def changed(self, changes: Mapping[str, object]) -> Self:
        return self._with(checked_controls(changes))

    def startup_beats(self, lanes: int) -> int:
        return -(-self.startup_samples // lanes)

    def adapting(self) -> tuple[bool, bool, bool, bool]:
        """Whether φn, θn, qn and θg adapt once start-up is over."""
        running = not self.freeze
        return (
            running and self.adapt_phi,
            running and self.adapt_theta,
            running and self.adapt_q,
            running and self.adapt_g,
        )

    @property
    def leveller_adapts(self) -> bool:
        return self.adapt_leveller and not self.freeze

    def pinned_gears(self) -> list[int | None]:
        """Each loop's pinned gear, in the order of `GEARED_LOOPS`. None for a loop that shifts by itself."""
        pins = (self.gear_phi, self.gear_theta, self.gear_q, self.gear_g)
        return [None if pin == "auto" else pin for pin in pins]

    def in_use(self, apertures: int) -> list[bool]:
        return [bool(self.mask >> n & 1) for n in range(apertures)]


_ALLOWED = {item.name: item.metadata["allowed"] for item in fields(Controls)}


def checked_controls(changes: Mapping[str, object], prefix: str = "") -> dict[str, Any]:
    for name in changes:
        if name not in _ALLOWED:
            raise InputError(f"{prefix}{name} is not a run-time control: {suggestion(name, _ALLOWED)}")
    return {name: checked(prefix + name, value, _ALLOWED[name]) for name, value in changes.items()}
