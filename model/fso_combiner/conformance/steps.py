"""What a check is made of. Steps are plain data, so the bench needs no model and decides no expected value."""

from dataclasses import dataclass
from typing import NamedTuple

from fso_combiner.design.format import Signal

PLAN_VARIABLE, REPORT_VARIABLE = "FSO_PLAN", "FSO_REPORT"
OKAY, SLVERR = 0, 2
SOURCES = ("s_axis_t", "s_axil_aw", "s_axil_w", "s_axil_ar")
SINKS = ("m_axis_t", "s_axil_b", "s_axil_r")
"""A channel is named by what its ports begin with. The bench sends on the sources and receives on the sinks."""
INPUT, WRITE_ADDRESS, WRITE_DATA, READ_ADDRESS = SOURCES
OUTPUT, WRITE_RESPONSE, READ_DATA = SINKS

Expected = int | tuple[int, ...] | None
"""A value; one for each beat at which a write in a running stream may have applied; or anything."""


@dataclass(frozen=True)
class Reset:
    """Reset at once, dropping all that is queued or under way, and return every channel to full rate."""

    clocks: int = 1
    offering: bool = False
    """The sources go on offering, so no ready signal may be high once the reset has acted."""


@dataclass(frozen=True)
class Pace:
    """The clocks, repeated for ever, in which a source may begin to offer or a sink is ready."""

    channel: str
    pattern: tuple[bool, ...] = (True,)
    waits_for_valid: bool = False


@dataclass(frozen=True)
class Transfer:
    """Queue a payload on a source, or the one that is due on a sink."""

    channel: str
    payload: tuple[Expected, ...]
    label: str = ""


@dataclass(frozen=True)
class Wait:
    """Run until these channels have nothing queued, and then for some clocks more."""

    channels: tuple[str, ...] = ()
    clocks: int = 0


@dataclass(frozen=True)
class Timed:
    """From the next beat on, none may be held up, and each takes this many clocks."""

    latency: int


@dataclass(frozen=True)
class Answered:
    """A write that began before this beat has been answered, so it applies to every beat not yet accepted."""

    first_beat: int


Step = Reset | Pace | Transfer | Wait | Timed | Answered


class Check(NamedTuple):
    name: str
    steps: list[Step]
    """Empty if the design gives this check nothing to try."""
    note: str = ""


class Plan(NamedTuple):
    input: Signal
    output: Signal
    checks: list[Check]
