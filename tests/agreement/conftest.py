import numpy as np
import pandas as pd
import pytest


def _merged(table, _):
    sites = pd.DataFrame({"series": table["series"].unique(), "site": "north"})
    return _bare(table.merge(sites, on="series"))


def _concatenated(table, _):
    return _bare(pd.concat([rows for _, rows in table.groupby("series", sort=False)]))


def _through_pandas(table, folder):
    table.to_csv(folder / "kept.csv", index=False)
    return pd.read_csv(folder / "kept.csv")


def _through_the_reader(table, folder, index=False):
    import verhulst as vh

    table.to_csv(folder / "kept.csv", index=index)
    return vh.read(folder / "kept.csv")


def _as_floats(table, _):
    numeric = table.select_dtypes(["number", "bool"]).columns
    return _bare(table.astype(dict.fromkeys(numeric, np.float64)))


def _in_dask(table, _):
    from dask import dataframe

    return dataframe.from_pandas(_bare(table.copy()), npartitions=3)


def _in_polars(table, _):
    import polars

    return polars.from_pandas(table)


def _bare(table):
    table.attrs = {}
    return table


_HANDLINGS = {
    "merge": _merged,
    "concat": _concatenated,
    "read_csv": _through_pandas,
    "read": _through_the_reader,
    "read with an index": lambda table, folder: _through_the_reader(table, folder, True),
    "floats": _as_floats,
    "dask": _in_dask,
    "polars": _in_polars,
}


@pytest.fixture(params=_HANDLINGS)
def handled(request, tmp_path):
    """A function that does to a table one of the things that users do between reading and
    fitting."""
    return lambda table: _HANDLINGS[request.param](table, tmp_path)
