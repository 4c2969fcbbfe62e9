"""The memory in which one series is fitted. It is allocated once for a batch, to suit the model
and the longest series, and the solver's parts pass it to each other."""

import math
from typing import Any, NamedTuple

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import shared
from verhulst.engine.jit.kernels import Convention
from verhulst.engine.settings import BLANK, Settings

LANES = 8  # series are padded to a multiple of this, so that no loop has a scalar tail
UNROLLED = 4  # the sums of this many parameters are taken in one pass, so there is room for them
USUAL = 3  # parameters. Code that is called with this constant is compiled without its loops


class ParameterState:
    """The fields of a parameter's record. Those before `best` come from a `ParameterSpec`."""

    fixed: float
    start: float
    low: float
    high: float
    logged: bool
    is_time: bool
    value_power: int  # of its unit
    time_power: int
    role: int  # these six are its `settings.Hint`
    partner: int
    slope: float
    of_value: float
    of_time: float
    amplitude: bool
    best: float  # of the descents so far
    gradient: float  # half the downhill slope of the deviance; by the logarithm if logged
    damping: float  # the curvature that damping is scaled to
    moving: bool  # whether the linear system is solved for it
    solution: float  # of that system; before the solve, its right side
    step: float


class SeriesState:
    """The fields of a series' record, which is also its result."""

    status: int
    changes: bool
    n: int
    free: int  # how many parameters
    shift: float  # the time at which x is zero
    first: float  # x
    last: float
    peak: float  # a typical high value
    sign: float  # -1 if the curve is to be guessed upside down
    norm: float  # the readings' own sum of squares, on the scale of the deviance
    tss: float
    roughness: float
    negbin_size: float  # not `size`, which NumPy's own attribute of a record would hide
    sigma: float  # of censored readings, by maximum likelihood
    rival: float  # the least deviance of earlier descents, which was at each parameter's `best`
    crawled: int  # 1 once a descent has run out of steps
    resumed: int  # 1 if `model` is that of `current`, and one good step from there is enough
    size_rounds: int  # since the weights last changed
    robust_rounds: int
    robust_scale: float
    deviance: float
    rss: float
    dispersion: float


def _record(fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.__annotations__.items()), align=True)


PARAMETER = _record(ParameterState)
_UNSET = {float: math.nan, int: 0, bool: True}
UNSOLVED = np.array(
    [tuple(map(_UNSET.get, SeriesState.__annotations__.values()))], _record(SeriesState)
)


class Workspace(NamedTuple):
    settings: Settings
    series: SeriesState
    parameters: Any  # a Parameter for each
    # These have an entry for each reading, and then the padding.
    x: Floats
    x_before: Floats  # where each period starts
    y: Floats
    target: Floats  # y, or its logarithm
    inverse_sigma: Floats
    weight: Floats  # 1/sigma², times any robust weight
    score: Floats  # half the downhill slope of the deviance, by the mean
    curvature: Floats  # half its expected second derivative
    variance: Floats
    residual: Floats  # Pearson's
    scratch: Floats
    censoring: Floats  # -1 where the truth is below y, 1 where above, and otherwise 0
    model: Floats  # a row for the mean, and one for its derivative by each parameter
    model_before: Floats
    # These have an entry for each parameter, or a row and a column.
    current: Floats
    trial: Floats
    normal: Floats  # the lower triangle of JᵀWJ
    factor: Floats


_VECTORS = Workspace._fields.index("model") - Workspace._fields.index("x")


def allocate(parameters: int, longest: int, aligned: bool) -> tuple[Any, Floats, Floats]:
    """Zeroed records, and memory for `carve`. If `aligned`, each row starts on a cache line, so
    that no vector load straddles two; for one series, finding the address takes longer."""
    q = max(parameters, UNROLLED)
    height, width = _VECTORS + 2 * (1 + q), (longest // LANES + 1) * LANES
    space = np.zeros(height * width + LANES)
    skip = -space.ctypes.data // space.itemsize % LANES if aligned else 0
    rows = space[skip : skip + height * width].reshape(height, width)
    return np.zeros(q, PARAMETER), rows, np.zeros((2 + 2 * q, q))


@shared
def carve(r: Floats, s: Floats) -> Any:
    """The arrays of a Workspace, from the memory by reading and that by parameter."""
    q = s.shape[1]
    by_reading = r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7], r[8], r[9], r[10], r[11]
    models = r[_VECTORS : _VECTORS + 1 + q], r[_VECTORS + 1 + q :]
    return by_reading + models + (s[0], s[1], s[2 : 2 + q], s[2 + q :])


@shared
def padded(n: int) -> int:
    return (n + LANES - 1) // LANES * LANES


# A stage is f(workspace), a part of the solver that is compiled only if a fit needs it.
_MEMORY = allocate(0, 0, False)
_EXAMPLE = Workspace(BLANK, UNSOLVED[0], _MEMORY[0], *carve(*_MEMORY[1:]))
_STAGE = Convention(float, _EXAMPLE)
stage, call_stage = _STAGE.kernel, _STAGE.call
