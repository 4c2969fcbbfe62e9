"""The answer in words: how each group differs from its control."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from verhulst.common import numbers, terms
from verhulst.common.text import counted, joined, percent
from verhulst.groups.estimate import GroupEstimate
from verhulst.groups.findings import findings
from verhulst.groups.inference.hypotheses import WHOLE_CURVE
from verhulst.models.base import Unit
from verhulst.reporting.voice import Voice

_MOST_TOLD = 3  # comparisons that get a sentence each
_MANY_TIMES = 3.0  # a larger ratio reads better as one than as a percentage
_VALUE_OF = "value of "
_LEAST_P = 1e-4  # below it the digits say more about the model than about the data
_DEPENDENT = {
    "pooled": "The individuals were pooled",
    "correlated_errors": "Each group is one series, with correlated residuals",
    "overdispersed": "The counts are overdispersed",
}

Row = dict[Any, Any]  # of the contrasts


def lead(found: GroupEstimate, voice: Voice) -> str:
    if found.design.group_count == 1:
        return _of_one_group(found, voice)
    if found.tests.empty or found.contrasts.empty:
        return "No parameter is compared: the groups share them all, or none has a control."
    rows, limit = found.contrasts, found.problem.model.limit  # which may be a derived quantity
    rows = rows[rows["quantity"].isin([limit, *found.tests["parameter"]])]
    rows = rows.sort_values("quantity", key=lambda names: names != limit, kind="stable")
    pairs = [part.to_dict("records") for _, part in rows.groupby("group", sort=False, dropna=False)]
    if len(pairs) <= _MOST_TOLD:
        told = [_of_pair(found, each, voice) for each in pairs]
        return " ".join([*told, *_of_whole_curve(found)])
    differing = [each for each in pairs if any(_differs(found, row) for row in each)]
    differing.sort(key=lambda each: np.nanmin([row["p_adjusted"] for row in each]))
    count = f"{len(differing)} of the {counted(len(pairs), 'group')}" if differing else "No group"
    opening = f"{count} {'differ' if len(differing) > 1 else 'differs'} detectably from "
    opening += (
        "the control" if rows["control"].nunique() > 1 else in_words(found, pairs[0][0]["control"])
    )
    opening += "; these do so most clearly." if len(differing) > _MOST_TOLD else "."
    told = [_of_pair(found, each, voice) for each in differing[:_MOST_TOLD]]
    return " ".join([opening, *told, *_of_whole_curve(found)])


def p_text(p: float) -> str:
    return f"< {_LEAST_P:.4f}" if p < _LEAST_P else numbers.rounded_to(p, min(p, 0.5))


def _of_one_group(found: GroupEstimate, voice: Voice) -> str:
    problem = found.problem
    name = problem.model.limit or problem.parameters.names[int(np.argmax(problem.free))]
    quantity = found.quantities[name]
    whose = "typical individual" if found.design.is_replicated else "curve"
    names = problem.parameters.names
    if not quantity.known[0] or (name in names and found.undetermined[0, names.index(name)]):
        return f"The data do not determine the {whose}'s {_noun(found, name)}."
    value, low, high = (
        numbers.moment(problem.for_user(name, float(each[0])), quantity.stderr[0], voice.time_unit)
        for each in (quantity.values, *quantity.interval(found.level))
    )
    does = " levels off at" if _levels_off(found, name) else f"'s {_noun(found, name)} is"
    amount = f"{value} {voice.of(problem.quantities[name].unit)}".rstrip()
    interval = f" ({percent(found.level)} CI {low} to {high})" * bool(quantity.stderr[0])
    return f"The {whose}{does} {amount}{interval}."


def _of_pair(found: GroupEstimate, rows: list[Row], voice: Voice) -> str:
    group, control = (in_words(found, rows[0][role]) for role in ("group", "control"))
    tested = [row for row in rows if row["p_adjusted"] >= 0 and _is_determined(found, row)]
    if not tested:
        places = [found.design.names.index(rows[0][role]) for role in ("group", "control")]
        flat = joined(np.array([group, control])[found.covariance.flat[places]])
        why = f"there is no growth in {flat}" if flat else "the data do not determine both curves"
        return f"{group} cannot be compared with {control}: {why}."
    differing = [row for row in tested if _differs(found, row)]
    if not differing:
        size, interval = _change(found, tested[0], voice)
        return (
            f"{group} does not differ detectably from {control} in any one parameter: its "
            f"{_noun(found, tested[0]['quantity'])} is {size} ({interval})."
        )
    clauses: list[str] = []
    for row in differing:
        noun, (size, interval) = _noun(found, row["quantity"]), _change(found, row, voice)
        if clauses:
            clauses.append(f"its {noun} is {size} ({interval})")
        elif _levels_off(found, row["quantity"]):
            clauses.append(f"{group} levels off {size} than {control} ({interval})")
        else:
            clauses.append(f"In {group} the {noun} is {size} than in {control} ({interval})")
    alike = _plural([_noun(found, row["quantity"]) for row in tested if row not in differing])
    return joined(clauses) + f"; their {alike} do not differ detectably" * bool(alike) + "."


def _of_whole_curve(found: GroupEstimate) -> Iterator[str]:
    p = float(found.tests.loc[found.tests["parameter"] == WHOLE_CURVE, "p"].iloc[0])
    if p >= 0:
        verb = "differ" if p < 1 - found.level else "do not differ detectably"
        yield f"Taken whole, the curves {verb} (p {'= ' * (p >= _LEAST_P)}{p_text(p)})."
    if not found.covariance.clustered:
        doubts = [each.code for each in findings(found) if each.code in _DEPENDENT]
        if doubts:
            yield f"{_DEPENDENT[doubts[0]]}, so these tests may well overstate the evidence."


def _is_determined(found: GroupEstimate, row: Row) -> bool:
    """Whether the data determine the quantity in both groups of a contrast."""
    names, groups = found.problem.parameters.names, found.design.names
    pair = [groups.index(row[role]) for role in ("group", "control")]
    return (
        row["quantity"] not in names
        or not found.undetermined[pair, names.index(row["quantity"])].any()
    )


def _differs(found: GroupEstimate, row: Row) -> bool:
    return bool(row["p_adjusted"] < 1 - found.level) and _is_determined(found, row)


def _change(found: GroupEstimate, row: Row, voice: Voice) -> tuple[str, str]:
    """Such as "28% higher" and "95% CI 12% to 46%"."""
    unit, by_ratio = found.problem.quantities[row["quantity"]].unit, False
    if found.quantities[row["quantity"]].logged:
        by_ratio, ratios = True, [row[f"ratio{end}"] for end in ("", "_low", "_high")]
        changes = [100 * (each - 1) for each in ratios]
    else:
        changes = [row[f"difference{end}"] for end in ("", "_low", "_high")]
    down, up = ("earlier", "later") if unit is Unit.TIME else ("lower", "higher")
    if by_ratio and (ratios[1] > 1 and ratios[0] >= _MANY_TIMES):
        size, low, high = (numbers.number(each, 2) for each in ratios)
        return f"{size} times {up}", f"{percent(found.level)} CI {low} to {high}"
    if by_ratio and ratios[2] > _MANY_TIMES**2:  # which a percentage would make unreadable
        size, low, high = (numbers.number(each, 3) for each in (abs(changes[0]), *ratios[1:]))
        interval = f"{percent(found.level)} CI of the ratio {low} to {high}"
        return f"{size}% {up if changes[0] > 0 else down}", interval
    half = (changes[2] - changes[1]) / 2
    spread = min(half, 99.0) if by_ratio and math.isfinite(half) else half
    size, low, high = (numbers.rounded_to(abs(each), spread) + "%" * by_ratio for each in changes)
    if not by_ratio:
        size = voice.amount(size, Unit.DURATION if unit is Unit.TIME else unit)
    ends = f"{low} to {high}" if changes[1] > 0 else f"{high} to {low}"
    ends = f"{low} {down} to {high} {up}" if changes[1] <= 0 <= changes[2] else ends
    return f"{size} {up if changes[0] > 0 else down}", f"{percent(found.level)} CI {ends}"


def in_words(found: GroupEstimate, group: Any) -> str:
    """A number would be taken for an amount, so it follows its label."""
    text = found.design.texts[found.design.names.index(group)]
    by = found.design.by
    return f"{by[0]} {text}" if len(by) == 1 and text[:1].isdigit() else text


def _levels_off(found: GroupEstimate, name: str) -> bool:
    model, direction = found.problem.model, found.quantities.get(found.problem.model.direction)
    falls = direction is not None and bool((direction.values < 0).any())
    return name == model.limit and not (falls or found.problem.options.baseline)


def _noun(found: GroupEstimate, name: str) -> str:
    if _levels_off(found, name):
        return "limit"
    if [name] == [each.name for each in found.problem.model.parameters if each.unit is Unit.RATE]:
        return "rate"
    word = terms.quantity(name)
    is_countable = word[-1].islower() and word[-1] != "s" and not terms.symbol(name)
    return word if is_countable else _VALUE_OF + word


def _plural(nouns: list[str]) -> str:
    """Such as "rates and values of p and q"."""
    symbols = joined(noun.removeprefix(_VALUE_OF) for noun in nouns if noun.startswith(_VALUE_OF))
    words = [f"{noun}s" for noun in nouns if not noun.startswith(_VALUE_OF)]
    return joined([*words, *[f"values of {symbols}"] * bool(symbols)])
