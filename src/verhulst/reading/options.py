"""What a user can say about an input file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from verhulst.common.errors import InputError

MAX_FILE_MB = 1024
MAX_UNPACKED_MB = 1024
MAX_CELLS = 100_000_000

USUAL_ENCODINGS = (
    "utf-8",
    "utf-16",
    "windows-1252",
    "windows-1250",
    "windows-1251",
    "gbk",
    "cp932",
)
_DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Choices that override what the reader would work out, and the limits on size."""

    time: str | None = None
    value: tuple[str, ...] = ()
    by: tuple[str, ...] = ()
    sheet: str | int | None = None
    decimal: str | None = None
    day_first: bool | None = None
    channel: str | None = None
    interval: str | float | None = None
    layout: Any = None  # a path, an open file or a DataFrame
    max_file_mb: float = MAX_FILE_MB
    max_unpacked_mb: float = MAX_UNPACKED_MB
    max_cells: int = MAX_CELLS
    encoding: str | None = None
    # As in {"sigma": "SD of OD"}. A catch of "" is found by its name.
    covariates: Mapping[str, str] = field(default_factory=dict)
    censored: bool = False  # whether cells such as "<1" and ">4" are kept as bounds

    def __post_init__(self) -> None:
        if self.decimal is not None:
            mark = _DECIMAL_MARKS.get(str(self.decimal).lower())
            if mark is None:
                cause = f'"{self.decimal}" is not a decimal mark.'
                raise InputError(cause, '{decimal} must be "." or ",".', decimal=".,")
            object.__setattr__(self, "decimal", mark)
        try:
            b"a,b\n".decode(self.encoding or "utf-8", "replace")
        except (LookupError, ValueError, TypeError):
            cause = f'"{self.encoding}" is not an encoding of text.'
            remedy = "Give {encoding} one such as utf-8, windows-1252 or gbk."
            raise InputError(cause, remedy, encoding=USUAL_ENCODINGS) from None
        for name in ("max_file_mb", "max_unpacked_mb", "max_cells"):
            limit = getattr(self, name)
            if not hasattr(limit, "__float__") or not limit > 0:
                raise InputError(f"{limit} is no limit.", f"{{{name}}} must be a number above 0.")
