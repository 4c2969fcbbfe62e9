"""Finished results, each of which can be put in every form that a front end offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from verhulst.analysis.analysis import Analysis
from verhulst.analysis.batch import BatchAnalysis
from verhulst.analysis.many import Analyses
from verhulst.analysis.series import SeriesAnalysis
from verhulst.common.errors import InputError, unknown
from verhulst.common.files import PathLike
from verhulst.fitting.data.table import Readings
from verhulst.plates.analysis import PlateAnalysis
from verhulst.reading.tidy.table import TidyTable
from verhulst.reporting import reading_off, records, summary
from verhulst.reporting.batches import overview
from verhulst.reporting.document import Document
from verhulst.reporting.presenters.families import presenter_of
from verhulst.reporting.voice import Voice
from verhulst.workflow.views.series import Exclusions, SeriesView

_MOST_ROWS = 1000  # of estimates, in a summary


@dataclass(frozen=True, eq=False)
class Outcome(ABC):
    tables: Sequence[TidyTable]  # one for each file
    voice: Voice
    log_scale: bool = field(default=False, kw_only=True)  # for the values in one series' figure

    @abstractmethod
    def document(self) -> Document:
        """The short account."""

    @abstractmethod
    def json(self) -> str: ...

    @property
    def any_fitted(self) -> bool:
        return True

    @property
    def products(self) -> tuple[str, ...]:
        """What can be written of it."""
        return "report", "table", "figure"

    def sheets(self) -> dict[str, pd.DataFrame]:
        """Tables by name, the main one first."""
        raise InputError("This result has no table to write.")

    def forecasts(self) -> pd.DataFrame | None:
        return None

    def draw(self, heat_map: str | None = None) -> Any:
        """The axes of its main figure, which is off the screen."""
        from verhulst.figures.canvas import off_screen

        with off_screen():
            return self._draw(heat_map)

    def write_figure(self, path: PathLike, heat_map: str | None = None) -> None:
        from verhulst.figures.canvas import save

        save(self.draw(heat_map), path)

    def write_table(self, path: PathLike, sheet: str | None = None) -> None:
        """All that the format can hold, or else the one table that is named."""
        ending = Path(path).suffix.lower()
        if ending == ".json":
            records.write_text(path, self.json())
            return
        sheets = self.sheets()
        if sheet and sheet not in sheets:
            raise unknown("table", sheet, sheets)
        forecasts = self.forecasts() if ending == ".xlsx" and not sheet else None
        more = {} if forecasts is None else {"forecast": forecasts}
        records.write_sheets(path, {sheet: sheets[sheet]} if sheet else sheets | more)

    def write_report(self, path: PathLike, command: str, *more_sums: tuple[str, str]) -> None:
        """`command` and the files' checksums let a reader make it again."""
        from verhulst.reporting.procedure import Origin
        from verhulst.reporting.report import write_report

        sums = tuple((table.source, table.checksum or "") for table in self.tables)
        changes = tuple(dict.fromkeys(each for table in self.tables for each in table.changes_made))
        write_report(self._reported(), path, self.voice, Origin(command, sums + more_sums, changes))

    def _draw(self, heat_map: str | None) -> Any:
        raise InputError("This result has no figure.")

    def _reported(self) -> Any:
        raise InputError("This result has no report.")


@dataclass(frozen=True, eq=False)
class AnalysisOutcome(Outcome):
    """The analysis of one series, of many, or of a plate."""

    batch: BatchAnalysis
    excluded: Callable[[], Exclusions | None]  # of a lone series

    @property
    def alone(self) -> SeriesAnalysis | None:
        """The analysis, if there is just one series."""
        return (
            next(iter(self.batch.fitted.values()), None) if len(self.batch.outcomes) == 1 else None
        )

    @property
    def view(self) -> SeriesView:
        """The lone series as a chart shows it."""
        (readings,), batch = (self.batch.readings[name] for name in self.batch.outcomes), self.batch
        is_net = isinstance(batch, PlateAnalysis) and batch.options.blank != "none"
        presenter = presenter_of(self.alone) if self.alone else None
        return SeriesView(readings, presenter, self.excluded(), self.tables[0].time_unit, is_net)

    @property
    def products(self) -> tuple[str, ...]:
        has_conditions = self.alone is None and self.conditions is not None
        tables = ("table", "conditions") if has_conditions else ("table",)
        return ("report", *tables, "figure") if self.any_fitted else tables

    @property
    def conditions(self) -> pd.DataFrame | None:
        return self.batch.conditions if isinstance(self.batch, PlateAnalysis) else None

    @property
    def any_fitted(self) -> bool:
        return bool(self.batch.fitted)

    def document(self) -> Document:
        if self.alone is None:
            return overview.summarise_many(self.batch)
        if isinstance(self.batch, PlateAnalysis):
            return overview.summarise_well(self.batch, self.voice)
        return summary.summarise_analysis(self.alone, self.voice)

    def json(self) -> str:
        more = {} if self.conditions is None else {"conditions": self.conditions.to_dict("records")}
        return records.as_json(records.records(self.batch, self.voice.spelling), **more)

    def sheets(self) -> dict[str, pd.DataFrame]:
        more = {} if self.conditions is None else {"conditions": self.conditions}
        return {"results": self.batch.with_intervals(), **more, **reading_off.sheets(self.batch)}

    def forecasts(self) -> pd.DataFrame | None:
        if self.batch.options.until is None or not self.any_fitted:
            return None
        frames = {name: analysis.forecast() for name, analysis in self.batch.fitted.items()}
        table: pd.DataFrame = pd.concat(frames, names=["series", None]).reset_index(level=0)
        return table

    def _draw(self, heat_map: str | None) -> Any:
        if self.alone is not None and not heat_map:
            return self.view.draw(self.log_scale)
        from verhulst import plot

        result = Analyses(self.batch)
        if heat_map:
            return plot.heat_map(result, heat_map)
        return (plot.plate if isinstance(self.batch, PlateAnalysis) else plot.series_grid)(result)

    def _reported(self) -> Any:
        if self.alone is None or isinstance(self.batch, PlateAnalysis):
            return Analyses(self.batch)
        return Analysis(self.alone)


@dataclass(frozen=True, eq=False)
class EstimatesOutcome(Outcome):
    """Estimates with no verdicts."""

    frame: pd.DataFrame
    model: str

    @property
    def any_fitted(self) -> bool:
        return bool(self.frame["rss"].notna().any())

    @property
    def products(self) -> tuple[str, ...]:
        return "report", "table"

    def document(self) -> Document:
        return overview.summarise_frame(self.frame, _MOST_ROWS)

    def json(self) -> str:
        return records.as_json(records.frame_records(self.frame, self.model))

    def sheets(self) -> dict[str, pd.DataFrame]:
        return {"results": self.frame}

    def _reported(self) -> Any:
        return self.frame


@dataclass(frozen=True, eq=False)
class LinearizedOutcome(Outcome):
    """The classroom's straight-line fit, whose K is assumed."""

    readings: Readings
    analysis: SeriesAnalysis
    excluded: Callable[[], Exclusions | None]

    @property
    def products(self) -> tuple[str, ...]:
        return ("figure",)

    def document(self) -> Document:
        return summary.summarise_assumed(self.analysis, self.voice)

    def json(self) -> str:
        return records.as_json([records.assumed_record(self.readings.name, self.analysis)])

    @property
    def view(self) -> SeriesView:
        """The series as a chart shows it. An assumed K has no limit or forecast to go with it."""
        presenter = presenter_of(self.analysis, with_verdict=False)
        return SeriesView(self.readings, presenter, self.excluded(), self.tables[0].time_unit)

    def _draw(self, heat_map: str | None) -> Any:
        return self.view.draw(self.log_scale)


@dataclass(frozen=True, eq=False)
class ComparisonOutcome(Outcome):
    name: str
    frame: pd.DataFrame

    def document(self) -> Document:
        return overview.summarise_comparison(self.name, self.frame)

    def json(self) -> str:
        return records.as_json(self.frame.assign(series=self.name).to_dict("records"))
