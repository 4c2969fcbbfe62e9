"""Sources that come as typed columns: DataFrames and Parquet files."""

import io
from typing import Any

import pandas as pd

from verhulst.common.errors import InputError
from verhulst.reading.context import Context
from verhulst.reading.formats.source import check_unpacked, damaged


def as_frame(source: Any) -> pd.DataFrame:
    """A pandas or Polars table, a Series or a dict of columns, as a pandas DataFrame."""
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, pd.Series):
        return source.to_frame("value" if source.name is None else source.name)
    if hasattr(source, "get_columns"):
        return pd.DataFrame({column.name: column.to_numpy() for column in source.get_columns()})
    if isinstance(source, dict):
        try:
            return pd.DataFrame(source)
        except ValueError as error:
            raise InputError(f"The columns do not make a table: {error}.") from None
    raise InputError(f"Pass a path, an open file or a DataFrame, not {type(source).__name__}.")


def is_parquet(content: bytes) -> bool:
    """Whether `content` starts as a Parquet file does."""
    return content.startswith(b"PAR1")


def read_parquet(content: bytes, context: Context) -> pd.DataFrame:
    """The table in a Parquet file, if it is within the limits."""
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise context.error("reading Parquet needs pyarrow: pip install pyarrow") from None
    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        facts = file.metadata
        context.check_cells(facts.num_rows * facts.num_columns)
        groups = map(facts.row_group, range(facts.num_row_groups))
        check_unpacked(sum(group.total_byte_size for group in groups), context)
        return pd.DataFrame(file.read().to_pandas())
    except InputError:
        raise
    except (ArrowException, OSError, ValueError, KeyError, TypeError):
        raise damaged(context) from None
