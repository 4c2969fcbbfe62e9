"""A logarithmic axis of doses. A dose of 0 stands apart at its left, behind a break."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from verhulst.common.arrays import Floats
from verhulst.figures.style import INK, TYPE_SIZE, plain

_APART = 0.16  # of the range of the log doses: how far left of the lowest one zero stands
_BREAK = 0.5  # of that distance
_MOST_DECADES = 2.2  # over which ticks at 1, 2 and 5 have room for their labels
_WRITTEN_OUT = 1e-3, 1e5  # ticks between these need no power of ten


@dataclass(frozen=True, eq=False)
class DoseAxis:
    doses: Floats  # sorted

    @cached_property
    def lowest(self) -> float:
        """Of the doses above zero."""
        return float(self.doses[self.doses > 0][0])

    def left_by(self, share: float) -> float:
        """The place this share of the way from the lowest dose to where zero stands."""
        return float(self.lowest * max(self.doses[-1] / self.lowest, 2.0) ** (-_APART * share))

    def places(self, doses: Floats) -> Floats:
        return np.where(doses <= 0, self.left_by(1), doses)

    @property
    def zero_stretch(self) -> tuple[float, float]:
        """The places between which a curve's value at zero is drawn."""
        return self.left_by(1.2), self.left_by(1.3 * _BREAK)

    def label(self, ax: Axes, name: str) -> None:
        """Call this after everything is drawn, since the ticks follow the axis' limits."""
        ax.set_xscale("log")
        ax.set_xlabel(plain(name))
        low, high = ax.get_xlim()
        low = self.left_by(0.5 * _BREAK) if self.doses[0] == 0 else low
        decades = np.log10(high / low)
        subs = (1.0,) if decades > _MOST_DECADES else (1.0, 2.0, 5.0)
        locator = ticker.LogLocator(subs=subs, numticks=8) if decades > 1 else ticker.MaxNLocator(5)
        ticks = [each for each in locator.tick_values(low, high) if low <= each <= high]
        short = _WRITTEN_OUT[0] <= ticks[0] and ticks[-1] <= _WRITTEN_OUT[1]
        labels = [f"{each:g}" if short else _with_power(each) for each in ticks]
        if self.doses[0] == 0:
            ticks, labels = [self.left_by(1), *ticks], ["0", *labels]
            mark = {"size": TYPE_SIZE, "color": INK, "ha": "center", "va": "center"}
            box = {"facecolor": "white", "edgecolor": "none", "pad": 0}
            where = ax.get_xaxis_transform()
            ax.text(self.left_by(_BREAK), 0, "//", mark, transform=where, bbox=box)
        ax.set_xticks(ticks, labels)
        ax.set_xticks([], minor=True)


def _with_power(tick: float) -> str:
    digits, power = f"{tick:.2e}".split("e")
    factor = "" if float(digits) == 1 else rf"{float(digits):g}\times"
    return f"${factor}10^{{{int(power)}}}$"
