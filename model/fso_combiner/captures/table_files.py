"""Text tables and waveforms, parsed once into a scratch file."""

import math
import re
from array import array
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fso_combiner.base.errors import InputError
from fso_combiner.captures.choice import Choice
from fso_combiner.captures.rate import Rate, agreed, rate_of_times, stated_rate
from fso_combiner.captures.source import CHUNK_SAMPLES
from fso_combiner.captures.stored import Stored, mapped, scratch_file
from fso_combiner.config.config import Config
from fso_combiner.files.cells import is_complex, is_number, number, word
from fso_combiner.files.columns import affinity, leave_pairs_open, listed, option_for
from fso_combiner.files.headers import Column
from fso_combiner.files.selection import NO_FLAG, Selection, Wanted, select
from fso_combiner.files.table import Table
from fso_combiner.files.waveform import Value, Waveform


class _Scratch:
    """Rows of numbers on their way to a file."""

    def __init__(self) -> None:
        self._file, self.rows, self._width = scratch_file(), 0, 0

    def append(self, values: Sequence[float]) -> None:
        self._file.write(array("d", values))
        self.rows, self._width = self.rows + 1, len(values)

    def stored(self, is_complex: bool = False) -> Stored:
        if not self.rows:
            raise InputError("it holds no samples")
        self._file.flush()
        dtype = np.dtype(complex if is_complex else float)
        return replace(mapped(self._file, dtype, (self.rows, self._width // (1 + is_complex)), 0), in_columns=True)


class _Samples:
    """The chosen cells of each row, as numbers."""

    def __init__(self, columns: Sequence[Column], wanted: Wanted, config: Config, zero: float | None) -> None:
        self.columns, self.scratch, self.is_complex = columns, _Scratch(), False
        self._zero, self._bits, self._lanes = zero, config.bits.adc, config.hardware.lanes
        self._first_place_with: dict[str, str] = {}
        self._has_bits = any(column.radix and column.bits and not column.signed for column in columns)
        self._is_plain = all(column.radix is None for column in columns)
        self._word_rails = self._rails_of_word(wanted)

    def append(self, place: str, cells: Sequence[str]) -> None:
        if self._word_rails:
            bits = self._pattern(place, self.columns[0], cells[0])
            codes = [self._code(bits >> n * self._bits, self._bits) for n in range(self._word_rails * self._lanes)]
            for lane in range(self._lanes):
                self.scratch.append(codes[lane * self._word_rails : (lane + 1) * self._word_rails])
        elif values := self._plain(place, cells):
            self.scratch.append(values)
        else:
            numbers = [self._number(place, *each) for each in zip(self.columns, cells, strict=True)]
            self.scratch.append([part for z in numbers for part in (z.real, z.imag)[: 1 + self.is_complex]])

    def choice(self, what: str, polarizations: str, notes: list[str], rate: Rate) -> Choice:
        stored = self.scratch.stored(self.is_complex)
        if self._word_rails:
            polarizations, what = "xy", f"{what} (bits.adc = {self._bits}, hardware.lanes = {self._lanes})"
        if self._has_bits and not self._zero:
            self._check_twos_complement(stored)
            notes = ["two's complement", *notes]
        in_doubt = not polarizations and leave_pairs_open(column.name for column in self.columns)
        return Choice([stored], what, False, polarizations, in_doubt, (), rate, notes, self._has_bits)

    def _rails_of_word(self, wanted: Wanted) -> int:
        """How many each lane has, if the one column is a whole data word."""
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
        """The usual row, quickly."""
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
        code = pattern % (1 << bits)
        return code if self._zero else code - (code >> bits - 1 << bits)

    def _check_twos_complement(self, stored: Stored) -> None:
        """Read so, offset-binary codes crowd at the two ends of the range."""
        half = 1 << (self._bits if self._word_rails else max(column.bits or 1 for column in self.columns)) - 1
        if self._zero is None and np.abs(stored.read((slice(CHUNK_SAMPLES), slice(None)))).mean() > 0.6 * half:
            raise InputError(
                f"its codes look like offset binary: give --zero {half} if they are, or --zero 0 for two's complement"
            )


def read_table(path: Path, wanted: Wanted, config: Config, zero: float | None) -> Choice:
    table = Table(path)
    if not table.sample:
        raise InputError("it has no rows of numbers, so no samples")
    chosen = select(table, wanted)
    samples, times = _Samples(_with_radix(chosen), wanted, config, zero), _Scratch()
    samples.is_complex = any(is_complex(cells[i]) for cells in table.sample[:40] for i in chosen.data)
    # A simulator's or an analyser's time counts clocks, which say nothing of the samples.
    time, stopped = None if chosen.from_analyser or table.of_changes else chosen.time, False
    if time is not None and not all(is_number(cells[time]) for cells in table.sample[:2]):
        time = None
    for row in chosen.rows():
        if row is None:
            stopped = bool(samples.scratch.rows) and wanted.valid != NO_FLAG
            continue
        line, cells = row
        if stopped:
            raise InputError(f"line {line} begins another window: export one, or join them with --valid none")
        samples.append(f"line {line}", [cells[i] for i in chosen.data])
        if time is not None:
            times.append([_time(line, cells[time])])
    rate, used = stated_rate(table.facts), []
    if time is not None and not chosen.idle_rows:
        column = table.columns[time]
        name = column.name if column.name.strip("0123456789") else f"column {column.name or 1}"
        of_times = rate_of_times(name, column.unit, times.stored(), wanted.valid == NO_FLAG)
        rate, used = agreed(rate, of_times), [time] * bool(of_times.hz)
    what = f"column{'s' * (len(chosen.data) > 1)} {listed(chosen.names(chosen.data))}"
    radixes = {16: "hex", 8: "octal", 2: "binary"}
    notes = [radixes[radix] for radix in {column.radix for column in samples.columns} if radix in radixes]
    return samples.choice(what, chosen.polarizations, notes + chosen.notes(used), rate)


def read_waveform(path: Path, wanted: Wanted, config: Config, zero: float | None) -> Choice:
    waveform = Waveform(path)
    stream = waveform.stream(wanted)
    columns = [Column(name, radix=2, bits=waveform.widths[name]) for name in stream.data]
    samples, resets = _Samples(columns, wanted, config, zero), [stream.reset] if stream.reset else []
    dropped, in_reset = 0, False

    def take(ticks: int, values: list[Value]) -> None:
        nonlocal samples, dropped, in_reset
        if resets and values[-1] != 1 - stream.reset_level:
            in_reset = True
        elif all(flag == 1 for flag in values[len(columns) :][: len(stream.flags)]):
            if in_reset and samples.scratch.rows:
                dropped += samples.scratch.rows
                samples = _Samples(columns, wanted, config, zero)
            in_reset = False
            bits = [value if isinstance(value, str) else f"{value:b}" for value in values[: len(columns)]]
            samples.append(f"at {waveform.time(ticks)}", bits)

    waveform.sample(stream.clock, [*stream.data, *stream.flags, *resets], take)
    notes = [f"passed over: {dropped:,} samples before the last reset"] * bool(dropped)
    return samples.choice(str(stream), stream.polarizations, notes, Rate())


def _with_radix(chosen: Selection) -> list[Column]:
    """Where no radix is stated, cells of one length are binary if they have leading zeros, and hex if letters."""
    columns = [chosen.table.columns[i] for i in chosen.data]
    cells = {row[i] for row in chosen.table.sample for i in chosen.data}
    length = len(min(cells))
    if any(column.radix for column in columns) or not all(re.fullmatch(f"[0-9a-f]{{{length}}}", c) for c in cells):
        return columns
    if length > 3 and not "".join(cells).strip("01") and min(cells).startswith("0"):
        return [replace(column, radix=2, bits=column.bits or length) for column in columns]
    if not all(map(is_number, cells)):
        return [replace(column, radix=16, bits=column.bits or 4 * length) for column in columns]
    return columns


def _time(line: int, cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        raise InputError(f"line {line}: {cell[:40]!r} is not a time, so this is no sample") from None
