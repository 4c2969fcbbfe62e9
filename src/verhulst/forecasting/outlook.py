"""The network's answers for many series at once, and the limit of each that follows from them."""

import math
from functools import partial

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.common.products import in_blocks
from verhulst.common.rows import Rows, cached, changes, dot, numbered, pick
from verhulst.forecasting import conditioning, network
from verhulst.forecasting.calibration import Calibration, shipped_calibration
from verhulst.forecasting.conditioning import Known
from verhulst.forecasting.features import MOST_READINGS, Encoding, encode
from verhulst.forecasting.history import Histories
from verhulst.forecasting.quantiles import MEDIAN, SCORES, extended, normal_scores

NETWORK_SCORES = normal_scores(np.array(network.PROBABILITIES))
_LONGEST_WAIT = 5.0  # times the rise so far; the simulator has few records with a longer one
_ONSET = 0.1  # of the range
_FEWEST_KEPT = 20  # readings, to show the noise
# Usual steps. The simulator has no record that ends on one longer than the first of these, and the
# network answers wildly there. Cut to the second, such steps give ranges that hold.
_LONG_STEP, _CUT_STEP, _LAST_STEPS = 6.0, 4.0, 3
_SLIP = 0.05  # of the range: how far a series may overshoot the level at which it settles


class Outlook:
    """Its tables have a row for each series, and a column for each of `quantiles.SCORES`."""

    def __init__(
        self, histories: Histories, known: Known, calibration: Calibration | None = None
    ) -> None:
        self.histories, self.known = histories, known
        self.calibration = calibration or shipped_calibration()

    @cached
    def limit(self) -> Floats:
        """The quantiles of the level at which the present rise, or fall, ends."""
        known, histories, rows = self.known, self.histories, self.histories.readings
        # With no growth, those of the mean, with room for readings that are not independent.
        centred = rows.centred(rows.y)
        error = np.sqrt(dot(centred, centred) / (rows.n - 1) * 3 / rows.n)
        level = rows.mean(rows.y)[:, None] + SCORES * error[:, None]
        if not known.changes.any():
            return level
        quantiles = self.free_limit.copy()
        for row in numbered((known.ceiling < math.inf) & ~known.falls):
            quantiles[row] = conditioning.truncated(quantiles[row], known.ceiling[row])
        counted = histories.of_amounts & histories.nonnegative  # a total keeps what it has
        floor = np.where(counted, rows.y[:, -1] - rows.y[:, 0], known.floor)
        quantiles = np.minimum(np.maximum(quantiles, floor[:, None]), known.ceiling[:, None])
        given = known.known_limit[:, None]
        return np.where(known.changes[:, None], np.where(np.isnan(given), quantiles, given), level)

    @cached
    def free_limit(self) -> Floats:
        """Before any ceiling."""
        known, rows = self.known, self.histories.readings
        free = self._quantiles(network.LIMIT, self.calibration.for_limit())
        soon, late = self.calibration.for_ends()
        # The network may be thinking of what comes after. A rise ends no lower than where it is.
        now, slip = self._quantiles(network.READINGS.start, soon), _SLIP * rows.range[:, None]
        middle = now[:, MEDIAN, None]
        quantiles = np.where(
            known.falls[:, None],
            np.minimum(free, np.maximum(now, middle)),
            np.maximum(free, np.minimum(now, middle) - slip),
        )
        for row in numbered(known.unchecked):
            quantiles[row] = conditioning.half_endless(quantiles[row], known.falls[row])
        if known.turned.any():
            bottom = np.where(known.floor > -math.inf, known.floor, rows.bottom - rows.range)
            last = self._quantiles(network.READINGS.stop - 1, late[MEDIAN, None])[:, 0]
            for row in numbered(known.turned):
                ends = bottom[row], last[row], rows.top[row]
                quantiles[row] = conditioning.swinging(free[row], *ends)
        return quantiles

    @cached
    def encoding(self) -> Encoding:
        means, before = self.histories.means, self.histories.before
        means = means.with_values(means.y + before[:, None]) if before.any() else means
        totals = np.full(len(means), self.histories.of_amounts)
        found = encode(_with_short_steps(_as_seen(means)), totals)
        return found._replace(last=found.last - before)

    @cached
    def answers(self) -> Floats:
        """The network's own quantiles, by series and answer, on its own scale."""
        weights = network.shipped_weights()
        largest = max(each.size for each in weights.values())
        return in_blocks(partial(network.forward, weights), self.encoding.features, largest)

    def _quantiles(self, answer: int, scores: Floats) -> Floats:
        scaled = extended(scores, NETWORK_SCORES, self.answers[:, answer].T)
        return np.asarray(self.encoding.last + self.encoding.scale * np.sinh(scaled)).T


def _as_seen(rows: Rows) -> Rows:
    """When the record began says nothing of the rise, once it is long before. And a series is
    thinned to as many readings as the network was trained on."""
    t, y, n, columns = rows.t, rows.y, rows.n, rows.columns
    if columns.size <= _FEWEST_KEPT:
        return rows
    early = np.where(columns <= n[:, None] // 2, y, np.inf)[:, : columns.size // 2 + 1]
    start = pick(np.sort(early, axis=1), n // 4)
    moved = np.abs(y - start[:, None]) > _ONSET * rows.range[:, None]
    onset = pick(t, np.maximum(moved.argmax(axis=1) - 1, 0))
    first = (t < (onset - _LONGEST_WAIT * (t[:, -1] - onset))[:, None]).sum(axis=1)
    first = np.maximum(np.minimum(first, n - _FEWEST_KEPT), 0)
    keep = columns >= first[:, None]
    if columns.size > MOST_READINGS:
        every = -((first - n) // MOST_READINGS)
        keep &= (n[:, None] - 1 - columns) % every[:, None] == 0
    kept = rows.kept(keep)
    width = kept.n.max()
    return kept if width == columns.size else Rows(kept.t[:, :width], kept.y[:, :width], kept.n)


def _with_short_steps(rows: Rows) -> Rows:
    """A series that ends on very long steps, as when each time doubles the last, has them cut
    short, and is stretched back to its span."""
    steps, usual = changes(rows.t), rows.usual_step[:, None]
    late = rows.columns[1:] >= rows.n[:, None] - _LAST_STEPS
    uneven = ((steps > _LONG_STEP * usual) & late).any(axis=1)
    if not uneven.any():
        return rows
    t, since = rows.t.copy(), np.minimum(steps, _CUT_STEP * usual).cumsum(axis=1)
    t[uneven, 1:] = (t[:, :1] + since / since[:, -1:] * rows.span[:, None])[uneven]
    return Rows(t, rows.y, rows.n)
