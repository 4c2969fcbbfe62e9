"""Every verb takes the one record of options, and any kind of table, or says why not."""

import numpy as np
import pandas as pd
import pytest
from dask import dataframe
from pandas.testing import assert_frame_equal

import verhulst as vh

T = np.arange(20.0)
Y = np.outer([1, 1.1, 1.5, 1.6], 1 / (1 + np.exp(-0.6 * (T - 9))))
Y += np.random.default_rng(0).normal(0, 0.01, Y.shape)
TABLE = pd.DataFrame({"series": np.repeat(list("pqrs"), T.size), "t": np.tile(T, 4)}).assign(
    value=Y.ravel(), strain=np.repeat(["a", "b"], 2 * T.size)
)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: vh.fit(T, Y[0], drop_outliers=True), "fit has no use for drop_outliers.*analyze"),
        (lambda: vh.fit_many(TABLE, until=30), "fit_many has no use for until"),
        (lambda: vh.compare(T, Y[0], level=0.9), "compare has no use for level"),
        (lambda: vh.analyze(T, Y[0], blank=0.1), "is for analyze_plate and fit_groups"),
        (lambda: vh.analyze_many(TABLE, control="a"), "takes each series by itself"),
        (lambda: vh.analyze_plate(TABLE, shared="r"), "fits each well by itself"),
        (lambda: vh.fit_groups(TABLE, by="strain", until=30), "fit_groups has no use for until"),
        (lambda: vh.analyze_many(TABLE, robst=True), "robust"),
    ],
)
def test_a_verb_says_why_it_refuses_an_option(call, reason):
    with pytest.raises(vh.InputError, match=reason):
        call()


def test_a_plate_and_groups_take_a_dask_table():
    lazy = dataframe.from_pandas(TABLE, npartitions=3)
    plates = (vh.analyze_plate(each, blank="none").conditions() for each in (lazy, TABLE))
    assert_frame_equal(*plates, check_dtype=False)
    groups = (vh.fit_groups(each, by="strain").contrasts for each in (lazy, TABLE))
    assert_frame_equal(*groups, check_dtype=False)


@pytest.mark.parametrize("chunks", [None, 2])
def test_an_xarray_is_fitted_whether_or_not_it_is_in_dask(chunks):
    array = pytest.importorskip("xarray").DataArray(Y, dims=("series", "t"))
    assert_frame_equal(vh.fit_many(T, array.chunk(chunks) if chunks else array), vh.fit_many(T, Y))
