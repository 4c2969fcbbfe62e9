import json

import numpy as np
import pytest

import verhulst as vh

LONG = "series,t,value\n" + "".join(
    f"{name},{t / 3},{value}\n"
    for name in ("a", "b@c")
    for t, value in ((0, 1), (1, 2), (1, 3), (2, 4))
)


def kept(run, path, *names):
    outcome = run("read", path, *(word for name in names for word in ("--omit", name)))
    assert outcome.status == 0, outcome.err
    return [(line.split(",")[0], float(line.split(",")[2])) for line in outcome.out.split()[1:]]


@pytest.fixture
def long(tmp_path):
    (tmp_path / "long.csv").write_text(LONG)
    return tmp_path / "long.csv"


def test_a_reading_is_named_by_time_series_and_replicate(run, long):
    assert kept(run, long, "0.333") == [("a", 1), ("a", 4), ("b@c", 1), ("b@c", 4)]
    assert kept(run, long, "a@0:20#2", "b@c@0") == [
        *[("a", 1), ("a", 2), ("a", 4)],
        *[("b@c", 2), ("b@c", 3), ("b@c", 4)],
    ]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("0.5", "The nearest is at"), ("0#2", "only 1 replicate"), ("z@0", "Unknown series")],
)
def test_a_name_that_fits_no_reading_is_refused(run, long, name, cause):
    outcome = run("read", long, "--omit", name)
    assert outcome.status == 2
    assert cause in outcome.err


def test_the_period_of_an_omitted_amount_is_unknown(run, tmp_path):
    days = np.arange("2020-03-01", "2020-03-11", dtype="datetime64[D]")
    cases = np.array([2, 5, 11, 21, 300, 29, 20, 10, 5, 2.0])
    (tmp_path / "cases.csv").write_text(
        "date,cases\n" + "".join(f"{day},{n}\n" for day, n in zip(days, cases, strict=True))
    )
    outcome = run("fit", tmp_path / "cases.csv", "--increments", "--omit", "2020-03-05", "--json")
    cases[4] = np.nan
    expected = vh.fit(days, cases, increments=True).params["K"]
    assert json.loads(outcome.out)["results"][0]["params"]["K"] == pytest.approx(expected)
