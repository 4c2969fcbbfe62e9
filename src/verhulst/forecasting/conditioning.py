"""Bending the network's quantiles to what else is known. Tables have a row for each of SCORES."""

import math
from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.forecasting.features import REACH
from verhulst.forecasting.limit import DETERMINED
from verhulst.forecasting.quantiles import (
    MEDIAN,
    PROBABILITIES,
    SCORES,
    interval_scores,
    normal_scores,
    probability,
    rows_at,
)

_TRUSTED = 1.0  # records: as far ahead as forecasts have been checked on real series
_RETURN = (0.01, 0.5)  # records: when a series goes back to a known limit that it has passed
_SHARPNESS = 3  # of the bend where a path meets a ceiling; at 1 it would slow from the start
_USUAL = interval_scores(0.95)


class Conditions(NamedTuple):
    """What is known of a series besides its readings."""

    changes: bool
    falls: bool
    turned: bool  # it cycles, or has fallen from a peak
    unchecked: bool  # it has long followed a straight line or an exponential
    slope: float | None  # if that is a straight line
    floor: float
    ceiling: float
    known_limit: float | None


class Known(NamedTuple):
    """The conditions of many series, with NaN for None."""

    changes: Mask
    falls: Mask
    turned: Mask
    unchecked: Mask
    slope: Floats
    floor: Floats
    ceiling: Floats
    known_limit: Floats

    def one(self, row: int) -> Conditions:
        own = [each[row].item() for each in self]
        return Conditions._make(None if math.isnan(each) else each for each in own)


class Rise(NamedTuple):
    """A series' future, with a fall turned upside down."""

    ahead: Floats  # in records after the last reading, from zero
    paths: Floats  # the quantiles of a reading at each of those times
    free_limit: Floats  # as the network has it
    limit: Floats  # as it is to be


def to_a_known_limit(rise: Rise, exact: bool) -> Floats:
    """Every path ends at the limit. If readings are `exact`, not even noise passes it."""
    now = rise.paths[MEDIAN, 0]
    start = np.minimum(rise.paths[:, :1], now) if exact else rise.paths[:, :1]
    room = rise.limit[:, None] - now
    gains = _slowed(rise.paths - start, np.inf, room).clip(np.minimum(room, 0), np.maximum(room, 0))
    way = _eased(rise.ahead, _RETURN if room[MEDIAN] < 0 else (_TRUSTED, REACH))
    return np.asarray(start + gains + (room - gains[:, -1:]) * way)


def to_an_unknown_limit(rise: Rise, ceiling: float) -> Floats:
    """The median path ends at the limit's median. The paths above it end no lower than their own
    quantile of the limit, and those below it may decline."""
    start, now = rise.paths[:, :1], rise.paths[MEDIAN, 0]
    room, free_room = rise.limit[:, None] - now, rise.free_limit[:, None] - now
    room = np.minimum(room, np.maximum(ceiling - np.maximum(start, now), room[MEDIAN]))
    gains = rise.paths - start
    if (room < free_room).any():
        gains = _slowed(gains, free_room, room)
    gains = np.minimum(gains, _furthest(rise.limit, now)[:, None])
    short = np.where(np.isfinite(room), room - gains[:, -1:], 0)
    short[:MEDIAN] = np.minimum(rise.limit[MEDIAN] - (start + gains)[:MEDIAN, -1:], 0)
    short[MEDIAN + 1 :] = np.maximum(short[MEDIAN + 1 :], 0)
    onward = np.where(np.isinf(room), np.maximum(rise.ahead / REACH, 1), 1)
    return np.asarray(start + (gains + short * _eased(rise.ahead, (_TRUSTED, REACH))) * onward)


def along_a_line(paths: Floats, gains: Floats) -> Floats:
    """The paths, widened until their median follows a line that makes these gains."""
    line, side = paths[:, :1] + gains, np.sign(SCORES)[:, None]
    return np.asarray(line + side * np.maximum(side * (paths - line), 0))


def swinging(quantiles: Floats, bottom: float, median: float, top: float) -> Floats:
    """The limit of a series that has turned. Nothing says whether it will return or go on."""
    swing = np.interp(SCORES, _USUAL, [bottom, min(max(median, bottom), top), top])
    return np.asarray(np.where(SCORES > 0, np.maximum(quantiles, swing), swing))


def half_endless(quantiles: Floats, falls: bool) -> Floats:
    """Unchecked growth is taken to be as likely to go on past any level as to end."""
    if falls:
        return -half_endless(-quantiles[::-1], False)[::-1]
    ending = rows_at(quantiles, normal_scores(2 * PROBABILITIES[:MEDIAN]))
    return np.append(ending, np.full(MEDIAN + 1, np.inf))


def truncated(quantiles: Floats, ceiling: float) -> Floats:
    """The quantiles, given that the value is at most `ceiling`."""
    finite = np.isfinite(quantiles)
    if finite.all() and quantiles[-1] <= ceiling:
        return quantiles
    below = probability(float(np.interp(ceiling, quantiles[finite], SCORES[finite])))
    return rows_at(quantiles, normal_scores(PROBABILITIES * below))


def _furthest(limit: Floats, now: float) -> Floats:
    """The most that each path may gain. Where the limit is determined, the forecast stays within
    its range. The rougher it is, the further the upper paths may pass it, in a later rise: held to
    it, they would miss one real reading in eight a record ahead."""
    low, _, high = rows_at(limit, _USUAL)
    small, large = sorted((abs(low), abs(high)))
    leeway = max(large / small / DETERMINED, 1) ** 2 if 0 < low < math.inf or high < 0 else math.inf
    ends = np.where(SCORES > 0, np.maximum(limit, high), limit[MEDIAN]) - now
    return np.asarray(np.maximum(ends, 0) * np.where((SCORES > 0) & (ends > 0), leeway, 1))


def _slowed(gains: Floats, free_room: Floats | float, room: Floats) -> Floats:
    """Gains that would end at `free_room`, bent so that they start alike and end at `room`."""
    least = 1e-12 * np.abs(gains).max()
    near, far = (np.maximum(gains, 0) / np.maximum(each, least) for each in (room, free_room))
    braking = 1 + np.maximum(near**_SHARPNESS - far**_SHARPNESS, 0)
    return np.asarray(gains * braking ** (-1 / _SHARPNESS))


def _eased(ahead: Floats, stretch: tuple[float, float]) -> Floats:
    """Rises smoothly from 0 to 1 over a stretch of time, on a log scale."""
    way = np.log(ahead.clip(*stretch) / stretch[0]) / math.log(stretch[1] / stretch[0])
    return np.asarray(way**2 * (3 - 2 * way))
