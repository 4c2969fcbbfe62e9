"""Every option that a front end can offer, with the words that explain it.

Values are as a user typed them. This module imports no numerical library, so help is quick."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from verhulst.common.errors import InputError, unknown
from verhulst.reading.options import MAX_CELLS, MAX_FILE_MB, MAX_UNPACKED_MB

Texts = list[str] | None  # an option that may be given several times


class Help(NamedTuple):
    text: str
    placeholder: str | None = None  # what kind of value it takes
    name: str | None = None  # where the field's own name cannot serve


@dataclass(frozen=True)
class Input:
    """How to read a file, and which part of it to keep."""

    time: Annotated[str | None, Help("The time column.", "COLUMN")] = None
    value: Annotated[Texts, Help("A column of readings. Repeat for several.", "COLUMN")] = None
    by: Annotated[Texts, Help("A column that names series. Repeat for several.", "COLUMN")] = None
    series: Annotated[Texts, Help("Keep this series only. Repeat for several.", "NAME")] = None
    from_time: Annotated[str | None, Help("Leave out earlier readings.", "TIME", "from")] = None
    to_time: Annotated[str | None, Help("Leave out later readings.", "TIME", "to")] = None
    omit: Annotated[
        Texts, Help("Leave out one reading: 1850, A1@2.5, or 7#2 for a second replicate.", "TIME")
    ] = None
    sheet: Annotated[str | None, Help("A workbook's sheet, by name or number.", "NAME")] = None
    decimal: Annotated[str | None, Help('The decimal mark: "." or ",".', "MARK")] = None
    encoding: Annotated[str | None, Help("A text file's encoding: cp1250.", "NAME")] = None
    day_first: Annotated[
        bool | None, Help("How to read a date such as 03/04/2020.", None, "day-first/--month-first")
    ] = None
    channel: Annotated[str | None, Help("A plate's read, by name or wavelength.", "READ")] = None
    interval: Annotated[str | None, Help("Spacing in a file with no times: 10min.", "STEP")] = None
    layout: Annotated[str | None, Help("What each well holds, as a table or grid.", "FILE")] = None
    max_file_mb: Annotated[float, Help("Refuse a larger file.", "MB")] = MAX_FILE_MB
    max_unpacked_mb: Annotated[float, Help("Refuse one that unpacks to more.", "MB")] = (
        MAX_UNPACKED_MB
    )
    max_cells: Annotated[int, Help("Refuse a table of more cells.", "COUNT")] = MAX_CELLS


@dataclass(frozen=True)
class Modelling:
    """What the readings are, and how to fit them."""

    errors: Annotated[
        str | None,
        Help("normal, lognormal, poisson or negbin. By default normal, for most models.", "KIND"),
    ] = None
    sigma: Annotated[str | None, Help("Weight by these standard deviations.", "COLUMN")] = None
    censored: Annotated[bool, Help("Fit cells such as <0.3 and >4 as bounds.")] = False
    log_values: Annotated[str | None, Help("The values are logarithms: 10, e or 2.", "BASE")] = None
    catch: Annotated[
        str | None, Help("For schaefer: the catches, if no column is named so.", "COLUMN")
    ] = None
    future_catch: Annotated[
        list[float] | None,
        Help("Project the stock under this catch. Repeat for each year of a plan.", "AMOUNT"),
    ] = None
    waves: Annotated[str | None, Help("Fit a sum of logistics: 2 to 5, or auto.", "COUNT")] = None
    ec: Annotated[
        list[float] | None, Help("Also give the dose of this much of the effect.", "PERCENT")
    ] = None
    increments: Annotated[bool, Help("Values are amounts per period, such as new cases.")] = False
    period_ends: Annotated[bool, Help("A year or a first of the month ends its period.")] = False
    cumulate: Annotated[bool, Help("Fit the running sum of the values.")] = False
    differences: Annotated[bool, Help("Values are a running total: fit its gains.")] = False
    gaps: Annotated[
        str, Help("The amount of an absent row is rolled into the next, or unknown.", "KIND")
    ] = "rolled"
    revisions: Annotated[bool, Help("A negative amount corrects the earlier ones.")] = False
    robust: Annotated[bool, Help("Give wild readings little weight.")] = False
    baseline: Annotated[bool, Help("Fit a constant offset too.")] = False
    pairs: Annotated[bool, Help("For a map: the times are stock, the values recruits.")] = False
    fix: Annotated[Texts, Help("Hold a parameter. Repeat for several.", "NAME=VALUE")] = None
    bound: Annotated[Texts, Help("Confine one; an end may be empty.", "NAME=LOW:HIGH")] = None
    start: Annotated[Texts, Help("Search from here. Repeat for several.", "NAME=VALUE")] = None
    origin: Annotated[str | None, Help("When bass or frechet growth could begin.", "TIME")] = None
    state: Annotated[Texts, Help("For a flow: where a state's readings are.", "STATE=COLUMN")] = (
        None
    )

    def __post_init__(self) -> None:
        if self.gaps not in ("rolled", "unknown"):
            raise unknown("kind of gap", self.gaps, ("rolled", "unknown"), "gaps")
        if self.increments + self.cumulate + self.differences > 1:
            raise InputError(
                "",
                "{increments} fits amounts, {cumulate} their sum, and {differences} the gains of a "
                "sum. Choose one.",
            )
        if not self.of_amounts and (self.revisions or self.period_ends or self.gaps == "unknown"):
            raise InputError(
                "", "{gaps}, {revisions} and {period_ends} are for amounts. Add {increments}."
            )
        if self.sigma and (self.cumulate or self.differences or self.state or self.revisions):
            raise InputError("", "{sigma} is for one column of values, fitted as they are.")
        changed = self.cumulate or self.differences or self.state or self.revisions
        if changed and (self.censored or self.log_values or self.catch):
            raise InputError(
                "", "{censored}, {log_values} and {catch} are for values fitted as they are."
            )

    @property
    def of_amounts(self) -> bool:
        return self.increments or self.cumulate or self.differences

    @property
    def fits_amounts(self) -> bool:
        return self.increments or self.differences


@dataclass(frozen=True)
class Question:
    """What is asked of each series."""

    model: Annotated[str, Help("A name from `verhulst models`, or a formula in t.", "NAME")] = (
        "logistic"
    )
    forecast: Annotated[str | None, Help("Forecast up to this time.", "TIME")] = None
    time_to: Annotated[float | None, Help("Say when the series reaches this level.", "LEVEL")] = (
        None
    )
    at: Annotated[Texts, Help("Give the curve at this time or dose. Repeatable.", "X")] = None
    inverse: Annotated[
        list[float] | None, Help("Say where the curve has this value. Repeatable.", "Y")
    ] = None
    ceiling: Annotated[float | None, Help("A level that the series cannot pass.", "LEVEL")] = None
    level: Annotated[float, Help("The confidence level.", "SHARE")] = 0.95
    drop_outliers: Annotated[bool, Help("Refit without outliers, and list them.")] = False
    method: Annotated[str, Help("nonlinear, or linearized: the classroom way.", "NAME")] = (
        "nonlinear"
    )
    seed: Annotated[int, Help("For whatever is random.", "NUMBER")] = 0

    def __post_init__(self) -> None:
        if self.method not in ("nonlinear", "linearized"):
            raise unknown("method", self.method, ("nonlinear", "linearized"), "method")


@dataclass(frozen=True)
class Batching:
    """For many series, and for plates."""

    blank: Annotated[
        str | None,
        Help(
            "Subtract: layout, min, first, none, a number, or wells A1,A2. By default marked "
            "blanks, else flat wells, else an estimate.",
            "HOW",
        ),
    ] = None
    condition: Annotated[Texts, Help("A label that makes a condition. Repeatable.", "LABEL")] = None
    control: Annotated[str | None, Help("Compare with this: WT, or strain=WT.", "NAME")] = None
    fit_only: Annotated[bool, Help("Estimates with no verdicts: far quicker for many.")] = False
    scheduler: Annotated[str | None, Help("Work on this Dask cluster.", "ADDRESS")] = None

    @property
    def for_plate(self) -> bool:
        return bool(self.blank or self.condition or self.control)


@dataclass(frozen=True)
class Comparing:
    """Those of a fit's other options that bear on a comparison of models."""

    ceiling: Annotated[float | None, Help("A level that the series cannot pass.", "LEVEL")] = None
    drop_outliers: Annotated[bool, Help("Leave out the first model's outliers, for all.")] = False
    blank: Annotated[str | None, Help("What to subtract from a well, as for fit.", "HOW")] = None


@dataclass(frozen=True)
class Grouping:
    """Which groups to compare, and what they have in common."""

    group: Annotated[
        Texts, Help("A label whose values are the groups, or: series. Repeatable.", "LABEL")
    ] = None
    control: Annotated[str | None, Help("Compare with this group, not the first.", "NAME")] = None
    shared: Annotated[Texts, Help("A parameter that all groups share. Repeatable.", "NAME")] = None
    random: Annotated[
        Texts,
        Help("One that varies between individuals: K, K=normal, auto or none. Repeatable.", "NAME"),
    ] = None
    blank: Annotated[str | None, Help("What to subtract from a plate, as for fit.", "HOW")] = None


@dataclass(frozen=True)
class Wording:
    """The field and the units in which results are put."""

    context: Annotated[
        str | None, Help("Wording for population, epidemic, market or culture.", "FIELD")
    ] = None
    unit: Annotated[str | None, Help("The unit of the values.", "TEXT")] = None
    time_unit: Annotated[str | None, Help("The unit of the times.", "TEXT")] = None


@dataclass(frozen=True)
class Times:
    """The times of a simulation's rows."""

    until: Annotated[float | None, Help("The last time.", "TIME")] = None
    start: Annotated[float, Help("The first time.", "TIME", "from")] = 0.0
    step: Annotated[
        float | None, Help("The time between rows. By default a round one; 1 for a map.", "TIME")
    ] = None
