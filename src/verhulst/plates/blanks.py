"""Which blank comes off each well: the one asked for, or the best to be had."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from verhulst.common.arrays import as_number
from verhulst.common.errors import InputError
from verhulst.common.text import counted, listed
from verhulst.plates.background import Background, Backgrounds, from_blanks, guessed, unmeasured
from verhulst.plates.extrapolation import extrapolate
from verhulst.plates.wells import Well
from verhulst.reading.cells.wells import well_name

_FIRST = re.compile(r"first(?::([1-9]\d*))?")
_WAYS = 'Use "layout", "min", "first", "first:5", "none", a number, or wells such as "A1,A2".'
_BETTER_WELLS = 0.9  # a quantile of the rises, so that one bubble does not set the plate's scale


@dataclass(frozen=True)
class RawWells:
    """Wells as they were read, of one plate or several."""

    wells: Mapping[Any, Well]
    plates: Mapping[str, list[Any]]  # the wells of each
    marked: list[Any]  # the layout's blanks
    optical: bool  # whether the readings are optical densities

    @cached_property
    def grew(self) -> dict[Any, bool]:
        top = float(np.quantile([well.rise for well in self.wells.values()], _BETTER_WELLS))
        return {name: well.grew(top, self.optical) for name, well in self.wells.items()}


class Blanking(NamedTuple):
    backgrounds: dict[Any, Background]
    blanks: list[Any]  # the wells that were meant as blanks
    notes: list[str]


def blanking(blank: Any, raw: RawWells) -> Blanking:
    word = blank.strip().lower() if isinstance(blank, str) else None
    if blank is None:
        return _plate_by_plate(raw, raw.marked, may_guess=True)
    if word == "layout":
        if not raw.marked:
            raise InputError(f"No layout marks a well as blank. {_WAYS}")
        return _plate_by_plate(raw, raw.marked)
    if word == "min":
        offsets = {name: float(well.y.min()) for name, well in raw.wells.items()}
        return _from_own_readings(raw, offsets, "each well's minimum")
    if word and (first := _FIRST.fullmatch(word)):
        count = int(first[1] or 3)
        offsets = {name: float(well.y[:count].mean()) for name, well in raw.wells.items()}
        what = f"the mean of each well's first {counted(count, 'reading')}"
        return _from_own_readings(raw, offsets, what)
    if word == "none" or _is_number(blank):
        amount = 0.0 if word == "none" else as_number(blank, "blank")
        note = (
            f"Subtracted {amount:g} from every reading." if amount else "No blank was subtracted."
        )
        return Blanking(dict.fromkeys(raw.wells, Background(amount)), raw.marked, [note])
    return _plate_by_plate(raw, _named(blank, raw.wells))


def _is_number(blank: Any) -> bool:
    try:
        float(blank)
    except (TypeError, ValueError):
        return False
    return np.ndim(blank) == 0


def _named(blank: Any, wells: Mapping[Any, Well]) -> list[Any]:
    """The wells that were named. A bare well name means that well on every plate."""
    given = [str(each).strip() for each in (blank.split(",") if isinstance(blank, str) else blank)]
    found = []
    for text in filter(None, given):
        spellings = {text, well_name(text) or text}
        matches = [name for name in wells if spellings & {str(name), str(name).rpartition("/")[2]}]
        if not matches:
            raise InputError(f'The blank "{text}" is not a well with readings. {_WAYS}')
        found += matches
    return list(dict.fromkeys(found))


def _from_own_readings(raw: RawWells, offsets: Mapping[Any, float], what: str) -> Blanking:
    found = {name: Background(offset) for name, offset in offsets.items()}
    for names in raw.plates.values():
        grown = {name: raw.wells[name] for name in names if raw.grew[name]}
        for name, level in extrapolate(grown).levels.items() if grown else ():
            found[name] = unmeasured(grown[name], offsets[name], level)
    notes = [*_contaminated(raw.marked, raw), f"Subtracted {what}, inoculum included."]
    return Blanking(found, raw.marked, notes)


def _plate_by_plate(raw: RawWells, blanks: list[Any], may_guess: bool = False) -> Blanking:
    found: dict[Any, Background] = {}
    notes = _contaminated(blanks, raw)
    for plate, names in raw.plates.items():
        wells = {name: raw.wells[name] for name in names}
        clear = [name for name in blanks if name in wells and not raw.grew[name]]
        grown = [name for name in names if raw.grew[name]]
        if clear:
            note = (
                f"Subtracted the median of {counted(len(clear), 'blank well')} at each time: "
                f"{listed(clear)}."
            )
            own = Backgrounds(from_blanks(wells, clear, grown), [note])
        elif not may_guess:
            where = f" on {plate}" if plate else ""
            raise InputError(f"There is no blank{where} that stayed clear. {_WAYS}")
        elif raw.optical:
            own = guessed(wells, grown, [name for name in names if not raw.grew[name]])
        else:
            note = "The values do not look like optical densities, so no blank was subtracted."
            own = Backgrounds(dict.fromkeys(names, Background(0.0)), [note])
        found |= own.by_well
        notes += [f"{plate}: {note}" if len(raw.plates) > 1 else note for note in own.notes]
    return Blanking(found, blanks, notes)


def _contaminated(blanks: list[Any], raw: RawWells) -> list[str]:
    grown = [name for name in blanks if raw.grew[name]]
    note = (
        f"{counted(len(grown), 'blank')} grew, as if contaminated, and went unused: "
        f"{listed(grown, 24)}."
    )
    return [note] if grown else []


def wells_by_plate(labels: pd.DataFrame) -> dict[str, list[Any]]:
    """The wells of each plate."""
    plates: dict[str, list[Any]] = {}
    keys = labels[[name for name in ("file", "plate") if name in labels]].fillna("").astype(str)
    for name, key in zip(labels["series"], keys.to_numpy(), strict=True):
        plates.setdefault("/".join(filter(None, key)), []).append(name)
    return plates
