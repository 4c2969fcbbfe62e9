"""What the engine is told about a fit, apart from the readings."""

from enum import IntEnum


class Anchor(IntEnum):
    """Where a series' own clock starts."""

    ZERO = 0
    FIRST = 1  # at the first reading
    STEP_BEFORE = 2  # one step before that
