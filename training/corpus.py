"""Real series, cut short, with what really came next. They calibrate and judge the network, and are
never trained on."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

from verhulst.common.arrays import Floats

_FEWEST = 7  # readings before a cut
_SHARES_OF_RECORD = (0.3, 0.5, 0.75)
_SHARES_OF_RISE = (0.05, 0.15, 0.3, 0.5, 0.75, 0.9, 1.0)
_RISING = 0.6  # rank correlation with time: nobody asks where a series that is not rising will end
_FROM_ZERO, _ONSET, _FLAT, _FLAT_TAIL, _TAIL = 0.15, 0.1, 0.04, 0.03, 0.15  # see `_first_plateau`


class Case(NamedTuple):
    """NaN, or an empty array, stands where a case does not test something."""

    source: str
    t: Floats
    y: Floats
    later_t: Floats
    later_y: Floats
    plateau: float = np.nan
    whole: bool = False  # whether the plateau has been seen
    highest: float = np.nan  # what a series that never levelled off went on to reach

    @property
    def near(self) -> slice:
        """Of the later readings: the next quarter of a record."""
        return slice(max(2, self.t.size // 4))

    @property
    def far(self) -> slice:
        """The second half of another record, if the series lasted so long."""
        return slice(self.t.size // 2, None) if self.later_t.size == self.t.size else slice(0)


def whole_series(folder: Path) -> Iterator[Case]:
    """From a CSV for each source, with the columns name, t and y. Series end however they ended."""
    for path in sorted(folder.glob("*.csv")):
        for _, rows in pd.read_csv(path, keep_default_na=False).groupby("name", sort=False):
            t, y = rows[["t", "y"]].to_numpy(float).T
            smooth = pd.Series(y).rolling(3, min_periods=1, center=True).median().to_numpy()
            base = 0.0 if smooth[0] <= _FROM_ZERO * smooth.max() else min(y[0], smooth[0])
            rise = _first_plateau(y, smooth - base)
            for n in sorted({round(share * t.size) for share in _SHARES_OF_RECORD}):
                if n >= _FEWEST and _is_rising(y[:n]):
                    later, highest = slice(n, 2 * n), np.nan if rise else smooth[n:].max()
                    yield Case(path.stem, t[:n], y[:n], t[later], y[later], highest=highest)
            if rise:
                plateau = float(np.median(y[rise][-3:]))
                for case in _on_the_way(path.stem, t[rise], y[rise], plateau, base):
                    yield case._replace(later_t=t[:0], later_y=y[:0])


def levelled_series(path: Path) -> Iterator[Case]:
    """From a JSON list of series that end in a plateau, each with field, t, y and plateau."""
    for series in json.loads(path.read_text(encoding="utf-8")):
        t, y = np.array([series["t"], series["y"]], dtype=float)
        yield from _on_the_way(series["field"], t, y, series["plateau"], 0.0)


def _on_the_way(source: str, t: Floats, y: Floats, plateau: float, base: float) -> Iterator[Case]:
    for share in _SHARES_OF_RISE:
        n = t.size if share == 1 else 1 + int(np.argmax(y - base >= share * (plateau - base)))
        later = slice(n, n + max(2, n // 4))
        if n >= _FEWEST:
            yield Case(source, t[:n], y[:n], t[later], y[later], plateau, whole=share == 1)


def _is_rising(y: Floats) -> bool:
    varied = np.unique(y).size > 4 and y[-3:].min() > 0
    return bool(varied and spearmanr(np.arange(y.size), y).statistic > _RISING)


def _first_plateau(y: Floats, rise: Floats) -> slice | None:
    """The first rise with its plateau, and at most as long a wait before it. A plateau is flat for
    half as long as the rise took from its onset. Failing one, a flat tail near the top will do."""
    highest_before = np.maximum.accumulate(rise)
    for top in range(5, y.size):
        level = rise[top]
        if level <= _ONSET * rise.max() or rise[0] > _FROM_ZERO * level:
            continue
        onset = int(np.argmax(rise >= _ONSET * level))
        stop = top + max(3, (top - onset) // 2) + 1
        if stop > y.size:
            break
        flat = np.abs(rise[top:stop] / level - 1).max() < _FLAT
        if flat and highest_before[top - 1] < (1 + _FLAT) * level:
            return slice(max(2 * onset - top, 0), stop)
    peak = rise.max() + (y[:2].mean() - rise[0])
    tail, extent = y[-max(3, round(_TAIL * y.size) + 1) :], peak - y.min()
    return (
        slice(None)
        if np.ptp(tail) < _FLAT_TAIL * extent and peak - tail.max() < _FLAT * extent
        else None
    )
