import numpy as np
import pandas as pd
import pytest

from verhulst import InputError
from verhulst.reading.locate import from_long_text


def long_lines():
    values = np.random.default_rng(0).uniform(size=(400, 20)).round(3)
    rows = (f"{g:03},g {g},{t},{y}" for g, row in enumerate(values) for t, y in enumerate(row))
    return ["id,name,time,od", *rows]


CHANGES = {
    "none": lambda lines: lines,
    "titles": lambda lines: ["Growth", "", *lines, "", "Source: the lab"],
    "line ends": lambda lines: [f"{line}\r" for line in lines],
    "gaps": lambda lines: [*lines[:4000], "", "199,g 199,21,NA", "199,g 199,22,<1", *lines[4000:]],
    "comment": lambda lines: [*lines[:4000], "#199,g 199,21,5", *lines[4000:]],
    "header again": lambda lines: [*lines[:4001], lines[0], *lines[4001:]],
    "commas": lambda lines: [line.replace(",", ";").replace(".", ",") for line in lines],
    "spaces": lambda lines: [line.replace(" ", "").replace(",", "  ") for line in lines],
    "by time": lambda lines: [lines[0], *sorted(lines[1:], key=lambda x: int(x.split(",")[2]))],
}


@pytest.mark.parametrize("change", CHANGES)
def test_the_quick_way_agrees_with_the_careful_one(read, monkeypatch, change):
    text = "\n".join(CHANGES[change](long_lines())) + "\n"
    careful = read(text)
    monkeypatch.setattr(from_long_text, "LEAST_BYTES", 0)
    pd.testing.assert_frame_equal(read(text), careful)
    assert careful["series"].nunique() >= 400


def test_the_quick_way_places_a_slip(read, monkeypatch):
    lines = long_lines()
    lines[5000] += "x"
    monkeypatch.setattr(from_long_text, "LEAST_BYTES", 0)
    monkeypatch.delattr("verhulst.reading.interpret.split_text")
    with pytest.raises(InputError, match='line 5001, column "od"'):
        read("\n".join(lines))
