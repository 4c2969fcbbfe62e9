"""What a flow, a model given by its rates of change, states about itself."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np

from verhulst.common.arrays import Floats, as_number
from verhulst.common.errors import InputError, unknown
from verhulst.common.text import counted
from verhulst.engine.jit.kernels import Kernel, curve_kernel
from verhulst.models.base import Model, Quantity, Unit
from verhulst.models.catalogue import find_model
from verhulst.models.starts.flows import Clues

Rest = tuple[tuple[float, ...], str]  # an equilibrium's states, and its kind
Solve = Callable[[Floats, Floats], Floats]  # parameters and times to a row of states for each time

ROUNDING = 1e-12  # numbers within this share of an edge case differ from it by rounding alone
R = Quantity("r", "the growth rate", Unit.RATE, logged=True)
K = Quantity("K", "the carrying capacity", Unit.VALUE, logged=True)


def starting(state: str, **changes: Any) -> Quantity:
    """The parameter that holds a state's first value."""
    settings: dict[str, Any] = {"logged": True, "low": 0.0, **changes}
    return Quantity(f"{state}0", f"{state} at the first time", Unit.VALUE, **settings)


def logistic_rates(x: Floats, p: Floats, out: Floats) -> None:
    """What is left of a model without its delay or its noise. p begins with r and K."""
    out[0, 0] = p[0] * x[0] * (1 - x[0] / p[1])


def _nothing(*_: Any) -> dict[str, Any]:
    return {}


@dataclass(frozen=True, kw_only=True, eq=False)
class Flow(Model):
    """`parameters` end with a starting value for each state. The functions below take the
    parameters in order, with NaN for a starting value that is not known."""

    kind: ClassVar[str] = "flow"
    family_options: ClassVar[str] = "increments robust sigma drop_outliers"
    rivals: ClassVar[tuple[str, ...]] = ("logistic", "gompertz")
    has_own_forecast: ClassVar[bool] = True
    is_compiled: ClassVar[bool] = False  # whether its rates are, which makes solving it cheap

    method: Literal["ordinary", "delay", "stochastic"] = "ordinary"
    # Simulated in logarithms, so that it can return from any trough. Each rate must be a multiple
    # of its own state, and the first parameter the fastest rate of return.
    per_head: bool = False
    oscillates: bool = False  # a long series is then fitted from its beginning outwards
    timed: bool = False  # the rates depend on the time itself
    measured: str | None = None  # the state that a lone series is, if not the first
    # The states whose sum counts all that ever entered a state, for readings of new cases.
    entered: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    derive: Callable[..., dict[str, Floats]] = _nothing  # each parameter is an array
    derive_on_path: Callable[[Solve, Floats], dict[str, float]] = _nothing
    # The parameters with a default that are fitted all the same, given those that are fixed.
    released: Callable[[Mapping[str, Any]], Iterable[str]] = _nothing
    rests: Callable[..., list[Rest]] | None = None  # the equilibria, if they are known exactly
    outcome: Callable[..., tuple[str, str]] | None = None  # the long run, in a word and a sentence
    guess: Callable[[Clues], dict[str, Floats]] | None = None  # many starts for each parameter

    @cached_property
    def takes(self) -> frozenset[str]:
        return super().takes | ({"state"} if len(self.states) > 1 else set())

    def derivatives(self, t: float, x: Floats, p: Floats) -> Floats:
        """The rate of change of each state."""
        raise NotImplementedError

    @cached_property
    def starts(self) -> tuple[str, ...]:
        """The names of the starting values."""
        return self.names[-len(self.states) :]


@dataclass(frozen=True, kw_only=True, eq=False)
class BuiltInFlow(Flow):
    """A system of differential equations that comes with the library. Its right-hand side is
    compiled, where a user's runs in Python."""

    is_compiled: ClassVar[bool] = True

    rates: Callable[[Floats, Floats, Floats], None]  # f(x, p, out) sets out[0, i] for state i

    def derivatives(self, t: float, x: Floats, p: Floats) -> Floats:
        out = np.empty((1, x.size))
        self.rates(x, p, out)
        return out.ravel()

    @cached_property
    def kernel(self) -> Kernel:
        return curve_kernel(self.rates)

    def __reduce__(self) -> tuple[Callable[[str], Model], tuple[str]]:
        return find_model, (self.name,)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class UserFlow(Flow):
    """A flow made from a user's function."""

    function: Callable[..., Any]
    places: tuple[int, ...]  # of the function's arguments, in (t, *states, *parameters)

    def derivatives(self, t: float, x: Floats, p: Floats) -> Floats:
        known = (t, *x, *p)
        try:
            found = self.function(*[known[place] for place in self.places])
        except (ArithmeticError, ValueError) as error:
            # The math module raises where NumPy gives NaN. Any other fault is the function's own.
            if isinstance(error, ValueError) and not str(error).startswith(("math", "expected a")):
                raise
            return np.full(x.size, np.nan)
        try:
            if found is not None:
                return np.array(found, dtype=float).reshape(x.size)
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"{self.name} must return {counted(x.size, 'number')}, the rate of change of "
            f"{' and '.join(self.states)}, but it returned {found!r}."
        )

    def __repr__(self) -> str:
        return f"<flow {self.name} of {', '.join(self.states)}: {', '.join(self.names)}>"


def define_flow(
    function: Callable[..., Any],
    states: str | Sequence[str] = "N",
    *,
    name: str | None = None,
    signed: str | Sequence[str] = (),
) -> Flow:
    """Make a model, for `simulate`, `fit` and the other verbs, from its rates of change.

    Args:
        function: Returns the rate of change of each state. Its arguments, in any order, are the
            states, the parameters and, if it needs the time, `t`. A parameter with a default is
            fixed at it in a fit unless `start` or `bounds` names it.
        states: Which arguments are states, in the order in which their rates are returned.
        name: What reports call the model; by default the function's name.
        signed: The parameters and states that may be negative.

    Returns:
        The model. Each state adds a parameter for its starting value, such as `N0`.

    Examples:
        >>> import verhulst as vh
        >>> decay = vh.define_flow(lambda N, k: -k * N)
        >>> vh.simulate(decay, [0, 1], k=1, N0=100)["N"].round(2).tolist()
        [100.0, 36.79]
    """
    if not callable(function):
        raise InputError("define_flow takes a function that returns the rates of change.")
    name = name or str(getattr(function, "__name__", "flow")).strip("<>")
    own, negative = _names(states), _names(signed)
    arguments = _arguments(function, name, own)
    for each in negative:
        if each not in arguments:
            raise unknown(f"argument of {name}", each, arguments)
    constants = [
        _parameter(argument, each in negative)
        for each, argument in arguments.items()
        if each not in ("t", *own)
    ]
    firsts = [starting(each, logged=False, low=-np.inf if each in negative else 0) for each in own]
    order = ["t", *own, *(each.name for each in constants)]
    return UserFlow(
        name=name,
        summary=(inspect.getdoc(function) or "a flow of the user's").splitlines()[0],
        parameters=(*constants, *firsts),
        states=own,
        oscillates=len(own) > 1,
        timed="t" in arguments,
        function=function,
        places=tuple(order.index(each) for each in arguments),
    )


def _names(given: str | Sequence[str]) -> tuple[str, ...]:
    return tuple(given.replace(",", " ").split() if isinstance(given, str) else given)


def _arguments(
    function: Callable[..., Any], name: str, states: tuple[str, ...]
) -> Mapping[str, inspect.Parameter]:
    arguments = inspect.signature(function).parameters
    if any(each.kind > each.POSITIONAL_OR_KEYWORD for each in arguments.values()):
        raise InputError(f"Name each argument of {name} plainly, with no * or **.")
    if not states or len(set(states)) < len(states) or "t" in states:
        raise InputError("states must name at least one state, each once, and none may be t.")
    for state in states:
        if state not in arguments:
            raise InputError(
                f'{name} has no argument "{state}". Say which of {", ".join(arguments)} are its '
                "states, with states=[...]."
            )
        if f"{state}0" in arguments:
            raise InputError(f"{state}0 is the starting value of {state}. Rename that argument.")
    return arguments


def _parameter(argument: inspect.Parameter, signed: bool) -> Quantity:
    name, given = argument.name, argument.default
    default = None if given is argument.empty else as_number(given, f"The default of {name}")
    if signed or (default or 0) < 0:
        return Quantity(name, "", default=default)
    return Quantity(name, "", logged=True, low=0.0, default=default)
