"""Starts for a sum of waves. The series is cut in time, and each stretch is read as one wave from
its areas, which noise hardly moves. The cuts are put where those waves fit best.

Nothing can be allocated here, so the cuts are kept, in order, at the front of `p`."""

import math

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import helper, summing
from verhulst.engine.vector_math import clamp, exp
from verhulst.models.curve import LEAST_EXPONENT

_PLACES = 9  # at which a stretch is tried for a cut
_SMOOTHING = 40  # a level is the mean over one part in this many of the series, to either side
_EDGE = 0.9  # the most of a wave that is taken to lie outside its stretch
_LEAST_GAIN = 0.01  # of the range: a stretch that goes the other way still starts a small wave
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples fill the unit interval evenly, however many
_BEST, _UNFINISHED, _BROAD = range(3)  # attempts; each later one forces a cut
_BENEATH = 0.4  # the share of the growth that starts in a broad wave, under all the others


def attempts(count: int) -> int:
    """How many starts to try for this many waves."""
    return _BROAD + 1 + 2 * count * (count - 1)


@helper
def sketch(x: Floats, y: Floats, attempt: int, p: Floats) -> None:
    """Set K, r and the inflection of each wave."""
    count, last = p.size // 3, x.size - 1
    falls = _level(y, last) < _level(y, 0)
    broad = attempt == _BROAD and count > 1
    stretches, cuts, forced = count - broad, 0, -1.0
    if attempt > _BROAD:
        p[0] = forced = 1 + np.floor((attempt * _GOLDEN) % 1 * (last - 1))
        cuts = 1
    # An early cut was chosen without the later ones, so of several each is then chosen again.
    for turn in range(-(stretches - 1 - cuts), (stretches - 1) * (stretches > 2)):
        if turn >= 0:
            if p[turn] == forced:
                continue
            cuts -= 1
            for k in range(turn, cuts):
                p[k] = p[k + 1]
        _add_cut(x, y, falls, p, cuts)
        cuts += 1
    end = last
    for k in range(stretches - 1, -1, -1):  # backwards, so that no cut is overwritten too soon
        begin = int(p[k - 1]) if k else 0
        p[3 * k], p[3 * k + 1], p[3 * k + 2], _ = _wave(x, y, falls, begin, end)
        end = begin
    if attempt == _UNFINISHED:
        k = 0 if falls else 3 * (count - 1)
        p[k], p[k + 1], p[k + 2] = 3 * p[k], 0.5 * p[k + 1], x[0 if falls else last]
    if broad:
        total, span = 0.0, x[last] - x[0]
        for k in range(stretches):
            total, p[3 * k] = total + p[3 * k], (1 - _BENEATH) * p[3 * k]
        k = 3 * stretches
        p[k], p[k + 1], p[k + 2] = _BENEATH * total, (-8 if falls else 8) / span, x[0] + span / 2


@helper
def _add_cut(x: Floats, y: Floats, falls: bool, p: Floats, cuts: int) -> None:
    best, chosen = -math.inf, 1
    for k in range(cuts + 1):
        begin, end = int(p[k - 1]) if k else 0, int(p[k]) if k < cuts else x.size - 1
        places = min(_PLACES, end - begin - 1)
        whole = _wave(x, y, falls, begin, end)[3]
        for place in range(places):
            cut = begin + (place + 1) * (end - begin) // (places + 1)
            gain = whole - _wave(x, y, falls, begin, cut)[3] - _wave(x, y, falls, cut, end)[3]
            if gain > best:
                best, chosen = gain, cut
    while cuts and p[cuts - 1] > chosen:
        p[cuts], cuts = p[cuts - 1], cuts - 1
    p[cuts] = chosen


@helper
def _level(y: Floats, i: int) -> float:
    reach = y.size // _SMOOTHING
    total, first, end = 0.0, max(i - reach, 0), min(i + reach + 1, y.size)
    for k in range(first, end):
        total += y[k]
    return total / (end - first)


@summing
def _wave(
    x: Floats, y: Floats, falls: bool, begin: int, end: int
) -> tuple[float, float, float, float]:
    """K, r and the inflection of the wave between two readings, and its RSS there."""
    last, opens, closes = x.size - 1, _level(y, begin), _level(y, end)
    # The lowest wave stands on zero, so part of it may lie outside the record.
    before = 0.0 if begin == 0 and not falls else opens
    after = 0.0 if end == last and falls else closes
    least = _LEAST_GAIN * max(abs(y[0]), abs(y[last]), abs(y[last // 2]), LEAST_EXPONENT)
    gain = min(after - before, -least) if falls else max(after - before, least)
    per_gain = 1 / gain
    early, late = (opens - before) * per_gain, (after - closes) * per_gain
    early, late = clamp(early, 0.0, _EDGE), clamp(late, 0.0, _EDGE)
    times, values, ahead, spread = x[begin : end + 1], y[begin : end + 1], 0.0, 0.0
    for i in range(times.size - 1):
        share = clamp((0.5 * (values[i] + values[i + 1]) - before) * per_gain, 0.0, 1.0)
        step = times[i + 1] - times[i]
        ahead, spread = ahead + step * (1 - share), spread + step * share * (1 - share)
    # Along a logistic, ∫ share·(1 - share) dt is the gain in share over r.
    r = (1 - early - late) / max(spread, 0.25 * (x[last] - x[0]) / last)
    middle, rss = times[0] + ahead + np.log((1 - early) / (1 - late)) / r, 0.0
    for i in range(times.size - 1):
        rss += (before + gain / (1 + exp(r * (middle - times[i]))) - values[i]) ** 2
    return abs(gain), -r if falls else r, middle, rss
