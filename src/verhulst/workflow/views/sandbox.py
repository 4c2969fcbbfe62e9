"""Four models to play with: their sliders, and what each does at a setting of them."""

import functools
import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from verhulst.common import numbers
from verhulst.common.arrays import as_number
from verhulst.common.errors import InputError, unknown
from verhulst.dynamics.bifurcation.diagram import bifurcation
from verhulst.figures.chart import ZERO, Chart, Layer, Plain, dots, line, places, rule
from verhulst.figures.dynamics.phase_line import phase_line_chart
from verhulst.models.catalogue import find_model
from verhulst.reporting.document import Block, Document, Equation, Paragraph
from verhulst.workflow.settings import Times
from verhulst.workflow.simulating import Simulation
from verhulst.workflow.views.page_request import command_line
from verhulst.workflow.views.script import call, literal

Given = dict[str, float]


class Slider(NamedTuple):
    name: str
    label: str
    low: float
    high: float
    step: float
    value: float


class Scene(NamedTuple):
    title: str
    prompt: str  # something to try
    until: float
    step: float
    sliders: tuple[Slider, ...]
    aside: Callable[[Given, pd.DataFrame], Plain]  # the second chart


def _rates(given: Given, _: pd.DataFrame) -> Plain:
    model: Any = find_model("harvest" if "H" in given else "logistic")
    chart = phase_line_chart(model, given)
    layers = [each for each in chart.layers if not each.role.endswith("ward")]  # the arrows
    title = "Growth against the population"
    return Chart("population N", "change per unit of time", layers).plain() | {"title": title}


def _lagged(given: Given, frame: pd.DataFrame) -> Plain:
    K, earlier = [given["K"]], np.interp(frame["t"] - given["tau"], frame["t"], frame["N"])
    layers = [line("fit", "", frame["N"], earlier), dots("guide", "K", K, K)]
    title = "Now against one delay earlier"
    return Chart("population N", "N one delay earlier", layers).plain() | {"title": title}


def _long_run(given: Given, _: pd.DataFrame) -> Plain:
    layers = [_diagram(), rule("limit", f"r = {given['r']:g}", x=given["r"])]
    title = "Bifurcation diagram"
    return Chart("growth ratio r", "N in the long run", layers).plain() | {"title": title}


@functools.cache
def _diagram() -> Layer:
    found = bifurcation("logistic-map", discard=300, keep=40, r=np.linspace(2.5, 4, 301))
    pairs = [np.repeat(found.values, found.orbit.shape[1]), found.orbit.ravel()]
    return dots("fit", "", *np.unique(np.round(pairs, 3), axis=1))._replace(kind="dust")


_R = Slider("r", "Growth rate r", 0.05, 2, 0.05, 0.5)
_K = Slider("K", "Carrying capacity K", 20, 200, 5, 100)
_N0 = Slider("N0", "Starting population N₀", 1, 200, 1, 5)
SCENES = {
    "logistic": Scene(
        "Logistic growth",
        "Start above the carrying capacity. Where is growth fastest?",
        *(30, 0.1, (_R, _K, _N0), _rates),
    ),
    "harvest": Scene(
        "Harvesting",
        "Raise the quota until the harvest line leaves the growth curve, or start with few.",
        *(60, 0.25),
        (
            _R,
            _K,
            Slider("H", "Quota H", 0, 30, 0.5, 8),
            Slider("E", "Effort E", 0, 1, 0.01, 0),
            _N0._replace(value=100),
        ),
        _rates,
    ),
    "delay": Scene(
        "Delay",
        "Lengthen the delay until the swings no longer die away.",
        *(100, 0.2),
        (_R._replace(high=1), _K, Slider("tau", "Delay τ", 0.1, 4, 0.1, 2.5), _N0),
        _lagged,
    ),
    "logistic-map": Scene(
        "Logistic map",
        "Raise r past 3, 3.45 and 3.57. Then nudge the start.",
        *(60, 1),
        (
            Slider("r", "Growth ratio r", 2.5, 4, 0.005, 3.2),
            Slider("N0", "Starting share N₀", 0.01, 0.99, 0.01, 0.2),
        ),
        _long_run,
    ),
}


def scenes() -> list[Plain]:
    return [
        {"name": name, "title": scene.title, "prompt": scene.prompt}
        | {"sliders": [each._asdict() for each in scene.sliders]}
        for name, scene in SCENES.items()
    ]


def play(name: str, typed: Mapping[str, Any]) -> tuple[Document, Plain]:
    """What the model does in words, and its charts with the ways to make them again."""
    if name not in SCENES:
        raise unknown("model", name, SCENES)
    scene, model = SCENES[name], find_model(name)
    given = {each.name: _setting(each, typed) for each in scene.sliders}
    simulation = Simulation(model, given, Times(scene.until, step=scene.step))
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # the sentences say it
        frame = simulation.table()
    is_map = model.in_steps
    layers = [ZERO]
    layers += [rule("limit", "K", y=given["K"])] if "K" in given else []
    layers.append(line("fit", "", frame["t"], frame["N"]))
    layers += [dots("fit", "", frame["t"], frame["N"])] if is_map else []
    marks = [
        {"x": t, "y": N, "use": "hidden", "text": f"t = {t:g}: N = {numbers.number(N)}"}
        for t, N in zip(frame["t"].tolist(), places(frame["N"]), strict=True)
        if N is not None
    ]
    course = Chart("generation" if is_map else "time", "population N", layers).plain(marks)
    words = [f"{each}={value:g}" for each, value in given.items()]
    times = f"np.linspace(0, {scene.until:g}, {len(frame)})"
    script = call("result = vh.simulate", [literal(name), times], given)
    blocks: list[Block] = [Equation(model.equations[0]), *map(Paragraph, simulation.sentences())]
    return Document(scene.title, blocks), {
        "charts": [course | {"title": "The course in time"}, scene.aside(given, frame)],
        "command": command_line(
            ["simulate", name, *words, "--until", f"{scene.until:g}", "--step", f"{scene.step:g}"]
        ),
        "python": f"import numpy as np\nimport verhulst as vh\n\n{script}\nprint(result)",
    }


def _setting(slider: Slider, typed: Mapping[str, Any]) -> float:
    value = as_number(typed.get(slider.name, slider.value), slider.name)
    if not slider.low <= value <= slider.high:
        raise InputError(f"{slider.name} must lie between {slider.low:g} and {slider.high:g}.")
    return value
