"""What a key means when a configuration file leaves it out.

In version 2 it has today's default. In version 1 it has the meaning that it had before the key existed, so that the
file keeps giving the same bits. For that reason, every file that we write has version 1 and lists every key.
"""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from fso_combiner.config.loop import PAPER_R_REF

FROZEN_VERSION = 1
LATEST_VERSION = 2
Values = Mapping[str, Any]
"""A whole configuration, by dotted key."""


class LaterKey(NamedTuple):
    """A key whose default changes the bits of a design that was released before it."""

    name: str
    released_value: Callable[[Values], object]
    """The value that gives the released bits, for the configuration that the file describes."""
    has_effect: Callable[[Values], bool]
    """Whether the key changes anything in this configuration."""
    released_meaning: str
    """For the manual."""


LATER_KEYS = (
    LaterKey(
        "loop.lock_samples",
        lambda values: 0 if values["loop.rule"] == "robust" else "auto",
        lambda values: values["loop.rule"] != "paper",
        "Under the robust rule it is 0, so there is no lock detector",
    ),
    LaterKey(
        "loop.scale_with_r_ref",
        lambda values: False,
        lambda values: values["loop.r_ref"] != PAPER_R_REF,
        "It is false, so the steps and the ranges suit `r_ref` = 2 alone",
    ),
    LaterKey(
        "loop.false_lock_guard",
        lambda values: False,
        lambda values: values["loop.rule"] == "predictive",
        "It is false, so the predictive rule may lock falsely when two apertures dominate",
    ),
    LaterKey(
        "front_end.rail_delays",
        lambda values: bool(values["front_end.rail_skew_samples"]),
        lambda values: values["front_end.mode"] == "auto",
        "It is false, so the front end delays the four rails of an aperture alike",
    ),
    LaterKey(
        "loop.gears",
        lambda values: 0,
        lambda values: values["loop.rule"] == "robust",
        "It is 0, so the steps stay fixed",
    ),
    LaterKey(
        "loop.coherent_lock",
        lambda values: False,
        lambda values: (
            values["loop.lock_samples"] != 0
            and (values["loop.rule"] != "paper" or values["loop.lock_samples"] != "auto")
        ),
        "It is false, so the lock detector misses a faint signal and takes clipped noise for one",
    ),
    LaterKey(
        "loop.revision",
        lambda values: 0,
        lambda values: values["loop.rule"] != "paper" or values["loop.lock_samples"] not in (0, "auto"),
        "It is 0, so the design has none of the corrections",
    ),
)


def released_values(values: Values, stated: Collection[str]) -> dict[str, object]:
    """The released value of each later key that a version 1 file leaves out, if it differs from today's default."""
    released = {key.name: key.released_value(values) for key in LATER_KEYS if key.name not in stated}
    return {name: value for name, value in released.items() if value != values[name]}
