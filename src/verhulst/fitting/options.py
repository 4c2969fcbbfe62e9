"""The one record of options that every verb takes, and which verbs and models take each."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from verhulst.common.arrays import as_column, as_count, as_number
from verhulst.common.errors import InputError, unknown
from verhulst.common.text import joined
from verhulst.fitting.data.columns import COLUMNS, Columns, any_censored
from verhulst.fitting.data.logs import PLAIN, Scale
from verhulst.fitting.likelihoods import LIKELIHOODS, USUAL_ERRORS, Likelihood, Normal, Unchosen
from verhulst.models.base import MOST_WAVES, Model

SEED = 0
_LOG_BASES = {"10": 10.0, "e": math.e, "2": 2.0}
_OF_ANALYSES = "level until ceiling drop_outliers seed time_to at inverse future_catch"
_OF_PLATES = "blank by control"
# For each verb: which it takes of the options that some verb does not, and why it takes no more.
_VERBS = {
    "fit": ("future_catch", "it gives one series' estimates alone"),
    "fit_many": ("", "it gives each series' estimates alone"),
    "compare": ("ceiling", "it only ranks models on the observations as given"),
    "analyze": (_OF_ANALYSES, "it takes one series"),
    "analyze_many": (_OF_ANALYSES, "it takes each series by itself"),
    "analyze_plate": (f"{_OF_ANALYSES} {_OF_PLATES}", "it fits each well by itself"),
    "fit_groups": (
        f"level drop_outliers {_OF_PLATES} shared random",
        "it compares the groups' fitted curves",
    ),
}
# The options that not every model takes, each with the remedy for one that does not.
_BY_MODEL = {
    "increments": "It predicts a level, and not a gain over a period. Leave out {increments}.",
    "robust": "It is defined by plain least squares. Leave out {robust}.",
    "sigma": "It is defined by plain least squares. Leave out {sigma}.",
    "baseline": "Only a curve can be raised by a constant. Leave out {baseline}.",
    "pairs": "Only a map, such as {model:ricker}, ties a value to the last. Leave out {pairs}.",
    "origin": "It does not count time from a start of growth. Leave out {origin}.",
    "log_values": "It needs the plain values. Raise them from logs, and leave out {log_values}.",
    "drop_outliers": "It needs every step, so outliers cannot be dropped from it.",
    "censored": "Censored readings need a curve or a formula as {model}.",
    "catch": "A catch series is for {model:schaefer}.",
    "future_catch": "{future_catch} is for {model:schaefer}.",
    "ec": "It has no effective doses: {ec} is for {model:log-logistic}.",
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """Every keyword of the verbs but the data and the model. `fit`, `analyze`, `analyze_plate`
    and `fit_groups` explain them."""

    errors: str = USUAL_ERRORS
    increments: bool = False
    period_ends: bool | None = None
    robust: bool = False
    baseline: bool = False
    pairs: bool = False
    origin: Any = None
    fixed: Mapping[str, Any] | None = None
    start: Mapping[str, Any] | Sequence[Any] | None = None
    bounds: Mapping[str, tuple[Any, Any]] | None = None
    waves: int | str | None = None
    log_values: int | str | None = None
    ec: float | Sequence[float] | None = None
    future_catch: float | Sequence[float] | None = None
    level: float = 0.95
    until: Any = None
    ceiling: float | None = None
    drop_outliers: bool = False
    seed: int = SEED
    time_to: float | None = None
    at: Sequence[Any] | None = None
    inverse: Sequence[float] | None = None
    blank: Any = None
    by: str | Sequence[str] | None = None
    control: Any = None
    shared: str | Sequence[str] = ()
    random: str | Sequence[str] | Mapping[str, Any] = "auto"
    columns: Columns = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.errors not in tuple(LIKELIHOODS):
            raise unknown("error model", self.errors, LIKELIHOODS)
        values = vars(self)  # which a frozen class can write to
        for name, check in _CHECKS.items():
            if values[name] is not _DEFAULTS[name]:
                values[name] = check(values[name], name)
        if self.log_values is not None:
            self._take_logs()
        if self.baseline and self.increments:
            raise InputError("A baseline cancels out of increments. Ask for only one of the two.")

    def _take_logs(self) -> None:
        text = str(self.log_values).strip().lower().removesuffix(".0")
        text = "e" if text == str(math.e) else text
        if text not in _LOG_BASES:
            raise InputError(
                f'"{self.log_values}" is not a base of logarithms that can be used.',
                "Give {log_values:10}, {log_values:e} or {log_values:2}.",
                log_values=_LOG_BASES,
            )
        if not (isinstance(self.errors, Unchosen) or self.likelihood.logarithmic):
            raise InputError(
                f"Logged values have lognormal errors on the plain scale, not {self.errors} ones.",
                "Leave out {errors}.",
            )
        if self.increments or self.pairs:
            raise InputError(
                "Logged values are levels in time.", "Leave out {increments} and {pairs}."
            )
        vars(self).update(log_values=int(text) if text.isdigit() else text, errors="lognormal")

    @property
    def likelihood(self) -> Likelihood:
        return LIKELIHOODS[self.errors]

    @property
    def scale(self) -> Scale:
        """The scale on which the user keeps the values."""
        return PLAIN if self.log_values is None else Scale(_LOG_BASES[str(self.log_values)])

    @property
    def names_periods(self) -> bool | None:
        """Whether a time such as 2020Q2 or 2020 is the name of an amount's period. None leaves it
        to `read_times`."""
        return self.increments and (None if self.period_ends is None else not self.period_ends)

    @property
    def plain_ceiling(self) -> float | None:
        """`ceiling` is in the units of the values, and so a logarithm if they are."""
        return None if self.ceiling is None else float(self.scale.checked(self.ceiling, "ceiling"))

    @property
    def keywords(self) -> dict[str, Any]:
        """The options that differ from their defaults, without the columns."""
        values = vars(self)
        return {n: values[n] for n, usual in _DEFAULTS.items() if repr(values[n]) != repr(usual)}

    def in_time(self, model: Model) -> bool:
        """Whether x is time, under these options."""
        return model.x.is_time and not self.pairs

    def has_limit(self, model: Model) -> bool:
        """Whether the data are one series in time, which is what the forecaster is for."""
        return self.in_time(model) and not model.has_own_forecast

    def bounds_for(self, model: Model) -> Mapping[str, tuple[Any, Any]]:
        """`bounds`, with the ceiling as one more if the model has a parameter for its limit."""
        bounds, name, ceiling = self.bounds or {}, model.limit, self.plain_ceiling
        is_free = name in model.names and name not in (*bounds, *(self.fixed or ()))
        if name and is_free and ceiling is not None and ceiling > 0 and not self.baseline:
            return {**bounds, name: (None, ceiling)}
        return bounds

    def unconstrained(self) -> Self:
        """A copy that fixes, starts and bounds no parameter."""
        return replace(self, fixed=None, start=None, bounds=None, ceiling=None)

    def keywords_of(self, verb: str) -> dict[str, Any]:
        """The options that differ from their defaults, and that this verb takes."""
        return {name: value for name, value in self.keywords.items() if verb in _verbs_taking(name)}

    def for_verb(self, verb: str) -> Self:
        """These options, or an error that says why the verb has no use for one of them."""
        for name in self.keywords:
            if verb not in (others := _verbs_taking(name)):
                raise InputError(
                    f"{verb} has no use for {name}: {_VERBS[verb][1]}. That option is for "
                    f"{joined(others)}."
                )
        return self

    def for_model(self, model: Model) -> Self:
        """A copy with the model's own error model, if it has one and the user chose none. Raises
        if the model has no use for an option, or lacks a column that it needs."""
        if self is _USUAL and not (model.errors or model.needs):
            return self
        for name, remedy in _BY_MODEL.items():
            if name not in model.takes and self._is_given(name):
                cause = f"The option {name} does not apply to the model {model.name}."
                raise InputError(cause, remedy)
        own = model.errors if isinstance(self.errors, Unchosen) else None
        options = replace(self, errors=own) if own else self
        options._check_columns(model)
        if self.ceiling is not None or self.time_to is not None:
            self._check_levels(model)
        return options

    def for_rival(self, model: Model, columns: Columns) -> Self:
        """A copy for another model of the same observations. It keeps what is said of the data,
        and of the parameters that the other model has too."""
        names = {*model.names, *getattr(model, "variants", ()), *["baseline"] * self.baseline}

        def own(given: Any) -> Any:
            pairs = given.items() if isinstance(given, Mapping) else ()
            return {name: value for name, value in pairs if name in names} or None

        changed = {name: own(getattr(self, name)) for name in ("fixed", "start", "bounds")}
        changed |= dict.fromkeys({"origin", "ec", "future_catch"} - model.takes)
        changed |= {} if self.has_limit(model) else {"ceiling": None}
        kept = {n: column for n, column in columns.items() if n != "catch" or n in model.takes}
        return replace(self, **changed, waves=None, drop_outliers=False, time_to=None, columns=kept)

    def _is_given(self, name: str) -> bool:
        if name in COLUMNS:
            return any_censored(self.columns) if name == "censored" else name in self.columns
        return (
            bool(getattr(self, name)) if _DEFAULTS[name] is False else vars(self)[name] is not None
        )

    def _check_columns(self, model: Model) -> None:
        likelihood, columns = self.likelihood, self.columns
        for name in model.needs:
            if name not in columns:
                cause = f"The model {model.name} needs the {name} at each time."
                raise InputError(cause, f"Give it with {{{name}}}.")
        if (name := likelihood.column or "") and not {name, "sigma"} & columns.keys():
            raise InputError(f"{self.errors} errors need {name}.", f"Give it with {{{name}}}.")
        if not columns:
            return
        if unused := columns.keys() - {*COLUMNS, name}:
            raise InputError(f"{self.errors} errors have no use for {min(unused)}.")
        if "sigma" in columns and likelihood.fixed_dispersion and not name:
            raise InputError(
                f"sigma does not apply to {self.errors} errors: a count's mean sets it."
            )
        if any_censored(columns) and not isinstance(likelihood, Normal):
            raise InputError(
                f"Censored readings need normal or lognormal errors, not {self.errors} ones.",
                "For counts with a detection limit, give {errors:lognormal}.",
            )
        if any_censored(columns) and self.robust:
            raise InputError(
                "Censored readings cannot be fitted robustly.",
                "Give {drop_outliers:True} in place of {robust}.",
            )

    def _check_levels(self, model: Model) -> None:
        if not self.has_limit(model):
            raise InputError(
                f"The {model.label} fit is not of one series that levels off in time.",
                "Leave out {time_to}." if self.ceiling is None else "Leave out {ceiling}.",
            )
        ceiling, fixed = self.plain_ceiling, (self.fixed or {}).get(model.limit or "")
        if ceiling and fixed is not None and as_number(fixed, "K") > ceiling:
            raise InputError(
                f"{model.limit} is fixed at {fixed}, above the ceiling of {self.ceiling:g}.",
                "Change one of the two.",
            )


def options_for(verb: str, arguments: Mapping[str, Any]) -> Options:
    """The record for a call of a verb. `arguments` is the verb's `locals()`, in which `options`
    holds whatever keywords its signature does not list."""
    unlisted = arguments["options"]
    given = {n: value for n, value in arguments.items() if _UNSET.get(n, value) is not value}
    if not (given or unlisted):
        return _USUAL  # making one would be a tenth of the time of a plain fit
    column_names = (*COLUMNS, *filter(None, (each.column for each in LIKELIHOODS.values())))
    for name in unlisted:
        if name not in _DEFAULTS and name not in column_names:
            taken = (each for each in _DEFAULTS if verb in _verbs_taking(each))
            raise unknown("option", name, [*taken, *column_names])
    given |= unlisted
    columns = {n: column for n in column_names if (column := given.pop(n, None)) is not None}
    options = Options(**given, columns=columns)
    return options.for_verb(verb) if unlisted else options


def _verbs_taking(option: str) -> list[str]:
    return [verb for verb, (names, _) in _VERBS.items() if option in names.split()] or list(_VERBS)


def checked_level(level: float, name: str = "level") -> float:
    """A confidence level, as a float between 0 and 1."""
    number = as_number(level, name)
    if not 0 < number < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level}.")
    return number


def _checked_waves(given: Any, _: str) -> int | str:
    text = str(given).strip().lower().removesuffix(".0")
    if text not in ("auto", *map(str, range(1, MOST_WAVES + 1))):
        raise InputError(
            f'The number of waves must be from 1 to {MOST_WAVES}, not "{given}".',
            "To let the data decide, give {waves:auto}.",
        )
    return text if text == "auto" else int(text)


def _checked_mapping(given: Any, name: str) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        example = "(50, 200)" if name == "bounds" else "100"
        raise InputError(f'{name} takes a dict by parameter, such as {{"K": {example}}}.')
    return dict(given)


_DEFAULTS = {each.name: each.default for each in fields(Options) if each.name != "columns"}
_CHECKS: dict[str, Callable[[Any, str], Any]] = {
    "waves": _checked_waves,
    "fixed": _checked_mapping,
    "bounds": _checked_mapping,
    "level": checked_level,
    "ceiling": as_number,
    "time_to": as_number,
    "at": lambda given, _: list(given) if np.ndim(given) else [given],
    "inverse": lambda given, name: as_column(np.atleast_1d(given), name).tolist(),
    "seed": lambda given, name: as_count(given, name, 0),
}
_UNSET, _USUAL = _DEFAULTS | dict.fromkeys(COLUMNS), Options()
