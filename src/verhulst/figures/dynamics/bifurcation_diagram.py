"""The bifurcation diagram: a density image, with the Lyapunov exponent beneath it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.image import AxesImage
from numpy.typing import NDArray

from verhulst.common.arrays import Floats, Mask
from verhulst.common.errors import InputError
from verhulst.dynamics.bifurcation.density import Window, state_range, visits
from verhulst.dynamics.bifurcation.diagram import Bifurcation, run_of
from verhulst.dynamics.sweep import LYAPUNOV_STEPS, exponents
from verhulst.figures.style import BLUE, GUIDE, VERMILION, panels, plain, styled, title

SIZE = (8.0, 6.0)  # inches
_INK = LinearSegmentedColormap.from_list("visits", ["#FFFFFF", "#6FA8CF", "#14507D", "#04182B"])
_POINTS_A_PIXEL = 25
_MOST_EXTRA = 40  # times as many points, when most of them fall outside a zoomed view
_BRANCH = 0.6  # points: the width of a periodic branch
_EXPONENTS = 1600


@styled
def bifurcation(result: Bifurcation, ax: Any = None) -> Any:
    """Draw the result of `vh.bifurcation`.

    The image is worked out afresh for the view and the resolution at which it is shown or saved,
    so it stays sharp under any zoom.

    Args:
        result: From `vh.bifurcation`.
        ax: Two axes, or one for the image alone. By default, those of a new figure.

    Returns:
        An array of the axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> diagram, exponents = vh.plot.bifurcation(vh.bifurcation("logistic-map", r=[3, 3.5, 4]))
    """
    if not isinstance(result, Bifurcation):
        raise InputError("plot.bifurcation draws what vh.bifurcation returns.")
    if not np.ptp(result.values) > 0:
        raise InputError(f"A diagram needs at least two different values of {result.parameter}.")
    drawn = panels(ax, 2, 1, SIZE, sharex=True, height_ratios=(3, 1))
    top = drawn[0]
    others = ", ".join(f"{n} = {float(v):g}" for n, v in run_of(result).given.items())
    top.set(xlim=(result.values.min(), result.values.max()), ylim=state_range(result), ylabel="N")
    top.add_image(_Density(top, result))
    title(top, plain(", ".join(filter(None, [result.model, others])), 80))
    drawn[-1].set_xlabel(plain(result.parameter))
    if drawn.size == 1:
        return top
    drawn[1].set_xlim(top.get_xlim())
    _exponents(drawn[1], result)
    return drawn


class _Density(AxesImage):
    """An image with one sample for each pixel of whatever it is drawn on."""

    def __init__(self, ax: Axes, result: Bifurcation) -> None:
        super().__init__(ax, cmap=_INK, norm=Normalize(0, 1), origin="lower", interpolation="none")
        self._ax, self._result, self._whole = ax, result, ax.get_ylim()
        self.set_clip_path(ax.patch)
        self.set_in_layout(False)
        # A sketch, for whatever reads the image before it is first drawn.
        self._fill(Window(_shown(ax, result), self._whole, 320, 200), 1e6, 1)

    def get_extent(self) -> tuple[float, float, float, float]:
        return (*self._window.values, *self._window.states)

    def draw(self, renderer: Any) -> None:
        ax, (left, right) = self._ax, _shown(self._ax, self._result)
        if not left < right:
            return
        zoom = renderer.get_image_magnification()
        width = np.ptp(ax.transData.transform([(left, 1), (right, 1)])[:, 0])
        columns, rows = (max(1, round(zoom * size)) for size in (width, ax.bbox.height))
        low, high = sorted(ax.get_ylim())
        window = Window((left, right), (low, high), columns, rows)
        if window != self._window:
            extra = np.clip(np.ptp(self._whole) / (high - low), 1, _MOST_EXTRA)
            asked = self._result.values.size * run_of(self._result).keep
            points = max(asked, _POINTS_A_PIXEL * columns * rows * extra)
            self._fill(window, points, round(renderer.points_to_pixels(_BRANCH) * zoom))
        super().draw(renderer)

    def _fill(self, window: Window, points: float, thickness: int) -> None:
        self._window = window
        self.set_data(_shade(visits(self._result, window, points), thickness))


def _shade(counts: NDArray[np.float32], thickness: int) -> NDArray[Any]:
    """Counts as colours. Each column is scaled by itself, so an even spread is a mid tone."""
    rows = counts.shape[1]
    counts *= rows / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    # A cycle's branch is one pixel high, which print would lose.
    branches = counts > rows / 40
    for shift in range(1, thickness // 2 + 1):
        counts[:, shift:][branches[:, :-shift]] = rows
        counts[:, :-shift][branches[:, shift:]] = rows
    counts /= counts + 1.8
    return np.asarray(_INK(counts.T, bytes=True))


def _shown(ax: Axes, result: Bifurcation) -> tuple[float, float]:
    """The part of the swept range that is in view."""
    left, right = sorted(ax.get_xlim())
    return max(left, float(result.values.min())), min(right, float(result.values.max()))


def _exponents(ax: Axes, result: Bifurcation) -> None:
    ax.axhline(0, **GUIDE)
    (settled,) = ax.plot([], [], color=BLUE, linewidth=0.7)
    (chaotic,) = ax.plot([], [], color=VERMILION, linewidth=0.7)

    def update(_: Axes) -> None:
        left, right = _shown(ax, result)
        if not left < right:
            return
        values = np.linspace(left, right, _EXPONENTS)
        found = exponents(run_of(result).over(values), run_of(result).discard, LYAPUNOV_STEPS)
        finite = found[np.isfinite(found)]
        # The exponent plunges to minus infinity inside every window; the rest matters more.
        low, high = min(np.quantile(finite, 0.03), 0) if finite.size else -1, finite.max(initial=0)
        margin = 0.08 * (high - low) or 0.1
        found = np.maximum(found, low - 10 * margin)
        settled.set_data(values, _side(found, found <= 0))
        chaotic.set_data(values, _side(found, found > 0))
        ax.set_ylim(low - margin, high + margin)

    update(ax)
    ax.callbacks.connect("xlim_changed", update)
    ax.set_ylabel("Lyapunov exponent")


def _side(found: Floats, chosen: Mask) -> Floats:
    """The chosen values, with each run of them joined to zero at its ends."""
    beside = (np.convolve(chosen, [1, 1, 1], mode="same") > 0) & ~np.isnan(found)
    return np.where(chosen, found, np.where(beside, 0, np.nan))
