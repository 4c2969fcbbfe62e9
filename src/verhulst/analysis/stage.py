"""How far along its rise a series looks, in a few numbers that no choice of units changes."""

import math
from typing import NamedTuple

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.diagnostics.trend import Trend, persistence, try_fit
from verhulst.fitting.options import FitOptions

_RECENT = 0.15  # of the record
_WINDOW = 0.15  # of the rise time
# Without these two, dense sampling alone would make a series look settled.
_MOST_FOLDS = 7.0
_LEAST_UNEVENNESS = 0.08  # of the speed


class Stage(NamedTuple):
    """A falling series is turned upside down first. The calibration stacks many of these, so
    that each field is an array."""

    start: float  # the level that the rise began from
    rise: float  # the change since then; negative for a fall
    rise_time: float  # since a tenth of the rise was reached
    recent: float  # the share of the rise that came in the last part of the record
    latest: float  # the same, in the last half of that part
    pace: float  # the present speed, as a share of the highest so far
    rate: float  # the present growth of the rise, per head and per unit of time
    speed: float  # over the last step; like the next three, in rises per unit of time
    usual_speed: float  # the median of recent steps
    next_speed: float  # the least of those two and of the last two steps extrapolated
    unevenness: float  # the mean change of speed from step to step, during the rise
    span: float
    steady: bool
    one_way: bool  # whether no reading ever turned back, as in a running total
    folds: float  # ln of the rise over the first steps
    margin: float  # how far a reading may lie from the level, as a share of the rise
    error: float  # of the last level, as a share of the rise
    shape: float  # ln of the further growth of a curve that fits to within noise; NaN if none
    unchecked: bool  # whether the growth is exponential, to within noise


def stage_of(trend: Trend, t: Floats, y: Floats, falling: bool) -> Stage:
    start = float(trend.smooth.max() if falling else trend.smooth.min())
    least = max(trend.error, 1e-12 * abs(start), 1e-300)
    rise = math.copysign(max(abs(trend.smooth[-1] - start), least), -1 if falling else 1)
    share = (trend.smooth - start) / rise
    # The last time that the series was at a tenth, so that an early blip does not count.
    settled = np.minimum.accumulate(share[::-1])[::-1]
    rise_time = float(trend.t[-1] - np.interp(0.1, settled, trend.t)) or trend.span
    window = _WINDOW * rise_time
    grid = np.append(trend.t + window / 2, trend.t[-1]).clip(None, trend.t[-1])
    gains = (trend.at(grid) - trend.at(grid - window)) / rise
    gain = min(max(float(gains[-1]), 0.0), 0.9)
    recent, latest = (
        trend.smooth[-1] - trend.at(trend.t[-1] - _RECENT * trend.span / np.array([1, 2]))
    ) / rise
    steps = np.abs(np.diff(trend.readings))
    first_steps = np.median(steps[steps > 0][:5]) if steps.any() else abs(rise)
    speeds = np.diff(share, prepend=share[0]) / np.diff(trend.t, prepend=trend.t[0] - 1)
    rising, late = (
        speeds[-max(3, np.sum(trend.t > trend.t[-1] - part * rise_time)) :] for part in (1, 0.4)
    )
    usual = float(np.median(late))
    shape = math.nan
    if trend.ends:
        shape = math.log(max(((min if falling else max)(trend.ends) - start) / rise, 1e-3))
    return Stage(
        start=start,
        rise=rise,
        rise_time=rise_time,
        recent=max(recent, 0.0),
        latest=max(latest, 0.0),
        pace=gain / max(float(gains.max()), 1e-12),
        rate=-math.log1p(-gain) / window,
        speed=speeds[-1],
        usual_speed=usual,
        next_speed=min(speeds[-1], usual, 2 * speeds[-1] - speeds[-2]),
        unevenness=max(float(np.abs(np.diff(rising)).mean()), _LEAST_UNEVENNESS * usual),
        span=trend.span,
        steady=trend.steady,
        one_way=bool((np.diff(trend.readings) * rise >= 0).all()),
        folds=float(np.clip(np.log(abs(rise) / first_steps), 0, _MOST_FOLDS)),
        margin=trend.margin / abs(rise),
        error=trend.error / abs(rise),
        shape=shape,
        unchecked=not falling and _is_exponential(t, y, rise),
    )


def _is_exponential(t: Floats, y: Floats, rise: float) -> bool:
    """Whether an exponential fits closely, with noise that is added or that multiplies, and a
    logistic does no better than chance would let it."""
    ways = [(FitOptions(), (0.025 if t.size < 30 else 0.05) * rise)]
    if y.min() > 0:
        ways.append((FitOptions(errors="lognormal"), min(0.2, 0.1 * math.log(y.max() / y.min()))))
    for options, close in ways:
        plain, curbed = (try_fit(t, y, name, options) for name in ("exponential", "logistic"))
        if plain is None or math.sqrt(plain.rss / t.size) > close:
            continue
        if curbed is None or (math.isinf(curbed.stderr["K"]) and plain.r2 > 0.9999):
            return True
        chance = 8 + 30 / curbed.df_resid  # near the top 0.5% of an F ratio
        slowing = (plain.rss - curbed.rss) * curbed.df_resid > chance * curbed.rss
        if not slowing and persistence(plain.residuals) < 0.6:
            return True
    return False
