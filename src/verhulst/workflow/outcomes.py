"""Finished results, each of which can be put in every form that a front end offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from verhulst.analysis.analysis import Analysis
from verhulst.analysis.many import Analyses, Readings
from verhulst.common.errors import InputError, unknown
from verhulst.common.files import PathLike
from verhulst.plates.plate import Plate
from verhulst.reading.tidy.table import TidyTable
from verhulst.reporting import records, summary
from verhulst.reporting.batches import overview
from verhulst.reporting.document import Document
from verhulst.reporting.voice import Voice

_MOST_ROWS = 1000  # of estimates, in a summary


@dataclass(frozen=True, eq=False)
class Outcome(ABC):
    tables: Sequence[TidyTable]  # one for each file
    voice: Voice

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
        from verhulst import plot
        from verhulst.plot.canvas import off_screen

        name, *arguments = self._figure(heat_map)
        with off_screen():
            return getattr(plot, name)(*arguments)

    def write_figure(self, path: PathLike, heat_map: str | None = None) -> None:
        from verhulst.plot.canvas import save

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
        from verhulst.reporting.methods import Origin
        from verhulst.reporting.report import write_report

        sums = tuple((table.source, table.checksum or "") for table in self.tables)
        write_report(self._reported(), path, self.voice, Origin(command, sums + more_sums))

    def _figure(self, heat_map: str | None) -> tuple[Any, ...]:
        raise InputError("This result has no figure.")

    def _reported(self) -> Any:
        raise InputError("This result has no report.")


@dataclass(frozen=True, eq=False)
class Analysed(Outcome):
    """One series, many, or a plate."""

    result: Analyses

    @property
    def alone(self) -> Analysis | None:
        """The analysis, if there is just one series."""
        return next(iter(self.result.values()), None) if len(self.result._outcomes) == 1 else None

    @property
    def readings(self) -> Mapping[Any, Readings]:
        """Of each series, as they were fitted."""
        return self.result._readings

    @property
    def labels(self) -> pd.DataFrame:
        return self.result._labels

    @property
    def products(self) -> tuple[str, ...]:
        has_conditions = self.alone is None and self.conditions is not None
        tables = ("table", "conditions") if has_conditions else ("table",)
        return ("report", *tables, "figure") if self.any_fitted else tables

    @cached_property
    def conditions(self) -> pd.DataFrame | None:
        result = self.result
        return result.conditions() if isinstance(result, Plate) and result._has_conditions else None

    @property
    def any_fitted(self) -> bool:
        return bool(self.result)

    def document(self) -> Document:
        if self.alone is None:
            return overview.summarise_many(self.result)
        if isinstance(self.result, Plate):
            return overview.summarise_well(self.result, self.voice)
        return summary.summarise_analysis(self.alone, self.voice)

    def json(self) -> str:
        more = {} if self.conditions is None else {"conditions": self.conditions.to_dict("records")}
        return records.as_json(records.records(self.result, self.voice.spelling), **more)

    def sheets(self) -> dict[str, pd.DataFrame]:
        more = {} if self.conditions is None else {"conditions": self.conditions}
        return {"results": self.result.table, **more}

    def forecasts(self) -> pd.DataFrame | None:
        if self.result._request.until is None or not self.result:
            return None
        frames = {name: analysis.forecast() for name, analysis in self.result.items()}
        table: pd.DataFrame = pd.concat(frames, names=["series", None]).reset_index(level=0)
        return table

    def _figure(self, heat_map: str | None) -> tuple[Any, ...]:
        if heat_map:
            return "heat_map", self.result, heat_map
        if self.alone is not None:
            return "overview", self.alone
        return "plate" if isinstance(self.result, Plate) else "series_grid", self.result

    def _reported(self) -> Any:
        return self.result if self.alone is None or isinstance(self.result, Plate) else self.alone


@dataclass(frozen=True, eq=False)
class Estimated(Outcome):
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
class Linearized(Outcome):
    """The classroom's straight-line fit, whose K is assumed."""

    name: str
    analysis: Analysis

    @property
    def products(self) -> tuple[str, ...]:
        return ("figure",)

    def document(self) -> Document:
        return summary.summarise_assumed(self.analysis, self.voice)

    def json(self) -> str:
        return records.as_json([records.assumed_record(self.name, self.analysis)])

    def _figure(self, heat_map: str | None) -> tuple[Any, ...]:
        return "overview", self.analysis


@dataclass(frozen=True, eq=False)
class Compared(Outcome):
    name: str
    frame: pd.DataFrame

    def document(self) -> Document:
        return overview.summarise_comparison(self.name, self.frame)

    def json(self) -> str:
        return records.as_json(self.frame.assign(series=self.name).to_dict("records"))
