import gzip
import hashlib
import io
import random
import tracemalloc
import zipfile

import pandas as pd
import pytest
import xlsxwriter

import verhulst as vh
from verhulst import InputError
from verhulst.reading.options import ReadOptions
from verhulst.reading.read import read_table

TEXT = "t,a,b\n0,1,3\n1,2,5\n2,4,9\n"


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for row, line in cells.items() if isinstance(cells, dict) else enumerate(cells):
                sheet.write_row(row, 0, line)
    return content.getvalue()


def archive(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, text in members.items():
            packed.writestr(f"{name}.csv", text)
    return content.getvalue()


BOOK = workbook(one=[["t", "y"], [0, 1], [1, 2], [2, 4]])
BAD = {
    "empty": (b"", "is empty"),
    "blank": (b" \r\n\n", "is empty"),
    "delimiters": (b",,\n,,\n", "no table"),
    "prose": (b"Dear colleague,\nhere it is.\n", "no table"),
    "header": (b"t,y\n", "no table"),
    "binary": (random.Random(0).randbytes(3000), "binary"),
    "page": (b"<!DOCTYPE html><p>404", "web page"),
    "cut row": (TEXT.encode() + b"3,8", "line 5.*cut short"),
    "cut quote": (TEXT.encode() + b'3,8,"1', "line 5.*cut short"),
    "cut gzip": (gzip.compress(TEXT.encode())[:-9], "cut short"),
    "cut workbook": (BOOK[:2000], "cut short"),
    "cut xls": (b"\xd0\xcf\x11\xe0" + bytes(600), "cut short"),
    "cut parquet": (b"PAR1" + bytes(60), "cut short"),
    "empty workbook": (workbook(one=[]), "is empty"),
}


@pytest.mark.parametrize("case", BAD)
def test_bad_files_get_one_message(read, case):
    content, message = BAD[case]
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        read(content)


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        vh.read(tmp_path)
    with pytest.raises(InputError, match="does not exist"):
        vh.read(tmp_path / "absent.csv")


def test_packed_forms(curves):
    parquet = pd.read_csv(io.StringIO(TEXT)).to_parquet()
    for content in (archive(data=TEXT, Metadata_data="a,b\n"), parquet, TEXT.encode("utf-16-be")):
        assert curves(content) == curves(TEXT)


def test_the_checksum_is_of_the_bytes_given():
    content = gzip.compress(TEXT.encode())
    checksum = read_table(io.BytesIO(content), ReadOptions()).checksum
    assert checksum == hashlib.sha256(content).hexdigest()


def test_sheets(read):
    rows = [["t", "y"], [0, 1], [1, 2], [2, 4]]
    assert len(read(workbook(about=[["Made in", 2020]], data=rows))) == 3
    both = workbook(first=rows, second=[*rows, [3, "8x"]])
    with pytest.raises(InputError, match=r'"first", "second".*sheet='):
        read(both)
    assert len(read(both, sheet="First")) == len(read(both, sheet=1)) == 3
    with pytest.raises(InputError, match='sheet "second", row 5, column "y": "8x"'):
        read(both, sheet="second")


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (lambda: b"0,1\n" * 2**22, {"max_file_mb": 1}),
        (lambda: gzip.compress(b"0,1\n" * 2**23, 1), {"max_unpacked_mb": 16}),
        (lambda: archive(data="0,1\n" * 2**22), {"max_unpacked_mb": 1}),
        (lambda: b"0,1\n" * 2**19, {"max_cells": 1000}),
        (lambda: b"0," * 2**20, {"max_cells": 1000}),
        (lambda: workbook(one={0: [1], 1_000_000: [None] * 16_000 + [1]}), {"max_cells": 10**8}),
    ],
)
def test_limits_refuse_in_little_memory(tmp_path, content, limit):
    path = tmp_path / "large"
    path.write_bytes(content())
    read = vh.read
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=next(iter(limit)) + "="):
            read(path, **limit)
        assert tracemalloc.get_traced_memory()[1] < 10 * 2**20
    finally:
        tracemalloc.stop()
