"""Logistic growth from which a fixed quota, or a fixed share, is taken."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.models import flow
from verhulst.models.base import Quantity, Unit
from verhulst.models.flow import BuiltInFlow, Rest
from verhulst.models.starts.flows import Clues, mixed

_COLLAPSED = 0.05  # of the top: lower readings say little of growth per head


def _rates(x: Floats, p: Floats, out: Floats) -> None:
    r, K, H, E = p[0], p[1], p[2], p[3]
    N = max(x[0], 0.0)
    out[0, 0] = r * N * (1 - N / K) - H - E * N


def _derive(r: Floats, K: Floats, H: Floats, E: Floats, N0: Floats) -> dict[str, Floats]:
    net = r - E
    # The rate is -(r/K)(N - lower)(N - upper), and `gap` is (r/K)(upper - lower), squared.
    gap = net**2 - 4 * r * H / K
    gap = np.where(np.abs(gap) <= flow.ROUNDING * net**2, 0.0, gap)
    root, lasts = np.sqrt(np.abs(gap)), (gap >= 0) & (net > 0)
    deficit = 2 * H - net * N0
    falling = np.where(gap < 0, np.arctan2(N0 * root, deficit), np.arctanh(N0 * root / deficit))
    time = np.where(gap == 0, 2 * N0 / deficit, 2 * falling / root)
    doomed = (H > 0) & ((gap < 0) | (deficit > N0 * root))
    return {
        "largest_quota": np.maximum(net, 0) ** 2 * K / (4 * r),
        "stable_stock": np.where(lasts, K * (net + root) / (2 * r), np.nan),
        "threshold": np.where(lasts & (H > 0), 2 * H / (net + root), np.nan),
        "collapse_time": np.where(doomed, time, np.nan),
        "largest_yield": np.where(E > 0, r * K / 4, np.nan),
    }


def _facts(*p: float) -> list[float]:
    with np.errstate(all="ignore"):
        found = _derive(*np.array(p))
    return [float(found[name]) for name in ("stable_stock", "threshold", "collapse_time")]


def _rests(r: float, K: float, H: float, E: float, N0: float) -> list[Rest]:
    upper, lower, _ = _facts(r, K, H, E, N0)
    if math.isnan(upper):
        return [] if H else [((0.0,), "stable")]
    if math.isclose(lower, upper, rel_tol=flow.ROUNDING):
        return [((upper,), "half-stable")]
    return [((lower if H else 0.0,), "unstable"), ((upper,), "stable")]


def _outcome(r: float, K: float, H: float, E: float, N0: float) -> tuple[str, str]:
    upper, lower, collapse = _facts(r, K, H, E, N0)
    if math.isnan(upper) and H:
        return "collapse", "The quota is more than the stock can replace: any stock collapses."
    if math.isnan(upper):
        return "collapse", "The effort E is at least the growth rate r: any stock dwindles to zero."
    if math.isclose(lower, upper, rel_tol=flow.ROUNDING):
        return "critical", (
            f"This is the edge case H = {'(r − E)²K/4r' if E else 'rK/4'}, the largest sustainable "
            "quota: the two equilibria have merged, and the least dip below them ends in collapse."
        )
    if not math.isnan(collapse):
        return "collapse", (
            "The quota could be sustained, but the stock starts below the threshold and collapses."
        )
    above = " by any stock above the threshold" if H else ""
    return "sustainable", f"The harvest can be sustained{above}."


def _guess(clues: Clues) -> dict[str, Floats]:
    net, top = clues.rates(), clues.highest("N")
    E = clues.unless_known("E", net * clues.spread(0.1, 1) * ("E" not in clues.known))
    unfished = top * clues.spread(0.4, 4)
    H = net * unfished / 4 * clues.either(clues.spread(0.01, 1), clues.spread(0.6, 3))
    cloud = mixed({"net": net, "unfished": unfished, "H": H}, _from_integrals(clues))
    r = cloud["net"] + E
    K = cloud["unfished"] * r / cloud["net"]
    return {"r": r, "K": K, "H": cloud["H"], "E": E, "N0": clues.first("N")}


def _from_integrals(clues: Clues) -> dict[str, float]:
    """Until it collapses, the stock is linear in the time and the integrals of N and N²."""
    top = clues.highest("N")
    path, s = clues.observed["N"] / top, clues.s / clues.span
    alive = np.flatnonzero(path > _COLLAPSED).max(initial=0) + 1
    causes = np.array([path, -(path**2), -np.ones(s.size)])
    sums = np.cumsum((causes[:, 1:] + causes[:, :-1]) / 2 * np.diff(s), axis=1)
    design = np.column_stack([np.pad(sums.T, ((1, 0), (0, 0))), np.ones(s.size)])
    net, crowding, H, _ = np.linalg.lstsq(design[:alive], path[:alive])[0]
    return {"net": net / clues.span, "unfished": top * net / crowding, "H": top * H / clues.span}


def _released(fixed: Mapping[str, Any]) -> tuple[str, ...]:
    # E cannot be told from r and K, so it is fitted only where it is the one harvest left.
    return ("E",) if fixed.get("H") == 0 else ("H",)


MODEL = BuiltInFlow(
    name="harvest",
    title="harvested logistic",
    summary="logistic growth less a fixed quota or a fixed effort",
    equations=("dN/dt = r*N*(1 - N/K) - H - E*N",),
    parameters=(
        flow.R,
        flow.K,
        Quantity("H", "the quota taken in a unit of time", Unit.VALUE_RATE, low=0, default=0),
        Quantity("E", "the effort: the share taken in a unit of time", Unit.RATE, low=0, default=0),
        flow.starting("N"),
    ),
    derived=(
        Quantity(
            "largest_quota",
            "the largest sustainable quota (the maximum sustainable yield, if E = 0)",
            Unit.VALUE_RATE,
        ),
        Quantity("stable_stock", "the level at which a lasting stock settles", Unit.VALUE),
        Quantity("threshold", "the threshold below which a stock collapses", Unit.VALUE),
        Quantity("collapse_time", "the time of collapse", Unit.TIME),
        Quantity(
            "largest_yield", "the maximum sustainable yield of any effort (rK/4)", Unit.VALUE_RATE
        ),
    ),
    source="Schaefer, M. B. (1954). Some aspects of the dynamics of populations important to the "
    "management of the commercial marine fisheries. Bulletin of the Inter-American Tropical Tuna "
    "Commission 1, 27–56.",
    rates=_rates,
    derive=_derive,
    rests=_rests,
    outcome=_outcome,
    guess=_guess,
    released=_released,
)
