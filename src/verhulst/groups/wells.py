"""A plate's readings as those of individuals: less the blank, and without the empty wells."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, Mask
from verhulst.common.errors import InputError
from verhulst.fitting.batch.sources import Tidy
from verhulst.fitting.data.dataset import refuse_infinite
from verhulst.fitting.options import FitOptions
from verhulst.plates.blanks import blanking
from verhulst.plates.plate import raw_wells


class NetReadings(NamedTuple):
    """The arrays have an entry for each row of the table."""

    values: Floats
    blank: Mask
    dead: Mask  # of a culture that did not grow, and so has no rate or timing to compare
    notes: list[str]


def is_plate(frame: pd.DataFrame, blank: Any) -> bool:
    return blank is not None or bool(frame.attrs.get("is_plate") or frame.attrs.get("blanks"))


def less_blank(frame: pd.DataFrame, blank: Any, options: FitOptions) -> NetReadings:
    """By the rules of `analyze_plate`."""
    if options.log_values and blank not in (None, "none"):
        raise InputError("A blank cannot be subtracted from logarithms.", "Leave out {blank}.")
    read = np.flatnonzero(frame["t"].notna() & frame["value"].notna())
    source = Tidy(frame.iloc[read], None)
    refuse_infinite(source.y, "value")
    raw = raw_wells(source, frame.attrs, options)
    unsubtracted = blank is None and (options.baseline or options.log_values)
    backgrounds, blanks, notes = blanking("none" if unsubtracted else blank, raw)
    net = [well.y - backgrounds[name].offset for name, well in raw.wells.items()]
    values = np.full(len(frame), np.nan)
    values[read[source.order]] = np.concatenate(net)
    # Where nothing grew, or the readings are of another kind, a fall may be what was measured.
    judged = raw.optical and any(raw.grew.values())
    dead = [name for name, grew in raw.grew.items() if judged and not grew and name not in blanks]
    is_blank, is_dead = (frame["series"].isin(each).to_numpy() for each in (blanks, dead))
    return NetReadings(values, is_blank, is_dead, notes)
