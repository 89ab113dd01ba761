"""Columns of numbers under the names xi0, xq0, yi0, yq0, xi1, …, as programs and spreadsheets save them."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from fso_combiner.base.errors import InputError

RAILS = ("xi", "xq", "yi", "yq")
_DELIMITERS = (";", "\t", "|", ",", " ")
_NAME = re.compile(r"([xy])[ _]?([iq])[ _]?(\d{0,4})(?:\s*[(\[].*)?")
_CELL = re.compile(r"[-+]?[\d.,]*\d[\d.,]*(e[-+]?\d+)?|[-+]?(nan|inf|infinity)|[xz]+")
_COMMENT = re.compile(r"//|#(?![a-z/0]+[!?]|n/a|#)", re.IGNORECASE)
"""A spreadsheet's #DIV/0! or #### is a bad value, not a comment."""
_LINES_BEFORE_DATA = 200
_PADDING = " \t\u00a0\u200b\ufeff'"
Row = tuple[int, list[str]]
"""A line's number, and its cells in the order xi0, xq0, yi0, yq0, xi1, …"""


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        parts = (
            line.split()
            if delimiter == " "
            else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        )
    except csv.Error:
        parts = [line]
    cells = [part.strip(_PADDING).lower().replace("\u2212", "-") for part in parts]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _named_columns(cells: Sequence[str], number: int) -> list[int] | None:
    """Where each rail is, if these cells are a header. Columns of other names, such as a time, are passed over."""
    names = [(match, i) for i, cell in enumerate(cells) if (match := _NAME.fullmatch(cell.lstrip("#/% ")))]
    if len(names) < 2:
        return None
    places = {(int(match[3] or 0), match[1] + match[2]): i for match, i in names}
    if len(places) < len(names):
        raise InputError(f"line {number} names a column twice")
    first, last = min(min(places)[0], 1), max(places)[0]
    for group, rail in itertools.product(range(first, last + 1), RAILS):
        if (group, rail) not in places:
            raise InputError(f"line {number} has no column {rail}{group}")
    return [places[key] for key in sorted(places)]


def read_rows(lines: Iterable[str]) -> Iterator[Row]:
    """The data rows. Titles above them, comments and empty rows are passed over. The header is optional."""
    numbered = ((number, line.rstrip("\r\n\x1a")) for number, line in enumerate(lines, start=1))
    start = list(itertools.islice(numbered, _LINES_BEFORE_DATA))
    index, delimiter, places, width = _find_header(start) or _find_numbers(start)
    for number, line in itertools.chain(start[index:], numbered):
        cells = _cells(line, delimiter)
        if not cells or _COMMENT.match(cells[0]):
            continue
        if not max(places) < len(cells) <= width:
            raise InputError(f"line {number} has {len(cells)} values, and {width} are expected")
        yield number, [cells[i] for i in places]


def _find_header(start: Sequence[tuple[int, str]]) -> tuple[int, str, list[int], int] | None:
    for index, (number, line) in enumerate(start):
        for delimiter in _DELIMITERS:
            cells = _cells(line.lstrip("#% ") if delimiter == " " else line, delimiter)
            if places := _named_columns(cells, number):
                return index + 1, delimiter, places, len(cells)
    return None


def _find_numbers(start: Sequence[tuple[int, str]]) -> tuple[int, str, list[int], int]:
    for index, (number, line) in enumerate(start):
        for delimiter in _DELIMITERS:
            cells = _cells(line, delimiter)
            numbers = sum(bool(_CELL.fullmatch(cell)) for cell in cells)
            # A first row with one bad cell is still data, so that it is refused rather than taken for a title.
            if numbers > 1 and 2 * numbers > len(cells) and not _COMMENT.match(line):
                if len(cells) % 4:
                    raise InputError(
                        f"line {number} has {len(cells)} values: with no header, use groups of {', '.join(RAILS)}"
                    )
                return index, delimiter, list(range(len(cells))), len(cells)
    raise InputError("it has neither a header with xi0, xq0, yi0, yq0 nor rows of numbers")
