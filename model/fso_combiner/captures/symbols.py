"""Reading the symbols that were sent."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.errors import InputError
from fso_combiner.base.rows import ComputedRows, Rows
from fso_combiner.captures.arrays import SYMBOL_NAME, Arrays
from fso_combiner.captures.choice import Choice
from fso_combiner.captures.formats import read_arrays, reading
from fso_combiner.captures.source import both_polarizations
from fso_combiner.captures.stored import Stored, as_columns, side_by_side, squeezed
from fso_combiner.captures.table_files import read_table
from fso_combiner.config.config import Config
from fso_combiner.parsing.columns import counted, leaf, leave_pairs_open, listed, rail
from fso_combiner.parsing.flags import FlagError
from fso_combiner.parsing.options import any_of, find, given_names, option_for
from fso_combiner.parsing.selection import SYMBOLS_OPTION, Wanted

MAX_SYMBOLS = 1 << 26
_PIECE_SYMBOLS = 1 << 16
_PLAIN_NAMES = ("symbols", "tx", "tx_symbols")


def read_symbols(
    path: str | Path, *, columns: str | Sequence[str] | None = None, config: Config | None = None
) -> Complexes:
    """Read the symbols that were transmitted.

    Args:
        path: A text file or a file of arrays. It holds one or two complex columns, or real columns in the order xi,
            xq, yi, yq. Real columns may be bits, of which 0 stands for +1.
        columns: The array or the columns that hold the symbols, as a list or as one string with commas. It is needed
            only where the file is ambiguous.
        config: Its `link.modulation` says what bits stand for. With `link.polarizations`, it also says whether two
            real columns are x and y of BPSK, or I and Q of one polarisation.

    Returns:
        Complex (symbols, 2), for x and y, in the file's own scale. If the file has one polarisation, y is zero.

    Raises:
        InputError: The file is missing, damaged or ambiguous, or holds indices without their constellation.
    """
    return symbols_and_reading(path, columns, config or Config())[0][:]


def symbols_and_reading(path: str | Path, columns: str | Sequence[str] | None, config: Config) -> tuple[Rows, str]:
    """The symbols of `read_symbols`, which stay in their file, and how the file was read, in words for the user."""
    wanted = Wanted("input", given_names(columns), option=SYMBOLS_OPTION)
    with reading(path):
        try:
            arrays = read_arrays(Path(path), wanted)
            found = read_table(Path(path), wanted, config, 0.0) if arrays is None else _picked(arrays, wanted)
        except FlagError as error:
            # --valid describes the capture, so it would not help here.
            raise InputError(f"{error.cause}: save the symbols alone, with one in each row") from None
        stored = _columns(found.parts[0])
        count, width = stored.shape
        for first, values in _pieces(stored):
            if not np.isfinite(values).all():
                raise InputError(f"symbol {first + np.argwhere(~np.isfinite(values))[0, 0]} is not a finite number")
        meaning = _Meaning(", ".join("xy"[:width])) if stored.is_complex else _meaning_of_real(stored, found, config)

    def read(first: int, last: int) -> Complexes:
        with reading(path):
            return meaning.symbols(stored.values((slice(first, last), slice(None))))

    words = f"{found.what} as {meaning.words} of {counted(count, 'symbol')}"
    return ComputedRows(count, read), "; ".join([words, *found.notes])


class _Meaning(NamedTuple):
    """What a file's columns stand for."""

    words: str
    are_bits: bool = False
    are_i_and_q: bool = False

    def symbols(self, values: NDArray[Any]) -> Complexes:
        values = 1.0 - 2.0 * values if self.are_bits else values
        values = values.astype(np.float64, order="C").view(np.complex128) if self.are_i_and_q else values
        return np.ascontiguousarray(both_polarizations(values), np.complex128)


def _pieces(stored: Stored) -> Iterator[tuple[int, NDArray[Any]]]:
    """The rows in pieces, each with its first index."""
    for first in range(0, stored.shape[0], _PIECE_SYMBOLS):
        yield first, stored.values((slice(first, first + _PIECE_SYMBOLS), slice(None)))


def _picked(arrays: Arrays, wanted: Wanted) -> Choice:
    if picked := arrays.numbered_columns(wanted):
        return Choice([picked], f"columns {listed(wanted.columns)}")
    names, polarizations = [arrays.names[find(arrays.names, name, SYMBOLS_OPTION)] for name in wanted.columns], ""
    names = names or [name for name in arrays.names if leaf(name) in _PLAIN_NAMES]
    if not names:
        names = [name for name in arrays.names if SYMBOL_NAME.search(name.lower())] or arrays.names
        family = arrays.family(names, SYMBOLS_OPTION) if len(names) > 1 else None
        names, polarizations = family or (names, "")
    if not names or (len(names) > 1 and not polarizations and not wanted.columns and not all(map(rail, names))):
        raise InputError(f"it holds {arrays}: name the symbols with {SYMBOLS_OPTION}{_examples(arrays, names)}")
    parts = [arrays.arrays[name] for name in names]
    if len(parts) > 1 and any(len(part.long_axes) > 1 or max(part.shape) != max(parts[0].shape) for part in parts):
        raise InputError(f"{listed(names)} are not vectors of one length: name the symbols with {SYMBOLS_OPTION}")
    spare = [name for name in arrays.names if name not in names]
    stored = side_by_side(parts) if len(parts) > 1 else parts[0]
    what = listed(names) if names[0] else str(stored)
    notes = [f"passed over: {listed(spare)}"] if spare else []
    return Choice([stored], what, polarizations=polarizations, in_doubt=leave_pairs_open(names), notes=notes)


def _examples(arrays: Arrays, names: Sequence[str]) -> str:
    """The end of a sentence that offers each array that can hold symbols, and a pair of vectors as x and y."""
    shapes = {name: as_columns(arrays.arrays[name]).shape for name in names if len(arrays.arrays[name].long_axes) < 3}
    offers = [option_for(SYMBOLS_OPTION, [name]) for name, shape in shapes.items() if shape[1] <= 2][:4]
    vectors = [name for name, shape in shapes.items() if shape[1] == 1]
    if len(vectors) == 2 and shapes[vectors[0]] == shapes[vectors[1]]:
        offers.append(f"{option_for(SYMBOLS_OPTION, vectors)} for x and y")
    return f", as in {any_of(offers)}" if offers else ""


def _columns(stored: Stored) -> Stored:
    """The array as one or two complex columns, or as one, two or four real columns."""
    if np.prod(stored.shape, dtype=float) <= 4 * MAX_SYMBOLS and 0 < max(stored.shape) <= MAX_SYMBOLS:
        if len(stored.long_axes) == 3 and not stored.is_complex and sorted(squeezed(stored).shape)[:2] == [2, 2]:
            if squeezed(stored).shape[1:] != (2, 2):
                raise InputError(f"the symbols are {stored}: save them as symbols × polarisations × I and Q")
            rails, whole = squeezed(stored), (slice(None), slice(None))
            return Stored((rails.shape[0], 4), rails.dtype, lambda index: rails.read((index[0], *whole)).reshape(-1, 4))
        if len(stored.long_axes) < 3:
            columns = as_columns(stored)
            if columns.shape[1] > 4 >= columns.shape[0]:
                # A text file that was saved from row vectors has a line for each rail.
                by_row = columns.read((slice(None), slice(None))).T
                columns = Stored(by_row.shape, by_row.dtype, by_row.__getitem__)
            if columns.shape[1] in ((1, 2) if stored.is_complex else (1, 2, 4)):
                return columns
    raise InputError(
        f"the symbols are {stored}: expected 1 to {MAX_SYMBOLS:,} of them, as complex symbols × 2 or 1, "
        f"or in real columns xi, xq, yi, yq. {SYMBOLS_OPTION} picks columns"
    )


def _meaning_of_real(stored: Stored, found: Choice, config: Config) -> _Meaning:
    levels, are_whole, width = np.zeros(0), True, stored.shape[1]
    for _, values in _pieces(stored):
        levels = np.union1d(levels, values)
        are_whole = are_whole and bool(np.all(levels == np.rint(levels)))
        # The two lowest and the highest show the range, and whether there are more than two.
        levels = np.union1d(levels[:2], levels[-1:])
    are_bits = bool(np.isin(levels, (0, 1)).all())
    if levels.min() >= 0 and not are_bits and are_whole:
        raise InputError(
            f"it holds indices from {levels.min():.0f} to {levels.max():.0f}, and not the constellation that they "
            "stand for: map them to complex symbols, and save those"
        )
    is_bpsk = width == 1 or (width == 2 and _are_x_and_y(levels, found, config))
    modulation = config.link.modulation
    # One column of bits may be the stream of any modulation.
    if are_bits and modulation != "bpsk" and (width == 1 or modulation != "qpsk"):
        raise InputError(
            f"it does not say how {counted(width, 'column')} of bits map to {modulation}: map them to complex symbols "
            "and save those, or set link.modulation to what they are"
        )
    rails = ", ".join((("x", "y") if is_bpsk else ("xi", "xq", "yi", "yq"))[:width])
    return _Meaning(f"the bits (0 is +1) of {rails}" if are_bits else rails, are_bits, are_i_and_q=not is_bpsk)


def _are_x_and_y(levels: Reals, found: Choice, config: Config) -> bool:
    """Whether two real columns are x and y of BPSK. If not, they are I and Q of one polarisation."""
    if found.polarizations or found.in_doubt or len(levels) > 2:
        return found.polarizations == "xy"
    if config.link.modulation != "bpsk" and min(config.link.polarizations, config.hardware.polarizations) == 2:
        raise InputError(
            "two real columns are x and y with --set link.modulation=bpsk, or I and Q with --set link.polarizations=1"
        )
    return config.link.modulation == "bpsk"
