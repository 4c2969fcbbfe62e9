"""From columns with roles to a reading a row."""

from dataclasses import replace

import numpy as np

from verhulst.common.text import counted, listed
from verhulst.reading.context import Context
from verhulst.reading.locate.raw_table import RawTable, distinct, titles
from verhulst.reading.parse.observations import Fields, Observations, concatenated
from verhulst.reading.roles.roles import Roles, first_rows

_FREQUENCIES = {12: "yearly", 6: "half-yearly", 3: "quarterly", 1: "monthly"}


def melt(table: RawTable, roles: Roles, facts: Fields) -> Observations:
    """The parsed readings of `table`, each with its series, its time and its row's `facts`."""
    if len({times.values.dtype for times in roles.values.values()}) > 1:
        raise table.error("some time columns hold dates and some hold numbers.")
    wanted = table.context.options.covariates
    covariates = {role: table.numbers(table.find(name, role)) for role, name in wanted.items()}
    count = 1 if roles.stacked else len(roles.values)
    parts = [
        {
            "series": roles.groups if roles.stacked else roles.groups * count + at,
            "t": times.values if len(times.values) > 1 else times.values.repeat(len(table.lines)),
            **(
                {}
                if times.months is None
                else {"months": np.resize(times.months, len(table.lines))}
            ),
            **table.measurements(column),
            **covariates,
            **facts,
        }
        for at, (column, times) in enumerate(roles.values.items())
    ]
    fields = concatenated(parts, interleave=roles.stacked)
    first = first_rows(roles.groups).repeat(count)
    ordered = sorted(roles.labels, key=lambda column: column.position)
    labels = {c.name: c.texts_at(first) for c in ordered if c.name != "series"}

    def summary(series: int) -> str:
        by = f" by {titles(roles.keys)}" if roles.keys else ""
        unused = f"not used: {titles(roles.unused)}; " if roles.unused else ""
        found = f"{counted(series, 'series', 'series')}{by}; {unused}"
        return f"{table.grid.place}: {roles.shape}; {found}{counted(table.skipped, 'row')} skipped"

    about = (summary, roles.time_name, roles.value_name, next(iter(roles.values.values())).unit)
    found = Observations(roles.names, fields.pop("series"), fields, labels, *about)
    return _by_frequency(found, table.context) if "months" in fields else found


def _by_frequency(found: Observations, context: Context) -> Observations:
    """A series for each length of period, as a year's total is not its first quarter's."""
    fields = dict(found.fields)
    lengths, index = np.unique(-np.nan_to_num(fields.pop("months"), nan=12), return_inverse=True)
    words = [_FREQUENCIES[-int(length)] for length in lengths]
    context.note(
        f"The times mix periods of different lengths, which were kept apart: {listed(words)}."
    )
    labels = {name: [c for c in cells for _ in words] for name, cells in found.labels.items()}
    labels[distinct(["frequency"], labels)[0]] = words * len(found.names)
    names = [f"{name}/{word}" for name in found.names for word in words]
    return replace(
        found, names=names, series=found.series * len(words) + index, fields=fields, labels=labels
    )
