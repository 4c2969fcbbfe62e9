"""A plate's readings less their blank, as both `analyze_plate` and `fit_groups` take them."""

from itertools import compress, pairwise
from typing import Any, NamedTuple

import numpy as np

from verhulst.common.errors import InputError
from verhulst.fitting.data.dataset import refuse_infinite
from verhulst.fitting.data.table import SeriesTable
from verhulst.fitting.options import Options
from verhulst.plates.absorbance import is_optical_density
from verhulst.plates.blanks import Blanking, RawWells, blanking, wells_by_plate
from verhulst.plates.wells import Well, less, make_wells, with_shared_noise
from verhulst.reading.tidy.facts import IS_BLANK, is_marked
from verhulst.reading.tidy.wells import find_blanks, wells_among


class NetPlate(NamedTuple):
    """`table` and `wells` hold the readings less the blank."""

    table: SeriesTable
    wells: dict[Any, Well]  # on the plain scale, if the values are logarithms
    raw: RawWells
    blanking: Blanking

    @property
    def unchanging(self) -> set[Any]:
        """The wells whose rise is within what medium alone can drift, however significant."""
        drifting = self.wells if self.raw.optical else self.blanking.blanks
        return {name for name in drifting if not self.raw.grew[name]}


def marked_blanks(table: SeriesTable) -> list[Any] | None:
    """The wells that are marked as blanks, or None if the table is not a plate. One that lacks the
    reader's column is judged as the reader would, by its names and labels. A table pickled with an
    earlier release has them in its attrs."""
    if IS_BLANK in table.frame:
        return list(compress(table.names, is_marked(table.frame[IS_BLANK].iloc[table.firsts])))
    texts, stored = list(map(str, table.names)), table.about.get("blanks") or ()
    if not stored and (table.clock.epoch is not None or not wells_among(texts, table.t)):
        return None
    blanks = {*stored, *find_blanks(table.labels.drop(columns="series").set_axis(texts))[0]}
    return [name for name in table.names if str(name) in blanks]


def subtract_blank(table: SeriesTable, options: Options) -> NetPlate:
    """Take from each well the blank that the options ask for, or the best to be had."""
    blank, scale, series = options.blank, options.scale, table.frame["series"]
    blank = "none" if blank is None and (options.baseline or scale.base) else blank
    if scale.base and blank != "none":
        raise InputError("A blank cannot be subtracted from logarithms.", "Leave out {blank}.")
    refuse_infinite(table.unsorted_y, "value")
    table = table.subset(table.rows_in(series[~np.isnan(table.unsorted_y)].unique()))
    if not len(table):
        raise InputError("The plate has no readings.")
    raw, read = _raw_wells(table, options), ~np.isnan(table.y)
    chosen = blanking(blank, raw)
    offsets = (chosen.backgrounds[name].offset for name in raw.wells)
    wells = dict(zip(raw.wells, less([*raw.wells.values()], offsets), strict=True))
    if not scale.base:
        values = np.full(read.size, np.nan)
        values[table.order[read]] = np.concatenate([well.y for well in wells.values()])
        table = table.subset(np.ones(read.size, bool), values)
    return NetPlate(table, wells, raw, chosen)


def _raw_wells(table: SeriesTable, options: Options) -> RawWells:
    read, marked = ~np.isnan(table.y), marked_blanks(table)
    t, y = table.t[read], options.scale.checked(table.y[read], "value")
    spans = [slice(*ends) for ends in pairwise(np.append(0, read.cumsum())[table.edges].tolist())]
    made = make_wells([t[span] for span in spans], [y[span] for span in spans])
    wells, plates = dict(zip(table.names, made, strict=True)), wells_by_plate(table.labels)
    heading = " ".join(filter(None, dict.fromkeys(table.value_names)))
    levels = not (options.increments or options.pairs)
    optical = levels and is_optical_density(made, heading, marked is not None)
    for names in plates.values() if optical else ():
        wells |= with_shared_noise({name: wells[name] for name in names})
    return RawWells(wells, plates, marked or [], optical)
