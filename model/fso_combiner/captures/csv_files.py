"""CSV, parsed once into a scratch file."""

import math
from array import array
from dataclasses import replace
from pathlib import Path

import numpy as np

from fso_combiner.base.errors import InputError
from fso_combiner.captures.stored import Stored, mapped, scratch_file
from fso_combiner.files.columns import RAILS, read_rows
from fso_combiner.files.text import read_lines


def read_csv(path: Path) -> dict[str, Stored]:
    file, rows, width = scratch_file(), 0, 0
    first_line_with: dict[str, int] = {}
    for number, cells in read_rows(read_lines(path)):
        joined = "".join(cells)
        first_line_with |= {mark: number for mark in ".," if mark in joined and mark not in first_line_with}
        if len(first_line_with) == 2:
            raise InputError(
                f"line {first_line_with['.']} has a point in a number and line {first_line_with[',']} a comma: "
                "save it with one decimal mark and no thousands separators"
            )
        file.write(array("d", [_number(cell, number, column) for column, cell in enumerate(cells)]))
        rows, width = rows + 1, len(cells)
    if not rows:
        raise InputError("it has a header and no samples")
    file.flush()
    return {"": replace(mapped(file, np.dtype(float), (rows, width), 0), axes="s,apc")}


def _number(cell: str, line: int, column: int) -> float:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in cell:
        raise InputError(f"line {line}, column {RAILS[column % 4]}{column // 4}: {cell[:40]!r} is not a finite number")
    return value
