"""`.npy` and `.npz`. Only their headers are interpreted, so nothing is ever unpickled."""

import shutil
import zipfile
from functools import cache, partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from fso_combiner.base.errors import InputError
from fso_combiner.captures.stored import Stored, mapped, scratch_file


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    return npy.read_array_header_1_0(file) if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0(file)


def _open(file: IO[bytes], source: Path | IO[bytes]) -> Stored:
    shape, fortran, dtype = _header(file)
    if dtype.hasobject:
        raise InputError("it holds pickled Python objects, which are never loaded: save a plain numeric array")
    return mapped(source, dtype, shape, file.tell(), "F" if fortran else "C")


def read_npy(path: Path) -> dict[str, Stored]:
    with path.open("rb") as file:
        return {"": _open(file, path)}


def read_npz(path: Path) -> dict[str, Stored]:
    @cache
    def unpacked(member: str) -> Stored:
        file = scratch_file()
        with zipfile.ZipFile(path) as archive, archive.open(member) as packed:
            shutil.copyfileobj(packed, file)
        file.seek(0)
        return _open(file, file)

    arrays = {}
    with zipfile.ZipFile(path) as archive:
        for member in (name for name in archive.namelist() if name.endswith(".npy")):
            with archive.open(member) as file:
                shape, _, dtype = _header(file)
            read = partial(lambda name, index: unpacked(name).read(index), member)
            arrays[member.removesuffix(".npy")] = Stored(shape, dtype, read)
    return arrays
