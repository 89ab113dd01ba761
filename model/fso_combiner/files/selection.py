"""Which columns hold the data, and which rows count."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from fso_combiner.base.errors import InputError
from fso_combiner.files.cells import is_complex, is_unknown, level, number, word
from fso_combiner.files.columns import (
    Family,
    Side,
    bus,
    channels,
    counted,
    find,
    leaf,
    listed,
    nearest,
    option_for,
    rail_family,
    role,
)
from fso_combiner.files.table import Row, Table

NO_FLAG = ["none"]
"""As --valid, it makes every row count."""
_FEWEST_RISING = 8
_FEWEST_FLAGS = 32


@dataclass(frozen=True)
class Wanted:
    """What the user has said of a file."""

    side: Side
    columns: Sequence[str] = ()
    valid: Sequence[str] = ()
    clock: str | None = None
    option: str = "--columns"
    """The option that gave the columns, or that would."""


def named_data(names: Sequence[str], wanted: Wanted, complex_columns: Iterable[int] = ()) -> Family | None:
    """The rails, or else the data word, by their names."""
    family = rail_family({i: names[i] for i in complex_columns}, wanted.side, True, wanted.option)
    family = family or rail_family(dict(enumerate(names)), wanted.side, False, wanted.option)
    words = nearest((i for i, name in enumerate(names) if role(name) == "word"), names, wanted.side)
    if family or not words or channels(dict(enumerate(names))):
        return family
    words = [i for i in words if "tdata" in leaf(names[i])] or words
    if len(words) > 1:
        every = option_for(wanted.option, (names[i] for i in words))
        raise InputError(f"{listed(names[i] for i in words)} could each be the data: name one, or all as in {every}")
    return Family(words, "")


def named_flags(names: Sequence[str], data: str, side: Side) -> list[int]:
    """The valid flag of the data's bus, and its ready flag."""
    valid = [i for i, name in enumerate(names) if role(name) == "valid"]
    valid = [i for i in valid if bus(names[i]) == bus(data)] or nearest(valid, names, side)
    if len(valid) > 1:
        choices = " or ".join(option_for("--valid", [names[i]]) for i in valid[:4])
        raise InputError(f"it has {len(valid)} valid flags: choose with {choices}, or --valid none")
    return with_ready(names, valid)


def with_ready(names: Sequence[str], flags: Sequence[int]) -> list[int]:
    buses = {bus(names[i]) for i in flags if role(names[i]) == "valid"}
    return [
        *flags,
        *(i for i, name in enumerate(names) if role(name) == "ready" and bus(name) in buses and i not in flags),
    ]


@dataclass
class Selection:
    table: Table
    data: list[int]
    polarizations: str = ""
    """Those that the names state."""
    flags: list[int] = field(default_factory=list)
    time: int | None = None
    clock: int | None = None
    idle_rows: int = 0
    """Counted by `rows`, as are the next."""
    blank_rows: int = 0
    period: float | None = None

    @property
    def from_analyser(self) -> bool:
        """Vivado's ILA or SignalTap."""
        return self.table.names[0].lower().startswith(("sample in buffer", "time unit:"))

    def names(self, columns: Iterable[int]) -> list[str]:
        return [self.table.columns[i].name for i in columns]

    def rows(self) -> Iterator[Row | None]:
        """The rows that count, and None where an analyser stopped recording. An unknown flag makes its row unknown."""
        self.idle_rows, started = 0, False
        for row in self._clocks():
            if row is None:
                yield None
                continue
            line, cells = row
            levels = [self._level(line, cells, i) for i in self.flags]
            # Flags are unknown until the hardware's reset.
            if 0 in levels or (None in levels and not started):
                self.idle_rows += 1
            else:
                started = True
                yield (line, ["x"] * len(cells)) if None in levels else row

    def notes(self, used: Iterable[int] = ()) -> list[str]:
        """All that was obeyed or passed over. Ask after the rows have been read."""
        notes = []
        if self.clock is not None:
            notes.append(f"sampled before each rising edge of {self.table.names[self.clock]}")
        if self.period is not None:
            notes.append(f"with no clock listed, a row holds until the next, for clocks of {self.period:g}")
        if self.flags:
            idle = counted(self.idle_rows, "idle row")
            notes.append(f"a row counts with {' and '.join(self.names(self.flags))} high ({idle})")
        taken = {*self.data, *self.flags, self.clock, *used}
        spare = [i for i in range(len(self.table.columns)) if i not in taken and _is_filled(self.table, i)]
        others = [f"column{'s' * (len(spare) > 1)} {listed(self.names(spare))}"] * bool(spare)
        others += [counted(self.blank_rows, "row") + " with no recording"] * bool(self.blank_rows)
        others += self.table.passed_over()
        return notes + [f"passed over: {', and '.join(others)}"] * bool(others)

    def unused_flags(self) -> list[str]:
        """The columns of 0 and 1 that were passed over, and that could be the valid flag."""
        spare = [i for i, name in enumerate(self.table.names) if i not in self.data and role(name) in (None, "valid")]
        return [] if self.flags else self.names(i for i in spare if _levels(self.table, i) == {0, 1})

    def _level(self, line: int, cells: Sequence[str], column: int) -> int | None:
        found = level(cells[column])
        if found is None and not ((bit := word(cells[column], 2)) and bit.unknown):
            name = self.table.names[column]
            raise InputError(f"line {line}: the flag {name} is {cells[column][:40]!r}: name another with --valid")
        return found

    def _clocks(self) -> Iterator[Row | None]:
        """A row for each clock."""
        if self.clock is not None:
            pairs = itertools.pairwise(self._settled())
            return (old for old, new in pairs if (level(old[1][self.clock]), level(new[1][self.clock])) == (0, 1))
        if self.table.of_changes:
            return self._held() if self.flags else self._settled()
        return self._recorded() if self.from_analyser else self.table.rows()

    def _settled(self) -> Iterator[Row]:
        """The last row of each time, where there is one for each delta cycle."""
        if self.time is None:
            return self.table.rows()
        time = self.time
        return (list(rows)[-1] for _, rows in itertools.groupby(self.table.rows(), lambda row: row[1][time]))

    def _held(self) -> Iterator[Row]:
        """A list has no row for a clock that changes nothing, so the shortest step is taken for a clock."""

        def durations() -> Iterator[tuple[Row, float]]:
            for row, later in itertools.pairwise(itertools.chain(self._settled(), [None])):
                if row is not None:
                    yield row, 0 if later is None else _time(later) - _time(row)

        def is_valid(row: Row) -> bool:
            return level(row[1][self.flags[0]]) == 1

        self.period = min((time for row, time in durations() if time > 0 and is_valid(row)), default=1)
        for row, time in durations():
            clocks = time / self.period if time and is_valid(row) else 1
            if abs(clocks - round(clocks)) > 1e-6 or clocks < 0:
                raise InputError(f"line {row[0]} lasts {clocks:g} clocks: add the clock to the list")
            yield from itertools.repeat(row, round(clocks))

    def _recorded(self) -> Iterator[Row | None]:
        names, self.blank_rows = [name.lower() for name in self.table.names], 0
        window, gap = (names.index(name) if name in names else None for name in ("sample in window", "gap"))
        for line, cells in self.table.rows():
            blank = all(map(is_unknown, cells[1:])) or (gap is not None and cells[gap] == "1")
            self.blank_rows += blank
            if blank or (window is not None and cells[window] == "0"):
                yield None
            if not blank:
                yield line, cells


def select(table: Table, wanted: Wanted) -> Selection:
    """By the options, or else by the names. Columns with no names are taken in their order."""
    names, roles = table.names, [role(name) for name in table.names]
    complex_columns = [i for i in range(len(names)) if any(is_complex(cells[i]) for cells in table.sample[:40])]
    times = [i for kind in ("time", "counter") for i in range(len(names)) if roles[i] == kind]
    chosen = Selection(table, [find(names, name, wanted.option) for name in wanted.columns])
    if wanted.valid != NO_FLAG:
        chosen.flags = with_ready(names, [find(names, name, "--valid") for name in wanted.valid])
    if not chosen.data and (family := named_data(names, wanted, complex_columns)):
        chosen.data, chosen.polarizations = family
    chosen.time = next((i for i in times if i not in chosen.data and i not in complex_columns), None)
    toggling = [i for i in range(len(names)) if roles[i] == "clock" and _levels(table, i) - {None} == {0, 1}]
    if wanted.clock is not None:
        chosen.clock = find(names, wanted.clock, "--clock")
    elif len(toggling) == 1 and not chosen.from_analyser:
        chosen.clock = toggling[0]
    if not chosen.data:
        chosen.data = channels(dict(enumerate(names))) or _remaining(chosen, wanted, complex_columns)
    if not wanted.valid and not chosen.flags:
        chosen.flags = named_flags(names, names[chosen.data[0]], wanted.side)
    if len(set(chosen.data)) < len(chosen.data):
        raise InputError(f"{wanted.option} names a column twice")
    return chosen


def _remaining(chosen: Selection, wanted: Wanted, complex_columns: Sequence[int]) -> list[int]:
    """The columns that are neither a time nor a flag, if they have no names that could say otherwise."""
    table, names = chosen.table, chosen.table.names
    rest = [
        i
        for i, name in enumerate(names)
        if (role(name) in (None, "word") or i in complex_columns)
        and i not in (*chosen.flags, chosen.clock)
        and _is_filled(table, i)
    ]
    if not rest or (len(rest) > 1 and not all(names[i].removeprefix("value ").isdigit() for i in rest)):
        example = option_for(wanted.option, (names[i] or str(i + 1) for i in rest or range(len(names))))
        raise InputError(
            f"its columns are {listed(names)}, and their names do not say which is which rail: "
            f"list them in the order xi, xq, yi, yq, as in {example}"
        )
    if len(rest) > 1 and not _is_narrow(table, rest[0]) and _rises(table, rest[0], len(rest) % 4 == 1):
        chosen.time = rest.pop(0)
    flags = [i for i in rest if _is_narrow(table, i) and 1 in _levels(table, i)]
    data = [i for i in rest if i not in flags]
    if not flags or all(_is_narrow(table, i) for i in data):
        return rest
    if wanted.side == "output" and len(flags) <= 2 and (len(rest) % 4 or len(data) == 1):
        # A wrong guess cannot make a dump pass.
        chosen.flags += flags if not wanted.valid else []
        return data
    if wanted.side == "input" and len(table.sample) >= _FEWEST_FLAGS:
        raise InputError(
            f"column {names[flags[0]]} holds only 0 and 1: give --valid {names[flags[0]]} if it is a flag, "
            f"or else list the rails, as in {option_for(wanted.option, chosen.names(rest))}"
        )
    return rest


def _is_filled(table: Table, column: int) -> bool:
    return any(cells[column] for cells in table.sample)


def _levels(table: Table, column: int) -> set[int | None]:
    return {level(cell) for cell in {cells[column] for cells in table.sample}}


def _is_narrow(table: Table, column: int) -> bool:
    """Whether each cell is one bit, known or not."""
    return all(cells[column] in ("x", "z", "u") or level(cells[column]) is not None for cells in table.sample)


def _rises(table: Table, column: int, is_spare: bool) -> bool:
    """A few rows may rise by chance, so they do only for a column that the rails leave over."""
    cells = [row[column] for row in table.sample]
    times = [value.real for cell in cells if (value := number(cell)) is not None and not is_complex(cell)]
    if len(times) < len(cells):
        times = [found.value for cell in cells if (found := word(cell, 16))]
    enough = len(times) == len(cells) >= (2 if is_spare else _FEWEST_RISING)
    return enough and times == sorted(times) and len(set(times)) > (1 if is_spare else len(times) // 2)


def _time(row: Row) -> float:
    time = number(row[1][0])
    if time is None:
        raise InputError(f"line {row[0]}: {row[1][0][:40]!r} is not a time")
    return time.real
