"""The options that change a model itself."""

from typing import Any

import numpy as np

from verhulst.common.arrays import as_number
from verhulst.common.errors import InputError
from verhulst.fitting.options import Options
from verhulst.models.base import Model


def variant(model: Model, options: Options) -> Model:
    """The model as `waves` or `ec` makes it. That of a variant is itself."""
    if options.waves is not None and not model.waves:
        model = _in_waves(model, options.waves)
    if options.ec is not None and (with_doses := getattr(model, "with_effective_doses", None)):
        model = with_doses(_percentages(options.ec))
    return model


def _in_waves(model: Model, count: int | str) -> Model:
    from verhulst.models.curves.logistic import MODEL as LOGISTIC
    from verhulst.models.waves import ANY_WAVES, sum_of_waves

    if model is not LOGISTIC:
        raise InputError(
            f"Each wave is a logistic, so the model {model.name} cannot have waves.",
            "Leave out {model} or {waves}.",
        )
    return sum_of_waves(count) if isinstance(count, int) else ANY_WAVES


def _percentages(given: Any) -> tuple[float, ...]:
    levels = {as_number(each, "ec") for each in np.ravel(given).tolist()}
    if wrong := [each for each in levels if not 0 < each < 100]:
        raise InputError(
            f"An effective dose is for a percentage above 0 and below 100, not {wrong[0]:g}.",
            "For the EC20, give {ec:20}.",
        )
    return tuple(sorted(levels))
