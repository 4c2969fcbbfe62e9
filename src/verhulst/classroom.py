"""The class that modelling-contest scripts expect, as a thin layer over the library."""

import math
import warnings
from typing import Any

import numpy as np

from verhulst.analysis.analysis import analyze
from verhulst.common.arrays import Floats, as_column, as_number
from verhulst.common.errors import FitError, InputError, TooFewPoints, warn
from verhulst.common.files import PathLike
from verhulst.fitting.data.dataset import make_dataset
from verhulst.fitting.fit import fit
from verhulst.fitting.linearized import linearize
from verhulst.fitting.options import Options
from verhulst.fitting.result import Fit, estimate_of

_ORDER = ("N0", "r", "K")


class LogisticGrowth:
    """dN/dt = rN(1 − N/K), with N0 the value at t = 0. The attributes may be set by hand."""

    def __init__(self) -> None:
        self.r: float | None = None
        self.K: float | None = None
        self.N0: float | None = None
        self.fitted = False
        # With calendar years N0 can be too small for a float, so the curve's place is kept too.
        self._anchor: tuple[Any, float, float] | None = None

    def analytical_solution(self, t: Any, N0: float, r: float, K: float) -> Any:
        """N(t)."""
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            decay = np.exp(np.minimum(-r * np.asarray(t, dtype=float), 700))
            return K * N0 / (N0 + (K - N0) * decay)

    def differential_equation(self, N: Any, t: Any, r: float, K: float) -> Any:
        """dN/dt, with the arguments in the order that SciPy's odeint gives them."""
        N = np.asarray(N, dtype=float)
        return r * N * (1 - N / K)

    def fit_nonlinear(
        self, t_data: Any, N_data: Any, initial_guess: Any = None
    ) -> dict[str, Any] | None:
        """Least squares. The guess, which is not needed, and the covariance are in the order N0, r,
        K. With no usable fit, this warns and returns None."""
        t, y = as_column(t_data, "t_data"), as_column(N_data, "N_data")
        try:
            found = _best_fit(t, y, initial_guess)
        except (FitError, TooFewPoints) as error:
            warn(f"No usable fit. {error}")
            return None
        if found.status == "undetermined":
            warn("The data do not determine every parameter: see std_errors.")
        first, numbers = estimate_of(found).data.t[0], estimate_of(found).values
        self._place(numbers["K"], numbers["r"], first, numbers["N0"])
        covariance = _covariance(found, first, self.predict(0.0)[0])
        errors = dict(zip(_ORDER, np.sqrt(covariance.diagonal()).tolist(), strict=True))
        return {**self._estimates(), "r2": found.r2, "std_errors": errors, "covariance": covariance}

    def fit_linearized(self, t_data: Any, N_data: Any, K: float | None = None) -> dict[str, Any]:
        """Regress ln(K/N − 1) on t. K is assumed: 1.2 times the highest value, unless given."""
        found = linearize(as_column(t_data, "t_data"), N_data, K, Options())
        numbers = estimate_of(found).values
        self._place(numbers["K"], numbers["r"], numbers["t_inflection"], numbers["K"] / 2)
        return {**self._estimates(), "r2": found.r2, "method": "linearized"}

    def predict(self, t: Any) -> Floats:
        """N at these times, as an array."""
        r, K, time, level = self._curve()
        return np.atleast_1d(
            self.analytical_solution(np.asarray(t, dtype=float) - time, level, r, K)
        )

    def solve_ode(self, t_span: Any, N0: float | None = None) -> Floats:
        """The numerical solution at these times. N0 is the value at the first of them, and by
        default is that of the curve."""
        from scipy.integrate import odeint

        times = as_column(t_span, "t_span")
        r, K, _, _ = self._curve(need_start=N0 is None)
        start = self.predict(times[0])[0] if N0 is None else as_number(N0, "N0")
        accuracy = {"rtol": 1e-11, "atol": 1e-13 * abs(start) or 1e-300, "mxstep": 100_000}
        return np.asarray(
            odeint(self.differential_equation, start, times, (r, K), **accuracy)[:, 0]
        )

    def get_inflection_point(self) -> dict[str, float]:
        """When growth is fastest, the level then, and the rate."""
        r, K, time, level = self._curve()
        if not (0 < level < K and r):
            raise InputError("This curve has no inflection: that needs 0 < N0 < K, and r not zero.")
        return {"t": time + math.log(K / level - 1) / r, "N": K / 2, "max_growth_rate": r * K / 4}

    def _place(self, K: float, r: float, time: float, level: float) -> None:
        self.K, self.r, self.fitted = K, r, True
        self.N0 = float(self.analytical_solution(-time, level, r, K))
        self._anchor = self._estimates(), float(time), level

    def _estimates(self) -> dict[str, Any]:
        return {"N0": self.N0, "r": self.r, "K": self.K}

    def _curve(self, need_start: bool = True) -> tuple[float, float, float, float]:
        """r, K, and a time and level that the curve passes through."""
        if self.r is None or self.K is None or (self.N0 is None and need_start):
            raise InputError("The model is not fitted. Call fit_nonlinear, or set N0, r and K.")
        if self._anchor and self._anchor[0] == self._estimates():
            return self.r, self.K, *self._anchor[1:]
        return self.r, self.K, 0.0, self.N0 or 0.0


def _best_fit(t: Floats, y: Floats, guess: Any) -> Fit:
    start = None
    if guess is not None:
        if np.size(guess) != 3:
            raise InputError("initial_guess must be three numbers, in the order N0, r, K.")
        N0, r, K = as_column(guess, "initial_guess")
        start = (
            {"K": K, "r": r, "t_inflection": math.log(K / N0 - 1) / r} if 0 < N0 < K and r else None
        )
    found = fit(t, y, start=start)
    if found.status == "no_growth":
        raise FitError("The series does not grow: it changes no more than its noise.")
    series = estimate_of(found).data
    if found.params["r"] < 0 < series.y[0]:  # it may instead be falling to K from above
        other = fit(t, y, start={"N0": series.y[0]})
        return other if other.rss < found.rss * (1 - 1e-6) else found
    return found


def _covariance(found: Fit, first: float, N0: float) -> Floats:
    """Of N0, r and K, from that of the fit, through 1/N0 − 1/K = (1/N(first) − 1/K) e^(r·first)."""
    estimate = estimate_of(found)
    values = estimate.values
    level, r, K = (estimate.gradients[list(values).index(name)] for name in _ORDER)
    ratio = N0 / values["N0"]
    kept = ratio * (values["K"] - N0) / (values["K"] - values["N0"])
    by_k = (N0**2 - kept * values["N0"] ** 2) / values["K"] ** 2
    chain = np.array([kept * level - first * N0 * (1 - N0 / values["K"]) * r + by_k * K, r, K])
    unidentifiable = np.asarray(chain[:, np.isinf(estimate.solution.stderr)].any(axis=1))
    return np.where(
        unidentifiable | unidentifiable[:, None],
        np.inf,
        chain @ estimate.solution.covariance @ chain.T,
    )


def plot_logistic_fit(
    t_data: Any,
    N_data: Any,
    model: LogisticGrowth,
    future_steps: int = 50,
    title: str = "Logistic growth",
    *,
    save: PathLike | bool | None = "logistic_growth_analysis.png",
    show: bool = True,
) -> Any:
    """The four-panel figure. Unlike the functions of `vh.plot`, this saves and shows it.

    Args:
        t_data, N_data: The times and the readings.
        model: A LogisticGrowth that has been fitted, or given its parameters.
        future_steps: How far past the data to draw, in units of time.
        title: Of the whole figure.
        save: Where to write it, or False.
        show: Whether to show it.

    Returns:
        The Matplotlib figure.

    Examples:
        >>> import verhulst as vh
        >>> model, N = vh.LogisticGrowth(), [1, 2, 5, 12, 27, 50, 73, 88]
        >>> estimates = model.fit_nonlinear(range(8), N)
        >>> figure = vh.plot_logistic_fit(range(8), N, model, 3, save=False, show=False)
    """
    from verhulst.figures import canvas, style
    from verhulst.plot import overview

    r, K, _, _ = model._curve()
    t = as_column(t_data, "t_data")
    first, last = (make_dataset(t, N_data).t[i] for i in (0, -1))
    steps = as_number(future_steps, "future_steps")
    fixed = {"K": K, "r": r, "N0": model.predict(first)[0]}
    drawn = overview(analyze(t, N_data, fixed=fixed, until=last + steps if steps > 0 else None))
    figure = canvas.figure_of(drawn)
    style.legible(figure.suptitle(style.plain(title, 100), size=12))
    if save:
        canvas.save(drawn, "logistic_growth_analysis.png" if save is True else save)
    if show:
        from matplotlib import pyplot

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*non-interactive")  # there is no screen
            pyplot.show()
    return figure
