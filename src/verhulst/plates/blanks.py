"""Taking the medium's own reading off each well."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, as_number
from verhulst.common.errors import InputError
from verhulst.common.text import counted, listed
from verhulst.reading.cells.wells import well_name

Well = tuple[Floats, Floats]  # times and readings
_FIRST = re.compile(r"first(?::([1-9]\d*))?")
_WAYS = 'Use "layout", "min", "first", "first:5", "none", a number, or wells such as "A1,A2".'


class Blanking(NamedTuple):
    offsets: dict[Any, Floats | float]  # what to take off each well
    blanks: list[Any]  # the wells that were meant as blanks
    notes: list[str]


def blanking(
    blank: Any,
    wells: Mapping[Any, Well],
    marked: list[Any],
    alive: Mapping[Any, bool],
    plates: Mapping[Any, Any],
) -> Blanking:
    """`marked` are the layout's blanks, and `plates` says which plate each well is on."""
    word = blank.strip().lower() if isinstance(blank, str) else None
    if blank is None and {plates[name] for name in marked if not alive[name]} == {*plates.values()}:
        return _by_wells(marked, wells, alive, plates)
    if blank is None or word == "min":
        notes = [
            *_contaminated(marked, alive),
            "Subtracted each well's minimum, inoculum included.",
        ]
        return Blanking({name: float(y.min()) for name, (_, y) in wells.items()}, marked, notes)
    if word == "layout":
        if not marked:
            raise InputError(f"No layout marks a well as blank. {_WAYS}")
        return _by_wells(marked, wells, alive, plates)
    if word and (first := _FIRST.fullmatch(word)):
        count = int(first[1] or 3)
        offsets: dict[Any, Any] = {name: float(y[:count].mean()) for name, (_, y) in wells.items()}
        return Blanking(
            offsets,
            marked,
            [f"Subtracted the mean of each well's first {counted(count, 'reading')}."],
        )
    if word == "none" or _is_number(blank):
        amount = 0.0 if word == "none" else as_number(blank, "blank")
        note = (
            f"Subtracted {amount:g} from every reading." if amount else "No blank was subtracted."
        )
        return Blanking(dict.fromkeys(wells, amount), marked, [note])
    return _by_wells(_named(blank, wells), wells, alive, plates)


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


def _by_wells(
    blanks: list[Any],
    wells: Mapping[Any, Well],
    alive: Mapping[Any, bool],
    plates: Mapping[Any, Any],
) -> Blanking:
    clean = [name for name in blanks if not alive[name]]
    offsets: dict[Any, Floats | float] = {}
    for plate in dict.fromkeys(plates.values()):
        own = [wells[name] for name in clean if plates[name] == plate]
        if not own:
            where = f" on {plate}" if plate else ""
            raise InputError(f"There is no blank{where} that stayed clear. {_WAYS}")
        times = np.unique(np.concatenate([t for t, _ in own]))
        medium = np.median([np.interp(times, *well) for well in own], axis=0)
        offsets |= {n: np.interp(wells[n][0], times, medium) for n in wells if plates[n] == plate}
    note = (
        f"Subtracted the median of {counted(len(clean), 'blank well')} at each time: "
        f"{listed(clean)}."
    )
    return Blanking(offsets, blanks, [*_contaminated(blanks, alive), note])


def _contaminated(blanks: list[Any], alive: Mapping[Any, bool]) -> list[str]:
    grown = [name for name in blanks if alive[name]]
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
