"""Results as data for other programs: JSON, CSV and workbooks."""

import io
import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from verhulst.analysis.batch import BatchAnalysis
from verhulst.analysis.series import SeriesAnalysis
from verhulst.analysis.table import Failure, intervals_of
from verhulst.common.errors import Spelling, as_argument
from verhulst.common.files import PathLike, check_sheet, replacing
from verhulst.common.text import inert, printable
from verhulst.diagnostics.finding import message_of
from verhulst.fitting.data.dataset import MOST_TIMES
from verhulst.plates.analysis import PlateAnalysis
from verhulst.reporting.tables import parameters_in
from verhulst.reporting.verdict import MIDDLE_HALF
from verhulst.selection.accuracy import accuracy
from verhulst.uncertainty.correlation import correlation_in

FORMAT = 1
_FIRST_SHEET_YEAR = 1900


def as_json(results: list[dict[Any, Any]], **more: Any) -> str:
    """Strict JSON: what is infinite or missing is null, and dates are ISO 8601."""
    return json.dumps(
        _plain({"format": FORMAT, "results": results, **more}), indent=2, allow_nan=False
    )


def empty_record(name: Any, model: str, status: str) -> dict[str, Any]:
    """Every result has these fields, whatever became of its series."""
    return {
        "series": str(name),
        "labels": {},
        "model": model,
        "status": status,
        "message": None,
        "time_unit": None,
        "params": {},
        "stderr": {},
        "derived": {},
        "intervals": {},
        "correlated_intervals": None,
        "rss": None,
        "residual_se": None,
        "r2": None,
        "rmse": None,
        "mape": None,
        "limit": None,
        "findings": [],
        "forecast": [],
        "time_to": None,
        "at": [],
        "inverse": [],
    }


def record(
    name: Any,
    analysis: SeriesAnalysis,
    time_unit: str | None = None,
    spelling: Spelling = as_argument,
    intervals: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """One series' result. `intervals` are its parameters', if its batch has found them."""
    intervals = intervals or intervals_of({name: analysis})[name]
    is_widened = correlation_in(analysis.batch.fits).widened[analysis.row]
    fit, limit = analysis.fit, analysis.limit
    errors = accuracy(analysis.estimate)
    return empty_record(name, fit.model, fit.status) | {
        "time_unit": fit.time_unit or time_unit or analysis.estimate.problem.timeline.time_unit,
        "params": fit.params if analysis.has_estimates else dict.fromkeys(fit.params),
        "stderr": fit.stderr,
        "derived": fit.derived,
        "intervals": intervals,
        "correlated_intervals": intervals if is_widened else None,
        "rss": fit.rss,
        "residual_se": fit.residual_se,
        "r2": fit.r2,
        "rmse": errors.rmse,
        "mape": errors.mape,
        "limit": limit
        and asdict(limit) | {"level": analysis.level, "middle_half": limit.interval(MIDDLE_HALF)},
        "findings": [
            {"code": each.code, "message": message_of(each, spelling)} for each in analysis.findings
        ],
        "forecast": [] if analysis.until is None else analysis.forecast().to_dict("records"),
        "time_to": _arrival(analysis),
        **{name: each.to_dict("records") for name, each in analysis.read_off.items()},
    }


def _arrival(analysis: SeriesAnalysis) -> dict[str, Any] | None:
    goal = analysis.options.time_to
    if goal is None:
        return None
    times = analysis.time_to(goal)._asdict()
    return {"level": goal, **times, "passed": analysis.has_reached(goal)}


def assumed_record(name: Any, analysis: SeriesAnalysis) -> dict[str, Any]:
    """For the linearized logistic, whose assumed K allows no errors, limit or intervals."""
    found = record(name, analysis)
    later = [row | {"value": row["fit"], "low": None, "high": None} for row in found["forecast"]]
    unknown = dict.fromkeys(found["stderr"])
    return found | {
        "message": "K is assumed.",
        "stderr": unknown,
        "intervals": {},
        "correlated_intervals": None,
        "limit": None,
        "findings": [],
        "forecast": later,
    }


def records(result: BatchAnalysis, spelling: Spelling) -> list[dict[str, Any]]:
    found = []
    pairs = zip(result.labels.to_dict("records"), result.outcomes.items(), strict=True)
    for labels, (name, outcome) in pairs:
        if isinstance(outcome, Failure):
            each = empty_record(name, result.model.name, outcome.status)
            each["message"] = outcome.message
        else:
            each = record(
                name, outcome, result.about.get("time_unit"), spelling, result.intervals[name]
            )
        each["labels"] = {key: value for key, value in labels.items() if key != "series"}
        if isinstance(result, PlateAnalysis):
            each["well"] = {"blank": name in result.blanks, **result.measures[name]._asdict()}
        found.append(each)
    return found


def frame_records(frame: pd.DataFrame, model: str) -> list[dict[str, Any]]:
    """For a table from `fit_many`, which has no limit and no findings."""
    names, columns = parameters_in(frame), list(frame.columns)
    labels = columns[1 : columns.index(names[0])]
    derived = columns[columns.index(f"{names[-1]}_se") + 1 : columns.index("rss")]
    return [
        empty_record(row["series"], model, row["status"])
        | {
            "labels": {name: row[name] for name in labels},
            "time_unit": frame.attrs.get("time_unit"),
            "params": {name: row[name] for name in names},
            "stderr": {name: row[f"{name}_se"] for name in names},
            "derived": {name: row[name] for name in derived},
            "rss": row["rss"],
            "r2": row.get("r_squared", row.get("r2")),
        }
        for row in frame.to_dict("records")
    ]


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")


def rows_of_results(tidy: pd.DataFrame, until: Any) -> int:
    """About how many rows the longest sheet will have: one a series, or one a forecast time."""
    t = tidy["t"].groupby(tidy["series"], sort=False)
    if until is None:
        return t.ngroups
    gaps = t.diff()
    steps = gaps[gaps > gaps * 0].groupby(tidy["series"], sort=False).median()
    ahead = ((until - t.max()) / steps).clip(lower=1)
    return int(np.ceil(ahead / np.ceil(ahead / MOST_TIMES)).sum())


def write_sheets(path: PathLike, sheets: dict[str, pd.DataFrame]) -> None:
    """A workbook of all the tables, or a CSV file of the first. Text is never a formula."""
    check_sheet(path, max(map(len, sheets.values())))
    with replacing(path) as scratch:
        if str(path).lower().endswith(".csv"):
            frame = _with_text(next(iter(sheets.values())), inert)
            # Excel reads UTF-8 only if it is marked, and other programs need no mark on ASCII.
            text = frame.to_csv(index=False, lineterminator="\n")
            scratch.write_text(text, encoding="ascii" if text.isascii() else "utf-8-sig")
            return
        # Made in memory, so that a full disk fails in one place.
        content = io.BytesIO()
        options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
        with pd.ExcelWriter(
            content, engine="xlsxwriter", engine_kwargs={"options": options}
        ) as book:
            for name, frame in sheets.items():
                sheet = book.book.add_worksheet(name)
                # xlsxwriter would still take "{=...}" for an array formula.
                sheet.add_write_handler(str, _write_string)
                _with_text(_with_early_dates(frame), printable).to_excel(
                    book, sheet_name=name, index=False, freeze_panes=(1, 1)
                )
        scratch.write_bytes(content.getvalue())


def _with_early_dates(frame: pd.DataFrame) -> pd.DataFrame:
    """Dates before the start of a spreadsheet's calendar as text."""

    def shown(cell: Any) -> Any:
        is_early = isinstance(cell, pd.Timestamp) and cell.year < _FIRST_SHEET_YEAR
        return str(cell.round("s")).removesuffix(" 00:00:00") if is_early else cell

    return pd.DataFrame({n: c.map(shown) if c.dtype.kind in "MO" else c for n, c in frame.items()})


def _write_string(sheet: Any, row: int, column: int, text: str, *style: Any) -> Any:
    return sheet.write_string(row, column, text, *style) if text else None


def _with_text(frame: pd.DataFrame, guard: Any) -> pd.DataFrame:
    frame = frame.copy()
    for name in frame.columns:
        if frame[name].dtype.kind not in "fiubM":
            frame[name] = (
                frame[name].astype(object).map(lambda v: guard(v) if isinstance(v, str) else v)
            )
    return frame.rename(columns=lambda name: guard(str(name)))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, pd.Timestamp):
        return value.round("s").isoformat()
    value = value.item() if isinstance(value, np.generic) else value
    return None if pd.isna(value) or value in (math.inf, -math.inf) else value
