"""Whether readings are optical densities, to which the rules about blanks and drift apply."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from verhulst.plates.wells import Well

_HIGHEST = 5.0  # photometers saturate at about 4
_HIGHEST_START = 1.5  # a culture that began denser would have no measurable growth left
_OPTICAL = re.compile(
    r"(?<![a-z])(o\.?d\.?|abs|a ?\d{3})(?![a-z])"
    r"|absorb|optical|optisch|turbid|extin[ck]|吸光|光密度",
    re.IGNORECASE,
)
_UNNAMED = re.compile(r"(values?|readings?|measure(ment)?s?|y)?", re.IGNORECASE)
_OTHER = re.compile(
    r"fluor|lumin|conflu|weight|mass|length|height|diameter|area|volume|count|index|percent|%"
    r"|(?<![a-z])(r[fl]u|[a-z]?[gyrcb]fp|cfu)(?![a-z])",
    re.IGNORECASE,
)


def is_optical_density(wells: Collection[Well], about: Mapping[Any, Any]) -> bool:
    """By the range of the readings, and by their name. `about` is what the reader understood."""
    highest = np.quantile([well.smooth.max() for well in wells], 0.9)  # some wells may overflow
    if highest > _HIGHEST or np.median([well.start for well in wells]) > _HIGHEST_START:
        return False
    name = str(about.get("value_name") or "")
    if _OTHER.search(name):
        return False
    return bool(_OPTICAL.search(name) or _UNNAMED.fullmatch(name) or about.get("is_plate"))
