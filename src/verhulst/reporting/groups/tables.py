"""The tables of a fit to groups."""

import math
from collections.abc import Collection

import numpy as np

from verhulst.common import numbers, terms
from verhulst.common.text import percent
from verhulst.groups.estimate import GroupEstimate
from verhulst.groups.inference.hypotheses import (
    CENSORED_F,
    EXTRA_SQUARES,
    LIKELIHOOD_RATIO,
    SIMES,
    WALD,
    WELCH,
    WHOLE_CURVE,
)
from verhulst.models.base import Unit
from verhulst.reporting.batches.plates import with_interval
from verhulst.reporting.document import Numeric, Table, quantity_cell
from verhulst.reporting.groups.sentence import in_words, p_text
from verhulst.reporting.voice import Voice

_UNSURE = " † Not to be quoted: some group does not determine it."
_METHODS = {
    EXTRA_SQUARES: "F tests of the extra sum of squares",
    LIKELIHOOD_RATIO: "Likelihood ratio tests",
    CENSORED_F: "Approximate F tests from the censored likelihood",
    WALD: "Wald F tests",
    WELCH: "Wald F tests",
}


def groups_table(
    found: GroupEstimate, names: Collection[str], voice: Voice, counts: bool = True
) -> Table:
    """A row for each group, and a column for each of these quantities."""
    design = found.design
    sizes = {"individuals": design.sizes} if design.is_replicated else {}
    sizes = sizes | {"observations": np.diff(design.group_edges)} if counts else {}
    rows = [
        [
            text,
            *(Numeric(f"{each[place]:,}") for each in sizes.values()),
            *(_estimate(found, name, place) for name in names),
        ]
        for place, text in enumerate(design.texts)
    ]
    header = ["group", *sizes, *map(quantity_cell, names)]
    whose = "each group's typical individual" if found.random_sd else "each group"
    note = f"Estimates ± standard errors, for {whose}."
    note += f" Rates are per {voice.time_unit}." * bool(voice.time_unit)
    return Table(header, rows, f"The fitted curve of {whose}.", note)


def _estimate(found: GroupEstimate, name: str, place: int) -> Numeric:
    quantity = found.quantities[name]
    value, error = float(quantity.values[place]), float(quantity.stderr[place])
    if math.isnan(value) or (error == math.inf and found.covariance.flat[place]):
        return Numeric(numbers.MISSING)
    shown = found.problem.for_user(name, value)
    if error == math.inf or found.determinacy.is_open(name)[place]:
        timed = found.problem.quantities[name].unit is Unit.TIME
        rough = numbers.moment(shown, found.problem.data.span if timed else math.inf, None)
        return Numeric(f"{rough} (undetermined)")
    why = "lack of fit" if found.determinacy.peaked[place] else "extrapolated"
    doubt = f" ({why})" * bool(error and not found.determinacy.is_determined(name)[place])
    if isinstance(shown, float):
        return Numeric(numbers.with_error(value, error) + doubt)
    date = numbers.moment(shown, error, found.problem.data.clock.unit)
    return Numeric(f"{date} ± {numbers.number(error, 2)}{doubt}")


def tests_table(found: GroupEstimate) -> Table:
    rows, methods = [], found.tests["method"].tolist()
    for test in found.tests.to_dict("records"):
        finite = f", {numbers.number(test['df_resid'], 3)}" * math.isfinite(test["df_resid"])
        figures = [numbers.number(test["statistic"], 3), f"{test['df']}{finite}"]
        if test["method"] == SIMES or math.isnan(test["p"]):
            figures = [numbers.MISSING] * 2
        name = test["parameter"]
        cell = "whole curve" if name == WHOLE_CURVE else quantity_cell(name)
        unsure = name != WHOLE_CURVE and test["p"] >= 0 and _is_unsure(found, name)
        rows.append([cell, *map(Numeric, [*figures, p_text(test["p"]) + "†" * unsure])])
    note = (
        _METHODS[methods[0]]
        + " with the individuals as the replicates" * found.covariance.clustered
    )
    note += ", of each parameter with the others left free."
    note += " Each group has its own variance where needed, as in Welch's test." * (
        WELCH in methods
    )
    note += _UNSURE * any(row[-1].endswith("†") for row in rows)
    note += " The whole curve's p combines theirs by Simes's method." * (SIMES in methods)
    statistic = "chi-squared" if np.isinf(found.tests["df_resid"]).any() else "F"
    header = ["parameter", statistic, "degrees of freedom", "p"]
    return Table(header, rows, "Tests for a difference between the groups.", note)


def _is_unsure(found: GroupEstimate, name: str) -> bool:
    """Whether a test rests on values that the data do not determine. One by the likelihood needs
    only two groups that do; Wald's trusts every estimate that has a standard error."""
    determined = found.determinacy.is_determined(name)
    if found.covariance.by_likelihood:
        return bool(determined.sum() < 2)
    return not determined[found.quantities[name].known].all()


def contrasts_table(found: GroupEstimate, names: Collection[str]) -> Table:
    frame, design = found.contrasts, found.design
    texts, several = dict(zip(design.names, design.texts, strict=True)), len(found.pairs) > 1
    roles = ["group", "control"][: 1 + (frame["control"].nunique() > 1)]
    rows = []
    frame = frame[frame["quantity"].isin(names)]
    for row in frame[frame["determined"]].to_dict("records"):
        cells = [*(texts[row[role]] for role in roles), quantity_cell(row["quantity"])]
        for kind in ("difference", "ratio"):
            cells += with_interval(*(row[kind + end] for end in ("", "_low", "_high")))
        rows.append([*cells, Numeric(p_text(row["p_adjusted"]))])
    interval = f"{percent(found.level)} CI"
    header = [*roles, "quantity", "difference", interval, "ratio", interval]
    control = (
        "its control" if len(roles) > 1 else in_words(found, found.contrasts["control"].iloc[0])
    )
    note = f"Each group against {control}. CI: confidence interval."
    note += " Intervals and p allow for the several groups, by Dunnett's method." * several
    if lost := list(dict.fromkeys(frame["quantity"][~frame["determined"]])):
        note += f" Where the data do not determine {terms.quantities(lost)}, there is no row."
    caption = "Contrasts with the control."
    return Table([*header, "adjusted " * several + "p"], rows, caption, note)


def variation_table(found: GroupEstimate) -> Table:
    logged = dict(zip(found.problem.parameters.names, found.model.logged, strict=True))
    parts = [(quantity_cell(name), logged[name], sd) for name, sd in found.random_sd.items()]
    if not found.model.likelihood.fixed_dispersion:
        on_logs = found.model.likelihood.logarithmic and not found.problem.options.log_values
        parts.append(("residual", on_logs, found.sigma))
    rows = [
        [name, "lognormal" if log else "normal", Numeric(numbers.number(deviation, 3))]
        for name, log, deviation in parts
    ]
    note = "A lognormal standard deviation is of natural logarithms: 0.1 is about 10%."
    caption = (
        "Variation " + "between individuals, and " * bool(found.random_sd) + "about the curve."
    )
    header = ["source", "distribution", "standard deviation"]
    return Table(header, rows, caption, note * any(log for _, log, _ in parts))
