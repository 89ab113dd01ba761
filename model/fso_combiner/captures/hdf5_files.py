"""HDF5, and MATLAB's v7.3, which is HDF5 with its axes backwards."""

from pathlib import Path
from typing import Any

import h5py

from fso_combiner.captures.stored import Stored


def read_hdf5(path: Path) -> dict[str, Stored]:
    with path.open("rb") as raw:
        from_matlab = raw.read(6) == b"MATLAB"
    file, arrays = h5py.File(path, "r"), {}

    def note(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.shape is not None and not name.startswith("#"):
            if from_matlab or "MATLAB_class" in item.attrs:
                arrays[name] = Stored(item.shape[::-1], item.dtype, lambda index: item[index[::-1]].T)
            else:
                arrays[name] = Stored(item.shape, item.dtype, item.__getitem__)

    file.visititems(note)
    return arrays
