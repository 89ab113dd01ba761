"""Outputs and symbols that are read a slice at a time, so that their length costs no memory."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from fso_combiner.base.arrays import Complexes


class Rows(Protocol):
    """An array of shape (rows, 2), or a file that is read like one."""

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> Complexes: ...


@dataclass(frozen=True)
class ComputedRows:
    """Rows that `read(first, last)` gives when they are needed."""

    count: int
    read: Callable[[int, int], Complexes]

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, wanted: slice) -> Complexes:
        first, last, step = wanted.indices(self.count)
        return self.read(first, max(last, first))[::step]
