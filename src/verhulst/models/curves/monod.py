"""Monod: growth rate against substrate, which takes the place of time."""

from verhulst.common.arrays import Floats
from verhulst.engine.jit.kernels import curve_kernel, guess_kernel
from verhulst.engine.settings import Anchor
from verhulst.models import curve
from verhulst.models.base import Quantity, Unit, Variable
from verhulst.models.curve import Curve


@curve_kernel
def _evaluate(substrate: Floats, p: Floats, out: Floats) -> None:
    top, half = p[0], p[1]
    for i in range(substrate.size):
        inverse = 1 / (half + substrate[i])
        share = substrate[i] * inverse
        out[0, i], out[1, i], out[2, i] = top * share, share, -top * share * inverse


@guess_kernel
def _guess(substrate: Floats, y: Floats, attempt: int, p: Floats) -> None:
    half = substrate[-1] * 0.3 * 0.05**attempt
    along = length = 0.0
    for i in range(y.size):
        share = substrate[i] / (half + substrate[i])
        along, length = along + share * y[i], length + share * share
    p[0], p[1] = along / length, half


MODEL = Curve(
    name="monod",
    title="Monod",
    summary="growth rate against substrate concentration",
    equations=("mu(S) = mu_max*S/(Ks + S)",),
    parameters=(
        Quantity("mu_max", "the rate with substrate in excess", Unit.VALUE, logged=True),
        Quantity("Ks", "the substrate at half of that rate", Unit.DURATION, logged=True),
    ),
    derived=(curve.SHARE_OF_LIMIT,),
    limit="mu_max",
    midpoint="Ks",
    x=Variable("substrate concentration"),
    source="Monod, J. (1949). The growth of bacterial cultures. Annual Review of Microbiology 3, "
    "371–394.",
    kernel=_evaluate,
    guess=_guess,
    attempts=3,
    anchor=Anchor.ZERO,
)
