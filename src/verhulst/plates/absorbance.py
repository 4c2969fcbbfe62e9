"""Whether readings are optical densities, to which the rules about blanks and drift apply."""

import re
from collections.abc import Collection

import numpy as np

from verhulst.plates.wells import Well
from verhulst.reading.cells.meanings import names_another_measure

_HIGHEST = 5.0  # photometers saturate at about 4
_HIGHEST_START = 1.5  # a culture that began denser would have no measurable growth left
_OPTICAL = re.compile(
    r"(?<![a-z])(o\.?d\.?|abs|a ?\d{3})(?![a-z])"
    r"|absorb|optical|optisch|turbid|extin[ck]|吸光|光密度",
    re.IGNORECASE,
)
_UNNAMED = re.compile(r"(values?|readings?|measure(ment)?s?|y)?", re.IGNORECASE)


def is_optical_density(wells: Collection[Well], name: str, is_plate: bool) -> bool:
    """By the range of the readings, by their heading, and by whether they come from a plate."""
    highest = np.quantile([well.smooth.max() for well in wells], 0.9)  # some wells may overflow
    if highest > _HIGHEST or np.median([well.start for well in wells]) > _HIGHEST_START:
        return False
    if names_another_measure(name):
        return False
    return bool(_OPTICAL.search(name) or _UNNAMED.fullmatch(name) or is_plate)
