"""An array in a file, whatever the file's format."""

import math
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.errors import InputError

_PAIR_NAMES = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"))
Index = tuple[slice, ...]


@dataclass(frozen=True)
class Stored:
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[Index], NDArray[Any]]
    in_columns: bool = False
    """The format itself has a row for each sample and a column for each channel."""

    @property
    def pair(self) -> tuple[str, str] | None:
        """The names of I and Q, if the values are records of the two."""
        names = {name.lower(): name for name in self.dtype.names or ()}
        return next(((names[i], names[q]) for i, q in _PAIR_NAMES if names.keys() == {i, q}), None)

    @property
    def number_type(self) -> np.dtype[Any]:
        return self.dtype[self.pair[0]] if self.pair else self.dtype

    @property
    def is_numeric(self) -> bool:
        return self.number_type.kind in "biufc"

    @property
    def is_complex(self) -> bool:
        return self.dtype.kind == "c" or self.pair is not None

    @property
    def long_axes(self) -> list[int]:
        return [axis for axis, length in enumerate(self.shape) if length != 1]

    def values(self, index: Index) -> NDArray[Any]:
        """As `read`, with records of I and Q made complex."""
        raw = self.read(index)
        return raw[self.pair[0]] + 1j * raw[self.pair[1]].astype(np.float64) if self.pair else raw

    def scalar(self) -> float:
        return float(np.real(self.values((slice(None),) * len(self.shape))).item())

    def __str__(self) -> str:
        return f"{'complex ' * bool(self.pair)}{self.number_type.name} {' × '.join(map(str, self.shape)) or 'scalar'}"


def constant(value: float) -> Stored:
    """An attribute or a key of the file's metadata, as if it were an array."""
    return Stored((), np.dtype(float), lambda _: np.array(value))


def squeezed(stored: Stored) -> Stored:
    """Without its axes of length 1."""
    axes = stored.long_axes or [0]

    def read(index: Index) -> NDArray[Any]:
        wanted = dict(zip(axes, index, strict=True))
        raw = stored.read(tuple(wanted.get(axis, slice(None)) for axis in range(len(stored.shape))))
        return raw.reshape([raw.shape[axis] for axis in axes])

    return Stored(tuple(stored.shape[axis] for axis in axes), stored.dtype, read)


def as_columns(stored: Stored) -> Stored:
    """A vector or a matrix, with its longer axis down the rows."""
    if stored.in_columns:
        return stored
    plain = squeezed(stored)
    if len(plain.shape) == 1:
        return Stored((*plain.shape, 1), plain.dtype, lambda index: plain.read(index[:1])[:, None], True)
    if plain.shape[0] < plain.shape[1]:
        return Stored(plain.shape[::-1], plain.dtype, lambda index: plain.read(index[::-1]).T, True)
    return replace(plain, in_columns=True)


def some_columns(stored: Stored, columns: Sequence[int]) -> Stored:
    whole = as_columns(stored)
    return Stored((whole.shape[0], len(columns)), whole.dtype, lambda i: whole.read(i)[:, list(columns)], True)


def side_by_side(arrays: Sequence[Stored]) -> Stored:
    """The columns of them all, for the rows that they all have."""
    parts = [as_columns(each) for each in arrays]
    dtype = np.result_type(*(complex if each.pair else each.dtype for each in parts))
    shape = min(each.shape[0] for each in parts), sum(each.shape[1] for each in parts)

    def read(index: Index) -> NDArray[Any]:
        rows = slice(*index[0].indices(shape[0]))
        return np.hstack([each.values((rows, slice(None))) for each in parts])

    return Stored(shape, dtype, read, True)


def paired(i: Stored, q: Stored) -> Stored:
    """Two real arrays of one shape as a complex one."""
    dtype = np.dtype([("i", i.dtype), ("q", q.dtype)])
    return Stored(i.shape, dtype, lambda index: np.rec.fromarrays([i.read(index), q.read(index)], dtype=dtype))


def mapped(
    file: Path | IO[bytes], dtype: np.dtype[Any], shape: tuple[int, ...], offset: int, order: Literal["C", "F"] = "C"
) -> Stored:
    """Raw values in a file. Each read maps it anew, so the pages that it touched are given back."""
    size = file.stat().st_size if isinstance(file, Path) else file.seek(0, 2)
    needed = offset + math.prod(shape) * dtype.itemsize
    if size < needed:
        raise InputError(f"it is truncated: it ends at byte {size:,}, and its header promises {needed:,}")
    return Stored(shape, dtype, lambda index: np.array(np.memmap(file, dtype, "r", offset, shape, order)[index]))


def scratch_file() -> IO[bytes]:
    """For data that must be unpacked or parsed before it can be read in pieces. It vanishes with its last user."""
    return tempfile.TemporaryFile(prefix="fso-combiner-")
