"""A table as named columns, whichever kind of source it came from."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.errors import InputError, unknown
from verhulst.common.text import listed
from verhulst.reading.cells.cell import Cell, number_of, text_of
from verhulst.reading.cells.instrument import is_counter
from verhulst.reading.cells.kinds import EMPTY, NUMBER, TEXT, TIME, TYPO, kind, kinds
from verhulst.reading.cells.numbers import has_multiplier
from verhulst.reading.cells.wells import is_plate, well_name
from verhulst.reading.context import Context, Locator, quoted
from verhulst.reading.formats.grid import Grid
from verhulst.reading.parse.numbers import NumberParser, finite
from verhulst.reading.parse.observations import Fields
from verhulst.reading.parse.times import MOMENT, ParsedTimes, from_numbers, parse_times

Lines = Sequence[int] | NDArray[Any]
_SAMPLE = 500  # cells: enough to show what a column holds
_MOSTLY_WELLS = 0.75  # the least share of wells among the names in a column of them
_SHORT = 200  # rows: up to here, a call to pandas costs more than the work
_SEVERAL_KEYS = re.compile(r"(\w+(?:,\w+)+)(\\[\w ]+)?")  # as in unit,sex,geo\time


@dataclass(eq=False)
class Column:
    """`data` is an array of floats, dates, durations or cells, or a Categorical of text."""

    name: str
    header: Cell
    data: Any
    position: int = 0

    @property
    def is_typed(self) -> bool:
        """Whether the source has already parsed the cells."""
        return bool(self.data.dtype.kind != "O")

    @cached_property
    def coded(self) -> tuple[Integers, list[Cell]]:
        """A code for each row, and the distinct cells in the order they first appear."""
        if len(self.data) <= _SHORT and not self.is_typed:
            seen: dict[Cell, int] = {}
            return np.array([seen.setdefault(cell, len(seen)) for cell in self.data]), list(seen)
        codes, levels = pd.factorize(self.data, use_na_sentinel=False)
        if self.data.dtype.kind in "Mm":
            shown = [str(each).removesuffix(" 00:00:00") for each in pd.Series(levels)]
            return codes, [text.replace("NaT", "") for text in shown]
        return codes, ["" if cell != cell else cell for cell in levels.tolist()]

    @cached_property
    def texts(self) -> list[str]:
        """The distinct cells as text."""
        return [cell if type(cell) is str else text_of(cell) for cell in self.coded[1]]

    @cached_property
    def filled(self) -> Mask:
        """Which rows have a cell."""
        if self.is_typed:
            return np.asarray(pd.notna(self.data))
        if "" not in self.texts:
            return np.ones(len(self.data), dtype=bool)
        return np.asarray(self.coded[0] != self.texts.index(""))

    @cached_property
    def kind(self) -> str:
        """What the column holds. Numbers with some text among them are numbers with typos."""
        if self.is_typed:
            return EMPTY if not self.filled.any() else NUMBER if self.data.dtype == float else TIME
        levels = self.coded[1]
        sample = levels[:: len(levels) // _SAMPLE + 1]
        count = Counter(kinds(sample))
        if count[TIME] > count[NUMBER] and count[TIME] >= count[TEXT]:
            return TIME
        if count[TYPO] and all(has_multiplier(str(c)) for c in sample if kind(c) == NUMBER):
            count[NUMBER] = 0  # among 1A and 2A, 1B is a name
        if count[NUMBER] and 2 * count[NUMBER] >= count[TEXT]:
            return NUMBER
        return TEXT if count[TEXT] else TYPO if count[TYPO] else EMPTY

    def texts_at(self, rows: Integers) -> list[str]:
        """The text of these rows."""
        return [self.texts[code] for code in self.coded[0][rows].tolist()]

    @cached_property
    def rough(self) -> Floats:
        """Roughly what each row is worth, for weighing the ways to read the table."""
        if self.data.dtype.kind == "f":
            return np.asarray(self.data)
        return np.array([*map(number_of, self.coded[1])], dtype=np.float64)[self.coded[0]]

    @cached_property
    def holds_wells(self) -> bool:
        """Whether the cells name the wells of a plate, each of them on several rows."""
        is_numbered = self.kind == NUMBER and self.name.lower() == "well" and not self.is_constant
        if not (is_numbered or self.kind == TEXT) or 2 * len(self.texts) > self.filled.sum():
            return False
        names = [*filter(None, self.texts[:_SAMPLE])]
        wells = [*filter(None, map(well_name, names))]
        return is_numbered or (len(wells) >= _MOSTLY_WELLS * len(names) and is_plate(wells))

    @cached_property
    def is_constant(self) -> bool:
        """Whether every row holds the same."""
        if self.is_typed:
            return all((part == self.data[0]).all() for part in (self.data[:_SAMPLE], self.data))
        return len(self.coded[1]) == 1


@dataclass
class RawTable:
    """The columns of one table, with what is needed to point at a cell of it."""

    columns: list[Column]
    lines: Lines
    context: Context
    grid: Grid  # which says where the table is; it has no rows for a DataFrame
    has_header: bool = True
    skipped: int = 0
    _times: dict[Column, ParsedTimes] = field(default_factory=dict)

    @cached_property
    def reader(self) -> NumberParser:
        """Reads numbers in this table's notation."""
        return NumberParser(self.context, self.grid.delimiter, self._numeric_cells)

    def find(self, wanted: str, option: str = "") -> Column:
        """The column with this name, in any case, or at this position counted from 1."""
        for fold in (str, str.casefold):
            for column in self.columns:
                if fold(column.name) == fold(wanted.strip()):
                    return column
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.columns):
            return self.columns[int(wanted) - 1]
        raise unknown("column", wanted, (c.name for c in self.columns), option).within(
            self.grid.place
        )

    def error(self, cause: str, remedy: str = "", **choices: Iterable[Column]) -> InputError:
        """The error for a fault of the table, with the columns that each option might name."""
        names = {option: [column.name for column in each] for option, each in choices.items()}
        return InputError(f"{self.grid.place}: {cause}", remedy, **names)

    def keeping(self, rows: Mask) -> Self:
        """The table with these rows only."""
        columns = [replace(column, data=column.data[rows]) for column in self.columns]
        lines, skipped = np.asarray(self.lines)[rows], self.skipped + int((~rows).sum())
        return replace(self, columns=columns, lines=lines, skipped=skipped, _times={})

    def at(self, row: int, column: Column) -> str:
        """Where a cell is, for a message."""
        name = column.name if column.header == "" else f"column {quoted(column.name)}"
        return f"{self.grid.place}, {self.grid.line_word} {self.lines[row]}, {name}"

    def numbers(self, column: Column) -> Floats:
        """A column as floats."""
        if column.data.dtype.kind == "f":
            return finite(column.data, lambda row: self.at(row, column))
        codes, levels = column.coded
        return self.reader.read(levels, self._where(column))[codes]

    def measurements(self, column: Column) -> Fields:
        """A column as values, with any bounds."""
        if column.data.dtype.kind == "f":
            return {"value": self.numbers(column)}
        codes, levels = column.coded
        fields = self.reader.measurements(levels, self._where(column), np.bincount(codes), False)
        return {name: each[codes] for name, each in fields.items()}

    def times(self, column: Column) -> ParsedTimes:
        """A column as times."""
        if column not in self._times:
            self._times[column] = self._read_times(column)
        return self._times[column]

    def _read_times(self, column: Column) -> ParsedTimes:
        if column.data.dtype.kind == "M":
            return ParsedTimes(column.data.astype(MOMENT))
        if column.data.dtype.kind == "m":
            return ParsedTimes(column.data / np.timedelta64(1, "h"), "hour")
        if column.is_typed:
            return from_numbers(self.numbers(column), column.name, self.context)
        codes, levels = column.coded
        found = parse_times(levels, column.name, self._where(column), self.reader)
        return found.take(codes)

    def _where(self, column: Column) -> Locator:
        return lambda level: self.at(int((column.coded[0] == level).argmax()), column)

    def _numeric_cells(self) -> Iterator[Cell]:
        for column in self.columns:
            if column.kind == NUMBER and not column.is_typed:
                yield from column.coded[1][:_SAMPLE]


def name_columns(headers: Sequence[Cell], data: Iterable[Any]) -> list[Column]:
    """Columns with distinct names. One with no header is named by its position."""
    names = distinct(text_of(cell) or f"column {at}" for at, cell in enumerate(headers, 1))
    return [Column(*each) for each in zip(names, headers, data, range(len(names)), strict=True)]


def distinct(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The names, with (2), (3) and so on after any that has been used."""
    names, used = list(names), Counter(taken)
    if len({*names, *used}) == len(names) + len(used):
        return names
    result = []
    for name in names:
        unique = name
        while used[unique]:
            used[name] += 1
            unique = f"{name} ({used[name]})"
        used[unique] += 1
        result.append(unique)
    return result


def titles(columns: Iterable[Column], most: int = 4) -> str:
    """The columns, named for a sentence."""
    return listed((c.name if c.header == "" else quoted(c.name) for c in columns), most)


def counts_cycles(column: Column) -> bool:
    """Whether `column` numbers the readings of each series."""
    if column.kind != NUMBER or not is_counter(column.name):
        return False
    numbers = np.unique(column.rough[np.isfinite(column.rough)])
    return len(numbers) > 0 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def with_keys_apart(table: RawTable) -> RawTable:
    """`table` with a column for each key, where one column holds several, as Eurostat's do."""
    for at, column in enumerate(table.columns):
        if (match := _SEVERAL_KEYS.fullmatch(str(column.header))) and column.kind == TEXT:
            names, parts = match[1].split(","), [text.split(",") for text in column.texts]
            if all(len(each) == len(names) for each in parts):
                headers, data = [c.header for c in table.columns], [c.data for c in table.columns]
                cells = np.array(parts, dtype=object)[column.coded[0]]
                headers[at : at + 1], data[at : at + 1] = names, list(cells.T)
                return replace(table, columns=name_columns(headers, data))
    return table
