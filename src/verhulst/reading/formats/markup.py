"""Tables written as markup: Excel 2003 XML, and the HTML that many sites save as .xls."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from html.parser import HTMLParser
from xml.parsers import expat

from verhulst.common.errors import InputError
from verhulst.reading.cells.cell import Cell
from verhulst.reading.cells.kinds import NUMBER, kind
from verhulst.reading.context import Context
from verhulst.reading.formats.encoding import starts_with, to_utf8
from verhulst.reading.formats.grid import Grid, chosen_sheet, filled_sheets
from verhulst.reading.formats.source import damaged
from verhulst.reading.formats.workbook import sheet_cell

_EXCEL = "urn:schemas-microsoft-com:office:spreadsheet"
_MOST_COLUMNS = 2**14  # of a spreadsheet; a larger index or span is damage
_MOST_SPANNED = (
    10**5
)  # empty cells that indexes and spans may add, beyond a hundred for each real one
_EPOCH = datetime(1899, 12, 31)  # Excel gives a time of day as a moment of this day


def is_excel_xml(content: bytes) -> bool:
    """Whether `content` is XML other than XHTML."""
    return starts_with(content, r"(?!.*<html[\s>])(<\?xml|<(\w+:)?Workbook\b)")


def is_html(content: bytes) -> bool:
    """Whether `content` starts as a web page or a part of one does."""
    tags = "html|head|body|meta|table|style|div|title|link|script|center|font|h[1-6]|p|br"
    return starts_with(content, rf"<(!doctype|!--|\?xml|({tags})[\s>])")


def read_excel_xml(content: bytes, context: Context) -> list[Grid]:
    """The sheets of an Excel 2003 XML file."""
    sheets = _ExcelSheets(context)
    parser = expat.ParserCreate("utf-8", " ")
    parser.StartDoctypeDeclHandler = sheets.refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = sheets.start, sheets.end
    parser.CharacterDataHandler = sheets.add_text
    parser.buffer_text = True
    try:
        parser.Parse(to_utf8(content, context).lstrip(), True)
    except expat.ExpatError as error:
        cause = f"the XML is damaged or cut short at line {error.lineno}."
        raise context.error(f"{cause} Download or save it again.") from None
    if not sheets.grids:
        raise context.error("this XML is not a spreadsheet. Save the data as CSV.")
    return sheets.chosen()


def read_html(content: bytes, context: Context) -> list[Grid]:
    """The tables of a web page, each as a sheet."""
    text = to_utf8(content, context).decode()
    tables = _HtmlTables(context)
    try:
        tables.feed(text)
    except AssertionError:  # how the parser reports a broken declaration
        raise damaged(context) from None
    if tables.enclosing:
        raise context.error("a table is never closed, so the file seems cut short. Get it again.")
    if not any(grid.rows for grid in tables.grids):
        raise InputError(f"{context.source} is a web page with no table. Save the data as CSV.")
    return tables.chosen()


class _Sheets:
    """Grids that are filled a cell at a time, within the limit on cells."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.grids: list[Grid] = []
        self.text: list[str] | None = None  # of the cell that is open
        self.cells = self.written = 0

    def add_text(self, text: str) -> None:
        if self.text is not None:
            self.text.append(text)

    def put(self, row: list[Cell], column: int, cell: Cell) -> None:
        self.cells += max(column + 1 - len(row), 0)
        self.context.check_cells(self.cells)
        if column >= _MOST_COLUMNS or self.cells > _MOST_SPANNED + 100 * self.written:
            raise self.context.error("its cells lie too far apart to be a table. Save it as CSV.")
        row += [""] * (column + 1 - len(row))
        row[column] = cell

    def chosen(self) -> list[Grid]:
        name = chosen_sheet([str(grid.sheet) for grid in self.grids], self.context)
        return filled_sheets([g for g in self.grids if name in (None, g.sheet)], self.context)


class _ExcelSheets(_Sheets):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.row: list[Cell] = []
        self.line = self.column = self.merged = self.comments = 0
        self.type = ""

    def refuse_doctype(self, *_: object) -> None:
        """Entities can only be declared here, so none is ever expanded."""
        raise self.context.error("XML with a DOCTYPE is not read. Save the data as xlsx or CSV.")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        given = {name.rpartition(" ")[2]: value for name, value in attributes.items()}
        tag = tag.removeprefix(f"{_EXCEL} ")
        if tag == "Worksheet":
            self.grids.append(Grid(self.context.source, given.get("Name", "Sheet")))
            self.line = 0
        elif tag == "Row":
            self.row, self.column = [], 0
            self.line = _count(given.get("Index")) or self.line + 1
        elif tag == "Cell":
            self.column = _count(given.get("Index")) or self.column + 1
            self.merged = _count(given.get("MergeAcross"))
        elif tag == "Comment":
            self.comments += 1
        elif tag == "Data" and not self.comments:
            self.text, self.type = [], given.get("Type", "")

    def end(self, tag: str) -> None:
        tag = tag.removeprefix(f"{_EXCEL} ")
        if tag == "Data" and self.text is not None:
            self.written += 1
            self.put(self.row, max(self.column - 1, 0), _typed("".join(self.text), self.type))
            self.text = None
        elif tag == "Comment":
            self.comments -= 1
        elif tag == "Cell":
            self.column += self.merged
        elif tag == "Row" and self.grids:
            self.grids[-1].extend([(self.line, self.row.copy())])


@dataclass
class _OpenTable:
    grid: Grid
    line: int = 0
    column: int = 0
    row: list[Cell] = field(default_factory=list)
    spans: dict[int, tuple[int, Cell]] = field(default_factory=dict)  # the last row that each fills
    span: tuple[int, int] = 1, 1


class _HtmlTables(_Sheets, HTMLParser):
    def __init__(self, context: Context) -> None:
        _Sheets.__init__(self, context)
        HTMLParser.__init__(self)
        self.enclosing: list[_OpenTable] = []
        self.hidden = ""  # the element whose text is no part of a cell

    def handle_data(self, data: str) -> None:
        if not self.hidden:
            self.add_text(data)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self._end_cell()
            self.grids.append(Grid(self.context.source, f"table {len(self.grids) + 1}"))
            self.enclosing.append(_OpenTable(self.grids[-1]))
        elif tag == "tr" and self.enclosing:
            self._end_row()
        elif tag in ("td", "th") and self.enclosing:
            self._end_cell()
            rows, columns = (_count(dict(attrs).get(name)) or 1 for name in ("rowspan", "colspan"))
            self.text, self.enclosing[-1].span = [], (rows, columns)
        elif tag == "sup" and self.text and re.search(r"[x×*·]\s?10$", self.text[-1]):
            self.add_text("^")
        elif tag in ("script", "style", "sup"):  # a raised 1 after 12 marks a footnote
            self.hidden = tag
        elif tag in ("br", "p", "div"):
            self.add_text(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag == self.hidden:
            self.hidden = ""
        elif tag in ("td", "th"):
            self._end_cell()
        elif tag == "table" and self.enclosing:
            self._end_row()
            self.enclosing.pop()

    def _end_cell(self) -> None:
        if self.text is None:
            return
        table, cell = self.enclosing[-1], " ".join("".join(self.text).split())
        while table.spans.get(table.column, (-1,))[0] >= table.line:
            table.column += 1
        rows, columns = table.span
        self.written += 1
        self.put(table.row, table.column + columns - 1, "")
        table.row[table.column] = cell
        for at in range(columns if rows > 1 else 0):
            table.spans[table.column + at] = table.line + rows - 1, "" if at else cell
        table.column += columns
        self.text, self.hidden = None, ""

    def _end_row(self) -> None:
        self._end_cell()
        table = self.enclosing[-1]
        table.grid.extend([(table.line, table.row)])
        table.row, table.column, table.line = [], 0, table.line + 1
        table.spans = {at: span for at, span in table.spans.items() if span[0] >= table.line}
        for at, (_, cell) in table.spans.items():
            # A name that spans rows is the name of each, but a reading was taken only once.
            self.put(table.row, at, cell if at == 0 or kind(cell) != NUMBER else "")


def _count(text: str | None) -> int:
    return int(text) if text and re.fullmatch(r"[0-9]{1,9}", text) else 0


def _typed(text: str, stated: str) -> Cell:
    with suppress(ValueError, OverflowError):
        if stated == "Number":
            return sheet_cell(float(text))
        if stated == "DateTime":
            moment = datetime.fromisoformat(text).replace(tzinfo=None)
            return sheet_cell(moment - _EPOCH if moment.date() == _EPOCH.date() else moment)
    return sheet_cell(text)
