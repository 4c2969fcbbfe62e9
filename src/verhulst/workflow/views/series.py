"""The chart of one series: its readings, the fit, the limit, and the forecast beside what came."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from verhulst.analysis.assessment import Assessment
from verhulst.analysis.many import Readings
from verhulst.common import numbers, terms
from verhulst.common.arrays import Floats
from verhulst.common.clock import time_text
from verhulst.reporting.verdict import MIDDLE_HALF, in_step, percent
from verhulst.workflow.views import marks
from verhulst.workflow.views.chart import Axis, Plain, band, chart, curve_times, line, places, rule

_TALLEST = 2.2  # times the highest reading: a limit above that would squash the data


def series_view(
    whole: Readings,
    series: str | None,
    omitted: list[str],
    used: Readings | None,
    assessment: Assessment | None,
    curve_only: bool = False,
) -> Plain:
    """`whole` has every reading, and `used` those that were fitted. `series` is the name, if the
    file has others. With no assessment the readings stand alone, and a curve whose K is
    assumed has no limit or forecast to go with it."""
    frame = marks.named(marks.readings_frame(whole), series)
    frame = marks.with_use(frame, used and marks.readings_frame(used), omitted)
    states = list(whole.y) if isinstance(whole.y, dict) else []
    layers: list[Plain] = []
    ahead: list[Plain] = []
    told = None
    if assessment and curve_only:
        layers += _curves(assessment, {}, states)
    elif assessment:
        frame = _with_fit(frame, assessment, states)
        layers += _limit(assessment, frame)
        if tables := _forecasts(assessment):
            layers += _fans(tables, assessment, states)
            ahead += _forecast_marks(*next(iter(tables.items())), states)
        layers += _curves(assessment, tables, states)
        told = None if states else _hindsight(assessment, frame[frame["use"] == "later"])
    if (frame["use"] == "later").any() and used:
        layers.append(rule("guide", "", x=used.t.max()))
    y_name = " and ".join(map(str, (whole.y[each].name for each in states))) or str(whole.y.name)
    shown = [*marks.marks_of(frame, states), *ahead]
    axis: Axis = "date" if frame["t"].dtype.kind == "M" else "plain"
    axis = "dose" if assessment and assessment.estimate.model.in_dose else axis
    drawn = chart(str(whole.t.name or "t"), y_name, layers, shown, axis)
    return {
        "chart": drawn,
        "cuts": [] if axis == "dose" else marks.cuts_of(frame),
        "hindsight": told,
    }


def _predicted(assessment: Assessment, t: Any, states: list[str]) -> dict[str, Floats]:
    """The model's values for each state that was observed, or for the series under ""."""
    values = np.asarray(assessment.fit.predict(t), dtype=float)
    if values.ndim == 1:
        return {states[0] if states else "": values}
    every = dict(zip(assessment.estimate.model.states, values.T, strict=True))
    return {state: every[state] for state in states or every}


def _with_fit(frame: pd.DataFrame, assessment: Assessment, states: list[str]) -> pd.DataFrame:
    estimate = assessment.estimate
    if not assessment.grows:
        return frame
    fit = np.full(len(frame), np.nan)
    known = (frame["use"] == "used").to_numpy()
    for state, values in _predicted(assessment, frame["t"][known], states).items():
        fit[known] = np.where(frame["state"][known] == state, values, fit[known])
    use = frame["use"].copy()
    if estimate.problem.explains == "the series" and not states:
        use[frame["row"].isin(estimate.data.rows[assessment.outliers.which])] = "outlier"
        if assessment.request.drop_outliers:
            use[known & ~frame["row"].isin(estimate.data.rows)] = "dropped"
    return frame.assign(fit=fit, use=use)


def _curves(
    assessment: Assessment, tables: dict[float, pd.DataFrame], states: list[str]
) -> Iterator[Plain]:
    if not assessment.grows:
        return
    estimate = assessment.estimate
    timeline, label = estimate.problem.timeline, f"{terms.model(assessment.fit.model)} fit"
    has_steps = estimate.model.kind == "map" and not estimate.options.pairs
    t = timeline.clock.times(curve_times(timeline.t, estimate.model.in_dose, not has_steps))
    for state, values in _predicted(assessment, t, states).items():
        colour = states.index(state) if state in states else None
        yield line("fit", state or label, t, values, colour)
        if tables and assessment.forecaster:
            table = next(iter(tables.values()))
            later = [t[-1], *table["t"]], [values[-1], *table["fit"]]
            yield line("ahead", "", *later)


def _limit(assessment: Assessment, frame: pd.DataFrame) -> Iterator[Plain]:
    """Its median, where the verdict gives one."""
    limit, estimate = assessment.limit, assessment.estimate
    if not limit or limit.verdict in ("none", "open") or estimate.options.increments:
        return
    course = assessment.description.course
    low, median, high = (
        float(estimate.data.scale.shown(x)) for x in (limit.low, limit.median, limit.high)
    )
    if not course.turned and abs(median) < _TALLEST * frame["y"].abs().max():
        thing = "floor" if course.falling else "limit"
        doubt = " not determined; median" * (limit.verdict != "determined")
        yield rule("limit", f"{thing}{doubt} {in_step(low, median, high)[1]}", y=median)


def _forecasts(assessment: Assessment) -> dict[float, pd.DataFrame]:
    """By confidence level, the wider first. One that supposes the model is drawn only if asked."""
    if assessment.until is None and not (assessment.forecaster and assessment.grows):
        return {}
    level = assessment.request.level
    inner = [MIDDLE_HALF] if assessment.forecaster and level > MIDDLE_HALF else []
    return {each: assessment.forecast(level=each) for each in (level, *inner)}


def _by_state(table: pd.DataFrame, states: list[str]) -> Iterator[tuple[Any, pd.DataFrame]]:
    """Each observed state's rows, after its colour."""
    if "state" not in table:
        yield None, table
    for colour, state in enumerate(states if "state" in table else ()):
        yield colour, table[table["state"] == state]


def _fans(
    tables: dict[float, pd.DataFrame], assessment: Assessment, states: list[str]
) -> Iterator[Plain]:
    for level, table in tables.items():
        is_outer = level == assessment.request.level
        label = f"{percent(level)} prediction interval"
        for colour, rows in _by_state(table, states):
            ends = rows["t"], rows["low"], rows["high"]
            yield band("outer" if is_outer else "inner", "" if colour else label, *ends, colour)
    for colour, rows in _by_state(next(iter(tables.values())), states):
        yield line("forecast", "" if colour else "forecast", rows["t"], rows["value"], colour)


def _forecast_marks(level: float, table: pd.DataFrame, states: list[str]) -> Iterator[Plain]:
    for _, rows in _by_state(table, states):
        spots = zip(places(rows["t"]), places(rows["value"]), rows.to_dict("records"), strict=True)
        for x, y, row in spots:
            text = f"{time_text(row['t'])}: forecast {_with_interval(row, level)}"
            yield {"x": x, "y": y, "use": "forecast", "text": text}


def _with_interval(row: Any, level: float) -> str:
    low, value, high = in_step(row["low"], row["value"], row["high"])
    return f"{value} ({percent(level)} prediction interval {low} to {high})"


def _hindsight(assessment: Assessment, later: pd.DataFrame) -> str | None:
    """How the forecast from a series that was cut short fared."""
    later = later[later["side"] == 0]  # a bound does not say where the value lay
    if later.empty or assessment.until is None:
        return None
    table, level = assessment.forecast(later["t"]), assessment.request.level
    if len(table) != len(later):
        return None
    y, last = later["y"].to_numpy(), table.iloc[-1]
    held = int(((table["low"] <= y) & (y <= table["high"])).sum())
    return (
        f"For {time_text(later['t'].iloc[-1])} the forecast would have been "
        f"{_with_interval(last, level)}, and the observation was {numbers.number(y[-1])}. The "
        f"interval held {held:,} of the {len(later):,} later observation{'s' * (len(later) > 1)}."
    )
