"""What the engine is told about a fit, apart from the readings, and its verdicts."""

import math
from enum import IntEnum
from typing import Any, NamedTuple

SOLVED, TOO_FEW_POINTS, BAD_VALUES, NOT_CONVERGED = range(4)  # what became of a series
TOLERANCE = 1e-11  # a descent ends when a step could gain only this share of deviance


class Anchor(IntEnum):
    """Where a series' own clock starts."""

    ZERO = 0
    FIRST = 1  # at the first reading
    STEP_BEFORE = 2  # one step before that


class Role(IntEnum):
    """How a search from the data's scales comes by a parameter."""

    SCALE = 0  # it is drawn, at a size that suits its unit
    LINEAR = 1  # it is solved for
    SHIFT = 2  # it is slope * partner * t, at some time t among the readings
    FACTOR = 3  # it is e to that power
    EDGE = 4  # as SHIFT, at a time outside the readings: the curve has a pole there, or ends


class Hint(NamedTuple):
    """What such a search is told of a parameter."""

    role: int = Role.SCALE
    partner: int = -1  # another parameter's place, if it has one
    slope: float = 0.0
    of_value: float = 0.0  # the powers of its likely unit
    of_time: float = 0.0
    amplitude: bool = False  # whether it multiplies something that may be of any size


class Noise(NamedTuple):
    """A likelihood's traits, which `fitting.likelihoods` explains, and how to weigh readings."""

    least_squares: bool
    logarithmic: bool
    fixed_dispersion: bool
    estimates_size: bool
    lowest: float
    least_mean: float
    least_variance: float
    size: float  # the negative binomial's, or where its estimate starts
    robust: bool
    censored: bool = False  # if so, `Settings.deviance` is a stage: see `censoring.py`
    sigma: float = math.nan  # the noise of censored readings, if it is not to be estimated


class Settings(NamedTuple):
    """What is the same for every series of a batch. The first six are kernels' addresses."""

    curve: int
    guess: int
    deviance: int  # 0 for normal errors, whose sum of squares the engine has built in
    descend: int
    screen: int  # 0 to leave gross spikes in the first search
    reweight: int  # 0 if neither weights nor size are estimated
    noise: Noise
    attempts: int  # how many guesses to try
    parameters: int  # how many, the baseline included
    increments: bool
    baseline: bool
    anchor: int
    origin: float  # where the clock starts under Anchor.ZERO
    tolerance: float = TOLERANCE
    searches: bool = False  # whether `guess` is a stage that also makes the descents
    steps: int = 600  # a descent that needs more is crawling along a ridge
    terms: int = 1  # the curve is a sum of so many like terms, each ending with a time
    thorough: bool = True  # whether a close fit on a ridge is challenged from every other start


def _blank(kind: Any) -> Any:
    fields = getattr(kind, "__annotations__", None)
    return kind(*map(_blank, fields.values())) if fields else kind()


BLANK: Settings = _blank(Settings)  # stands for the type
