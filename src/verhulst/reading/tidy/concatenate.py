"""Several files as one table."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.errors import InputError
from verhulst.reading.tidy.table import TidyTable


def concatenate(tables: Sequence[TidyTable]) -> TidyTable:
    """All the series of `tables`, each with its file's name before its own."""
    if len(tables) == 1:
        return tables[0]
    if len({(table.rows["t"].dtype.kind, table.is_plate) for table in tables}) > 1:
        kinds = "dates and numbers, or plates and other tables"
        raise InputError(f"These files differ in kind: {kinds}. Fit them apart.")
    stems = [Path(table.source).stem for table in tables]
    files = stems if len(set(stems)) == len(stems) else [table.source for table in tables]
    if len(set(files)) < len(files):
        raise InputError("A file is named twice. Name each once.")
    parts = {
        file: table.renamed([f"{file}/{name}" for name in table.names])
        for file, table in zip(files, tables, strict=True)
    }
    labels = pd.concat(
        part.labels.rename(columns={"file": "file_label"}).assign(file=file)
        for file, part in parts.items()
    )
    rows = pd.concat((part.rows for part in parts.values()), ignore_index=True)
    rows["series"] = pd.Categorical(rows["series"], labels.index)
    if "censored" in rows:
        rows["censored"] = rows["censored"].fillna(0).astype(np.int8)
    shared = {key: {getattr(each, key) for each in tables} for key in ("value_name", "time_unit")}
    agreed: dict[str, Any] = {key: x.pop() if len(x) == 1 else None for key, x in shared.items()}
    agreed["blanks"] = tuple(name for part in parts.values() for name in part.blanks)
    agreed["marks_blanks"] = any(table.marks_blanks for table in tables)
    agreed["keeps_bounds"] = any(table.keeps_bounds for table in tables)
    agreed["changes_made"] = tuple(dict.fromkeys(s for table in tables for s in table.changes_made))
    return replace(tables[0], rows=rows, labels=labels, source=f"{len(tables)} files", **agreed)
