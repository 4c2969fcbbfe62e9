"""Joining the blocks of one plate, and keeping different plates apart."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError
from verhulst.common.text import counted
from verhulst.reading.cells.cell import filled_texts, text_of
from verhulst.reading.context import Context
from verhulst.reading.parse.observations import Fields, concatenated
from verhulst.reading.parse.times import parse_time
from verhulst.reading.plate_readers.block import Block

_START = re.compile(r"start ?(time|zeit):?", re.IGNORECASE)
_PAUSE_HOURS = -0.05, 12  # between parts of a run: start times are rounded, and a night may pass
_FALL_OF_RISE, _FALL_OF_START = 0.5, 0.15  # a fresh plate would fall back further than their sum
_STILL_RISING = 0.7  # the share of wells that, by starting higher, show a run to have gone on


@dataclass
class PlateRun:
    """The curves of one plate, by well."""

    name: str
    sheet: str | None
    started: str
    curves: dict[str, Fields] = field(default_factory=dict)
    blocks: list[Block] = field(default_factory=list)

    def add(self, well: str, curve: Fields) -> None:
        """Add a well, or more of its readings."""
        self.curves[well] = (
            concatenated([self.curves[well], curve]) if well in self.curves else curve
        )

    def takes(self, block: Block, t: Floats) -> bool:
        """Whether `block` holds other wells of this plate, or other times of the same wells."""
        shared = [self.curves[well]["t"] for well in block.wells if well in self.curves]
        if block.plate != self.name or (not shared and _started(block) != self.started):
            return False
        return all(np.nanmin(t) > np.nanmax(old) or np.nanmax(t) < np.nanmin(old) for old in shared)


def join_blocks(timed: list[tuple[Block, Floats]], context: Context) -> list[PlateRun]:
    """The plates that the blocks of one read make up."""
    plates: list[PlateRun] = []
    for block, t in timed:
        plate = next((plate for plate in reversed(plates) if plate.takes(block, t)), None)
        if plate is None:
            plate = PlateRun(block.plate, block.grid.sheet, _started(block))
            plates.append(plate)
        plate.blocks.append(block)
        own = np.broadcast_to(t, (len(block.wells), len(block.cycles)))
        for well, times, values in zip(block.wells, own, block.values(context), strict=True):
            if not np.isnan(values["value"]).all():
                plate.add(well, {"t": times, **values})
    plates = [plate for plate in plates if plate.curves]
    if len(plates) > 1 and all(block.times and block.times.unit for block, _ in timed):
        return _chained(plates, context)
    return plates


def plate_names(plates: list[PlateRun]) -> list[str]:
    """A name for each plate: its own, or its sheet's, or its number."""
    for names in ([plate.name for plate in plates], [plate.sheet or "" for plate in plates]):
        if all(names) and len(set(names)) == len(plates):
            return names
    return [f"plate {number}" for number in range(1, len(plates) + 1)]


def _started(block: Block) -> str:
    """When the run began, as the rows above the block give it."""
    clock = ""
    for row in reversed(block.grid.rows[: block.top]):
        key = str(row[0]).lower().rstrip(":")
        if len(row) > 1 and _START.fullmatch(key):
            return " ".join(filled_texts(row[1:]))
        if key == "time" and len(row) == 2:
            clock = text_of(row[1])
        elif key == "date" and clock:
            return f"{text_of(row[-1])} {clock}"
    return ""


def _chained(plates: list[PlateRun], context: Context) -> list[PlateRun]:
    """One plate, if these are the parts of a run that was stopped and started again."""
    day_first = context.options.day_first
    for order in (True, False) if day_first is None else (day_first,):
        with suppress(InputError):
            stamps = [pd.Timestamp(parse_time(plate.started, True, order)) for plate in plates]
            starts = [(stamp - min(stamps)).total_seconds() / 3600 for stamp in stamps]
            parts = sorted(zip(starts, plates, strict=True), key=lambda part: part[0])
            first = parts[0][1]
            if all(_carries_on(first, a, b, t1 - t0) for (t0, a), (t1, b) in pairwise(parts)):
                whole = PlateRun(first.name, first.sheet, first.started)
                for start, plate in parts:
                    whole.blocks += plate.blocks
                    for well, curve in plate.curves.items():
                        whole.add(well, curve | {"t": curve["t"] + start})
                context.note(
                    f"Joined {counted(len(parts), 'run')} of one plate by their start times. "
                    "To read one alone, use --sheet."
                )
                return [whole]
    return plates


def _carries_on(first: PlateRun, earlier: PlateRun, later: PlateRun, hours_between: float) -> bool:
    """Whether `later` starts soon after `earlier` ends, from the readings that it ended on."""
    is_same = first.curves.keys() == earlier.curves.keys() == later.curves.keys()
    if earlier.name != later.name or not is_same:
        return False
    pause = hours_between - max(np.nanmax(curve["t"]) for curve in earlier.curves.values())
    origin, ending, beginning = (
        np.array([_known(plate.curves[well]["value"])[at] for well in first.curves])
        for plate, at in ((first, 0), (earlier, -1), (later, 0))
    )
    allowed = (
        _FALL_OF_RISE * np.abs(ending - origin).mean() + _FALL_OF_START * np.abs(origin).mean()
    )
    is_close = np.abs(beginning - ending).mean() <= allowed
    is_continuous = is_close or (beginning > ending).mean() > _STILL_RISING
    return bool(_PAUSE_HOURS[0] <= pause <= _PAUSE_HOURS[1] and is_continuous)


def _known(values: Floats) -> Floats:
    return values[~np.isnan(values)]
