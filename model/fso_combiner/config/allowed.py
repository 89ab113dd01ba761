"""What a configuration key may hold, in a form that both checks a value and describes itself."""

import json
import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Protocol


class Allowed(Protocol):
    def accept(self, value: object) -> Any:
        """The value in its plain Python type, or None if it is not allowed."""

    def __str__(self) -> str: ...


def show(value: object) -> str:
    """A value as TOML would spell it."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(show, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, bool | str) else str(value)


def setting(key: str, value: object) -> str:
    """KEY=VALUE, as `--set` takes it."""
    return f"{key}={argument(value)}"


def argument(value: object) -> str:
    """A value as the command line takes it, with no spaces."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(argument, value))}]"
    if isinstance(value, float):
        return f"{value:.10g}"
    return value if isinstance(value, str) else show(value)


def as_lists(value: object) -> object:
    """With lists for tuples, as TOML and JSON give it back."""
    return [as_lists(item) for item in value] if isinstance(value, tuple) else value


@dataclass(frozen=True)
class Whole:
    low: int
    high: int

    def accept(self, value: object) -> int | None:
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, Integral):
            return None
        return int(value) if self.low <= int(value) <= self.high else None

    def __str__(self) -> str:
        return f"a whole number from {self.low} to {self.high}"


@dataclass(frozen=True)
class PowerOfTwo:
    high: int
    zero: bool = False

    def accept(self, value: object) -> int | None:
        whole = Whole(0 if self.zero else 1, self.high).accept(value)
        return whole if whole is not None and whole.bit_count() <= 1 else None

    def __str__(self) -> str:
        return f"{'0, or ' if self.zero else ''}a power of two from 1 to {self.high}"


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    infinite: bool = False

    def accept(self, value: object) -> float | None:
        if value == "inf":
            value = math.inf
        if isinstance(value, bool) or not isinstance(value, float | Real):
            return None
        number: Any = value
        return float(number) if self.low <= number <= self.high or (self.infinite and number == math.inf) else None

    def __str__(self) -> str:
        return f"a number from {self.low:g} to {self.high:g}" + (", or inf" if self.infinite else "")


class OneOf:
    def __init__(self, *words: str) -> None:
        self.words = words

    def accept(self, value: object) -> str | None:
        return str(value).lower() if isinstance(value, str | int) and str(value).lower() in self.words else None

    def __str__(self) -> str:
        *others, last = map(show, self.words)
        return f"{', '.join(others)} or {last}" if others else last


class Flag:
    def accept(self, value: object) -> bool | None:
        return value if isinstance(value, bool) else None

    def __str__(self) -> str:
        return "true or false"


@dataclass(frozen=True)
class Either:
    first: Allowed
    second: Allowed

    def accept(self, value: object) -> Any:
        accepted = self.first.accept(value)
        return self.second.accept(value) if accepted is None else accepted

    def __str__(self) -> str:
        return f"{self.first}, or {self.second}"


@dataclass(frozen=True)
class ListOf:
    item: Allowed
    length: int | None = None

    def accept(self, value: object) -> tuple[Any, ...] | None:
        plain = value.tolist() if hasattr(value, "tolist") else value
        if not isinstance(plain, list | tuple) or self.length not in (None, len(plain)):
            return None
        items = tuple(map(self.item.accept, plain))
        return None if None in items else items

    def __str__(self) -> str:
        return f"a list{f' of {self.length}' if self.length else ''}, each {self.item}"


@dataclass(frozen=True)
class Pair:
    first: Allowed
    second: Allowed

    def accept(self, value: object) -> tuple[Any, Any] | None:
        if not isinstance(value, list | tuple) or len(value) != 2:
            return None
        items = self.first.accept(value[0]), self.second.accept(value[1])
        return None if None in items else items

    def __str__(self) -> str:
        return f"a pair of {self.first} and {self.second}"


class OneOrList(ListOf):
    """A single value stands for a list of one."""

    def accept(self, value: object) -> tuple[Any, ...] | None:
        return super().accept(value if self.item.accept(value) is None else [value])

    def __str__(self) -> str:
        return f"{self.item}, or a list of those"
