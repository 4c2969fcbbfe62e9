"""The options that change a model itself."""

from typing import Any

import numpy as np

from verhulst.common.arrays import as_number
from verhulst.common.errors import InputError
from verhulst.fitting.options import FitOptions
from verhulst.models.base import Model


def variant(model: Model, options: FitOptions) -> Model:
    """The model as `ec` makes it. That of a variant is itself."""
    if options.ec is not None:
        return _with_effective_doses(model, options.ec)
    return model


def _with_effective_doses(model: Model, given: Any) -> Model:
    from verhulst.models.curves.log_logistic import USUAL_LEVELS, with_levels

    if not model.in_dose:
        raise InputError(
            f"The model {model.name} has no effective doses.", "{ec} is for {model:log-logistic}."
        )
    levels = {as_number(each, "ec") for each in np.ravel(given).tolist()}
    if wrong := [each for each in levels if not 0 < each < 100]:
        raise InputError(
            f"An effective dose is for a percentage above 0 and below 100, not {wrong[0]:g}.",
            "For the EC20, give {ec:20}.",
        )
    return with_levels(tuple(sorted({*USUAL_LEVELS, *levels})))
