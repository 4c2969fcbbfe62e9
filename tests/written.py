"""One known table, written in random combinations of the forms that the reader documents."""

import csv
import gzip
import io
import random
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from html import escape
from math import exp

import xlsxwriter

WELLS = [f"{row}{column}" for row in "ABCD" for column in range(1, 7)]
NAMES = [["north", "south", "east"], ["R1", "R2", "R3"], ["New Spain", "Old Castile", "Côte d'Or"]]
DATES = [
    "%Y-%m-%d",
    "%d %b %Y",
    "%b %d %Y",
    "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Time)",
]
COVERS = [
    [["Growth survey"], ["Table", "Rows", "Columns"], [1, 12, 3], [2, 40, 5], [3, 7, 2]],
    [["Version", 2], ["Released", "2024-05-17"], ["Pages", 12], ["Contact", "the office"]],
    [["Revisions"], ["Date", "Version"], ["2023-01-05", 1], ["2023-06-01", 2], ["2024-02-11", 3]],
]


@dataclass
class Written:
    """`curves` are each series' (time, value) pairs. Tuples among `rows` hold readings."""

    curves: list
    rows: list
    sheets: dict = field(default_factory=dict)
    is_plain: bool = False  # one table under one header, with nothing around it


def readings(chance, count, scale):
    top, rate = chance.uniform(0.4, 1.4) * scale, chance.uniform(4, 9) / count
    rising = (top / (1 + 20 * exp(-rate * at)) * chance.uniform(0.97, 1.03) for at in range(count))
    return [round(value, 3) if scale == 1 else float(round(value, -2)) for value in rising]


def clock(seconds):
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def ordinary(chance):
    count, names = chance.randint(8, 16), chance.choice(NAMES)[: chance.randint(1, 3)]
    values = {name: readings(chance, count, chance.choice([1, 1e6])) for name in names}
    kind, spelling = chance.choice(["years", "dates", "hours"]), chance.choice(DATES)
    if kind == "dates":
        times = [datetime(2020, 1, 6) + timedelta(weeks=at) for at in range(count)]
        title, shown = chance.choice(["date", "Datum", "when"]), [f"{t:{spelling}}" for t in times]
        again = chance.choice([("Year", [2020] * count), ("day", range(0, 7 * count, 7))])
    elif kind == "years":
        title = chance.choice(["Year", "Jahr", "年份"])
        times = shown = list(range(1990, 1990 + count))
        again = "Decade", [f"{year // 10}0s" for year in times]
    else:
        title = chance.choice(["time", "Time [h]", "Measurement time (h)"])
        times = shown = [1.5 * at for at in range(count)]
        again = title, None
    extras = {again[0]: list(again[1])} if again[1] and chance.random() < 0.4 else {}
    if chance.random() < 0.3:
        extras["Era"] = ["early" if 2 * at < count else "late" for at in range(count)]
    if chance.random() < 0.2:
        extras["Remark"] = [chance.choice(["", "", "", "checked"]) for _ in range(count)]
    shape = chance.choice([wide, long, long, across if kind != "hours" else wide])
    rows = shape(chance, (title, shown), extras, values)
    return Written([list(zip(times, y, strict=True)) for y in values.values()], rows, is_plain=True)


def shuffled(chance, columns):
    """Rows from named columns. These may come in any order."""
    names = list(columns)
    if chance.random() < 0.5:
        chance.shuffle(names)
    return [names, *map(list, zip(*(columns[name] for name in names), strict=True))]


def wide(chance, time, extras, values):
    columns = {time[0]: time[1], **extras} | {n: [(y,) for y in ys] for n, ys in values.items()}
    if extras or len(values) == 1:
        return shuffled(chance, columns)
    header, *rows = [list(columns), *map(list, zip(*columns.values(), strict=True))]
    described = [
        [label, *[text] * len(values)] for label, text in [("Unit", "t"), ("Source", "a survey")]
    ]
    return [header, *described[: chance.randint(0, 2)], *rows]


def long(chance, time, extras, values):
    cells = [(name, at) for name in values for at in range(len(time[1]))]
    if chance.random() < 0.5:
        cells.sort(key=lambda cell: cell[1])
    columns = {chance.choice(["name", "Kolben"]): [name for name, _ in cells]}
    columns |= {n: [each[at] for _, at in cells] for n, each in (extras | dict([time])).items()}
    return shuffled(chance, columns | {"count": [(values[name][at],) for name, at in cells]})


def across(chance, time, _, values):
    if chance.random() < 0.3:
        rows = ([f"A,NR,G{at}", *((y,) for y in ys)] for at, ys in enumerate(values.values()))
        return [["freq,unit,geo\\TIME", *time[1]], *rows]
    return [["name", *time[1]], *([name, *((y,) for y in ys)] for name, ys in values.items())]


def instrument(chance):
    count, lag = chance.randint(5, 9), 0
    form = chance.choice([listed, listed, reactors, in_rows, in_columns, in_grids])
    names = chance.choice(NAMES[:2]) if form is reactors else WELLS
    if form is not in_grids and chance.random() < 0.7:
        lag = 9
    values = {name: readings(chance, count, 1) for name in names}
    seconds = {n: [900 * at + lag * k for at in range(count)] for k, n in enumerate(names)}
    curves = [[(t / 3600, y) for t, y in zip(seconds[n], values[n], strict=True)] for n in names]
    if form is reactors:  # they must differ, or nothing tells them from replicates
        values = {n: [round(y + k, 3) for y in values[n]] for k, n in enumerate(names)}
        curves = [[(t, round(y + k, 3)) for t, y in curve] for k, curve in enumerate(curves)]
    found = Written(curves, [], is_plain=form in (listed, reactors))
    found.rows = form(chance, seconds, values, found.sheets)
    return found


def listed(chance, seconds, values, _, key="Well"):
    cells = [(name, at) for name in values for at in range(len(values[name]))]
    if chance.random() < 0.5:
        cells.sort(key=lambda cell: cell[1])
    t = [seconds[name][at] for name, at in cells]
    is_clock = key != "Well" or chance.random() < 0.5
    columns = {key: [name for name, _ in cells]}
    if chance.random() < 0.5:
        columns["Repeat"] = [at + 1 for _, at in cells]
    columns |= {"Time": [*map(clock, t)]} if is_clock else {"Meas. time [s]": t}
    columns["OD600"] = [(values[name][at],) for name, at in cells]
    if key == "Well" and chance.random() < 0.4:
        columns["Temp [°C]"] = [round(chance.gauss(37, 0.1), 1) for _ in cells]
    rows = shuffled(chance, columns)
    if key == "Well" and is_clock and rows[0][-2:] == ["Time", "OD600"] and chance.random() < 0.7:
        more = [["Time", "GFP"], *([clock(each + 300), chance.randint(500, 900)] for each in t)]
        rows = [row + added for row, added in zip(rows, more, strict=True)]
    return rows


def reactors(chance, seconds, values, sheets):
    return listed(chance, seconds, values, sheets, chance.choice(["reactor", "Kolben"]))


def in_rows(chance, seconds, values, _):
    rows = [["Cycle Nr.", *range(1, len(values["A1"]) + 1)]]
    is_shared = seconds["A1"] == seconds["A2"]
    rows += [["Time [s]", *seconds["A1"]]] if is_shared else []
    for well, ys in values.items():
        rows.append([well, *((y,) for y in ys)])
        rows += [] if is_shared else [["Time [ms]", *(1000 * t for t in seconds[well])]]
    return rows


def in_columns(chance, seconds, values, sheets):
    cycles = range(len(values["A1"]))
    rows = [["Reading", *WELLS], *([at + 1, *((values[w][at],) for w in WELLS)] for at in cycles)]
    if seconds["A1"] == seconds["A2"]:
        times = [["Reading", "Time [s]"], *([at + 1, seconds["A1"][at]] for at in cycles)]
    else:
        header = chance.choice([[["Reading", *["Times [s]"] * 24]], [["Time [s]"], rows[0]]])
        times = [*header, *([at + 1, *(seconds[w][at] for w in WELLS)] for at in cycles)]
    if chance.random() < 0.5:
        return [*rows, [], *times]
    sheets["Clock"] = times
    return rows


def in_grids(chance, seconds, values, _):
    titles = ["Cell Index at: {clock}", "Cycle {n} ({m} min)", "t = {m} min", "Time: {clock}"]
    title, is_lettered, rows = chance.choice(titles), chance.random() < 0.6, []
    for at, t in enumerate(seconds["A1"]):
        rows += [[title.format(clock=clock(t), n=at + 1, m=t // 60)]]
        rows += [["", *range(1, 7)]] * is_lettered
        for letter in "ABCD":
            rows.append(
                [letter] * is_lettered + [(values[f"{letter}{n}"][at],) for n in range(1, 7)]
            )
        rows.append([])
    return rows


def with_notes(chance, rows):
    above = [[], [["Table 3. Growth"], []], [["Operator", "night shift"], ["Gain", 60], []]]
    below = [[], [[], ["Source: survey of 2021"]], [[], ["Fit", "K", "r"], ["first", 2.5, 0.3]]]
    return chance.choice(above) + rows + chance.choice(below)


def speller(chance, point="."):
    style = chance.choice(["plain", "plain", "flags", "multipliers"])

    def spelled(cell):
        if not isinstance(cell, tuple):
            return str(cell).replace(".", point) if isinstance(cell, float) else str(cell)
        (y,) = cell
        if style == "multipliers" and y > 1000:
            return (f"{y / 1e6:g}M" if y >= 1e6 else f"{y / 1e3:g}k").replace(".", point)
        text = f"{y:.0f}" if y > 1000 else f"{y:.4f}".replace(".", point)
        return text + chance.choice(["", "", " p", " be"] if style == "flags" else [""])

    return spelled


def as_delimited(chance, sheets):
    delimiter = chance.choice(",;\t")
    spelled, text = speller(chance, chance.choice(".,") if delimiter == ";" else "."), io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=chance.choice(["\n", "\r\n"]))
    writer.writerows(map(spelled, row) for row in sheets["Data"])
    content = text.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return gzip.compress(content, mtime=0) if chance.random() < 0.1 else content


def as_fixed_width(chance, sheets):
    rows = [[str(plain(cell)) for cell in row] for row in sheets["Data"]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pad, gap = chance.choice([str.ljust, str.rjust]), " " * chance.randint(2, 3)
    return "".join(gap.join(map(pad, row, widths)) + "\n" for row in rows).encode()


def plain(cell):
    return cell[0] if isinstance(cell, tuple) else cell


def as_xlsx(_, sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2020, 1, 1)})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, map(plain, row))
    return content.getvalue()


def as_excel_xml(_, sheets):
    def cell(at, content):
        kind = "String" if isinstance(content, str) else "Number"
        return f'<Cell ss:Index="{at}"><Data ss:Type="{kind}">{escape(str(content))}</Data></Cell>'

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    text = f'<?xml version="1.0"?>\n<Workbook xmlns="{space}" xmlns:ss="{space}">'
    for name, rows in sheets.items():
        cells = ((cell(at, plain(c)) for at, c in enumerate(row, 1) if c != "") for row in rows)
        table = "".join(f"<Row>{''.join(row)}</Row>\n" for row in cells)
        text += f'<Worksheet ss:Name="{name}"><Table>{table}</Table></Worksheet>'
    return f"{text}</Workbook>".encode()


def as_html(chance, sheets):
    spelled, text = speller(chance), "<html><body>"
    for rows in sheets.values():
        cells = ("".join(f"<td>{escape(spelled(cell))}</td>" for cell in row) for row in rows)
        text += "<table>" + "".join(f"<tr>{row}</tr>\n" for row in cells) + "</table>"
    return f"{text}</body></html>".encode()


def written(seed):
    """The bytes of a file, and the curves that it holds."""
    chance = random.Random(seed)
    table = chance.choice([ordinary, instrument])(chance)
    writers = [as_xlsx, as_excel_xml, as_html]
    if not table.sheets:
        writers += [as_delimited] * 4 + [as_fixed_width] * table.is_plain
    writer = chance.choice(writers)
    rows = table.rows if writer is as_fixed_width else with_notes(chance, table.rows)
    cover = (
        {chance.choice(["Cover", "Sheet1"]): chance.choice(COVERS)} if chance.random() < 0.5 else {}
    )
    return writer(chance, cover | {"Data": rows} | table.sheets), table.curves
