"""Columns that are lined up by spaces, where a cell may be empty or hold spaces itself."""

import re
from itertools import groupby

import numpy as np

from verhulst.reading.cells.cell import Cell
from verhulst.reading.cells.kinds import NUMBER, TEXT, TIME, has_data, kind, kinds

_FEWEST_LINES = 3  # of numbers: in fewer, spaces line up by chance
_MOST_CHARACTERS = 1000  # a line that is printed for people to read is no longer
_UNIT = re.compile(r" [(\[][^\s)\]]*[)\]]")
_WIDE_GAP = re.compile(" {2,}")


def split_fixed_width(lines: list[str], words: list[list[Cell]]) -> list[list[Cell]] | None:
    """The cells of each line, if the columns are lined up and its `words` are not the cells."""
    block = _longest_block(words)
    if len(block) < _FEWEST_LINES:
        return None
    header = next((at for at in range(block.start - 1, -1, -1) if words[at]), block.start)
    # A header such as "OD 600" is itself a line with a number.
    for top in dict.fromkeys((header, block.start)):
        rows = [top, *range(max(top + 1, block.start), block.stop)]
        if re.match(r'\s*[#%"]', lines[top]):  # a comment, or quoted as R does
            return None
        if found := _aligned([lines[at] for at in rows]):
            cells = dict(zip(rows, found, strict=True))
            return [cells.get(at) or [line.strip()] for at, line in enumerate(lines)]
    return None


def _aligned(lines: list[str]) -> list[list[Cell]] | None:
    """The cells of a header and its rows: between wide gaps, or else between gaps that line up."""
    has_even_words = len({len(_UNIT.sub("", line).split()) for line in lines}) == 1
    if has_even_words and not any(_is_date(cell) for cell in _WIDE_GAP.split(lines[-1].strip())):
        return None
    rows: list[list[Cell]] = [[*_WIDE_GAP.split(line.strip())] for line in lines]
    if len(set(map(len, rows))) > 1 or len(rows[0]) < 2 or _has_missed_gap(rows):
        columns = _columns(lines)
        rows = [[line[each].strip() for each in columns] for line in lines]
    return rows if rows[0] and not _has_missed_gap(rows) else None


def _is_date(cell: str) -> bool:
    return " " in cell and kind(cell) == TIME


def _has_missed_gap(rows: list[list[Cell]]) -> bool:
    """Whether any cell under the header holds a wide gap, or numbers side by side."""
    spaced = {cell for row in rows[1:] for cell in map(str, row) if " " in cell}
    return any(
        "  " in c or (kinds(c.split()[-2:]) == NUMBER * 2 and not _is_date(c)) for c in spaced
    )


def _longest_block(words: list[list[Cell]]) -> range:
    """The run of lines with numbers, if no table's worth of numbers lies outside it."""
    runs = groupby(range(len(words)), key=lambda at: has_data(kinds(words[at])))
    blocks = sorted(([*run] for is_data, run in runs if is_data), key=len)
    if not blocks or any(
        kinds(words[at]).count(NUMBER) > 1 < len(b) for b in blocks[:-1] for at in b
    ):
        return range(0)
    return range(blocks[-1][0], blocks[-1][-1] + 1)


def _columns(lines: list[str]) -> list[slice]:
    """The stretches between gaps that run down all of `lines`, of which the first is the header."""
    width = max(map(len, lines))
    if width > _MOST_CHARACTERS or any("\t" in line for line in lines):
        return []
    padded = "".join(line.replace("\xa0", " ").ljust(width) for line in lines).encode(
        "ascii", "replace"
    )
    inked = np.frombuffer(padded, np.uint8).reshape(-1, width) != ord(" ")
    named, filled = inked[0], inked[1:].any(axis=0)
    edges = np.flatnonzero(np.diff(named | filled, prepend=False, append=False)).tolist()
    columns: list[slice] = []
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        last = columns[-1] if columns and columns[-1].stop == start - 1 else None
        is_whole = named[start:stop].any() and filled[start:stop].any()
        follows_whole = last and filled[last].any() and named[last].any()
        if last and not (is_whole and follows_whole):  # one space within a name or a cell
            columns[-1] = slice(last.start, stop)
        else:
            columns.append(slice(start, stop))
    is_headed = all(named[each].any() for each in columns[1:])
    return columns if len(columns) > 1 and is_headed and TEXT in kinds(lines[0].split()) else []
