"""Where each well sits in a picture of its plate."""

import math
import re
from typing import Any, NamedTuple

import pandas as pd

from verhulst.plates.blanks import wells_by_plate

_WELL = re.compile(r"(?:.*/)?([A-Z]|A[A-F])(\d{1,2})")
_ROWS = [*"ABCDEFGHIJKLMNOPQRSTUVWXYZ", "AA", "AB", "AC", "AD", "AE", "AF"]
_MOST_WELLS = 1536


class Places(NamedTuple):
    places: dict[Any, tuple[int, int]]  # row and column
    rows: list[str]
    columns: list[str]
    named: bool  # whether the edges tell each well's name


def well_places(labels: pd.DataFrame) -> Places:
    """Wells where they sit, with further plates below. Other names are laid out in order."""
    places: dict[Any, tuple[int, int]] = {}
    rows: list[str] = []
    for wells in wells_by_plate(labels).values():
        found = [_WELL.fullmatch(str(name)) for name in wells]
        spots = [(_ROWS.index(each[1]), int(each[2])) for each in found if each]
        if len(set(spots)) < len(wells):
            return _in_order(labels["series"].tolist()[:_MOST_WELLS])
        top, bottom = min(spots)[0], max(spots)[0]
        for name, (row, column) in zip(wells, spots, strict=True):
            places[name] = len(rows) + row - top, column
        rows += [*_ROWS[top : bottom + 1], ""]
    used = sorted(column for _, column in places.values())
    places = {name: (row, column - used[0]) for name, (row, column) in places.items()}
    return Places(places, rows[:-1], [str(j) for j in range(used[0], used[-1] + 1)], True)


def _in_order(names: list[Any]) -> Places:
    width = math.ceil(math.sqrt(1.3 * len(names)))
    places = {name: divmod(i, width) for i, name in enumerate(names)}
    return Places(places, [""] * math.ceil(len(names) / width), [""] * width, False)
