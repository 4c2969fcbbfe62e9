"""The plane of two of a flow's states: the path through it, and the field over it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError
from verhulst.dynamics.derived import derive
from verhulst.dynamics.flows import flow_parameters
from verhulst.dynamics.solvers.integrate import solve_carefully
from verhulst.figures.style import BLUE, VERMILION, plain
from verhulst.models.flow import Flow

_GRID = 81
_POINTS = 4000


class Plane:
    """`span` is when the path starts and ends; without it a telling length is chosen."""

    def __init__(
        self, model: Flow, parameters: Mapping[str, Any], span: tuple[float, float] | None
    ) -> None:
        self.model, self.span, self.delayed = model, span, model.method == "delay"
        # An epidemic's rates need its total, and a third state needs a value.
        self.p = flow_parameters(model, parameters, need_start=len(model.states) > 2)
        self.first = self.p[-len(model.states) :]
        self.states = (model.states[0], model.measured or model.states[:2][-1])
        self.columns = [model.states.index(state) for state in self.states]

    def path(self) -> Floats:
        """Points from the starting values onwards, or none if those are not known."""
        if np.isnan(self.first).any():
            return np.empty((0, 2))
        began, ended = self.span or (0.0, self._duration())
        s = np.linspace(0, ended - began, _POINTS)
        now = solve_carefully(self.model, self.p, s, began)
        if self.delayed:
            earlier = solve_carefully(self.model, self.p, np.maximum(s - self.p[2], 0))
            return np.hstack([now, earlier])
        return now[:, self.columns]

    def place(self, readings: pd.DataFrame | None) -> Floats:
        """The readings that give both coordinates. Their index is the time."""
        if readings is None or not set(self.states) <= set(readings.columns):
            return np.empty((0, 2))
        points = readings[list(self.states)].to_numpy(copy=True)
        if self.delayed:
            t = readings.index.to_numpy()
            points[:, 1] = np.interp(t - self.p[2], t, points[:, 0], left=np.nan)
        return np.asarray(points[~np.isnan(points).any(axis=1)])

    def draw_field(self, ax: Axes, points: Floats) -> None:
        """Frame the points, and draw arrows and nullclines where two states decide the rates."""
        if not points.size:
            raise InputError(f"Give {' and '.join(self.model.starts)}, to set the figure's scale.")
        low, high = 1.15 * points.min(axis=0, initial=0), points.max(axis=0, initial=0)
        high = high * (1.15 if np.isfinite(self.first).all() else 1.6) + (high == low)
        if self.model.name == "competition":  # as far as the nullclines reach, within reason
            reach = self.p[[3, 2]] / np.maximum(self.p[[5, 4]], 1e-300)
            high = np.maximum(high, np.minimum(1.08 * reach, 2.2 * high))
        margin = 0.02 * (high - low)
        ax.set(xlim=(low[0] - margin[0], high[0]), ylim=(low[1] - margin[1], high[1]))
        if self.delayed or self.model.timed or not self._is_closed((low + high) / 2):
            return
        x, y = np.linspace(low, high, _GRID).T
        with np.errstate(all="ignore"):
            field = np.array([[self._rates((across, up)) for across in x] for up in y])
        u, v = field.transpose(2, 0, 1)
        ax.streamplot(x, y, u, v, color="#c8c8c8", linewidth=0.6, density=0.8, zorder=0)
        for i, (colour, stroke) in enumerate(((BLUE, "--"), (VERMILION, "-."))):
            look: dict[str, Any] = {"color": colour, "linestyle": stroke, "linewidth": 1.2}
            ax.plot([], [], label=plain(f"{self.states[i]} nullcline"), **look)
            _nullcline(ax, x, y, field[:, :, i], look)

    def _rates(self, point: Any, others: float = 0.0) -> Floats:
        x = np.nan_to_num(self.first) + others
        x[self.columns] = point
        return self.model.derivatives(0.0, x, self.p)[self.columns]

    def _is_closed(self, point: Floats) -> bool:
        with np.errstate(all="ignore"):
            return np.array_equal(self._rates(point), self._rates(point, others=1.0))

    def _duration(self) -> float:
        known = {name: float(each[0]) for name, each in derive(self.model, self.p[None]).items()}
        if 0 < known.get("period", 0) < np.inf:
            return known["period"]
        if known.get("peak_time", 0) > 0:
            return 3 * known["peak_time"] + 10 / float(self.p[1])
        if self.delayed:
            return float(20 / self.p[0] + 20 * self.p[2])
        steps = 1e-6 * (np.abs(self.first) + (self.first == 0))
        with np.errstate(all="ignore"):
            here = self.model.derivatives(0.0, self.first, self.p)
            beside = [
                self.model.derivatives(0.0, self.first + each, self.p) for each in np.diag(steps)
            ]
            jacobian = np.nan_to_num((np.array(beside) - here).T / steps)
        return 60 / (float(np.abs(np.linalg.eigvals(jacobian)).max()) or 1.0)


def _nullcline(ax: Axes, x: Floats, y: Floats, rate: Floats, look: Mapping[str, Any]) -> None:
    # A rate that is zero all along an axis would draw the contours towards it.
    rate = rate.copy()
    if not rate[0].any():
        ax.plot(x[[0, -1]], y[[0, 0]], **look)
        rate[0] = (rate[1] * 2 - rate[2] / 2) / 2
    if not rate[:, 0].any():
        ax.plot(x[[0, 0]], y[[0, -1]], **look)
        rate[:, 0] = (rate[:, 1] * 2 - rate[:, 2] / 2) / 2
    if (rate < 0).any() and (rate > 0).any():
        plural: dict[str, Any] = {f"{name}s": [value] for name, value in look.items()}
        ax.contour(x, y, rate, [0], **plural)
