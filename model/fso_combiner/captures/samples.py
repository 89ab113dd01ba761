"""The cells of a table or the bits of a waveform, turned into samples."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fso_combiner.base.errors import InputError
from fso_combiner.captures.centring import FEWEST_CODES
from fso_combiner.captures.choice import Choice, agreed
from fso_combiner.captures.rate import Rate
from fso_combiner.captures.source import CHUNK_SAMPLES
from fso_combiner.captures.stored import Stored, mapped, scratch_file
from fso_combiner.config.config import Config
from fso_combiner.parsing.cells import number, word
from fso_combiner.parsing.columns import affinity, leave_pairs_open
from fso_combiner.parsing.headers import Column
from fso_combiner.parsing.options import option_for
from fso_combiner.parsing.selection import Wanted


class Scratch:
    """Collects rows of numbers in a temporary file."""

    def __init__(self) -> None:
        self._file, self.rows, self._width = scratch_file(), 0, 0

    def append(self, values: Sequence[float]) -> None:
        self._file.write(array("d", values))
        self.rows, self._width = self.rows + 1, len(values)

    def stored(self, is_complex: bool = False) -> Stored:
        """The rows as an array. With `is_complex`, each two numbers of a row are I and Q of one value."""
        if not self.rows:
            raise InputError("it holds no samples")
        self._file.flush()
        dtype, columns = (complex, self._width // 2) if is_complex else (float, self._width)
        return replace(mapped(self._file, np.dtype(dtype), (self.rows, columns), 0), in_columns=True)


class Samples:
    """The chosen cells of each row, as numbers."""

    def __init__(self, columns: Sequence[Column], wanted: Wanted, config: Config, zero: float | None) -> None:
        self.columns, self.scratch, self.is_complex = columns, Scratch(), False
        self._zero, self._bits, self._lanes = zero, config.bits.adc, config.hardware.lanes
        self._first_place_with: dict[str, str] = {}
        self._has_bits = any(column.radix and column.bits and not column.signed for column in columns)
        self._is_plain = all(column.radix is None for column in columns)
        self._word_rails = self._rails_of_word(wanted)
        self._width = self._bits if self._word_rails else max(column.bits or 1 for column in columns)

    def append(self, place: str, cells: Sequence[str]) -> None:
        """Add one row. `place` names it in a refusal, as in "line 7"."""
        if self._word_rails:
            bits = self._pattern(place, self.columns[0], cells[0])
            codes = [self._code(bits >> n * self._bits, self._bits) for n in range(self._word_rails * self._lanes)]
            for lane in range(self._lanes):
                self.scratch.append(codes[lane * self._word_rails : (lane + 1) * self._word_rails])
        elif values := self._plain(place, cells):
            self.scratch.append(values)
        else:
            numbers = [self._number(place, *each) for each in zip(self.columns, cells, strict=True)]
            if self.is_complex:
                self.scratch.append([part for z in numbers for part in (z.real, z.imag)])
            else:
                self.scratch.append([z.real for z in numbers])

    def choice(self, what: str, polarizations: str, notes: list[str], rate: Rate) -> Choice:
        stored = self.scratch.stored(self.is_complex)
        if self._word_rails:
            polarizations, what = "xy", f"{what} (bits.adc = {self._bits}, hardware.lanes = {self._lanes})"
        if self._has_bits and not self._zero:
            notes = [f"two's complement of {self._width} bits", *notes]
        if self._has_bits and self._zero is None:
            self._check_twos_complement(stored)
        in_doubt = not polarizations and leave_pairs_open(column.name for column in self.columns)
        return Choice(
            [stored],
            what,
            names=[column.name for column in self.columns],
            polarizations=polarizations,
            in_doubt=in_doubt,
            rate=rate,
            notes=notes,
            is_centred=self._has_bits,
            column_bits=self._bits if self._word_rails else agreed(column.bits for column in self.columns),
        )

    def _rails_of_word(self, wanted: Wanted) -> int:
        """The number of rails in each lane, if the only column is a packed data word. Otherwise 0."""
        column, aperture = self.columns[0], 4 * self._bits * self._lanes
        if len(self.columns) > 1 or not column.radix or not column.bits or column.bits < min(aperture, 17):
            return 0
        apertures, spare = divmod(column.bits, aperture)
        packing = f"bits.adc = {self._bits} and hardware.lanes = {self._lanes}"
        if not apertures or spare >= 8:
            raise InputError(f"the {column.bits} bits of {column.name} are no whole apertures with {packing}: set both")
        if not wanted.columns and affinity(column.name, "input") <= 0:
            raise InputError(
                f"if {column.name} is packed as s_axis_tdata is, with {packing}, "
                f"say so with {option_for('--columns', [column.name])}"
            )
        self._has_bits = True
        return 4 * apertures

    def _plain(self, place: str, cells: Sequence[str]) -> list[float] | None:
        """A row of real decimal numbers, read quickly. For any other row, None or an empty list."""
        joined = "".join(cells)
        for mark in ".,":
            if mark in joined and self._first_place_with.setdefault(mark, place) and len(self._first_place_with) == 2:
                raise InputError(
                    f"{self._first_place_with['.']} has a point in a number and {self._first_place_with[',']} a comma: "
                    "save it with one decimal mark and no thousands separators"
                )
        try:
            values = [float(cell) for cell in cells] if self._is_plain and not self.is_complex else []
        except ValueError:
            return None
        return values if math.isfinite(sum(values)) and "_" not in joined else None

    def _number(self, place: str, column: Column, cell: str) -> complex:
        if column.radix and not column.signed:
            bits = self._pattern(place, column, cell)
            return self._code(bits, column.bits) if column.bits else bits
        value = number(cell)
        if value is None or not (math.isfinite(value.real) and math.isfinite(value.imag)):
            raise InputError(f"{place}, column {column.name}: {cell[:40]!r} is not a finite number")
        if value.imag and not self.is_complex:
            raise InputError(f"{place}, column {column.name}: {cell[:40]!r} is complex, and the first rows are not")
        return value

    def _pattern(self, place: str, column: Column, cell: str) -> int:
        found = word(cell, column.radix or 10)
        if found is None or found.unknown or found.value.bit_length() > (column.bits or 64):
            raise InputError(f"{place}, column {column.name}: {cell[:40]!r} is not a value of its bits")
        return found.value

    def _code(self, pattern: int, bits: int) -> int:
        """The lowest bits of a pattern, as two's complement unless --zero makes them offset binary."""
        code = pattern % (1 << bits)
        is_negative = not self._zero and code >= 1 << (bits - 1)
        return code - (1 << bits) if is_negative else code

    def _check_twos_complement(self, stored: Stored) -> None:
        """Refuse codes that are not two's complement of this width.

        Offset binary would crowd at both ends of the range. Shorter codes would never be negative.
        """
        half = 1 << self._width - 1
        codes = stored.read((slice(CHUNK_SAMPLES), slice(None)))
        if np.abs(codes).mean() > 0.6 * half:
            raise InputError(
                f"its codes look like offset binary: give --zero {half} if they are, or --zero 0 for two's complement"
            )
        if codes.size >= FEWEST_CODES and 0 <= codes.min() < codes.max():
            raise InputError(
                f"as two's complement of {self._width} bits none of its codes is negative: set bits.adc if they are "
                "shorter, or give the code that stands for zero with --zero"
            )
