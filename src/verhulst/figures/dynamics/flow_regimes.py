"""How a flow's long run changes with one parameter."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from verhulst.common.arrays import as_column
from verhulst.common.errors import InputError
from verhulst.dynamics.delay_cycle import LONGEST_LAG, lasting_cycle
from verhulst.dynamics.derived import derive
from verhulst.dynamics.flows import flow_parameters
from verhulst.figures import style
from verhulst.figures.chart import ZERO, Chart, band, dots, line, rule
from verhulst.figures.drawing import draw_chart
from verhulst.figures.style import GUIDE, axes, key_above, styled
from verhulst.models.flows import delay, harvest


@styled
def harvest_fold(
    r: float, K: float, H: float | None = None, E: float = 0.0, ax: Axes | None = None
) -> Axes:
    """Draw the equilibria against the quota. They meet at the largest sustainable one, beyond
    which there is none.

    Args:
        r: The growth rate.
        K: The carrying capacity.
        H: A quota to mark.
        E: The harvesting effort.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> ax = vh.plot.harvest_fold(r=1, K=100, H=20)
    """
    p = flow_parameters(harvest.MODEL, {"r": r, "K": K, "H": H or 0, "E": E}, need_start=False)
    largest = float(derive(harvest.MODEL, p[None])["largest_quota"][0])
    if not largest:
        raise InputError("The effort E is at least r, so no quota can be sustained. Lower it.")
    thetas = np.tile(p, (200, 1))
    thetas[:, 2] = quotas = largest * (1 - np.linspace(1, 0, 200) ** 2)
    found = derive(harvest.MODEL, thetas)
    upper, lower = found["stable_stock"], np.nan_to_num(found["threshold"])
    ax, end = axes(ax), max(1.3 * largest, 1.1 * p[2])
    ax.plot(quotas, upper, color=style.BLUE, label="stable stock")
    ax.plot(quotas, lower, "--", color=style.VERMILION, label="threshold of collapse")
    ax.axvspan(largest, end, color=style.GREY, alpha=0.12, linewidth=0)
    ax.plot(largest, upper[-1], "o", color=style.INK)
    words = f"largest sustainable\nquota, {largest:.4g}"
    words = words if E else f"maximum sustainable\nyield, {largest:.4g}"
    ax.annotate(words, (largest, upper[-1]), (-10, 0), textcoords="offset points", **_LEFT_OF)
    look: dict[str, Any] = {"ha": "center", "va": "top", "size": style.TYPE_SIZE}
    ax.text((largest + end) / 2, upper[0], "collapse", color=style.GREY, **look)
    if H:
        ax.axvline(p[2], linestyle=":", label=f"H = {p[2]:.4g}", **GUIDE)
    ax.set(xlabel="quota H", ylabel="equilibrium N", xlim=(0, end), ylim=(0, None))
    key_above(ax)
    return ax


_LEFT_OF: dict[str, Any] = {"ha": "right", "va": "center", "fontsize": 8}


@styled
def delay_amplitude(r: float, K: float, tau: Any = None, ax: Axes | None = None) -> Axes:
    """Draw the highest and lowest level of the delayed logistic's long run against the delay.

    Args:
        r: The growth rate.
        K: The carrying capacity.
        tau: The delays to show, or one delay to mark.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes drawn on.

    Examples:
        >>> import verhulst as vh
        >>> ax = vh.plot.delay_amplitude(r=1, K=100, tau=[1, 2])
    """
    asked = np.sort(as_column([] if tau is None else tau, "tau"))
    for each in asked[[0, -1]] if asked.size else [0.0]:
        r, K = flow_parameters(delay.MODEL, {"r": r, "K": K, "tau": each}, False)[:2].tolist()
    critical, taus = np.pi / (2 * r), asked
    if asked.size < 2:
        end = max(2.6 / r, 1.1 * asked.max(initial=0))
        taus = np.append(0, critical + (end - critical) * np.linspace(0, 1, 40) ** 2)
    lows, highs = K * np.array([_extremes(r * each) for each in taus]).T
    layers = [
        band("confidence", "", taus, lows, highs),
        line("fit", "highest and lowest", taus, highs),
        line("fit", "", taus, lows),
        line("threshold", "K, unstable", [critical, max(taus[-1], critical)], [K, K]),
        rule("guide", f"critical delay, {critical:.4g}", x=critical),
    ]
    if asked.size == 1:
        layers.append(dots("observed", "", asked[[0, 0]], K * np.array(_extremes(r * asked[0]))))
    return draw_chart(Chart("delay τ", "N in the long run", [*layers, ZERO]), ax)


def _extremes(lag: float) -> tuple[float, float]:
    """The lowest and highest N/K of the lasting cycle, where r·tau is `lag`."""
    if lag <= np.pi / 2:
        return 1.0, 1.0
    if lag > LONGEST_LAG:
        raise InputError(
            f"With r·tau = {lag:.3g} a cycle is too long to follow. Keep it under {LONGEST_LAG}."
        )
    return lasting_cycle(lag)[:2]
