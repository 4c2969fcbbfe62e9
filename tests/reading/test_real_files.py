import json

import pandas as pd
import pytest

import verhulst as vh

# The number of series, then one series with its last time and reading, as the file shows them.
DOWNLOADS = {
    "adoption/iphone_quarterly_sales.csv": (1, "iPhone", pd.Timestamp("2018-10-01"), 46.89),
    "adoption/owid_us_technology_diffusion.csv": (45, "Water Heater", 1986, 35),
    "adoption/us_vcr_sales_1980_1989.csv": (1, "sales", 1989, 5890),
    "epidemics/ebola_2014_country_timeseries.csv": (
        16,
        "Cases_Guinea",
        pd.Timestamp("2015-01-05"),
        2776,
    ),
    "epidemics/influenza_boarding_school_1978.csv": (2, "in_bed", pd.Timestamp("1978-02-04"), 4),
    "epidemics/sars_canada_2003.csv": (4, "cases_household", pd.Timestamp("2003-06-12"), 1),
    "growth/ChickWeight.csv": (50, "50", 21, 264),
    "growth/Orange.csv": (5, "5", 1582, 177),
    "growth/monod_berthouex_brown.csv": (1, "growth_rate_per_h", 375, 0.125),
    "growth/tumour_breast_vol_data.txt": (66, "65", 34, 2036.072448),
    "population/carlson_yeast.csv": (1, "yeast", 18, 661.8),
    "population/gause_paramecium_caudatum_logistic.csv": (1, "Individuals", 6, 366.594088948026),
    "population/gause_paramecium_counts_mono_mixed.csv": (4, "Paramecium caudatum/Mixture", 25, 20),
    "population/hudson_bay_lynx_hare.csv": (2, "Hare", 1920, 24.7),
    "population/sunflower_reed_holland.csv": (1, "HEIGHT", 84, 254.5),
    "population/us_census_1790_2020.csv": (1, "population", 2020, 331449281),
    "trends/multiTimeline_en_ozempic.csv": (
        3,
        "monjauro: (United States)",
        pd.Timestamp("2025-11-23"),
        0.5,
    ),
    "trends/multiTimeline_id_kabur_aja_dulu.csv": (
        1,
        "kabur aja dulu: (Indonesia)",
        pd.Timestamp("2025-03-26"),
        4,
    ),
}


@pytest.mark.parametrize("name", DOWNLOADS)
def test_downloads(data, name):
    count, series, t, value = DOWNLOADS[name]
    table = vh.read(data / name)
    last = table[table["series"] == series].iloc[-1]
    assert (table["series"].nunique(), last["t"], last["value"]) == (count, t, pytest.approx(value))


@pytest.mark.parametrize(
    ("pattern", "preamble", "count", "name"),
    [("epidemics/time_series*", 0, 272, "Hunan/China"), ("adoption/API*", 4, 262, "Aruba")],
)
def test_a_row_a_series_matches_pandas(data, pattern, preamble, count, name):
    (path,) = data.glob(pattern)
    table = vh.read(path)
    cells = pd.read_csv(path, skiprows=preamble).iloc[:, 4:].to_numpy(dtype=float).ravel()
    assert table["value"].to_numpy() == pytest.approx(cells[~pd.isna(cells)])
    assert table["series"].nunique() == count
    assert name in set(table["series"])


def test_every_plate(data):
    for name, facts in json.loads((data / "plates/expected.json").read_text()).items():
        table = vh.read(data / "plates" / name, interval="600s" if "no_times" in name else None)
        if "bactgrowth" in name:  # the reference puts the keys in another order
            table["series"] = [f"{r.strain}/{r.conc:g}/{r.replicate}" for r in table.itertuples()]
        if "kinbiont_plate" in name:  # the file states no unit, and the reference assumes minutes
            table["t"] /= 60
        sizes = table.groupby("series").size()
        shape = (facts["curves"], facts["points_min"], facts["points_max"])
        assert (len(sizes), sizes.min(), sizes.max()) == shape, name
        for well, spots in facts["wells"].items():
            ends = table[table["series"] == well.replace("A01", "A1")].iloc[[0, -1]]
            due = [spots[key] for key in ("first", "last", "t_first_h", "t_last_h")]
            assert [*ends["value"], *ends["t"]] == pytest.approx(due), (name, well)


@pytest.mark.parametrize(
    ("plate", "label", "well", "cell", "blanks"),
    [
        ("gen5/gen5_epoch2_diauxie.csv", "strain", "C3", "∆mal", 0),
        ("tables/kinbiont_plate_data.csv", "label 2", "A2", 40, 6),
        ("tecan/icontrol_8_segments.xlsx", "Strain", "A5", "RG", 2),
        ("tecan/magellan_amiga_death_R1.asc", "Substrate", "C1", "Fructose", 12),
        ("tecan/spark_4labels.csv", "init_ratio", "C2", 0.8, 3),
        ("softmax/softmax_table_384_decimal_comma.txt", "concentration", "P2", 20, 0),
    ],
)
def test_every_layout(data, plate, label, well, cell, blanks):
    path = data / "plates" / plate
    (layout,) = data.glob(f"plates/layouts/{path.stem}.layout.*")
    table = vh.read(path, layout=layout)
    assert set(table.loc[table["series"] == well, label]) == {cell}
    assert len(table.attrs["blanks"]) == blanks


def test_every_file_that_was_once_misread(data):
    for name, facts in json.loads((data / "files/expected.json").read_text()).items():
        flags = facts["flags"]
        table = vh.read(data / "files" / name, interval=flags[1] if flags else None)
        assert table["series"].nunique() == facts["series"], name
        for series, t, value in facts["spots"]:
            rows = table if series is None else table[table["series"] == series]
            due = pd.Timestamp(t) if isinstance(t, str) else pytest.approx(t)
            found = rows.loc[rows["value"] == value, "t"].tolist()
            assert any(each == due for each in found), (name, series, t)
