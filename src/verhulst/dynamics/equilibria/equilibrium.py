"""A state in which a model stays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from verhulst.common.frozen import FrozenDict
from verhulst.models.flow import Rest


@dataclass(frozen=True)
class Equilibrium:
    """`state` is by name. `stable` says that every small disturbance dies away, and `kind`
    says more: "stable", "unstable", "saddle", "neutral" or "half-stable"."""

    state: dict[str, float]
    stable: bool
    kind: str = ""

    def __post_init__(self) -> None:
        state = FrozenDict((name, float(value)) for name, value in self.state.items())
        object.__setattr__(self, "state", state)
        object.__setattr__(self, "stable", bool(self.stable))
        object.__setattr__(self, "kind", self.kind or ("stable" if self.stable else "unstable"))


def named_rests(states: Sequence[str], rests: Iterable[Rest]) -> list[Equilibrium]:
    """`Equilibrium` records, from pairs of a state vector and its kind, such as "stable"."""
    return [Equilibrium(dict(zip(states, x, strict=True)), k == "stable", k) for x, k in rests]
