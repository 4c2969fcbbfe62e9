"""The one predictive distribution of a series: of its limit, and of a reading at every later time.

It is the network's answer, calibrated, and then conditioned on what the network cannot know. Each
table has a row for each of `quantiles.SCORES`."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.fitting.data.periods import usual_step
from verhulst.forecasting import conditioning, network
from verhulst.forecasting.calibration import Calibration
from verhulst.forecasting.conditioning import Conditions
from verhulst.forecasting.features import REACH, Encoding
from verhulst.forecasting.history import History
from verhulst.forecasting.outlook import NETWORK_SCORES, Outlook
from verhulst.forecasting.quantiles import MEDIAN, SCORES, extended, rows_at

_FURTHEST = 1e3  # records: a level that is not reached by then never is
_POINTS_PER_KNOT = 8  # of a path, between two of the network's horizons
_BEYOND = np.geomspace(REACH, _FURTHEST, 25)[1:]  # its points past the last of them, in records


@dataclass(frozen=True, eq=False)
class Distribution:
    """Of one of the series of an outlook."""

    outlook: Outlook
    row: int

    @cached_property
    def history(self) -> History:
        return self.outlook.histories.one(self.row)

    @cached_property
    def conditions(self) -> Conditions:
        return self.outlook.known.one(self.row)

    @property
    def limit(self) -> Floats:
        """The quantiles of the level at which the present rise, or fall, ends."""
        return np.asarray(self.outlook.limit[self.row])

    def calibrated(self, calibration: Calibration) -> "Distribution":
        """The same under another table."""
        outlook = self.outlook
        return Distribution(Outlook(outlook.histories, outlook.known, calibration), self.row)

    def readings(self, t: Floats, scores: Floats) -> Floats:
        """Quantiles of a new reading at later times: a row for each score. For a history of
        amounts, that is the amount in one step, which is the usual time between readings."""
        history = self.history
        found = self._at(self._amounts if history.of_amounts else self._paths, t, scores)
        if history.season:
            found = history.season.restored(t, found)
        return found if history.of_amounts else np.minimum(found, self.conditions.ceiling)

    def levels(self, t: Floats, scores: Floats) -> Floats:
        """As `readings`, but of the running total where they are amounts."""
        return (
            self._at(self._paths, t, scores)
            if self.history.of_amounts
            else self.readings(t, scores)
        )

    @cached_property
    def times(self) -> Floats:
        """From the last reading on. Every quantile is straight between these, but for a season."""
        knots = self._encoding.horizons
        steps = np.arange(_POINTS_PER_KNOT * (knots.size - 2) + 1) / _POINTS_PER_KNOT
        within = knots[1] * (knots[2] / knots[1]) ** steps
        beyond = self._span * _BEYOND
        return np.asarray(np.concatenate([[0], within, beyond]) + self.history.t[-1])

    def _at(self, table: Floats, t: Floats, scores: Floats) -> Floats:
        return np.array([np.interp(t, self.times, row) for row in rows_at(table, scores)])

    @property
    def _span(self) -> float:
        return float(self._encoding.horizons[-1] / REACH)

    @cached_property
    def _ahead(self) -> Floats:
        """`times`, in records after the last reading."""
        return np.asarray((self.times - self.history.t[-1]) / self._span)

    @cached_property
    def _encoding(self) -> Encoding:
        return Encoding(*(each[self.row] for each in self.outlook.encoding))

    def _values(self, scaled: Floats) -> Floats:
        return np.asarray(self._encoding.last + self._encoding.scale * np.sinh(scaled))

    def _calibrated(self, answers: slice) -> Floats:
        scores = self.outlook.calibration.for_readings(self._encoding.horizons / self._span)
        return extended(scores, NETWORK_SCORES, self.outlook.answers[self.row, answers].T)

    def _along(self, table: Floats) -> Floats:
        """A table over the network's horizons, at each of `times`. Past the last it is level."""
        knots = table.shape[1]
        place = np.minimum(1 + np.arange(self.times.size - 1) / _POINTS_PER_KNOT, knots - 1)
        place = np.append(0, place)
        before = np.minimum(place.astype(int), knots - 2)
        return np.asarray(table[:, before] + (place - before) * np.diff(table)[:, before])

    @cached_property
    def free_paths(self) -> Floats:
        """Each calibrated quantile of a reading, at each of `times`, before any conditions."""
        return self._values(self._along(self._calibrated(network.READINGS)))

    @cached_property
    def _paths(self) -> Floats:
        """Each quantile of a reading, at each of `times`, without its season."""
        given, y = self.conditions, self.history.y
        if not given.changes:
            reading = y.mean() + SCORES * y.std(ddof=1) * math.sqrt(1 + 3 / y.size)
            return np.repeat(reading[:, None], self.times.size, axis=1)
        paths = self.free_paths
        if given.slope is not None:
            gains = given.slope * self._span * np.minimum(self._ahead, REACH)
            paths = conditioning.along_a_line(paths, gains)
        if not given.turned:
            sign = -1 if given.falls else 1  # a fall is worked upside down
            free_limit = self.outlook.free_limit[self.row]
            tables = (sign * each[::sign] for each in (paths, free_limit, self.limit))
            rise = conditioning.Rise(self._ahead, *tables)
            if given.known_limit is None:
                paths = conditioning.to_an_unknown_limit(
                    rise, math.inf if given.falls else given.ceiling
                )
            else:
                paths = conditioning.to_a_known_limit(rise, exact=bool((np.diff(y) >= 0).all()))
            paths = sign * paths[::sign]
        paths = np.sort(paths, axis=0)
        if self.history.scatter:
            spread = np.hypot(paths - paths[MEDIAN], self.history.scatter * SCORES[:, None])
            paths = paths[MEDIAN] + np.sign(SCORES)[:, None] * spread
        return np.minimum(paths, given.ceiling)

    @cached_property
    def _amounts(self) -> Floats:
        """Each quantile of the amount in one step, at each of `times`, without its season."""
        t, total = self.history.t, self.history.y
        if not self.conditions.changes:
            amounts = np.diff(total)
            amount = amounts.mean() + SCORES * amounts.std() * math.sqrt(1 + 3 / amounts.size)
            return np.repeat(amount[:, None], self.times.size, axis=1)
        step = usual_step(t)
        unit = network.AMOUNT_SCALE * self._encoding.scale * step / self._encoding.step
        amounts = unit * np.sinh(self._along(self._calibrated(network.AMOUNTS)))
        # Where a ceiling or a known limit holds the total back, the amounts shrink with its gains.
        free, paths = (np.gradient(each, axis=1) for each in (self.free_paths, self._paths))
        if self.conditions.ceiling < math.inf or self.conditions.known_limit is not None:
            amounts = amounts * np.clip(paths / np.where(free > 0, free, np.inf), 0, 1)
            amounts = np.minimum(amounts, max(self.limit[-1] - total[-1], 0))
        fading = np.minimum(REACH / np.maximum(self._ahead, REACH), 1) ** 2
        return np.sort(amounts * np.where(np.isinf(self.limit)[:, None], 1, fading), axis=0)
