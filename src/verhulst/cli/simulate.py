"""`verhulst simulate`: a model and its parameters to a table, and what it does in words."""

import itertools
import math
import sys
import warnings
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from verhulst.cli.assignments import assignments
from verhulst.cli.console import note
from verhulst.common.errors import InputError, unknown
from verhulst.common.files import FIGURE_SUFFIXES, check_output
from verhulst.common.memory import require_memory

if TYPE_CHECKING:
    from verhulst.models.base import Model

_FIGURES = ("time", "phase", "fold", "amplitude")
_ONLY_FOR = {"fold": "harvest", "amplitude": "delay"}
_LEAST_ROWS = 200


@dataclass(frozen=True)
class Times:
    """The times of the table's rows."""

    until: Annotated[float | None, Option(metavar="TIME", help="The last time.")] = None
    start: Annotated[float, Option("--from", metavar="TIME", help="The first time.")] = 0.0
    step: Annotated[
        float | None,
        Option(metavar="TIME", help="The time between rows. By default a round one; 1 for a map."),
    ] = None


@dataclass(frozen=True)
class Outputs:
    """What to make, beside or in place of the table."""

    plot: Annotated[
        str | None, Option(metavar="FILE", help="Draw a figure: .png, .svg or .pdf.")
    ] = None
    figure: Annotated[
        str,
        Option(metavar="KIND", help="For --plot: time, phase, fold (harvest), amplitude (delay)."),
    ] = "time"
    behaviour: Annotated[
        bool, Option("--behaviour", help="Print the equilibria and behaviour, and no table.")
    ] = False
    as_json: Annotated[bool, Option("--json", help="The same, as JSON.")] = False


def command(
    model: Annotated[str, Argument(metavar="MODEL", help="A name from `verhulst models`.")],
    times: Times,
    outputs: Outputs,
    settings: Annotated[
        list[str] | None,
        Argument(metavar="NAME=VALUE...", help="The parameters, such as r=1 K=100 N0=10."),
    ] = None,
) -> None:
    """Run a model forward and print a CSV table. Its equilibria and behaviour go to standard
    error. The stochastic logistic also takes paths=, seed=, bands= and threshold=."""
    from verhulst.dynamics.simulate import simulate
    from verhulst.models.catalogue import find_model
    from verhulst.reporting.behaviour import band_sentences

    found = find_model(model)
    given = _parameters(settings or [], lists=found.kind == "map")
    _check(found, outputs)
    if getattr(found, "has_origin", False):  # or --step would change the curve
        given.setdefault("origin", times.start)
    tabled, frame = not (outputs.behaviour or outputs.as_json), None
    # A figure of another kind than time needs no table, and so no --until.
    drawn_in_time = outputs.plot and outputs.figure == "time"
    if drawn_in_time or (tabled and (times.until is not None or not outputs.plot)):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            frame = simulate(found, _times(times, whole=found.kind == "map"), **given)
        for each in caught:
            note(each.message)
    said = _describe(found, given, outputs, required=frame is None)
    if outputs.plot:
        _draw(found, given, frame, outputs)
    if tabled and frame is not None:
        frame.to_csv(sys.stdout, index=False, lineterminator="\n", float_format="%.12g")
    for line in said + ([] if frame is None or outputs.as_json else band_sentences(frame, given)):
        (note if tabled else print)(line)


def _parameters(settings: list[str], lists: bool) -> dict[str, Any]:
    from verhulst.common.arrays import as_number

    given: dict[str, Any] = {}
    for name, text in assignments(settings, "r=0.5", ("model", "t")).items():
        values = [as_number(each, name) for each in (text.split(",") if lists else [text])]
        given[name] = values if len(values) > 1 else values[0]
    return given


def _check(model: "Model", outputs: Outputs) -> None:
    figure = outputs.figure
    if figure not in _FIGURES:
        raise unknown("figure", figure, _FIGURES)
    if outputs.plot:
        check_output(outputs.plot, FIGURE_SUFFIXES)
    elif figure != "time":
        raise InputError("--figure says what --plot draws. Add --plot FILE.")
    if _ONLY_FOR.get(figure, model.name) != model.name:
        raise InputError(f"The {figure} figure is for the model {_ONLY_FOR[figure]} only.")


def _times(times: Times, whole: bool) -> Any:
    import numpy as np

    if times.until is None:
        raise InputError("Say when to stop, such as --until 50, or ask for --behaviour alone.")
    span = times.until - times.start
    if not 0 < span < math.inf:
        raise InputError(f"--until must be finite, and later than the start, {times.start:g}.")
    step = times.step
    if step is None:
        power = 10.0 ** math.floor(math.log10(span) - math.log10(_LEAST_ROWS) + 1e-9)
        step = (
            1 if whole else power * max(m for m in (1, 2, 5) if m == 1 or span / (m * power) > 199)
        )
    if not 0 < step < math.inf:
        raise InputError(f"--step must be positive and finite, not {step:g}.")
    require_memory(20 * span / step, f"{span / step:.3g} rows", "Take a longer --step.")
    steps = times.start + step * np.arange(max(math.ceil(span / step - 1e-9), 1))
    return np.append(steps, times.until)


def _own(model: "Model", given: dict[str, Any]) -> dict[str, Any]:
    """The parameters without the settings of a random run."""
    from verhulst.dynamics.solvers.stochastic import SETTINGS

    random = getattr(model, "method", None) == "stochastic"
    return {name: value for name, value in given.items() if not (random and name in SETTINGS)}


def _cases(model: "Model", given: dict[str, Any]) -> list[dict[str, Any]]:
    """Each combination of the values of a map's lists."""
    own = _own(model, given)
    choices = [value if isinstance(value, list) else [value] for value in own.values()]
    return [dict(zip(own, values, strict=True)) for values in itertools.product(*choices)]


def _describe(model: "Model", given: dict[str, Any], outputs: Outputs, required: bool) -> list[str]:
    from verhulst.reporting.behaviour import sentences
    from verhulst.reporting.records import as_json

    if outputs.as_json:
        results = [_result(model, case) for case in _cases(model, given)]
        return [as_json(results)]
    told = []
    for case in _cases(model, given):
        which = ", ".join(f"{n} = {case[n]:g}" for n in case if isinstance(given[n], list))
        try:
            told += [f"{which}: {line}" if which else line for line in sentences(model, case)]
        except InputError:
            # A curve that is only a formula has a table, but nothing to add to it.
            if required or outputs.behaviour:
                raise
    return told


def _result(model: "Model", parameters: dict[str, Any]) -> dict[str, Any]:
    from verhulst.dynamics.behaviour import behaviour
    from verhulst.dynamics.equilibria.find import equilibria

    return {
        "model": model.name,
        "params": parameters,
        "equilibria": [asdict(each) for each in equilibria(model, **parameters)],
        "behaviour": behaviour(model, **parameters),
    }


def _draw(model: "Model", given: dict[str, Any], frame: Any, outputs: Outputs) -> None:
    from verhulst.plot import flow_regimes, flows, maps, phase
    from verhulst.plot.canvas import off_screen, save

    own = _own(model, given)
    with off_screen():
        if outputs.figure == "fold":
            drawn = flow_regimes.harvest_fold(own["r"], own["K"], own.get("H"), own.get("E", 0))
        elif outputs.figure == "amplitude":
            drawn = flow_regimes.delay_amplitude(own["r"], own["K"], own["tau"])
        elif outputs.figure == "phase" and model.kind == "map":
            drawn = maps.cobweb(model, **own)
        elif outputs.figure == "phase":
            drawn = phase.phase_view(model, own)
        elif model.kind == "map":
            drawn = maps.orbit(frame)
        elif "path" in frame or "low" in frame:
            drawn = flows.fan(frame, given.get("threshold"))
        else:
            drawn = flows.trajectories(frame)
        save(drawn, str(outputs.plot))
