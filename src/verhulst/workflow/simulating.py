"""A model and its parameters to a table, a figure, and an account of what it does."""

import itertools
import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats
from verhulst.common.errors import InputError, unknown
from verhulst.common.memory import require_memory
from verhulst.dynamics.solvers.stochastic import SETTINGS
from verhulst.dynamics.verbs import behaviour, equilibria, simulate
from verhulst.models.base import Model
from verhulst.reporting.dynamics.behaviour import sentences
from verhulst.reporting.records import as_json
from verhulst.workflow.settings import Times

_FIGURES = ("time", "phase", "fold", "amplitude")
_ONLY_FOR = {"fold": "harvest", "amplitude": "delay"}
_LEAST_ROWS = 200
_ROUNDING = 1e-9  # so that a span of exactly 200 steps counts as one


@dataclass(frozen=True, eq=False)
class Simulation:
    model: Model
    given: dict[str, Any]  # a map's parameters may be lists of values
    times: Times
    figure: str = "time"

    def __post_init__(self) -> None:
        if self.figure not in _FIGURES:
            raise unknown("figure", self.figure, _FIGURES, "figure")
        if (only := _ONLY_FOR.get(self.figure, self.model.name)) != self.model.name:
            raise InputError(f"The {self.figure} figure is for the model {only} only.")
        if "origin" in self.model.takes:  # or the step would change the curve
            self.given.setdefault("origin", self.times.start)

    def table(self) -> pd.DataFrame:
        return simulate(self.model, _row_times(self.times, self.model.in_steps), **self.given)

    def sentences(self) -> list[str]:
        told = []
        for case in self._cases:
            which = ", ".join(f"{n} = {case[n]:g}" for n in case if isinstance(self.given[n], list))
            told += [f"{which}: {line}" if which else line for line in sentences(self.model, case)]
        return told

    def json(self) -> str:
        return as_json(
            [
                {
                    "model": self.model.name,
                    "params": case,
                    "equilibria": [asdict(each) for each in equilibria(self.model, **case)],
                    "behaviour": behaviour(self.model, **case),
                }
                for case in self._cases
            ]
        )

    def draw(self, frame: Any) -> Any:
        """Off the screen. Only a figure in time needs the table."""
        from verhulst.figures.canvas import off_screen
        from verhulst.figures.dynamics import flow_regimes, flows, maps, phase

        own, is_map = self._own, self.model.kind == "map"
        with off_screen():
            if self.figure == "fold":
                return flow_regimes.harvest_fold(own["r"], own["K"], own.get("H"), own.get("E", 0))
            if self.figure == "amplitude":
                return flow_regimes.delay_amplitude(own["r"], own["K"], own["tau"])
            if self.figure == "phase":
                return (
                    maps.cobweb(self.model, **own) if is_map else phase.phase_view(self.model, own)
                )
            if not is_map and ("path" in frame or "low" in frame):
                return flows.fan(frame, self.given.get("threshold"))
            return maps.orbit(frame) if is_map else flows.trajectories(frame)

    @property
    def _own(self) -> dict[str, Any]:
        """The parameters without the settings of a random run."""
        settings = SETTINGS if getattr(self.model, "method", None) == "stochastic" else ()
        return {name: value for name, value in self.given.items() if name not in settings}

    @property
    def _cases(self) -> list[dict[str, Any]]:
        """Each combination of the values of a map's lists."""
        choices = [value if isinstance(value, list) else [value] for value in self._own.values()]
        return [dict(zip(self._own, values, strict=True)) for values in itertools.product(*choices)]


def _row_times(times: Times, whole: bool) -> Floats:
    if times.until is None:
        raise InputError("", "Say when to stop, such as {until:50}, or ask for {behaviour} alone.")
    span, step = times.until - times.start, times.step
    if not 0 < span < math.inf:
        raise InputError(
            "", f"{{until}} must be finite, and later than the start, {times.start:g}."
        )
    if step is None:
        longest = span / _LEAST_ROWS * (1 + _ROUNDING)
        power = 10.0 ** math.floor(math.log10(longest))
        step = 1 if whole else max(m * power for m in (1, 2, 5) if m == 1 or m * power <= longest)
    if not 0 < step < math.inf:
        raise InputError("", f"{{step}} must be positive and finite, not {step:g}.")
    require_memory(20 * span / step, f"{span / step:.3g} rows", "Take a longer step.")
    steps = times.start + step * np.arange(max(math.ceil(span / step - _ROUNDING), 1))
    return np.append(steps, times.until)
