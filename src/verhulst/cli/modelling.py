"""The flags that say how to fit, and what they do to a table's readings."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from verhulst.cli.assignments import assignments
from verhulst.cli.console import note
from verhulst.cli.inputs import InputFlags, load
from verhulst.common.errors import InputError

if TYPE_CHECKING:
    from verhulst.fitting.options import FitOptions
    from verhulst.reading.tidy.table import TidyTable


@dataclass(frozen=True)
class ModelFlags:
    errors: Annotated[str, Option(metavar="KIND", help="normal, lognormal, poisson or negbin.")] = (
        "normal"
    )
    increments: Annotated[
        bool, Option("--increments", help="Values are amounts per period, such as new cases.")
    ] = False
    cumulate: Annotated[bool, Option("--cumulate", help="Fit the running sum of the values.")] = (
        False
    )
    robust: Annotated[bool, Option("--robust", help="Give wild readings little weight.")] = False
    baseline: Annotated[bool, Option("--baseline", help="Fit a constant offset too.")] = False
    pairs: Annotated[
        bool, Option("--pairs", help="For a map: --time is the stock, --value the recruits.")
    ] = False
    fix: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Hold a parameter. Repeat for several.")
    ] = None
    origin: Annotated[
        str | None, Option(metavar="TIME", help="When growth could begin, for bass and frechet.")
    ] = None
    state: Annotated[
        list[str] | None,
        Option(metavar="STATE=COLUMN", help="For a flow: the column or series that holds a state."),
    ] = None

    def __post_init__(self) -> None:
        if self.increments and self.cumulate:
            raise InputError("--increments fits the amounts and --cumulate their sum. Choose one.")

    @property
    def states(self) -> dict[str, str]:
        return assignments(self.state or (), "prey=Hare", ())

    def options(self, table: "TidyTable", flags: InputFlags) -> "FitOptions":
        from verhulst.fitting.options import FitOptions

        words = [word for each in self.fix or () for word in each.split(",")]
        fixed: dict[str, Any] = assignments(words, "K=100", ())
        for name, text in fixed.items():
            fixed[name] = (
                time_in(table, text, flags) if name.startswith("t_") else _number(name, text)
            )
        origin = None if self.origin is None else time_in(table, self.origin, flags)
        switches = self.increments, self.robust, self.baseline, self.pairs
        return FitOptions(self.errors, *switches, origin, fixed or None)

    def read(self, path: str, flags: InputFlags) -> "TidyTable":
        """The table, with the columns that --state names, and summed if --cumulate."""
        columns = list(self.states.values())
        if columns and not (flags.value or flags.by):
            try:
                table = load(path, replace(flags, value=columns))
            except InputError:
                if path == "-":
                    raise
                table = load(path, flags)  # the names may be those of series in a long table
        else:
            table = load(path, flags)
        rows = table.rows
        if self.increments or self.cumulate:
            _warn_of_gaps(table)
        if self.cumulate:
            rows = rows.assign(value=rows.groupby("series", observed=True)["value"].cumsum())
        return replace(table, rows=rows)

    def readings(self, table: "TidyTable") -> tuple[str, Any, Any]:
        """The name, times and values of a table's one series, or of the states together."""
        import pandas as pd

        from verhulst.analysis.many import value_label
        from verhulst.reading.tidy.selection import select_series

        name = " and ".join(self.states.values()) or str(table.frame["series"].iloc[0])
        if not self.states:
            label = "running sum of " * self.cumulate + value_label(name, table.value_name)
            values = table.frame["value"].rename(label)
            return name, table.frame["t"].rename(table.time_name), values
        columns = {}
        for state, wanted in self.states.items():
            frame = select_series(table, [wanted]).frame
            if frame["series"].nunique() > 1:
                raise InputError(f'--state {state}: "{wanted}" names several series. Add --series.')
            index = pd.MultiIndex.from_arrays([frame["t"], frame.groupby("t").cumcount()])
            columns[state] = pd.Series(frame["value"].to_numpy(), index)
        joined = pd.DataFrame(columns).sort_index()
        times = pd.Series(joined.index.get_level_values(0), name=table.time_name)
        return name, times, {state: joined[state].rename(self.states[state]) for state in columns}


def time_in(table: "TidyTable", text: str, flags: InputFlags) -> Any:
    """A time that was typed, as the kind of time that the table has."""
    from verhulst.reading.parse.times import parse_time

    return parse_time(text, table.frame["t"].dtype.kind == "M", flags.day_first)


def _number(name: str, text: str) -> float:
    from verhulst.common.arrays import as_number

    return as_number(text, f"--fix {name}")


def _warn_of_gaps(table: "TidyTable") -> None:
    steps = table.frame.groupby("series", sort=False)["t"].diff().dropna()
    if len(steps) and steps.max() > 1.5 * steps.median():
        note(
            "The times have gaps. An amount after a gap is taken to cover all the time since the "
            "reading before."
        )
