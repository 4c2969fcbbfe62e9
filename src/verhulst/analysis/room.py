"""How much more a series at a given stage may grow: the rules that real series calibrate.

Growth is ln(later rise / present rise), and each bound is one end of a 95% interval. The constants
are written by scripts/calibrate.py and explained in docs/verdict.md."""

import functools
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from verhulst.analysis.stage import Stage

CONSTANTS_FILE = Path(__file__).with_name("constants.json")
HORIZON = 0.25  # of the record: how far ahead the calibration looked
_MOST_RECENT = 0.4  # a larger share tells only of a long wait before the rise
_STILL = 0.25  # of pace and recent together: below it the bound shrinks to nothing as they do
_ONWARD = 9.0  # times the part that `latest` covers: two thirds of the record
_SURE_AHEAD = 0.5  # of the rise time: a logistic at its inflection keeps going for no longer
_LEAST_DOUBT = 0.015  # a real plateau is no flatter than this
_CRAWL = 0.03  # a speed, in rises per record, below which all are alike


class Constants(NamedTuple):
    ceiling: float
    high_base: float
    high_recent: float
    high_lead: float
    high_pace: float
    high_folds: float
    fast_base: float
    fast_speed: float
    fast_usual: float
    fast_uneven: float
    fast_elapsed: float
    fast_folds: float
    fast_one_way: float
    fast_steady: float
    fast_room: float
    slow_base: float
    slow_rate: float
    slow_uneven: float
    slow_folds: float
    slow_one_way: float


@functools.cache
def calibrated() -> Constants:
    return Constants(**json.loads(CONSTANTS_FILE.read_text(encoding="utf-8")))


def growth_left(c: Constants, stage: Stage) -> tuple[Any, Any]:
    """The least and the most growth before the series levels off."""
    youth = (
        c.high_base
        + c.high_recent * np.log(np.minimum(stage.recent, _MOST_RECENT) + 0.01)
        + c.high_lead * np.log(stage.span / stage.rise_time)
        + c.high_pace * stage.pace
        + c.high_folds * stage.folds
    )
    moving = np.minimum((stage.pace + stage.recent) / _STILL, 1)
    # Whatever else is known, a Gompertz curve at this pace could still grow by as much.
    high = np.maximum(
        moving * c.ceiling / (1 + np.exp(-youth)), stage.pace * (0.7 + 0.3 * stage.pace)
    )
    # A slow, steady climb after a steep start may go on for a long time yet.
    high = np.maximum(high, np.log1p(_ONWARD * stage.latest))
    # What the series started from may be earlier growth, and not a baseline.
    base = np.where(stage.rise > 0, np.maximum(stage.start, 0) / stage.rise, 0)
    high = np.maximum(high, np.log1p(0.5 * stage.pace**2 * (1 + base)))
    low = _slowest(c, stage, np.inf)
    doubt = _doubt(stage)
    low, high = np.fmin(low, stage.shape) - doubt, np.fmax(high, stage.shape) + doubt
    return low, np.where(stage.unchecked, np.inf, high)


def growth_by(c: Constants, stage: Stage, ahead: Any, low: Any, high: Any) -> tuple[Any, Any]:
    """The least and the most growth within a time `ahead`, on the way to `low` and `high`."""
    gain = (
        c.fast_base
        + c.fast_speed * _log_gain(stage, stage.speed, ahead)
        + c.fast_usual * _log_gain(stage, stage.usual_speed, ahead)
        + c.fast_uneven * _log_gain(stage, stage.unevenness, ahead)
        + c.fast_elapsed * np.log(ahead / stage.rise_time + 1e-300)
        + c.fast_folds * stage.folds
        + c.fast_one_way * stage.one_way
        + c.fast_steady * stage.steady
        + c.fast_room * np.log(np.clip(high, 0.1, c.ceiling))
    )
    # Far ahead, compounding at the present rate overtakes any power of time.
    compounding = np.where(stage.unchecked, 1.15 * ahead, ahead - HORIZON * stage.span)
    fastest = np.maximum(np.logaddexp(0, gain), stage.rate * compounding)
    # A reading has a margin of its own, so the doubt about the level is not taken off twice.
    slowest = np.minimum(_slowest(c, stage, ahead), np.maximum(low + _doubt(stage), 0))
    return slowest, _levelled(fastest, high)


def _doubt(stage: Stage) -> Any:
    return np.clip(2 * stage.error, _LEAST_DOUBT, 1)


def _slowest(c: Constants, stage: Stage, ahead: Any) -> Any:
    ahead = np.minimum(ahead, np.minimum(HORIZON * stage.span, _SURE_AHEAD * stage.rise_time))
    gain = (
        c.slow_base
        + c.slow_rate * _log_gain(stage, stage.rate, ahead)
        + c.slow_uneven * _log_gain(stage, stage.unevenness, ahead)
        + c.slow_folds * stage.folds
        + c.slow_one_way * stage.one_way
    )
    return np.log1p(np.minimum(np.exp(gain), np.maximum(stage.next_speed, 0) * ahead * 0.9))


def _log_gain(stage: Stage, speed: Any, ahead: Any) -> Any:
    return np.log((np.maximum(speed, 0) + _CRAWL / stage.span) * ahead + 1e-300)


def _levelled(growth: Any, end: Any) -> Any:
    """The smaller of the two, with the corner rounded."""
    end = np.clip(end, 1e-12, 300)
    return growth / (1 + (growth / end) ** 6) ** (1 / 6)
