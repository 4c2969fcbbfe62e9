"""Splitting text into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

from verhulst.common.errors import InputError
from verhulst.reading.cells.cell import Cell
from verhulst.reading.cells.kinds import EMPTY, NUMBER, TEXT, TIME, has_data, kind, kinds
from verhulst.reading.context import Context
from verhulst.reading.formats.fixed_width import split_fixed_width
from verhulst.reading.formats.grid import Grid
from verhulst.reading.formats.source import MEGABYTE
from verhulst.reading.options import MAX_CELLS

SPACES, UNDIVIDED, FIXED_WIDTH = " ", "\0", "\1"
_DELIMITERS = ("\t", ";", ",", "|", "，", SPACES)
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_SPACED = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^\s)\]]*[)\]])?)')
_RULE = re.compile(r"[ \t|+:]*[-=]{3}[-=+|: \t]*")
_QUOTED_CELL = re.compile(r'(?<![^\t,;\n])"[^"]{0,200}"(?![^\t,;\n])')
_PADDING = " \t\xa0\u3000\u200b\u200e\u200f\ufeff"
_SAMPLE_LINES, _SAMPLE_WIDTH = 120, 400  # spread over the file, they show its delimiter cheaply
_HEAD_LINES = 1000  # enough to show how the numbers are laid out
_RIVAL_TO_SPACES = 0.6  # a delimiter that explains this share of what spaces do is the likelier
_ROWS_BEFORE_CUT = 4  # so many of one width show that a shorter last row is not the file's habit
_LONGEST_RECORD = 5000  # lines: a plate's header can have a break in the name of every cycle
_NEARLY_ALL = 0.7  # of the lines: a short table's titles and footnotes are the rest
_MOST_COLUMNS = 50_000  # three times a spreadsheet's; each costs as much as hundreds of cells


def lines_of(text: str) -> list[str]:
    """The lines of `text`, however they end."""
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def split_text(text: str, context: Context, has_numbers: bool = True) -> Grid:
    """The cells of `text`, whose delimiter is declared in it or found from it."""
    lines = ["" if _RULE.fullmatch(line) else line for line in lines_of(text)]
    if declared := _DECLARED.fullmatch(lines[0].strip(" ")):
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _delimiter(lines, context) if has_numbers else _commonest_mark(lines)
    context.check_cells(len(lines) - 1 + _count(text, delimiter))
    most = _MOST_COLUMNS * max(context.options.max_cells / MAX_CELLS, 1)
    for number, line in enumerate(lines, 1):
        if len(line) > most and _count(line, delimiter) > most:
            cause = f"{context.source}, line {number}: it has over {most:,.0f} cells."
            raise InputError(cause, "Give each reading a line of its own, or raise {max_cells}.")
    rows = list(split_lines(lines, delimiter, context))
    if delimiter == SPACES and (fixed := split_fixed_width(lines, [row for _, row in rows])):
        rows, delimiter = list(enumerate(fixed, 1)), FIXED_WIDTH
    grid = Grid(context.source, delimiter=delimiter)
    grid.extend(rows)
    return grid


def split_lines(
    lines: list[str], delimiter: str, context: Context, first: int = 1
) -> Iterator[tuple[int, list[Cell]]]:
    """Each row with the number of the line that it starts on."""
    if delimiter == SPACES:
        yield from enumerate(_split_on_spaces(lines), first)
        return
    index = 0
    while index < len(lines):
        end = _record_end(lines, index, delimiter)
        if end is None:
            raise InputError(
                f"{context.source}, line {first + index}: a quotation mark is never closed, so "
                "the file may be cut short. Correct the line, or download the file again."
            )
        yield first + index, _split(" ".join(lines[index:end]), delimiter)
        index = end


def refuse_cut_short(grid: Grid, ends_line: bool) -> None:
    """Raise if the file stops in the middle of a row."""
    if ends_line or len(grid.rows) < 3:
        return
    *before, width = grid.widths[-_ROWS_BEFORE_CUT - 1 :]
    last, previous = grid.rows[-1], grid.rows[-2]
    if len(set(before)) > 1 or width >= before[0] or not has_data(kinds(previous)):
        return
    begun = kinds(last[:-1])
    if len(last) == 1:
        alike = kind(last[0]) in (NUMBER, TIME) or str(previous[0]).startswith(str(last[0]))
    else:
        alike = (begun[0] == TEXT) == (kind(previous[0]) == TEXT) and (
            has_data(kinds(last)) or last[0] == previous[0]
        )
    if alike and not str(last[0]).startswith("#") and not str(last[0]).endswith(":"):
        raise InputError(
            f"{grid.at(-1)}: the file ends after {width} of this row's {before[0]} cells, so it "
            "seems cut short. Download it again, or complete or delete that line."
        )


def _count(text: str, delimiter: str) -> int:
    if delimiter == SPACES:
        pieces = (text[start : start + MEGABYTE] for start in range(0, len(text), MEGABYTE))
        return sum(len(piece.split()) - piece.count("\n") for piece in pieces)
    return text.count(delimiter)


def _record_end(lines: list[str], start: int, delimiter: str) -> int | None:
    """The line after the last of this record, for a quoted cell may hold line breaks."""
    line = lines[start]
    if line.count('"') % 2 == 0 or line.startswith("#"):
        return start + 1
    if not re.search(rf'(^|{re.escape(delimiter)}) *"([^"]|"")*$', line):
        return start + 1  # an inch mark, not the start of a quotation
    for end in range(start + 1, min(start + _LONGEST_RECORD, len(lines))):
        if lines[end].count('"') % 2:
            inside = lines[start + 1 : end]
            swallows = sum(NUMBER in kinds(each.split(delimiter)[1:]) for each in inside)
            return None if swallows else end + 1
    return None


def _split(line: str, delimiter: str) -> list[Cell]:
    cells = line.split(delimiter)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    if "=" in line:  # undo the guards that keep spreadsheets from running or rounding a cell
        cells = [re.sub(r'^="(.*)"$', r"\1", cell) for cell in cells]
    if "'" in line:
        cells = [unguarded(cell) for cell in cells]
    return [cell.strip(_PADDING) for cell in cells]


def unguarded(text: str) -> str:
    """`text` without the apostrophe that kept it from being taken for a formula."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def _split_on_spaces(lines: list[str]) -> list[list[Cell]]:
    """Split at every space, or at wider gaps where that gives a line its due number of cells."""
    lines = [re.sub(r"(?<=\d):(?= )", "", line) for line in lines]  # as in "1990: 5"
    rows: list[list[Cell]] = [[a or b for a, b in _SPACED.findall(line)] for line in lines]
    usual = Counter(len(row) for row in rows if row and kind(row[-1]) == NUMBER).most_common(1)
    width = usual[0][0] if usual else 0
    for index, row in enumerate(rows):
        if len(row) == width + 1 and str(row[0]).endswith(":") and not has_data(kinds(row)):
            del row[0]
        elif len(row) > width and kind(row[0]) == TEXT:
            wider: list[Cell] = list(re.split(r"\s{2,}|\t", lines[index].strip()))
            if len(wider) == width or (row[0] != "#" and not has_data(kinds(row))):
                rows[index] = wider
    return rows


def _delimiter(lines: list[str], context: Context) -> str:
    """The delimiter under which most of the text turns into numbers and times."""
    head = _QUOTED_CELL.sub(lambda m: m[0].replace("\n", " "), "\n".join(lines[:_LONGEST_RECORD]))
    records = chain(head.split("\n"), lines[_LONGEST_RECORD:])
    filled = [line for line in records if line.strip() and not line.startswith("#")]
    if _is_lone_column(filled, context):
        return UNDIVIDED
    sample = [line[:_SAMPLE_WIDTH] for line in filled[:: len(filled) // _SAMPLE_LINES + 1]]
    used = [mark for mark in _DELIMITERS if any(mark in line for line in sample)]
    scores = {mark: _score(sample, mark) for mark in used}
    best = max(scores, key=scores.__getitem__, default=UNDIVIDED)
    if 2 * scores.get(best, 0) <= _score(sample, UNDIVIDED) and (
        2 * sum(best in line for line in sample) <= len(sample) or not scores.get(best)
    ):
        return UNDIVIDED
    # Spaces also part the words of a title, and they cannot show an empty cell.
    if best == SPACES:
        rival = max((mark for mark in used if mark != SPACES), key=scores.__getitem__, default=best)
        is_decimal = rival == "," and 2 * sum(", " in line for line in sample) < len(sample)
        is_close = scores[rival] > _RIVAL_TO_SPACES * scores[SPACES] and not is_decimal
        has_words = not set(kinds(sample[len(sample) // 2].split())) <= {NUMBER, EMPTY}
        is_table = has_words and scores[rival] > 0 and _fits_header(filled, sample, rival)
        is_table = is_table and not _fits_header(filled, sample, None)
        best = rival if is_close or is_table or _follows_times(sample, rival) else best
    return SPACES if best == "\t" and _is_padded(filled[:_HEAD_LINES]) else best


def _commonest_mark(lines: list[str]) -> str:
    """The delimiter of a text that may hold no numbers to find it by, as a layout may."""
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines if line.strip()]
    return next((m for m in "\t;," if 2 * sum(m in line for line in bare) > len(bare)), SPACES)


def _fits_header(lines: list[str], sample: list[str], mark: str | None) -> bool:
    """Whether `mark`, or else spaces, parts a line of names and nearly all others alike."""

    def cells(line: str) -> Sequence[Cell]:
        return _split(line, mark) if mark else line.split()

    ((width, count),) = Counter(len(cells(line)) for line in sample).most_common(1)
    names = (cells(line[:_SAMPLE_WIDTH]) for line in lines[:_SAMPLE_LINES])
    is_headed = any(len(row) == width and set(kinds(row)) <= {TEXT, EMPTY} for row in names)
    return width > 1 and count >= _NEARLY_ALL * len(sample) and is_headed


def _follows_times(sample: list[str], mark: str) -> bool:
    """Whether `mark` parts a header, and then comes right after a time on every line."""
    if has_data(kinds(sample[0].split())) or not all(mark in line for line in sample):
        return False
    return all(has_data(kind(line.partition(mark)[0])) for line in sample[1:])


def _score(sample: list[str], delimiter: str) -> int:
    total = 0
    for line in sample:
        row = re.split(r":?\s+", line.strip()) if delimiter == SPACES else _split(line, delimiter)
        data = [str(cell) for cell in row if kind(cell) in (NUMBER, TIME)]
        if len(row) > 1 or delimiter == UNDIVIDED:
            total += sum(len(cell.replace(" ", "")) + 1 for cell in data)
    return total


def _is_padded(lines: list[str]) -> bool:
    """Whether tabs and spaces only line the columns up, so that a double tab is no empty cell."""
    rows = [line for line in lines if "\t" in line.strip() or NUMBER in kinds(line.split()[:1])]
    cells = {len(line.split()) for line in rows}
    return len(cells) == 1 and len({line.rstrip().count("\t") for line in rows}) > 1


def _is_lone_column(lines: list[str], context: Context) -> bool:
    """Whether lines such as 3,9 or 3 929 are one number each, not a time and a reading."""
    numeric = [line.strip() for line in lines[:_HEAD_LINES] if kind(line.strip()) != TEXT]
    words = [line.strip() for line in lines[:_HEAD_LINES] if kind(line.strip()) == TEXT]
    gap = next((mark for mark in ", " if any(mark in line for line in numeric)), None)
    if gap is None or any(gap in line for line in words) or len(words) > len(numeric):
        return False
    if not all(kind(line) == NUMBER and not line.endswith(",") for line in numeric):
        return False
    if context.options.decimal == gap and not any(" " in line for line in numeric):
        return True
    starts = [float(match[0]) for line in numeric if (match := re.match(r"-?\d+", line))]
    steps = {later - earlier for earlier, later in pairwise(starts)}
    if len(steps) == 1 and steps != {0}:
        return False
    has_one_name = words == [lines[0].strip()] and " " not in words[0]
    return has_one_name or any(gap not in line for line in numeric) or steps == {0}
