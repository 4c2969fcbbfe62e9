import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from verhulst import InputError
from verhulst.reporting.records import rows_of_results, write_sheets


def read_into(output, path):
    command = [sys.executable, "-m", "verhulst", "read", path]
    return subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True, check=False)


@pytest.mark.parametrize("name", ["us_census.csv", "simulated_plate.csv"])
def test_a_closed_pipe_is_no_failed_fit(examples, name):
    reading, writing = os.pipe()
    os.close(reading)
    done = read_into(writing, examples / name)
    os.close(writing)
    assert (done.returncode, len(done.stderr.splitlines())) == (141, 1)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_under_standard_output(examples):
    with Path("/dev/full").open("w") as full:
        done = read_into(full, examples / "us_census.csv")
    assert done.returncode == 2
    assert done.stderr.endswith("The output could not be written: No space left on device.\n")


def test_a_workbook_that_does_not_fit_on_the_disk(tmp_path):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(InputError, match=r"out\.xlsx could not be written"):
            write_sheets(tmp_path / "out.xlsx", {"results": pd.DataFrame({"K": [1.0]})})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(tmp_path.iterdir()) == []


def test_dates_before_1900_are_text_in_a_workbook(tmp_path):
    dates = pd.to_datetime(["1850-06-01", "1950-06-01", None])
    write_sheets(tmp_path / "out.xlsx", {"results": pd.DataFrame({"t": dates, "n": [1, 2, 3]})})
    rows = list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.values)
    assert rows[1:] == [("1850-06-01", 1), (dates[1], 2), (None, 3)]


def test_too_many_rows_are_refused_before_the_fits(run, tmp_path):
    path = tmp_path / "many.csv"
    path.write_text("name,0,1,2\n" + "".join(f"n{at}x,1,2,4\n" for at in range(2700)))
    status, _, err = run("fit", path, "--forecast", 402, "--out", tmp_path / "out.xlsx")
    assert status == 2
    assert "would need 1,080,000 rows" in err


def test_the_rows_of_a_dated_forecast():
    tidy = pd.DataFrame({"series": "a", "t": pd.date_range("2020-01-01", periods=5)})
    assert rows_of_results(tidy, pd.Timestamp("2020-01-15")) == 10
