"""Opening a user's capture, or the symbols that were sent."""

import importlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from fso_combiner.base.arrays import Complexes
from fso_combiner.base.errors import InputError
from fso_combiner.captures.layout import Layout
from fso_combiner.captures.source import CHUNK_SAMPLES, Source, both_polarizations
from fso_combiner.captures.stored import Stored

MAX_SYMBOLS = 1 << 26
_SYMBOL_NAMES = ("symbols", "tx", "tx_symbols")
_HDF5 = b"\x89HDF\r\n\x1a\n"
_MATLAB_HDF5_OFFSET = 512
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


def open_capture(
    path: str | Path, variable: str | None = None, axes: str | None = None, zero: float | None = None
) -> Source:
    """Open a `.npy`, `.npz`, `.mat`, HDF5, SigMF or CSV capture, to be read in pieces.

    `variable` names the array, or two as "Ex,Ey". `axes` gives their order, as in "p,a,s". `zero` is the value that
    stands for no field. Each is needed only where the file leaves it open, and the message then says so.
    """
    with _reading(path):
        parts = _field_arrays(_arrays(Path(path)), variable)
        if len(parts) == 1 and parts[0].is_complex and parts[0].shape[2:] == (1,) and axes is None:
            x = parts[0]
            parts = [Stored(x.shape[:2], x.dtype, lambda index: x.read((*index, slice(None)))[..., 0])]
            axes = "s,a"
        both = len(parts) == 1 and "p" in (axes or "p").lower()
        layouts = [Layout(part, "sap" if both else "sa", axes) for part in parts]
        sizes = layouts[0].sizes
        if layouts[-1].sizes != sizes:
            raise InputError(f"its two polarisations differ in shape: {parts[0]} and {parts[1]}")
        offset = _mid_scale(parts[0], layouts[0]) if zero is None else zero

    def read(first: int, last: int) -> Complexes:
        with _reading(path):
            return both_polarizations(np.concatenate([layout.read(first, last, offset) for layout in layouts], axis=2))

    reading = " and ".join(map(str, parts))
    return Source(str(path), sizes["s"], sizes.get("a", 1), read, parts[0].sample_rate_hz, both + len(parts), reading)


def read_symbols(path: str | Path) -> Complexes:
    """The transmitted symbols as (symbols, 2), from a file's only array or its array `symbols`."""
    with _reading(path):
        arrays = _arrays(Path(path))
        named = [stored for name, stored in arrays.items() if _leaf(name) in _SYMBOL_NAMES] or list(arrays.values())
        if len(named) != 1:
            raise InputError(f"name the transmitted symbols `symbols`: it holds {_listing(arrays)}")
        try:
            layout = Layout(named[0], "sp")
        except InputError:
            raise InputError(f"the symbols are {named[0]}: expected complex symbols × 2") from None
        count = layout.sizes["s"]
        if layout.sizes.get("a", 1) != 1 or not 0 < count <= MAX_SYMBOLS:
            raise InputError(f"the symbols are {named[0]}: expected 1 to {MAX_SYMBOLS:,} of them in two polarisations")
    with _reading(path):
        return np.concatenate(list(Source("the symbols", count, 1, layout.read).chunks()))[:, 0]


@contextmanager
def _reading(path: str | Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except Exception as error:
        # Each library has its own exceptions for a damaged file.
        cause = getattr(error, "strerror", None) or str(error).partition("\n")[0] or type(error).__name__
        raise InputError(f"{path} cannot be read, and may be truncated or damaged: {cause}") from error


def _arrays(path: Path) -> dict[str, Stored]:
    """The numeric arrays by name. The format is told by the file's first bytes where it has a signature."""
    with path.open("rb") as file:
        start = file.read(_MATLAB_HDF5_OFFSET + len(_HDF5))
    kinds = [
        (".sigmf" in "".join(path.suffixes[-2:]).lower(), "sigmf_files", "read_sigmf"),
        (start.startswith(b"\x93NUMPY"), "numpy_files", "read_npy"),
        (start.startswith(b"PK\x03\x04"), "numpy_files", "read_npz"),
        (start.startswith(_HDF5) or start[_MATLAB_HDF5_OFFSET:] == _HDF5, "hdf5_files", "read_hdf5"),
        (start[124:128] in (b"\x00\x01IM", b"\x01\x00MI"), "matlab_files", "read_matlab"),
        (path.suffix.lower() in _TEXT_SUFFIXES, "csv_files", "read_csv"),
    ]
    for matches, module, function in kinds:
        if matches and start:
            # Imported here, because each brings a library that takes time to load.
            reader: Callable[[Path], dict[str, Stored]] = getattr(
                importlib.import_module(f"{__package__}.{module}"), function
            )
            return {name: stored for name, stored in reader(path).items() if stored.is_numeric}
    raise InputError("it is not a .npy, .npz, .mat, HDF5, SigMF or .csv file" if start else "it is empty")


def _leaf(name: str) -> str:
    return name.rpartition("/")[2].lower()


def _listing(arrays: Mapping[str, Stored]) -> str:
    return ", ".join(f"{name or 'an array'} ({stored})" for name, stored in arrays.items()) or "no numeric array"


def _field_arrays(arrays: Mapping[str, Stored], variable: str | None) -> list[Stored]:
    """One array with both polarisations, or one for each."""
    if variable is not None:
        names = [name.strip().lstrip("/") for name in variable.split(",")]
        if len(names) > 2 or not set(names) <= arrays.keys():
            raise InputError(f"--variable {variable} is not one or two of its arrays: it holds {_listing(arrays)}")
        return [arrays[name] for name in names]
    x, y = ([stored for name, stored in arrays.items() if _leaf(name) == wanted] for wanted in ("ex", "ey"))
    choices = [
        [stored]
        for name, stored in arrays.items()
        if len(stored.shape) > 2 and _leaf(name) not in ("ex", "ey", *_SYMBOL_NAMES)
    ]
    choices += [[first, second] for first in x for second in y]
    if len(choices) == 1 or (len(arrays) == 1 and not x + y):
        return choices[0] if choices else list(arrays.values())
    raise InputError(
        f"it holds {_listing(arrays)}: name the field with --variable NAME, or --variable X,Y for two polarisations"
    )


def _mid_scale(stored: Stored, layout: Layout) -> float:
    """Unsigned codes are offset binary, if their mean bears that out."""
    if stored.number_type.kind != "u" or not layout.sizes["s"]:
        return 0.0
    middle = 2.0 ** (8 * stored.number_type.itemsize - 1)
    rails = layout.read(0, min(layout.sizes["s"], CHUNK_SAMPLES)).view(np.float64)
    if abs(rails.mean() - middle) > rails.std() / 2:
        raise InputError(
            f"its unsigned codes have a mean of {rails.mean():.0f}, far from mid-scale at {middle:.0f}: "
            "give the code that stands for zero with --zero"
        )
    return middle
