"""A table of the configuration: a frozen dataclass whose keys check themselves."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

from fso_combiner.base.errors import InputError
from fso_combiner.config.allowed import Allowed, show


def key(default: Any, allowed: Allowed, meaning: str) -> Any:
    """Declare a key. The manual's table of keys is made from these declarations."""
    return field(default=default, metadata={"allowed": allowed, "meaning": meaning})


def checked(name: str, value: object, allowed: Allowed) -> Any:
    accepted = allowed.accept(value)
    if accepted is None:
        raise InputError(f"{name} = {show(value)} is not allowed: use {allowed}")
    return accepted


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else some that would do."""
    names = list(known)
    section, _, leaf = name.lower().rpartition(".")
    same_leaf = [other for other in names if other.rpartition(".")[2] == leaf]
    close = same_leaf or difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.7)
    if close:
        return f"did you mean {close[0]}?"
    neighbours = [other for other in names if other.startswith(f"{section}.")]
    return "choose from " + ", ".join(neighbours or dict.fromkeys(other.partition(".")[0] for other in names))


@dataclass(frozen=True)
class Section:
    name: ClassVar[str]

    def __post_init__(self) -> None:
        for item in fields(self):
            value = checked(f"{self.name}.{item.name}", getattr(self, item.name), item.metadata["allowed"])
            object.__setattr__(self, item.name, value)
