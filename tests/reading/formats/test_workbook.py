import io

import pytest
import xlsxwriter

from verhulst import InputError


def workbook(times, form="General", stray=None, **options):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, options) as book:
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, ["time", "y"])
        sheet.write_column(3, 1, times, book.add_format({"num_format": form}))
        sheet.write_column(3, 2, range(1, len(times) + 1))
        if stray:
            stray(sheet)
    return content.getvalue()


@pytest.mark.parametrize("form", ["h:mm:ss", "[h]:mm:ss"])
@pytest.mark.parametrize("date_1904", [False, True])
def test_durations_past_a_day(read, form, date_1904):
    days = [0, 0.5, 1, 1.25, 40.5, 70.5]
    table = read(workbook(days, form, date_1904=date_1904))
    assert table["t"].tolist() == [24 * day for day in days]


def test_error_cells_and_empty_cells_are_counted(read):
    def spoil(sheet):
        sheet.write_formula(4, 2, "=1/0", None, "#DIV/0!")
        sheet.write_column(8, 1, [5, 6])

    table = read(workbook(range(5), stray=spoil))
    assert table["t"].tolist() == [0, 2, 3, 4]
    assert table.attrs["summary"].endswith("2 empty cells and 1 error cell left out.")


def test_a_stray_cell_far_below_is_skipped(read):
    table = read(workbook(range(3), stray=lambda sheet: sheet.write(99_999, 1, "checked")))
    assert table["value"].tolist() == [1, 2, 3]


def test_a_stray_cell_in_the_far_corner_is_named(read):
    with pytest.raises(InputError, match="row 1,000,000 and column 90, with only 9 cells"):
        read(workbook(range(3), stray=lambda sheet: sheet.write(999_999, 89, 1)))
