"""From columns with roles to a reading a row."""

from verhulst.common.text import counted
from verhulst.reading.locate.raw_table import RawTable, titles
from verhulst.reading.parse.observations import Observations, concatenated
from verhulst.reading.roles.roles import Roles, first_rows


def melt(table: RawTable, roles: Roles) -> Observations:
    """The parsed readings of `table`, each with its series and time."""
    if len({times.values.dtype for times in roles.values.values()}) > 1:
        raise table.error("some time columns hold dates and some hold numbers.")
    wanted = table.context.options.covariates
    covariates = {role: table.numbers(table.find(name, role)) for role, name in wanted.items()}
    count = 1 if roles.stacked else len(roles.values)
    parts = [
        {
            "series": roles.groups if roles.stacked else roles.groups * count + at,
            "t": times.values if len(times.values) > 1 else times.values.repeat(len(table.lines)),
            **table.measurements(column),
            **covariates,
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
        return f"{table.grid.place}: {roles.shape}; {found}{counted(table.skipped, 'row')} skipped."

    about = (summary, roles.time_name, roles.value_name, next(iter(roles.values.values())).unit)
    return Observations(roles.names, fields.pop("series"), fields, labels, *about)
