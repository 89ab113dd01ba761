"""An array in a file, whatever the file's format."""

import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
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
    axes: str | None = None
    """The order of the axes, where the format itself settles it."""
    sample_rate_hz: float | None = None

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
        return self.number_type.kind in "iufc"

    @property
    def is_complex(self) -> bool:
        return self.dtype.kind == "c" or self.pair is not None

    def __str__(self) -> str:
        return f"{'complex ' * bool(self.pair)}{self.number_type.name} {' × '.join(map(str, self.shape)) or 'scalar'}"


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
