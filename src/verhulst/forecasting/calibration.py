"""Real series surprise more often than simulated ones. This table says which of the network's
quantiles to take for each that is wanted.

`python -m training.calibrate` writes it."""

import functools
import json
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.forecasting.quantiles import SCORES, extended, normal_scores

CALIBRATION_FILE = Path(__file__).with_name("calibration.json")
CALIBRATED = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
NEAR, FAR = 0.125, 0.75  # records ahead: the middles of the two stretches that are calibrated


class Calibration(NamedTuple):
    """For each of CALIBRATED, the normal score of the network's quantile to take."""

    near: tuple[float, ...]
    far: tuple[float, ...]
    limit: tuple[float, ...]

    def for_readings(self, ahead: Floats) -> Floats:
        """A row for each of SCORES, and a column for each horizon, given in records."""
        distance = np.log(np.clip(ahead, NEAR, FAR) / NEAR) / math.log(FAR / NEAR)
        return np.outer(_at_scores(self.near), 1 - distance) + np.outer(
            _at_scores(self.far), distance
        )

    def for_ends(self) -> tuple[Floats, Floats]:
        """The same for the present, and for the furthest horizon."""
        return _at_scores(self.near), _at_scores(self.far)

    def for_limit(self) -> Floats:
        return _at_scores(self.limit)


@functools.lru_cache(maxsize=8)
def _at_scores(taken: tuple[float, ...]) -> Floats:
    return extended(SCORES, normal_scores(np.array(CALIBRATED)), np.array(taken))


@functools.cache
def shipped_calibration() -> Calibration:
    stored = json.loads(CALIBRATION_FILE.read_text(encoding="utf-8"))
    return Calibration(*(tuple(stored[name]) for name in Calibration._fields))
