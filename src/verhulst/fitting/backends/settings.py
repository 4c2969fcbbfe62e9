"""A model and its options as the engine takes them."""

import functools
from typing import Any

from verhulst.engine.descent.levenberg_marquardt import descend
from verhulst.engine.robust.irls import reweight, screen
from verhulst.engine.settings import TOLERANCE, Anchor, Settings
from verhulst.fitting.likelihoods import Likelihood, Normal
from verhulst.fitting.options import Options
from verhulst.models.curve import Formula

# For a replicate. The tolerance leaves an error of a few thousandths of a standard error, and saves
# a step in three. After so many steps along a ridge, the curve hardly changes where it is used.
ROUGHLY: dict[str, Any] = {"tolerance": 1e-7, "steps": 120, "thorough": False}
# A user's formula may have loosely determined parameters, whose last digits settle slowly.
_SEARCH_TOLERANCE = 1e-13


def make_settings(model: Formula, options: Options, origin: float | None) -> Settings:
    """The engine's description of this model under these options."""
    flags = bool(options.robust), bool(options.increments), bool(options.baseline)
    return _settings(model, options.likelihood, origin, *flags)


@functools.lru_cache(maxsize=64)  # building them would be a notable part of the time of one fit
def _settings(
    model: Formula,
    likelihood: Likelihood,
    origin: float | None,
    robust: bool,
    increments: bool,
    baseline: bool,
) -> Settings:
    return Settings(
        model.kernel.address,
        model.guess.address,
        0 if type(likelihood) is Normal else likelihood.kernel().address,
        descend.address,
        screen.address if robust else 0,
        reweight.address if robust or likelihood.estimates_size else 0,
        likelihood.noise(robust),
        model.attempts,
        len(model.parameters) + baseline,
        increments,
        baseline,
        int(model.anchor if origin is None else Anchor.ZERO),
        origin or 0.0,
        _SEARCH_TOLERANCE if model.searches else TOLERANCE,
        model.searches,
        terms=model.waves or 1,
    )
