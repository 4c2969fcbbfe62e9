"""Whether the data determine each parameter of many fits, as far as that shows without the ends of
its profile interval being found."""

from typing import Any, NamedTuple

import numpy as np

from verhulst.common.arrays import TINY, Floats, Mask
from verhulst.common.rows import Stacked, pick
from verhulst.fitting.stacked.fits import Fits
from verhulst.fitting.trace import FARTHEST
from verhulst.models.base import Unit
from verhulst.uncertainty.profile import EXACT

NEAR_LINEAR = 0.3  # of a scale: a Wald interval within this of the estimate has a profile like it
_WIDEST = 100.0  # the ratio of a positive quantity's ends, past which its size is not known
_STRETCHED = 1.5  # in logs: with ends nearer than this, even a lopsided interval is less wide
_SLIGHT = 0.05  # of the highest reading: a level below it is known well enough, to be next to none
_FEWEST = 4  # degrees of freedom, with fewer of which a quite different curve may fit as well
# Half-widths of the Wald interval. Most profiles have just ended here, and a longer stride could
# land beyond the end, on another branch that fits well enough.
_PAST_WALD = 1.1
_LONGEST_FIRST, _LONGEST = 1.0, 2.0  # strides, in logs or in spans of time, that keep to a ridge
_LEAP = 0.15  # a near refit that leaves this share of a rate has found another branch: a flat line
_STEEP = 0.2  # of the rise at an end: a parabola has a quarter of it half way there
_GROWTH = 3  # of a stride over the one before, at most
_STRIDES, _ROUNDS = 3, 14  # of the longest outwards, and of every kind


class Screening(NamedTuple):
    """By series and parameter."""

    lost: Mask  # the fit itself found a ridge in it
    plain: Mask  # it is fixed, or its standard error shows it to be determined
    tight: Mask  # its Wald interval is, though that may not be enough
    open: Mask  # it is lost, or refits have shown it to be undetermined
    closed: Mask  # it is plain, or refits have shown it to be determined


def is_tight(errors: Floats, quantiles: Floats | float, scales: Floats) -> Mask:
    """Whether each Wald interval is so short that the parameter's profile will be like it."""
    return np.asarray((errors * quantiles < NEAR_LINEAR * scales) | (errors == 0))


def leaves_size_open(low: Any, high: Any, is_level: Any, natural: Any) -> Any:
    """Whether the ends of a positive quantity do. `natural` is its natural scale."""
    wide = (high > _WIDEST * low) & np.logical_or(
        np.logical_not(is_level), high > _SLIGHT * natural
    )
    return wide | (low <= 0) | (high == np.inf)


@np.errstate(all="ignore")
def screen(fits: Fits, usual: Floats | float, widened: Floats, profiled: bool) -> Screening:
    """A quick first judgement of which parameters have bounded confidence intervals, which spares
    most of them a full profile. `usual` says how far a limit lies from each estimate, in standard
    errors, and `widened` how far under correlated errors. Work on a series stops once one of its
    parameters is unbounded."""
    quantiles = np.broadcast_to(usual, widened.shape)
    timed, errors, scales = fits.parameters.is_time > 0, fits.stderr, fits.scales(fits.theta)
    # A curve's place is given no standard error when its shape has none, though a sudden step is
    # well placed. And it can run off with any other parameter, so it is tight only if they all are.
    lost, exact = (errors == np.inf) & ~timed, errors <= EXACT * np.abs(fits.theta)
    tight = is_tight(errors, quantiles, scales)
    tight[:, timed] = tight.all(axis=1, keepdims=True)
    # One loose parameter may lead a tight one far off, as a rate near zero does a limit.
    regular = fits.regular & (fits.df_resid >= _FEWEST) & (tight | exact).all(axis=1)
    plain = ~lost & (exact | (tight & regular[:, None]))
    found = Screening(lost, plain, tight, lost.copy(), plain.copy())
    loose = ~plain & (errors < np.inf) & fits.has_estimates[:, None]
    loose &= ~(fits.parameters.logged & (fits.theta <= 0))
    if profiled and fits.compiled:
        # A positive parameter is the likeliest to be open, which may spare the others.
        for chosen in (fits.parameters.logged, ~fits.parameters.logged):
            wanted = loose & chosen & ~found.open.any(axis=1, keepdims=True)
            if wanted.any():
                _bracket(_Probes(fits, wanted, quantiles, scales), found)
    # Widening keeps a closed interval closed, but may stretch it past what tells a size.
    stretched = fits.parameters.logged & (widened * errors > _STRETCHED * fits.theta)
    for settled in (found.plain, found.tight, found.closed):
        settled[stretched & (widened > quantiles)] = False
    return found


def _bracket(probes: "_Probes", found: Screening) -> None:
    """Each end lies between a point that fits well enough and one that does not. If the inner two
    leave the size open, or the outer two do not, there is no need to know more."""
    for _ in range(_ROUNDS):
        probes.advance()
        is_open, closed = probes.is_open(probes.inner), ~probes.is_open(probes.outer)
        far = np.isinf(probes.outer) & (probes.inner > _STRIDES * probes.longest)
        place, sure = (probes.row[::2], probes.held[::2]), ~_either(probes.leapt)
        found.open[place], found.closed[place] = sure & is_open, sure & closed
        if not (going := sure & ~(is_open | closed | _either(far))).any():
            return
        probes = probes.take(going.repeat(2))


def _either(ends: Mask) -> Mask:
    return ends[::2] | ends[1::2]


class _Probes(Stacked):
    """A row for the lower end of a parameter and one for its upper end, in turn. Positions are
    distances from the estimate, in logs for a positive parameter and otherwise in scales."""

    def __init__(self, fits: Fits, wanted: Mask, quantiles: Floats, scales: Floats) -> None:
        spec, (rows, held) = fits.parameters, (each.repeat(2) for each in wanted.nonzero())
        self.fits, self.row, self.held = fits.take(rows), rows, held
        self.side, self.logged = np.tile([-1, 1], rows.size // 2), spec.logged[held]
        self.value, self.scale = fits.theta[rows, held], scales[rows, held]
        self.rise = quantiles[rows, held] ** 2 * self.fits.dispersion
        self.longest = np.where(self.logged | (spec.is_time[held] > 0), _LONGEST, np.inf)
        self.is_level = np.array([each.unit is Unit.VALUE for each in spec.quantities])[held]
        natural = np.column_stack([self.fits.natural_scale(each) for each in spec.quantities])
        self.natural = pick(natural, held)
        self.bound = np.where(self.side > 0, spec.high[held], spec.low[held])
        by_logs = np.log(np.maximum(self.bound, 0) / self.value)
        self.wall = self.side * np.where(
            self.logged, by_logs, (self.bound - self.value) / self.scale
        )
        self.inner, self.outer = np.zeros(rows.size), np.full(rows.size, np.inf)
        self.theta, self.strides = self.fits.theta.copy(), np.zeros(rows.size, int)
        wald = quantiles[rows, held] * fits.stderr[rows, held] / self.scale
        reach = np.minimum(_PAST_WALD * wald, _LONGEST_FIRST)
        in_logs = self.side * np.log1p(self.side * reach)
        self.stride = np.minimum(np.where(self.logged, in_logs, reach), _LONGEST_FIRST)
        # How the parameters, or their logs, move with each unit of distance.
        column = fits.covariance[rows, held]
        self.drift = column * (self.side * self.scale / pick(column, held))[:, None]
        self.drift /= np.where(spec.logged, self.theta, 1)

    def is_open(self, distance: Floats) -> Mask:
        """For each parameter, were its ends at these distances."""
        ends = self._at(np.where(distance > FARTHEST, np.inf, distance))
        low, high = ends[::2], ends[1::2]
        sized = leaves_size_open(low, high, self.is_level[::2], self.natural[::2])
        return np.where(self.logged[::2], sized, np.isinf(low) | np.isinf(high))

    def advance(self) -> None:
        """Stride outwards where an end is not yet passed, or else halve both brackets."""
        unbounded = np.isinf(self.outer)
        paired = _either(unbounded).repeat(2)
        moving = (unbounded | ~paired) & (self.outer > self.inner)
        x = np.where(unbounded, self.inner + self.stride, (self.inner + self.outer) / 2)
        x, logged = np.minimum(x, self.wall), self.fits.parameters.logged
        move = self.drift * (x - self.inner)[:, None]
        onward = np.where(logged, self.theta * np.exp(move), self.theta + move)
        theta, rise = self.theta.copy(), np.full(x.size, np.inf)
        first = np.where(np.isfinite(onward), onward, self.theta)
        if moving.any():
            theta[moving], rise[moving] = self._refit(moving, first, self._at(x))
        # A search can slip off a ridge, so a point is outside only if it is so from two starts.
        if (again := moving & ~(rise < 1)).any():
            theta[again], rise[again] = self._refit(again, self.theta, self._at(x))
        inside = rise < 1
        shrunk = (self.fits.scales(theta) / self.fits.scales(self.theta))[:, ~logged] < _LEAP
        self.leapt = inside & (self.strides == 0) & (self.side > 0) & shrunk.any(axis=1)
        if self.leapt.any():  # which matters only if the estimate's own branch was about to end
            half = np.where(logged, np.sqrt(first * self.theta), (first + self.theta) / 2)
            self.leapt[self.leapt] = (
                self._refit(self.leapt.copy(), half, self._at(x / 2))[1] > _STEEP
            )
        drift = np.where(logged, np.log(theta / self.theta), theta - self.theta)
        self.drift = np.where(inside[:, None], drift / (x - self.inner)[:, None], self.drift)
        self.theta = np.where(inside[:, None], theta, self.theta)
        self.outer = np.where((moving & ~inside) | (inside & (x == self.wall)), x, self.outer)
        self.inner, self.strides = np.where(inside, x, self.inner), self.strides + unbounded
        self.stride = np.minimum(self.stride * np.minimum(self.strides, _GROWTH), self.longest)

    def _refit(self, rows: Mask, start: Floats, values: Floats) -> tuple[Floats, Floats]:
        """The parameters, and the rise in deviance as a share of that at an end."""
        fits, held, spec = self.fits.take(rows), self.held[rows], self.fits.parameters
        # A parameter that has underflowed to zero would no longer be searched by its logarithm.
        start = np.where(spec.logged & spec.free, np.maximum(start[rows], TINY), start[rows])
        start[np.arange(held.size), held] = np.clip(values[rows], spec.low[held], spec.high[held])
        theta, deviance = fits.refit(start, held)
        return theta, (deviance - fits.deviance) / self.rise[rows]

    def _at(self, distance: Floats) -> Floats:
        move = self.side * distance
        return np.asarray(
            np.where(self.logged, self.value * np.exp(move), self.value + move * self.scale)
        )
