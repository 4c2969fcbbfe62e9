import multiprocessing
import os
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest
from known import T, logistic, noisy, tidy
from pandas.testing import assert_frame_equal

import verhulst as vh
from verhulst.fitting.batch import fit_many as batches

Y = np.array([noisy(seed) for seed in range(900)])


def test_a_bad_series_gets_a_status_and_stops_no_other():
    rows = [
        Y[0],
        Y[0] * np.nan,
        np.where(T == 3, np.inf, Y[0]),
        T * 0 + 2,
        T * 0,
        np.exp(T / 9),
        Y[1],
    ]
    table = vh.fit_many(T, rows)
    assert table["status"].tolist() == [
        "ok",
        "too_few_points",
        "bad_values",
        "no_growth",
        "no_growth",
        "undetermined",
        "ok",
    ]
    assert table["r"].isna().tolist() == [False, True, True, True, True, False, False]
    assert vh.fit_many(T, [T - 1, T], errors="lognormal")["status"][0] == "bad_values"


def test_threads_layout_and_order_do_not_change_the_result():
    expected, order = vh.fit_many(T, Y, threads=1), np.random.default_rng(0).permutation(T.size)
    frozen = np.asfortranarray(Y)
    frozen.flags.writeable = False
    assert_frame_equal(vh.fit_many(T, frozen, threads=3), expected, check_exact=True)
    assert_frame_equal(vh.fit_many(T[order], Y[:, order]), expected, check_exact=True)
    assert_frame_equal(vh.fit_many(np.tile(T, (len(Y), 1)), Y), expected, check_exact=True)


def test_a_wide_frame_names_its_series():
    table = vh.fit_many(T, pd.DataFrame({"a": Y[0], "b": Y[1]}), sigma=T)
    assert table.set_index("series")["K"]["b"] == vh.fit(T, Y[1], sigma=T).params["K"]


@pytest.mark.parametrize("wrap", [pd.DataFrame, pl.from_pandas])
def test_a_ragged_tidy_table_keeps_its_labels(wrap):
    frame = tidy({"b": Y[0], "a": Y[1]}).assign(
        strain=lambda f: f["series"] * 2, r=1, row=range(80)
    )
    frame = frame.drop(range(70, 80)).sort_values("t", ascending=False, kind="stable")
    table = vh.fit_many(wrap(frame))
    assert table.iloc[:, :3].to_dict("list") == {
        "series": ["b", "a"],
        "strain": ["bb", "aa"],
        "r_label": [1, 1],
    }
    assert table["r"].tolist() == [
        vh.fit(T, Y[0]).params["r"],
        vh.fit(T[:30], Y[1, :30]).params["r"],
    ]


def test_dates_come_back_as_dates():
    dates = pd.date_range("2020-03-01", periods=T.size)
    table = vh.fit_many(tidy({"a": logistic(T, 9, 0.4, 18)}, dates))
    assert (table["t_inflection"][0], table.attrs["time_unit"]) == (dates[17], "day")


def test_other_kinds_of_model_give_the_same_table():
    table = vh.fit_many(T, [Y[0], Y[0] * np.nan], logistic, start=[90, 0.3, 15])
    assert table["status"].tolist() == ["ok", "too_few_points"]
    assert table["K"][0] == pytest.approx(vh.fit(T, Y[0]).params["K"])


def test_no_series_give_an_empty_table():
    assert vh.fit_many(T, Y[:0]).columns.tolist() == vh.fit_many(T, Y[:1]).columns.tolist()


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((T, Y.T), {}, "a row for each series"),
        ((pd.DataFrame({"t": T}),), {}, "no column series, value"),
        ((T, Y), {"fixed": {"Z": 1}}, "Unknown logistic parameter"),
        ((T, Y), {"model": "sir", "fixed": {"typo": 1}}, "Unknown sir parameter"),
        ((T, Y), {"model": "ricker", "baseline": True}, "does not apply"),
        ((T, Y), {"errors": "poisson", "sigma": 2}, "sigma does not apply"),
        ((T, Y), {"threads": 0}, "threads must be"),
        ((T, Y), {"executor": 4}, "executor must be"),
    ],
)
def test_bad_input(arguments, options, message):
    with pytest.raises(vh.InputError, match=message):
        vh.fit_many(*arguments, **options)


def test_executors():
    expected = vh.fit_many(T, Y)
    for pool in (
        ThreadPoolExecutor(2),
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")),
    ):
        with pool:
            assert_frame_equal(vh.fit_many(T, Y, executor=pool), expected, check_exact=True)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "scheduler_port": 0}
    with (
        distributed.LocalCluster(
            **settings, processes=True, dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.mark.slow
def test_a_dask_client_array_and_frame_equal_local_results(client):
    import dask.array
    import dask.dataframe

    expected = vh.fit_many(T, Y)
    assert_frame_equal(vh.fit_many(T, Y, executor=client), expected, check_exact=True)
    assert_frame_equal(
        vh.fit_many(T, dask.array.from_array(Y, chunks=(250, 15))), expected, check_exact=True
    )
    # Sorted by time, every series is spread over every partition.
    frame = tidy({f"s{i}": Y[i] for i in range(30)}, pd.date_range("2020-01-01", periods=T.size))
    frame = frame.assign(group=frame["series"].str[-1]).sort_values(
        "t", kind="stable", ignore_index=True
    )
    found = vh.fit_many(dask.dataframe.from_pandas(frame, npartitions=4), executor=client)
    assert_frame_equal(found, vh.fit_many(frame), check_exact=True, check_dtype=False)


def test_the_command_uses_a_scheduler(client, run, tmp_path):
    tidy({"a": Y[0], "b": Y[1]}).to_csv(tmp_path / "in.csv", index=False)
    remote = run("fit", tmp_path / "in.csv", "--json", "--scheduler", client.scheduler.address)
    assert (remote.status, remote.out) == (0, run("fit", tmp_path / "in.csv", "--json").out)


def test_a_worker_lost_mid_run_loses_no_row(client, tmp_path):
    from distributed import WorkerPlugin

    class DieOnce(WorkerPlugin):
        """Kills the first worker to start on a second piece, which takes its results with it."""

        started = 0

        def transition(self, key, start, finish, **_):
            self.started += finish == "executing"
            if self.started == 2 and not (tmp_path / "died").exists():
                (tmp_path / "died").touch()
                os._exit(1)

    many = np.tile(Y, (8, 1))
    client.register_plugin(DieOnce())
    found = vh.fit_many(T, many, executor=client)
    assert (tmp_path / "died").exists()
    assert_frame_equal(found, vh.fit_many(T, many), check_exact=True)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_dask_collection_uses_the_threads_asked_for(threads, monkeypatch):
    array = pytest.importorskip("dask.array")
    # Each block waits for the others of its turn, so exactly this many threads must take part.
    together, seen, solve = threading.Barrier(threads), set(), batches._fit_matrix

    def watched(*arguments):
        seen.add(threading.get_ident())
        together.wait(60)
        return solve(*arguments)

    monkeypatch.setattr(batches, "_fit_matrix", watched)
    with pytest.importorskip("dask").config.set(scheduler="threads", num_workers=2):
        table = vh.fit_many(T, array.from_array(Y, chunks=(150, -1)), threads=threads)
    assert len(seen) == threads
    assert_frame_equal(table, vh.fit_many(T, Y), check_exact=True)
