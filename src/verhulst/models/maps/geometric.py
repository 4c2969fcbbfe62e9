"""Geometric growth: the same ratio from each generation to the next."""

from verhulst.common.arrays import Floats
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.orbits import step_kernel
from verhulst.models.map import A, Map
from verhulst.models.starts.maps import overall_ratio


@step_kernel
def _step(N: Floats, slope: Floats, p: Floats) -> None:
    for i in range(slope.size):
        slope[i] = p[0, i]
    for i in range(N.size):
        N[i] *= p[0, i]


@curve_kernel
def _evaluate(N: Floats, p: Floats, out: Floats) -> None:
    for i in range(N.size):
        out[0, i], out[1, i] = p[0] * N[i], N[i]


@guess_kernel
def _guess(N: Floats, following: Floats, attempt: int, p: Floats) -> None:
    p[0] = overall_ratio(N, following)


MODEL = Map(
    name="geometric",
    summary="generations that grow by a fixed ratio, with no limit",
    equations=("N(t + 1) = a*N",),
    parameters=(A,),
    source="Malthus, T. R. (1798). An Essay on the Principle of Population. London: J. Johnson.",
    step=_step,
    kernel=_evaluate,
    guess=_guess,
)
