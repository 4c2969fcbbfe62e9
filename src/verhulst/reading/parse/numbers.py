"""A column of cells as numbers, with its decimal mark worked out or asked for."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verhulst.common.arrays import Floats, Integers
from verhulst.common.errors import InputError
from verhulst.reading.cells.cell import Cell, text_of
from verhulst.reading.cells.kinds import EMPTY, kind
from verhulst.reading.cells.numbers import (
    BELOW_BOUND,
    ERROR_CELLS,
    bound_side,
    has_multiplier,
    is_missing,
    is_overflow,
    is_saturated,
    number_values,
    without_above,
    without_flag,
)
from verhulst.reading.context import Context, Locator, quoted
from verhulst.reading.parse.observations import Fields

_NOT_PLAIN = re.compile(r"[^0-9.eE+\-\n]")
_THREE_DECIMALS = re.compile(r"^-?[1-9]\d{0,2}\.\d{3}$", re.MULTILINE)
_OTHER_DECIMALS = re.compile(r"^-?0\.|\.(\d{1,2}|\d{4,})$", re.MULTILINE)
_LETTER = re.compile(r"(?<=\d) ?([kmb]|bn)$", re.IGNORECASE)
_LONE_LEAP = (
    100  # the only cell with a multiplier is a typo if it is so many times the next largest
)
_UNIT = re.compile(
    r"(.*\d) ?((?:[mµμunkc]?[gLl]|[mµμunkc]m|[mµμun]M|°C|cells|CFU|ha)[23²³]?(?:/\w+)?)"
)


@dataclass
class NumberParser:
    """Reads the columns of one table. `neighbours` yields cells that show the file's habits."""

    context: Context
    delimiter: str = ""
    neighbours: Callable[[], Iterable[Cell]] = tuple

    def read(self, cells: Sequence[Cell], where: Locator) -> Floats:
        """The cells as floats, NaN where missing."""
        if (numbers := self._plain(cells)) is None:
            texts = [cell for cell in cells if isinstance(cell, str)]
            values = self._values(texts, lambda text: where(list(cells).index(text)))
            numbers = np.array([values.get(cell, cell) for cell in cells], dtype=np.float64)
        return finite(numbers, where)

    def measurements(
        self, cells: Sequence[Cell], where: Locator, uses: Integers, saturates: bool
    ) -> Fields:
        """The cells as values, with the bound and its side for those such as <1 and >4.

        `uses` counts how often each cell occurs. Unless bounds are kept, one above its bound has no
        value, and is an error unless the instrument `saturates`.
        """
        if (plain := self._plain(cells)) is not None:
            return {"value": finite(plain, where)}
        texts = [cell if isinstance(cell, str) else "" for cell in cells]
        sides = np.array([*map(bound_side, texts)])
        kept = self.context.options.censored
        above = (sides > 0) & (saturates or kept)
        if kept:  # a mark names no bound, and `with_bounds` finds one
            sides[[*map(is_saturated, texts)]] = 1
        lost = (above | [*map(is_overflow, texts)]) & ~((sides > 0) & kept)
        self.context.halved += int(uses[sides < 0].sum()) * (not kept)
        self.context.overflowed += int(uses[lost].sum())
        self.context.error_cells += int(uses[[text.lower() in ERROR_CELLS for text in texts]].sum())
        self.context.flagged += int(uses[[*map(_is_flagged, texts)]].sum())
        value = self.read(
            [without_above(texts[i]) if above[i] else c for i, c in enumerate(cells)], where
        )
        if not sides.any():
            return {"value": value}
        bound = np.select([sides < 0, above], [value / BELOW_BOUND, value], np.nan)
        value = np.where(sides != 0, bound, value) if kept else np.where(above, np.nan, value)
        return {"value": value, "bound": bound, "censored": sides}

    def _plain(self, cells: Sequence[Cell]) -> Floats | None:
        """The quick way, for cells that need no thought."""
        joined = "\n".join(cell for cell in cells if isinstance(cell, str))
        if _NOT_PLAIN.search(joined) or (self.context.options.decimal == "," and "." in joined):
            return None
        if _THREE_DECIMALS.search(joined) and not _OTHER_DECIMALS.search(joined):
            return None
        with suppress(ValueError):
            return np.array([np.nan if cell == "" else float(cell) for cell in cells])
        return None

    def _values(self, texts: list[str], where: Callable[[str], str]) -> dict[Cell, float]:
        values: dict[Cell, float] = dict.fromkeys(texts, np.nan)
        filled = [text for text in map(str, values) if kind(text) != EMPTY]
        plain = dict(zip(filled, _with_capitals(_without_unit(filled)), strict=True))
        found = {text: number_values(without_flag(each)) for text, each in plain.items()}
        for text in filled:
            if not found[text] and number_values(without_above(text)):
                raise InputError(
                    f"{where(text)}: {quoted(text)} is not a number but a bound.",
                    "To fit it as one give {censored:True}, or else leave the cell empty.",
                )
            if not found[text]:
                raise InputError(
                    f"{where(text)}: {quoted(text)} is not a number. "
                    "Correct it, or leave the cell empty."
                )
        mark = self.context.options.decimal or self._mark(found, where)
        for text in filled:
            if mark not in found[text] or _is_stray(text, mark, filled):
                raise InputError(
                    f"{where(text)}: {quoted(text)} does not suit a column whose decimal mark is "
                    f'"{mark}".',
                    "Correct it, or state the mark with {decimal}.",
                    decimal=".,",
                )
            values[text] = found[text][mark]
        if multiplied := [t for t in filled if not t[-1].isdigit() and has_multiplier(plain[t])]:
            self._check_multipliers(multiplied, {text: values[text] for text in filled}, where)
        return values

    def _check_multipliers(
        self, multiplied: list[str], values: dict[str, float], where: Callable[[str], str]
    ) -> None:
        """Refuse a 3k among the likes of 0.25, and point out the rest."""
        first = multiplied[0]
        others = [abs(value) for text, value in values.items() if text != first]
        is_typo = len(multiplied) == 1 and others and abs(values[first]) > _LONE_LEAP * max(others)
        is_typo = is_typo and self._multiplied_elsewhere <= {first}
        if is_typo:
            raise InputError(
                f"{where(first)}: {quoted(first)} is not a number like the rest. Write it in full."
            )
        if not any("were multiplied out" in note for note in self.context.notes):
            self.context.note(f"Cells such as {quoted(first)} were multiplied out.")

    def _mark(self, found: dict[str, dict[str, float]], where: Callable[[str], str]) -> str:
        """The decimal mark of a column: from its own cells, then from the rest of the table."""
        if votes := _votes(found.values()):
            return votes.most_common(1)[0][0]
        doubtful = [text for text, each in found.items() if each["."] != each[","]]
        if not doubtful:
            return "."
        used = {mark for text in doubtful for mark in ".," if mark in text}
        # Whatever writes 950 without decimals does not write 1,200 with three.
        grouped = any(re.fullmatch(r"\d{3}", text) for text in found) and any(
            text.endswith("0") for text in doubtful
        )
        if used == {","} and grouped:
            return "."
        if used == {"."} and self.delimiter == "," and not grouped:
            return "."
        if (
            len(used) == 1
            and len(self._marks_elsewhere) == 1
            and not (grouped and used == self._marks_elsewhere)
        ):
            return next(iter(self._marks_elsewhere))
        if used == {"."} and self.delimiter != ";" and not grouped:
            return "."
        text = doubtful[0]
        raise InputError(
            f"{where(text)}: {quoted(text)} could be {text_of(found[text]['.'])} or "
            f"{text_of(found[text][','])}.",
            "Say which with {decimal:.} or {decimal:,}",
            decimal=".,",
        )

    @cached_property
    def _multiplied_elsewhere(self) -> set[str]:
        return {
            cell for cell in self.neighbours() if isinstance(cell, str) and has_multiplier(cell)
        }

    @cached_property
    def _marks_elsewhere(self) -> set[str]:
        texts = {cell for cell in self.neighbours() if isinstance(cell, str)}
        return set(_votes(number_values(text) for text in texts if "." in text or "," in text))


def finite(numbers: Floats, where: Locator) -> Floats:
    """`numbers`, unless one is infinite."""
    if np.isinf(numbers).any():
        raise InputError(
            f"{where(int(np.isinf(numbers).argmax()))}: the number is infinite or too large. "
            "Correct it, or leave the cell empty."
        )
    return numbers


def _is_flagged(text: str) -> bool:
    return without_flag(text) != text and not is_missing(text)


def _votes(found: Iterable[dict[str, float]]) -> Counter[str]:
    return Counter(next(iter(each)) for each in found if len(each) == 1)


def _with_capitals(texts: list[str]) -> list[str]:
    """1.2m and 3 B as 1.2M and 3B, where several such letters show that none is a unit."""
    if len({match[1].lower() for text in texts if (match := _LETTER.search(text))}) < 2:
        return texts
    return [_LETTER.sub(lambda match: match[1][0].upper(), text) for text in texts]


def _without_unit(texts: list[str]) -> list[str]:
    """The texts without a unit that every one of them ends in."""
    if len(texts) < 2 or not _UNIT.fullmatch(texts[0]):
        return texts
    matches = [match for text in texts if (match := _UNIT.fullmatch(text))]
    shared = len(matches) == len(texts) and len({match[2] for match in matches}) == 1
    return [match[1] for match in matches] if shared else texts


def _is_stray(text: str, mark: str, column: list[str]) -> bool:
    """Whether `text` is a 1,034 among the likes of 0.912: a typo of the mark, not a thousand."""
    other = "," if mark == "." else "."
    if other not in text or mark in text or text.count(other) > 1 or len(column) < 3:
        return False
    rest = (each for each in column if each != text)
    return all(re.fullmatch(rf"-?\d{{1,2}}([{mark}]\d+)?", each) for each in rest) and any(
        mark in each for each in column
    )
