"""Tables of many series, of models and of sensitivities, as a reader wants them."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd

from verhulst.common import numbers, terms
from verhulst.common.clock import time_text
from verhulst.common.text import counted, percent
from verhulst.models.catalogue import model_title
from verhulst.reporting.document import Block, Numeric, Points, Table, quantity_cell
from verhulst.reporting.verdict import MIDDLE_HALF, in_step

_COMPARISON_KEY = "Best first. The Akaike weight is the share of the evidence among these models."
_BACKTEST_KEY = (
    " The backtest RMSE is the root mean square error of forecasts from earlier parts of the "
    "series."
)


def cell(value: Any, digits: int = 4, trim: bool = True) -> Numeric:
    if isinstance(value, pd.Timestamp):
        return Numeric(time_text(value.round("D")))
    return Numeric(
        numbers.MISSING if pd.isna(value) else numbers.number(float(value), digits, trim)
    )


def parameters_in(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame.columns if f"{name}_se" in frame.columns]


def series_table(
    frame: pd.DataFrame, level: float | None = None, intervals: Mapping[Any, Any] | None = None
) -> Table:
    """A row for each series of a table from `fit_many`, with standard errors; or of an analysis,
    with the confidence `intervals` at this level."""
    measures = [
        name for name in ("log_rate", "lag_time", "auc") if "blank" in frame and name in frame
    ]
    parameters, judged = parameters_in(frame), level is not None and frame["verdict"].notna().any()
    parameters = [name for name in parameters if name != "t_inflection" or not measures]
    advice = [name for name in ("msy", "depletion") if name in frame and name not in parameters]
    rows = []
    for row in frame.to_dict("records"):
        cells = [str(row["series"]), *(cell(row[name], 3, trim=False) for name in measures)]
        ends = (intervals or {}).get(row["series"], {})
        cells += [_estimate(row[name], row[f"{name}_se"], ends.get(name)) for name in parameters]
        cells += [cell(row[name], 3) for name in advice]
        words = str(row.get("findings") if pd.notna(row.get("findings")) else "").split()
        words = [row["status"]] * (row["status"] != "ok") + words
        words = ["blank"] * (bool(measures) and row["blank"]) + words
        cells += _limit(row) if judged else [cell(row.get("r_squared", row.get("r2")))]
        rows.append([*cells, ", ".join(map(terms.state, dict.fromkeys(words)))])
    limits = ["limit", "median", f"{percent(level or 0)} range"] if judged else ["R²"]
    caption = "Estimates ± standard errors, which hold if the model is right."
    note = ""
    if intervals is not None:
        caption = "The estimates, which hold if the model is right."
        note = f"In brackets, {percent(level or 0)} confidence intervals"
        note += ", which allow for correlated errors where those are likely" * bool(judged) + "."
    if judged:
        caption += " The limit's range is a prediction interval, and allows for other shapes."
    named = map(quantity_cell, (*measures, *parameters, *advice))
    return Table(["series", *named, *limits, "findings"], rows, caption, note)


def _estimate(value: Any, error: float, ends: tuple[Any, Any] | None) -> Numeric:
    """A table's cell for an estimate, with its interval if given, and otherwise its standard
    error."""
    if pd.isna(value):
        return cell(value)
    is_date = isinstance(value, pd.Timestamp)
    text = cell(value) if is_date else numbers.rounded_to(value, error)
    if ends is None and error == math.inf:
        return Numeric(f"{text} ± ∞")
    if ends is None or ends[0] == ends[1]:
        return Numeric(text if is_date else numbers.with_error(value, error))
    low, high = (cell(end) if is_date else numbers.interval_end(end, value, error) for end in ends)
    return Numeric(f"{text} ({low} to {high})")


def _limit(row: Mapping[Any, Any]) -> list[str]:
    if pd.isna(row["verdict"]) or row["verdict"] == "none":
        return ["none" if row["verdict"] == "none" else "", *[Numeric(numbers.MISSING)] * 2]
    low, median, high = in_step(row["limit_low"], row["limit_median"], row["limit_high"])
    return [row["verdict"], Numeric(median), Numeric(f"{low} to {high}")]


def thinned(times: Any, most: int) -> Any:
    """At most so many, evenly spaced, and always with the last."""
    return times[::-1][:: math.ceil(len(times) / most)][::-1]


def forecast_table(
    frame: pd.DataFrame,
    inner: pd.DataFrame | None,
    time_name: str | None,
    level: float,
    most: int,
    own: str | None,
) -> Table:
    """`inner` is the forecast's middle half, and `own` heads a column for the model's curve."""
    shown = frame["t"].isin(thinned(frame["t"].unique(), most))
    frames = [frame] if inner is None else [inner, frame]
    rows = []
    for ranges in zip(*(each[shown].to_dict("records") for each in frames), strict=True):
        row = ranges[-1]
        width = ranges[0]["high"] - ranges[0]["low"] or row["high"] - row["low"]
        spread = min(width, abs(row["value"]) or math.inf) / (4 if inner is None else 1)
        cells = [time_text(row["t"]), numbers.rounded_to(row["value"], spread)]
        cells += [
            " to ".join(numbers.rounded_to(each[end], spread) for end in ("low", "high"))
            for each in ranges
        ]
        cells += [numbers.rounded_to(row["fit"], spread)] * bool(own)
        rows.append([*([row["state"]] if "state" in row else []), *map(Numeric, cells)])
    middle = (
        ["forecast"] if inner is None else ["median", f"{percent(MIDDLE_HALF)} prediction interval"]
    )
    header = [*["state"] * ("state" in frame), time_name or "t", *middle]
    header += [f"{percent(level)} prediction interval", *filter(None, [own])]
    return Table(header, rows, "Forecast of a new observation.")


def counts_sentence(frame: pd.DataFrame, time_unit: str | None = None) -> str:
    """How many series there are, by status and by verdict."""

    def tally(column: str) -> str:
        counts = Counter(frame[column].dropna()).most_common()
        return ", ".join(f"{n:,} {terms.state(word)}" for word, n in counts)

    told = f"{counted(len(frame), 'series', 'series')}: {tally('status')}."
    told += f" Limits: {tally('verdict')}." if "verdict" in frame and tally("verdict") else ""
    stated = frame.attrs.get("time_unit") or time_unit
    units = set(frame["time_unit"].dropna()) if "time_unit" in frame else {stated} if stated else ()
    return told + (f" Rates are per {' or per '.join(sorted(units))}." if units else "")


def comparison_blocks(frame: pd.DataFrame) -> list[Block]:
    def fixed(value: float, places: int) -> Numeric:
        return Numeric(f"{value:.{places}f}") if math.isfinite(value) else cell(value)

    rows = [
        [
            model_title(row["model"]),
            fixed(row["aicc"], 1),
            fixed(row["weight"], 3),
            cell(row["rss"], trim=False),
            cell(row["backtest_error"], 3, trim=False),
        ]
        for row in frame.to_dict("records")
    ]
    notes = [(model_title(model), note) for model, note in frame[["model", "note"]].values if note]
    header = [terms.column(name) for name in ("model", "aicc", "weight", "rss", "backtest_error")]
    key = _COMPARISON_KEY + _BACKTEST_KEY
    if frame["backtest_error"].isna().all():
        header, rows, key = header[:-1], [row[:-1] for row in rows], _COMPARISON_KEY
    table = Table(header, rows, "The models compared.", key)
    return [table, Points(notes)] if notes else [table]


def sensitivity_table(
    frame: pd.DataFrame, hidden: set[str], readings: int, timed: bool
) -> Table | None:
    """Every change of a parameter, and the readings whose loss matters most. None if every result
    that they could change is `hidden`. `timed` says whether some parameter is a time."""
    answers = [name for name in frame.columns if f"{name}_change" in frame and name not in hidden]
    if not answers:
        return None
    left_out = frame[frame["kind"] == "reading"]
    largest = left_out[f"{answers[0]}_change"].abs().nlargest(readings).index
    rows = []
    shown = pd.concat([frame[frame["kind"] != "reading"], left_out.loc[largest]])
    for row in shown.to_dict("records"):
        moved, _, share = row["change"].rpartition(" ")
        change = f"{terms.label(moved)} {share.replace('-', '−')}"
        cells = (
            cell(row[name], 5 if name == "t_inflection" else 4, trim=False) for name in answers
        )
        rows.append([change if row["kind"] == "parameter" else row["change"], *cells])
    when = time_text(frame.attrs["t"])
    header = [
        f"{name.partition('_')[2] or 'fit'} at {when}"
        if name.startswith("forecast")
        else quantity_cell(name)
        for name in answers
    ]
    caption = "Sensitivity. Each parameter is moved with the others fixed"
    caption += "; a time moves by 10% of the data's span" * timed
    caption += ". The last rows leave out the observations that matter most, and refit."
    return Table(["change", *header], rows, caption)
