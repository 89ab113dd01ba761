"""Reading the symbols that were sent."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.arrays import Complexes
from fso_combiner.base.errors import InputError
from fso_combiner.captures.arrays import SYMBOL_NAME, Arrays
from fso_combiner.captures.formats import read_arrays, reading
from fso_combiner.captures.source import both_polarizations
from fso_combiner.captures.stored import Stored, as_columns, side_by_side, squeezed
from fso_combiner.captures.table_files import read_table
from fso_combiner.config.config import Config
from fso_combiner.files.columns import counted, find, given_names, leaf, listed, rail
from fso_combiner.files.selection import Wanted

MAX_SYMBOLS = 1 << 26
OPTION = "--symbol-columns"
_PLAIN_NAMES = ("symbols", "tx", "tx_symbols")


def read_symbols(
    path: str | Path, *, columns: str | Sequence[str] | None = None, modulation: str | None = None
) -> Complexes:
    """The transmitted symbols as complex (symbols, 2), with y zero if the file has one polarisation.

    `columns` names the array or the columns where the file leaves that open. `modulation` says what bits stand for,
    and whether two real columns are BPSK in x and y, or I and Q.
    """
    return symbols_and_reading(path, columns, modulation)[0]


def symbols_and_reading(
    path: str | Path, columns: str | Sequence[str] | None, modulation: str | None
) -> tuple[Complexes, str]:
    wanted = Wanted("input", given_names(columns), option=OPTION)
    with reading(path):
        arrays = read_arrays(Path(path), wanted)
        if arrays is None:
            table = read_table(Path(path), wanted, Config(), 0.0)
            stored, what, polarizations, notes = table.parts[0], table.what, table.polarizations, list(table.notes)
        else:
            stored, what, polarizations, notes = _picked(arrays, wanted)
        values = _columns(stored)
        if not np.isfinite(values).all():
            raise InputError(f"symbol {np.argwhere(~np.isfinite(values))[0, 0]} is not a finite number")
        symbols, meaning = (values, "") if np.iscomplexobj(values) else _of_real(values, polarizations, modulation)
    rails = meaning or ", ".join("xy"[: symbols.shape[1]])
    words = [f"{what} as {rails} of {counted(len(symbols), 'symbol')}", *notes]
    return np.ascontiguousarray(both_polarizations(symbols), np.complex128), "; ".join(words)


def _picked(arrays: Arrays, wanted: Wanted) -> tuple[Stored, str, str, list[str]]:
    """The symbols' array, its name, the polarisations that names state, and what is passed over."""
    if picked := arrays.numbered_columns(wanted):
        return picked, f"columns {listed(wanted.columns)}", "", []
    names, polarizations = [arrays.names[find(arrays.names, name, OPTION)] for name in wanted.columns], ""
    names = names or [name for name in arrays.names if leaf(name) in _PLAIN_NAMES]
    if not names:
        names = [name for name in arrays.names if SYMBOL_NAME.search(name.lower())] or arrays.names
        family = arrays.family(names, OPTION) if len(names) > 1 else None
        names, polarizations = family or (names, "")
    if not names or (len(names) > 1 and not polarizations and not wanted.columns and not all(map(rail, names))):
        raise InputError(f"it holds {arrays}: name the symbols with {OPTION} NAME, or {OPTION} X,Y")
    parts = [arrays.arrays[name] for name in names]
    if len(parts) > 1 and any(len(part.long_axes) > 1 or max(part.shape) != max(parts[0].shape) for part in parts):
        raise InputError(f"{listed(names)} are not vectors of one length: name the symbols with {OPTION}")
    spare = [name for name in arrays.names if name not in names]
    stored = side_by_side(parts) if len(parts) > 1 else parts[0]
    return (
        stored,
        listed(filter(None, names)) or str(stored),
        polarizations,
        [f"passed over: {listed(spare)}"] * bool(spare),
    )


def _columns(stored: Stored) -> NDArray[Any]:
    """One or two complex columns, or one, two or four real ones."""
    if np.prod(stored.shape, dtype=float) <= 4 * MAX_SYMBOLS and 0 < max(stored.shape) <= MAX_SYMBOLS:
        if len(stored.long_axes) == 3 and not stored.is_complex and sorted(squeezed(stored).shape)[:2] == [2, 2]:
            if squeezed(stored).shape[1:] != (2, 2):
                raise InputError(f"the symbols are {stored}: save them as symbols × polarisations × I and Q")
            return squeezed(stored).values((slice(None),) * 3).reshape(-1, 4)
        if len(stored.long_axes) < 3:
            values = as_columns(stored).values((slice(None), slice(None)))
            # A text file has its symbols along the rows if they were row vectors.
            values = values.T if values.shape[1] > 4 >= len(values) else values
            if values.shape[1] in ((1, 2) if stored.is_complex else (1, 2, 4)):
                return values
    raise InputError(
        f"the symbols are {stored}: expected 1 to {MAX_SYMBOLS:,} of them, as complex symbols × 2 or 1, "
        f"or in real columns xi, xq, yi, yq. {OPTION} picks columns"
    )


def _of_real(values: NDArray[Any], polarizations: str, modulation: str | None) -> tuple[Complexes, str]:
    levels, width = values.astype(np.float64, order="C"), values.shape[1]
    are_bits = bool(np.isin(levels, (0, 1)).all())
    if levels.min() >= 0 and not are_bits and np.all(levels == np.rint(levels)):
        raise InputError(
            f"it holds indices from {levels.min():.0f} to {levels.max():.0f}, and not the constellation that they "
            "stand for: map them to complex symbols, and save those"
        )
    if width == 2 and not polarizations and modulation is None:
        raise InputError("two real columns are x and y of BPSK, or I and Q of one polarisation: give the modulation")
    is_bpsk = width == 1 or (width == 2 and (polarizations == "xy" or (not polarizations and modulation == "bpsk")))
    if (is_bpsk and modulation not in (None, "bpsk")) or (are_bits and modulation not in (None, "bpsk", "qpsk")):
        raise InputError(
            f"{counted(width, 'column')} of {'bits' if are_bits else 'real values'} cannot give symbols of "
            f"{modulation}: set link.modulation to what they are, or map them to complex symbols and save those"
        )
    levels = 1 - 2 * levels if are_bits else levels
    rails = ", ".join((("x", "y") if is_bpsk else ("xi", "xq", "yi", "yq"))[:width])
    symbols = levels.astype(np.complex128) if is_bpsk else levels.view(np.complex128)
    return symbols, f"the bits (0 is +1) of {rails}" if are_bits else rails
