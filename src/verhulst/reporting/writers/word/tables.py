"""Tables that fit the page. Lengths are in twentieths of a point, as Word has them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from verhulst.reporting.document import Table
from verhulst.reporting.writers.text import text_width
from verhulst.reporting.writers.word.markup import KEEP, caption, cell_runs, paragraph, run

# A digit in 9-point DejaVu Serif, the widest font that stands in where Times is not installed,
# and a cell's margins.
_LETTER, _MARGINS = 115, 200
_NARROW, _WIDE = re.compile(r"[ .,:()ijlft]"), re.compile(r"[A-Zmw%±−×]")
# In letters: a longer word breaks, text wraps at no fewer, and a longer head always wraps.
_LONGEST_WORD, _WRAPPED, _LONGEST_HEAD = 24, 10, 16
_SMALL = 7.5 / 9  # the small type beside that
_KEPT_WHOLE = 25  # rows: a longer table may run over to the next page
_APART = KEEP + '<w:spacing w:before="240"/>'


def _letters(text: str) -> float:
    return text_width(text) - 0.4 * len(_NARROW.findall(text)) + 0.4 * len(_WIDE.findall(text))


@dataclass(frozen=True)
class FittedTable:
    table: Table

    @cached_property
    def _sides(self) -> list[str]:
        return self.table.sides

    @cached_property
    def _needs(self) -> list[tuple[int, int]]:
        """The least width of each column, at which no number wraps, and that at which only a
        long head does."""
        needs, table = [], self.table
        for side, column in zip(
            self._sides, zip(table.header, *table.rows, strict=True), strict=True
        ):
            head, *cells = map(_letters, column)
            longest = max(cells, default=0)
            word = max((_letters(w) for cell in column for w in cell.split()), default=0)
            least = longest if side == "right" else min(longest, _WRAPPED)
            ends = (
                max(least, min(word, _LONGEST_WORD)),
                max(longest, min(head, _LONGEST_HEAD), word),
            )
            low, high = (int(letters * _LETTER) + _MARGINS for letters in ends)
            needs.append((low, high))
        return needs

    @cached_property
    def _least_width(self) -> int:
        return sum(least for least, _ in self._needs)

    def fits(self, room: int) -> bool:
        """In small type, if need be."""
        return self._least_width * _SMALL <= room

    def markup(self, number: int, room: int) -> Iterator[str]:
        """Columns that the page has no room for go on below, beside the first column again."""
        parts = [[0]]
        for j in range(1, len(self._needs)):
            if (
                sum(self._needs[k][0] for k in (*parts[-1], j)) * _SMALL > room
                and len(parts[-1]) > 1
            ):
                parts.append([0])
            parts[-1].append(j)
        yield caption("Table", number, self.table.caption, _APART)
        for columns in parts:
            if columns is not parts[0]:
                yield paragraph("Caption", run(f"Table {number}, continued."), _APART)
            yield self._part(columns, room)
        # Even with no note, a paragraph must follow, or Word would join this table to the next.
        yield paragraph("TableNote", run(self.table.note))

    def _widths(self, columns: Sequence[int], room: int) -> list[int]:
        needs = [self._needs[j] for j in columns]
        least, most = (sum(each) for each in zip(*needs, strict=True))
        if least > room:
            return [low * room // least for low, _ in needs]
        share = 1 if most <= room else (room - least) / (most - least)
        return [int(low + share * (high - low)) for low, high in needs]

    def _part(self, columns: Sequence[int], room: int) -> str:
        widths, rows = self._widths(columns, room), self.table.rows
        size = "Small" if self._least_width > room else "Table"

        def row(cells: Sequence[str], keep: bool, head: bool = False) -> str:
            written = "".join(
                f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/></w:tcPr>'
                + paragraph(size + self._sides[j].title(), cell_runs(cells[j]), KEEP * keep)
                + "</w:tc>"
                for j, width in zip(columns, widths, strict=True)
            )
            return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * head}</w:trPr>{written}</w:tr>"

        grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
        kept = len(rows) - (not self.table.note) if len(rows) <= _KEPT_WHOLE else 0
        return (
            '<w:tbl><w:tblPr><w:tblStyle w:val="ReportTable"/>'
            f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblLayout w:type="fixed"/>'
            f'<w:tblLook w:val="0620"/></w:tblPr><w:tblGrid>{grid}</w:tblGrid>'
            + row(self.table.header, keep=True, head=True)
            + "".join(row(cells, i < kept) for i, cells in enumerate(rows))
            + "</w:tbl>"
        )
