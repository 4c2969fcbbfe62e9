import io

import pandas as pd
import pytest

from verhulst import InputError

PLATE = "Time,A1,A2,B1,B2\n0:00:00,1,2,3,4\n1:00:00,2,3,4,5\n"
STRAINS = ["WT", "∆mal", "WT", "Blank"]


def labelled(read, layout):
    layout = io.StringIO(layout) if isinstance(layout, str) else layout
    return read(PLATE, layout=layout).drop_duplicates("series")


@pytest.mark.parametrize(
    "layout",
    [
        "well,strain,dose\nA01,WT,0\nA02,∆mal,2.5\nB01,WT,5\nB02,Blank,0\n",
        "My plate\n\nstrain;dose;Well\nBlank;0;b2\nWT;5;b1\n∆mal;2.5;a2\nWT;0;a1\n;;c1\n",
        "Row\tCol\tstrain\tdose\nA\t1\tWT\t0\nA\t2\t∆mal\t2.5\nB\t1\tWT\t5\nB\t2\tBlank\t0\n",
        "strain,1,2\nA,WT,∆mal\nB,WT,Blank\n,,\ndose,1,2\nA,0,2.5\nB,5,0\n",
        "strain\n,1,2\nA,WT,∆mal\nB,WT,Blank\n\ndose\n,1,2\nA,0,2.5\nB,5,0\n",
        pd.DataFrame({"well": ["A1", "A2", "B1", "B2"], "strain": STRAINS, "dose": [0, 2.5, 5, 0]}),
    ],
)
def test_forms(read, layout):
    wells = labelled(read, layout)
    assert list(wells.columns[3:]) == ["strain", "dose", "is_blank"]
    assert (wells["strain"].tolist(), wells["dose"].tolist()) == (STRAINS, [0, 2.5, 5, 0])
    assert (wells.attrs["blanks"], wells.attrs["notes"]) == (["B2"], [])


@pytest.mark.parametrize(
    ("layout", "blanks"),
    [
        ("A1,S5\nA2,S6\nB1,b\nB2,b\n", ["B1", "B2"]),
        ("well,replicate\nA1,a\nA2,b\nB1,a\nB2,b\n", []),
        ("well,blank\nA1,TRUE\nA2,FALSE\nB1,FALSE\nB2,FALSE\n", ["A1"]),
        ("well,strain,medium\nA1,BL21,LB\nA2,,LB\nB1,BL21,M9\n", ["A2"]),
    ],
)
def test_blanks(read, layout, blanks):
    assert labelled(read, layout).attrs["blanks"] == blanks


def test_absent_wells_are_reported(read):
    notes = labelled(read, "well,strain\nA1,WT\nA2,WT\nB1,WT\nH12,WT\n").attrs["notes"]
    assert notes == [
        "The layout names 1 well absent from the data: H12.",
        "The layout says nothing of 1 well: B2.",
    ]
    with pytest.raises(InputError, match=r"absent from .*H11, H12"):
        labelled(read, "well,strain\nH11,WT\nH12,WT\n")


def test_a_well_with_two_labels_is_refused(read):
    with pytest.raises(InputError, match='line 4: well A1 has both "WT" and "KO"'):
        labelled(read, "well,strain\nA1,WT\nA2,WT\nA1,KO\n")


def test_a_label_never_replaces_the_readings(read):
    wells = labelled(read, "well,value,t\nA1,x,y\nA2,x,y\nB1,x,y\nB2,x,y\n")
    assert wells.drop(columns="is_blank").iloc[0].to_dict() == {
        "series": "A1",
        "t": 0,
        "value": 1,
        "value (2)": "x",
        "t (2)": "y",
    }


def test_a_layout_for_each_plate(read):
    export = f"Plate 1\n{PLATE}\nPlate 2\n{PLATE}"
    table = read(export, layout=io.StringIO("plate,well,strain\n1,A1,WT\n2,A1,KO\n"))
    strains = dict(zip(table["series"], table["strain"], strict=True))
    assert (strains["Plate 1/A1"], strains["Plate 2/A1"]) == ("WT", "KO")
