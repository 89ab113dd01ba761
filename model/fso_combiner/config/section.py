"""A table of the configuration: a frozen dataclass whose keys check themselves."""

import copy
import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

from fso_combiner.base.errors import InputError
from fso_combiner.config.allowed import Allowed, show

_OTHER_NAMES = {
    **dict.fromkeys(("baud", "baud_rate", "baudrate", "symbolrate"), "symbol_rate_hz"),
    **dict.fromkeys(("fs", "sampling_rate", "samplerate"), "sample_rate_hz"),
    **dict.fromkeys(("channels", "receivers", "branches", "n"), "apertures"),
    **dict.fromkeys(("format", "constellation"), "modulation"),
    **dict.fromkeys(("enob", "resolution", "adc_bits"), "adc"),
    **dict.fromkeys(("parallelism", "samples_per_clock"), "lanes"),
    **dict.fromkeys(("cfo", "if"), "frequency_offset_hz"),
}
"""Words of data sheets and other tools, and what they are called here."""
_LEAST_LIKENESS = 0.65
_MOST_SUGGESTED = 3
_MOST_LISTED = 4


def key(default: Any, allowed: Allowed, meaning: str) -> Any:
    """Declare a key. The manual's table of keys is made from these declarations."""
    return field(default=default, metadata={"allowed": allowed, "meaning": meaning})


def checked(name: str, value: object, allowed: Allowed) -> Any:
    accepted = allowed.accept(value)
    if accepted is None:
        raise InputError(f"{name} = {show(value)} is not allowed: use {allowed}")
    return accepted


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name. It lists the most similar known names, or else some examples."""
    names = list(known)
    section, _, leaf = name.lower().rpartition(".")
    neighbours = [other for other in names if other.startswith(f"{section}.")]
    if close := _close_names(_OTHER_NAMES.get(leaf, leaf), neighbours, names):
        return f"did you mean {' or '.join(close[:_MOST_SUGGESTED])}?"
    choices = neighbours or list(dict.fromkeys(other.partition(".")[0] for other in names))
    if len(choices) <= 2 * _MOST_LISTED:
        return f"choose from {', '.join(choices)}"
    return (
        f"choose from {', '.join(choices[:_MOST_LISTED])} and {len(choices) - _MOST_LISTED} more in docs/reference.md"
    )


def _close_names(leaf: str, neighbours: list[str], names: list[str]) -> list[str]:
    """The section is left out of the comparison, because it would make all of its keys look alike."""

    def leaf_of(name: str) -> str:
        return name.rpartition(".")[2]

    def likeness(name: str) -> float:
        return difflib.SequenceMatcher(None, leaf, leaf_of(name)).ratio()

    for candidates in (neighbours, names):
        if same := [name for name in candidates if leaf_of(name) == leaf]:
            return same
    for candidates in (neighbours, names):
        if containing := [name for name in candidates if f"_{leaf}_" in f"_{leaf_of(name)}_"]:
            return containing
        if candidates and likeness(nearest := max(candidates, key=likeness)) >= _LEAST_LIKENESS:
            return [nearest]
    return []


@dataclass(frozen=True)
class Section:
    name: ClassVar[str]
    hint: ClassVar[str] = ""
    """Ends the message about a key that this table lacks."""

    def __post_init__(self) -> None:
        for item in fields(self):
            value = checked(f"{self.name}.{item.name}", getattr(self, item.name), item.metadata["allowed"])
            object.__setattr__(self, item.name, value)

    def changed(self, changes: Mapping[str, object]) -> Self:
        """A copy with these keys changed. Only they are checked, because a search makes many thousands of copies."""
        allowed = {name: self.__dataclass_fields__[name].metadata["allowed"] for name in changes}
        return self._with({name: checked(f"{self.name}.{name}", changes[name], allowed[name]) for name in changes})

    def _with(self, accepted: Mapping[str, object]) -> Self:
        section = copy.copy(self)
        vars(section).update(accepted)
        return section
