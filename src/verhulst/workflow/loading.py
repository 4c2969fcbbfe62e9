"""Files to the table that will be fitted."""

import re
from dataclasses import fields, replace
from typing import Any

from verhulst.common.errors import InputError
from verhulst.common.text import listed
from verhulst.reading.options import ReadOptions
from verhulst.reading.read import read_table
from verhulst.reading.tidy.selection import select_series, trim_time
from verhulst.reading.tidy.table import TidyTable
from verhulst.workflow.amounts import as_amounts
from verhulst.workflow.assignments import assignments
from verhulst.workflow.flags import options_of
from verhulst.workflow.listener import Listener
from verhulst.workflow.omissions import without_readings
from verhulst.workflow.settings import Input, Modelling
from verhulst.workflow.uploads import Upload

_SPREAD = re.compile(
    r"(?<![a-z])(sd|s\.d\.|std?[ ._]?(dev\w*|err\w*)|std|se|sem|sigma|err(or)?s?|uncertainty"
    r"|standard[ ._](deviation|error))(?![a-z])|标准差|标准误",
    re.IGNORECASE,
)
_SMALL_BESIDE = 0.5  # of the readings' mean: a column with such a name but larger values is data


def load(
    source: Any, given: Input, listener: Listener, modelling: Modelling | None = None
) -> TidyTable:
    """Read a path or an open file, say what was understood, and keep what was asked for."""
    shared = {each.name for each in fields(ReadOptions)} & vars(given).keys()
    names = {"value": tuple(given.value or ()), "by": tuple(given.by or ())}
    options: dict[str, Any] = {name: getattr(given, name) for name in shared} | names
    if modelling:
        named = (
            n for n, each in options_of(Modelling).items() if each.help.placeholder == "COLUMN"
        )
        # An empty name for the catch asks the reader to find it.
        columns = {role: getattr(modelling, role) for role in named}
        options["covariates"] = {r: n for r, n in columns.items() if n or (r, n) == ("catch", "")}
        options["censored"] = modelling.censored
    reading = ReadOptions(**options)
    table = source.table(reading) if isinstance(source, Upload) else read_table(source, reading)
    for line in (table.summary, *table.notes):
        listener.note(line)
    if given.omit:
        table = without_readings(table, given.omit, given.day_first, listener)
    if given.series:
        table = select_series(table, given.series)
    if given.from_time is not None or given.to_time is not None:
        table = trim_time(table, given.from_time, given.to_time, given.day_first)
    return table


def load_for_fit(source: Any, given: Input, modelling: Modelling, listener: Listener) -> TidyTable:
    """With the columns that hold a flow's states or the weights, and with amounts made whole."""
    columns = list(states_of(modelling).values())
    if columns and not (given.value or given.by):
        try:
            return load(source, replace(given, value=columns), listener)
        except InputError:  # the names may be those of series in a long table
            if source == "-":
                raise
    table = load(source, given, listener, modelling)
    return as_amounts(table, modelling, listener) if modelling.of_amounts else table


def states_of(modelling: Modelling) -> dict[str, str]:
    return assignments(modelling.state or (), "prey=Hare", ())


def without_spreads(table: TidyTable, listener: Listener) -> TidyTable:
    """Leaves out series whose name and size show them to be the others' standard deviations."""
    named = [name for name in table.names if _SPREAD.search(name)]
    if not named or len(named) == len(table.names):
        return table
    sizes = table.rows["value"].abs().groupby(table.rows["series"], observed=True).mean()
    spreads = [name for name in named if sizes[name] < _SMALL_BESIDE * sizes.drop(named).max()]
    if not spreads:
        return table
    listener.note(
        f"Left out {listed(spreads)}, taken for the scatter of the readings and not for growth. To "
        f"weight the fit by it, give {listener.spell('sigma', spreads[0])}; to fit it, "
        f"{listener.spell('series', spreads[0])}."
    )
    return table.keeping(~table.rows["series"].isin(spreads))
