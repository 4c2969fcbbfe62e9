"""Finding a model by name. Each file in a family's folder holds one, as `MODEL`."""

import functools
import re
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path

from verhulst.common.errors import unknown
from verhulst.models.base import BASELINES, GROWTH_CURVES, MOST_WAVES, Model

_NEARLY = 0.8  # the likeness of "logistic()" to a name is above this, and of any formula below


@functools.cache
def _modules() -> dict[str, str]:
    return {
        path.stem.replace("_", "-"): f"verhulst.models.{family}.{path.stem}"
        for family in ("curves", "flows", "maps", "stocks")
        for path in sorted((Path(__file__).parent / family).glob("[a-z]*.py"))
    }


def all_models() -> list[Model]:
    """Every built-in model: curves, flows, maps, then stocks."""
    return [_load(name) for name in _modules()]


def find_model(model: object) -> Model:
    """The model of this name or formula. One that the user has defined is returned as it is."""
    if isinstance(model, Model):
        return model
    name = str(model).strip().lower().replace("_", "-")
    if name in _modules():
        return _load(name)
    if counted := re.fullmatch(rf"([1-{MOST_WAVES}]|multi)-wave-logistic", name):
        from verhulst.models.waves import ANY_WAVES, sum_of_waves

        return sum_of_waves(int(counted[1])) if counted[1].isdigit() else ANY_WAVES
    if not isinstance(model, str) or _is_a_name(model):
        raise unknown("model", model, _modules())
    from verhulst.models.formula.model import formula_curve

    return formula_curve(model)


def usual_rivals(model: Model, logged: bool, censored: bool) -> tuple[str, ...]:
    """The models that suit the same x, and can take values that are logged or censored."""
    if not model.x.is_time:
        return tuple(each.name for each in all_models() if not each.x.is_time)
    if model.rivals is not GROWTH_CURVES or not (logged or censored):
        return model.rivals
    # The baselines take neither. A lag shows only on logarithms.
    return *(name for name in GROWTH_CURVES if name not in BASELINES), *["baranyi"] * logged


def model_title(name: str) -> str:
    """What a reader calls the model of this name: "Gompertz". A formula keeps its text."""
    known = name in _modules() or name.endswith("-wave-logistic")
    return (known and find_model(name).title) or {"arima": "ARIMA"}.get(name, name)


def _is_a_name(text: str) -> bool:
    """Whether the text is only words, as a mistyped name is, or is near a name and lacks time."""
    if {"t", "x"} & set(re.split(r"[\W\d]+", text)) and not text.replace(" ", "").isalnum():
        return False
    only_words = not re.search(r"[^-–\w\s.,'’]", text)
    return only_words or bool(get_close_matches(text.lower(), _modules(), cutoff=_NEARLY))


@functools.cache
def _load(name: str) -> Model:
    model: Model = import_module(_modules()[name]).MODEL
    return model
