"""The grey model GM(1,1): an exponential through the running sum. A baseline, not a mechanism."""

from dataclasses import dataclass
from typing import ClassVar

from verhulst.models.base import Model, Quantity, Unit


@dataclass(frozen=True, kw_only=True, eq=False)
class Grey(Model):
    kind: ClassVar[str] = "grey"
    family_options: ClassVar[str] = "increments"
    has_likelihood: ClassVar[bool] = False

    @property
    def monotonic(self) -> bool:
        return True


MODEL = Grey(
    name="grey",
    title="GM(1,1)",
    summary="GM(1,1), a baseline for short, equally spaced series",
    equations=("dX/dk = b - a*X", "N(k) = (1 - exp(a))*(N(0) - b/a)*exp(-a*k)"),
    parameters=(
        Quantity("a", "the development coefficient: minus the growth per step"),
        Quantity("b", "the grey input", Unit.VALUE),
    ),
    source=(
        "Deng, J. (1982). Control problems of grey systems. Systems & Control Letters 1, 288–294."
    ),
)
