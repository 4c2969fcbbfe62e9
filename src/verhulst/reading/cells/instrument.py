"""The headings of what a plate reader records beside its readings."""

import re
from collections.abc import Collection

from verhulst.reading.cells.headings import time_strength

_TEMPERATURE = re.compile(r"temp(?!o\b|s\b)|T[^\x00-\x7f]|T\? |.*(°\s?C|℃)|温度", re.IGNORECASE)
_INCUBATOR = re.compile(r"temp(\.|eratur\w*)? ?[\[(].{0,2}C[\])]|T[°∞] .+", re.IGNORECASE)
_AMBIENT = re.compile(r"humid|\b(c?o2|rh|rpm)\b|\btemp(?!o\b|s\b)|shak|pressure", re.IGNORECASE)
_COUNTER = re.compile(
    r"(cycles?|zyklus|(kinetic )?read(ing)?|repeat|index|no|nr|#)\W*(n[or]|number)?\W*",
    re.IGNORECASE,
)


def is_temperature(name: str) -> bool:
    """Whether `name` heads the incubator's temperature."""
    return bool(_TEMPERATURE.match(name))


def is_incubator(name: str, cells: Collection[object]) -> bool:
    """Whether these are a reader's temperatures, even beside series that are not named as wells."""
    degrees = (str(cell).endswith("°C") for cell in cells if cell != "")
    return bool(_INCUBATOR.fullmatch(name)) or (next(degrees, False) and all(degrees))


def is_well_clock(name: object) -> bool:
    """Whether `name` heads the moment at which one well was read, within its cycle."""
    return name == "ms" or str(name).lower().endswith(("[ms]", "(ms)"))


def is_counter(name: str) -> bool:
    """Whether `name` heads the number of the reading."""
    return bool(_COUNTER.fullmatch(name))


def is_aside(name: str) -> bool:
    """Whether `name` heads cycles, temperatures or times, and so no readings."""
    return is_temperature(name) or is_counter(name) or bool(time_strength(name))


def is_ambient(name: str) -> bool:
    """Whether `name` heads a condition in the incubator."""
    return is_temperature(name) or bool(_AMBIENT.search(name.replace("_", " ")))


def is_plate_axis(name: str) -> bool:
    """Whether `name` heads the row or the column of a well."""
    return bool(re.fullmatch(r"(well\W*)?(row|col|column)", name, re.IGNORECASE))
