import io

import pandas as pd
import pytest

import verhulst as vh

COUNTRIES = (
    "Province,Country,Lat,12/30/20,12/31/20,1/1/21\n"
    "Hunan,China,27.6,1,2,3\nHubei,China,30.9,4,5,6\n,Chile,-35.6,7,8,9\n"
)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="data.csv"):
        path = tmp_path / name
        path.write_text(text, encoding="utf-8")
        return path

    return save


def test_the_table_goes_to_output_and_the_summary_beside_it(run, examples):
    status, out, err = run("read", examples / "us_census.csv")
    assert (status, out.splitlines()[:2]) == (
        0,
        ["series,t,value", "population_millions,1790.0,3.9"],
    )
    assert err.endswith('time "year"; value "population_millions"; 1 series; 0 rows skipped.\n')


def test_standard_input(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("t;y\n0;0,5\n".encode("utf-16"))))
    assert run("read", "-").out == "series,t,value\ny,0.0,0.5\n"


@pytest.mark.parametrize(
    "text",
    [
        COUNTRIES,
        't,=1+1,-x,NA,# 3,007,"a,""b""",Total\n0,1,2,3,4,5,6,7\n1,2,3,4,5,6,7,1.234\n',
        "g,dose,=note,t,y\n1,0.5,@a,0,1\n1,0.5,@a,1,2\n2,,,0,3\n2,,,1,4\n",
        "".join(f"Plate {n}\nTime,A1,A2,B1\n0s,1,2,3\n600s,2,3,4\n" for n in (1, 2)),
    ],
)
def test_the_output_reads_back(run, saved, text):
    first = saved(text)
    second = saved(run("read", first).out, "tidy.csv")
    pd.testing.assert_frame_equal(vh.read(second), vh.read(first), check_exact=True)
    assert vh.read(second).attrs["is_plate"] == vh.read(first).attrs["is_plate"]


def test_names_stay_text(run, saved):
    _, out, err = run("read", saved("t,=cmd(),[bold]\x1b[2J\n0,1,2\n1,2,3\n"))
    assert "\n'=cmd(),0.0" in out
    assert "[bold]" in err
    assert "\x1b" not in out + err


@pytest.mark.parametrize(
    ("flags", "values"),
    [
        (["--series", "hunan", "--series", "Chile"], [1, 2, 3, 7, 8, 9]),
        (["--series", "Hubei/China", "--to", "2020"], [4, 5]),
        (["--from", "2020-12-31", "--to", "2020-12-31"], [2, 5, 8]),
    ],
)
def test_selection(run, saved, flags, values):
    out = run("read", saved(COUNTRIES), *flags).out
    assert pd.read_csv(io.StringIO(out))["value"].tolist() == values


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--series", "Chili"], 'Did you mean "Chile"?'),
        (["--series", "Hunnan"], 'Did you mean "Hunan"?'),
        (["--series", "China"], "fits several series: Hunan/China, Hubei/China"),
        (["--from", "2022"], "from 2020-12-30 to 2021-01-01"),
        (["--decimal", "x"], "--decimal must be"),
        (["--max-cells", "5"], "--max-cells"),
    ],
)
def test_bad_flags_exit_with_2(run, saved, flags, message):
    status, out, err = run("read", saved(COUNTRIES), *flags)
    assert (status, out) == (2, "")
    assert message in err


def test_wildcards_are_expanded(run, tmp_path):
    for name in ("a[1].csv", "b[1].csv"):
        (tmp_path / name).write_text("t,y\n0,1\n1,3\n2,6\n3,9\n4,10\n")
    assert run("read", tmp_path / "a[1].*").out.startswith("series,t,value\ny,0.0,1.0")
    assert "Name one" in run("read", tmp_path / "*.csv").err
    assert "does not exist" in run("read", tmp_path / "*.tsv").err
    fitted = run("fit", tmp_path / "?[1].csv", "--fit-only").out
    assert "a[1]/y" in fitted
    assert "b[1]/y" in fitted
