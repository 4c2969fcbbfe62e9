"""The names of wells, and what marks one as a blank."""

import re
from collections.abc import Collection
from functools import lru_cache

_WELL = re.compile(r"(?:well[ _]?)?([A-Z]|A[A-F])[: ]?0{0,2}([1-9]|[1-3]\d|4[0-8])", re.IGNORECASE)
_AFTER_SAMPLE = re.compile(r".*\(([A-P]\d\d)\)")
_NUMBERED = re.compile(r"well ?\d{1,3}", re.IGNORECASE)
_BLANK = re.compile(
    r"(blanks?|blk|blanc|blanco|branco|bianco|leerwert|空白|sterile|uninoculated|no[ _]cells?"
    r"|medi(um|a)[ _]only)([ _-]?(\d+|[a-z]\d*|control|well))?|BL[1-5](_\d+)?|.+[ _-]blank",
    re.IGNORECASE,
)
_FEWEST_WELLS = 3  # two names such as A1 and B2 are as likely to be anything else
_ROW_OF_WELLS = 12  # nobody takes a 384-well plate, with rows past H, for fewer
_SURELY_A_PLATE = 48  # no other scheme of names has so many of this form


@lru_cache(maxsize=4096)
def well_name(cell: object) -> str | None:
    """The usual spelling of the well that `cell` names ("A1" for "A01"), if it names one."""
    if not isinstance(cell, str):
        return None
    if _NUMBERED.fullmatch(cell):
        return cell
    inner = _AFTER_SAMPLE.fullmatch(cell)
    match = _WELL.fullmatch(inner[1] if inner else cell)
    return f"{match[1].upper()}{match[2]}" if match else None


def is_plate(wells: Collection[str]) -> bool:
    """Whether these are wells, rather than names of the same form such as N1, N2 or Q1 to Q4."""
    rows = {well.rstrip("0123456789 ").upper() for well in wells}
    if len(wells) >= _SURELY_A_PLATE and len(rows) > 1:
        return True
    if len(rows) == 1:
        return len(wells) >= _FEWEST_WELLS and rows <= {"A", "WELL"}
    return (
        rows <= set("ABCDEFGH" if len(wells) < _ROW_OF_WELLS else "ABCDEFGHIJKLMNOP")
        and len(wells) >= _FEWEST_WELLS
    )


def is_blank(cell: object) -> bool:
    """Whether `cell` says that a well holds medium alone."""
    return isinstance(cell, str) and bool(_BLANK.fullmatch(cell))
