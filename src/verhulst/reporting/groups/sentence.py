"""The answer in words: how each group differs from its control."""

import math
from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np

from verhulst.common import numbers, terms
from verhulst.common.caching import cached_with_first
from verhulst.common.text import counted, joined, listed, percent
from verhulst.groups.estimate import GroupEstimate
from verhulst.groups.findings import findings
from verhulst.groups.fit import without_outliers
from verhulst.groups.inference.hypotheses import WHOLE_CURVE
from verhulst.models.base import Unit
from verhulst.reporting.voice import Voice

_MOST_TOLD = 3  # comparisons that get a sentence each
_MANY_TIMES = 3.0  # a larger ratio reads better as one than as a percentage
_VALUE_OF, _FITTED_RATE = "value of ", "fitted rate"
_LEAST_P = 1e-4  # below it the digits say more about the model than about the data
_DEPENDENT = {
    "pooled": "The individuals were pooled",
    "correlated_errors": "Each group is one series, with correlated residuals",
    "overdispersed": "The counts are overdispersed",
}

Row = dict[Any, Any]  # of the contrasts


def lead(found: GroupEstimate, voice: Voice) -> str:
    """The opening paragraph of a comparison of groups. It compares only the quantities that the
    data determine, and names any outlier."""
    if found.design.group_count == 1:
        return " ".join([_of_one_group(found, voice), *_of_outliers(found, voice)])
    if found.tests.empty or found.contrasts.empty:
        return "No parameter is compared: the groups share them all, or none has a control."
    on_outliers, clean = list(_of_outliers(found, voice)), _clean(found)
    changed = clean and _conclusions(found) != _conclusions(clean)
    if changed and clean and not any(_conclusions(clean).values()):
        return " ".join(on_outliers)
    told = [*_of_pairs(found, voice), *_of_limits(found, voice), *_of_whole_curve(found)]
    return " ".join([*on_outliers, *told] if changed else [*told, *on_outliers])


def _led_by(found: GroupEstimate) -> list[list[Row]]:
    """For each group and its control, the contrasts that the opening paragraph reports: the limit's
    first, and then the other tested parameters'."""
    rows, limit = found.contrasts, found.problem.model.limit  # which may be a derived quantity
    rows = rows[rows["quantity"].isin([limit, *found.tests["parameter"]])]
    rows = rows.sort_values("quantity", key=lambda names: names != limit, kind="stable")
    return [part.to_dict("records") for _, part in rows.groupby("group", sort=False, dropna=False)]


def _of_pairs(found: GroupEstimate, voice: Voice) -> list[str]:
    pairs = _led_by(found)
    if len(pairs) <= _MOST_TOLD:
        return [_of_pair(found, each, voice) for each in pairs]
    controls = {each[0]["control"] for each in pairs}
    control = "the control" if len(controls) > 1 else in_words(found, pairs[0][0]["control"])
    tested = [each for each in pairs if any(map(_is_tested, each))]
    if not tested:
        return [f"No group can be compared with {control}: the data do not determine the curves."]
    differing = [each for each in tested if any(_differs(found, row) for row in each)]
    differing.sort(key=lambda each: min(row["p_adjusted"] for row in each if _is_tested(row)))
    among = counted(len(tested), "group") + " that can be compared" * (len(tested) < len(pairs))
    opening = f"{len(differing) or 'None'} of the {among} differ{'s' * (len(differing) < 2)}"
    opening += f" detectably from {control}"
    opening += "; these do so most clearly." if len(differing) > _MOST_TOLD else "."
    return [opening, *(_of_pair(found, each, voice) for each in differing[:_MOST_TOLD])]


def _of_limits(found: GroupEstimate, voice: Voice) -> Iterator[str]:
    """Sentences that name the groups whose upper asymptote is undetermined, and so not compared. If
    all series end together, they add the groups with the lowest and highest final mean."""
    name, design = found.problem.model.limit or "", found.design
    if name not in found.quantities or not found.quantities[name].differs:
        return
    if not (lost := ~found.determinacy.is_determined(name) & ~found.covariance.flat).any():
        return
    names = [in_words(found, each) for each in design.names]
    where = "any group" if lost.all() else listed([*compress(names, lost)])
    there = " there" * (not lost.all())
    yield (
        f"The data do not determine {terms.quantity(name)} in {where}, so it is not "
        f"compared{there}."
    )
    data, lasts = found.problem.data, design.rows[design.edges[1:] - 1]
    if found.options.in_time(found.problem.model) and not (
        found.options.increments or np.ptp(data.t[lasts])
    ):
        last, starts = data.t[design.rows] == data.t.max(), design.group_edges[:-1]
        means = np.add.reduceat(data.shown[design.rows] * last, starts) / np.add.reduceat(
            last * 1, starts
        )
        low, high = (
            f"{names[i]} ({voice.on_logs(data.scale).amount(numbers.number(means[i], 3))})"
            for i in (means.argmin(), means.argmax())
        )
        yield f"At the last observation the lowest is {low}, and the highest {high}."


@cached_with_first
def _clean(found: GroupEstimate) -> GroupEstimate | None:
    """The refit without outliers. None if there are none, or they were dropped already, or it
    fails."""
    return without_outliers(found) if found.outliers.names and not found.dropped else None


@cached_with_first
def _conclusions(found: GroupEstimate) -> dict[str, bool]:
    """For each comparison that can be made, in words, whether it shows a difference."""
    rows = (row for each in _led_by(found) for row in each if _is_tested(row))
    differs = {"the whole curve": bool(found.tests["p"].iloc[-1] < 1 - found.level)}
    for row in rows:
        name = f"{terms.quantity(row['quantity'])} in {in_words(found, row['group'])}"
        differs[name] = _differs(found, row)
    return differs


def _of_outliers(found: GroupEstimate, voice: Voice) -> Iterator[str]:
    """Sentences that name the outliers, and say which conclusions change without them."""
    if not (names := found.outliers.names):
        return
    it, count = ("it", "an outlier") if len(names) == 1 else ("them", f"{len(names):,} outliers")
    verb = "This leaves out" if found.dropped else "The data have"
    yield f"{verb} {count}: {listed(names, _MOST_TOLD)}."
    if found.dropped:
        return
    if len(found.tests) and (clean := _clean(found)):
        before, after = _conclusions(found), _conclusions(clean)
        if before == after:
            yield f"The conclusions are the same without {it}."
            return
        if not any(after.values()):
            yield f"Without {it} the groups do not differ detectably."
        for own, other, change in ((before, after, "is lost"), (after, before, "appears")):
            changed = [name for name, differs in own.items() if differs and not other.get(name)]
            if changed and any(after.values()):
                yield f"Without {it} the difference {change} for {listed(changed, _MOST_TOLD)}."
    yield f"The tables include {it}: check {it}, or give {voice.option('drop_outliers', 'True')}."


def p_text(p: float) -> str:
    """A p value as text. One that would round to 0.050 gets more digits, to show on which side of
    5% it lies."""
    return (
        f"< {_LEAST_P:.4f}"
        if p < _LEAST_P
        else numbers.rounded_to(p, min(p, 0.5), 2 * (f"{p:.2g}" == "0.05"))
    )


def _of_one_group(found: GroupEstimate, voice: Voice) -> str:
    problem = found.problem
    name = problem.model.limit or problem.parameters.names[int(np.argmax(problem.free))]
    quantity = found.quantities[name]
    whose = "typical individual" if found.design.is_replicated else "curve"
    if found.determinacy.is_open(name)[0]:
        return f"The data do not determine the {whose}'s {_noun(found, name)}."
    value, low, high = (
        numbers.moment(problem.for_user(name, float(each[0])), quantity.stderr[0], voice.time_unit)
        for each in (quantity.values, *quantity.interval(found.level))
    )
    does = " levels off at" if _levels_off(found, name) else f"'s {_noun(found, name)} is"
    amount = f"{value} {voice.of(problem.quantities[name].unit)}".rstrip()
    interval = f" ({percent(found.level)} CI {low} to {high})" * bool(quantity.stderr[0])
    doubt = ", if its shape is right" * (not found.determinacy.is_determined(name)[0])
    return f"The {whose}{does} {amount}{interval}{doubt}."


def _of_pair(found: GroupEstimate, rows: list[Row], voice: Voice) -> str:
    group, control = (in_words(found, rows[0][role]) for role in ("group", "control"))
    tested = list(filter(_is_tested, rows))
    if not tested:
        places = [found.design.names.index(rows[0][role]) for role in ("group", "control")]
        flat = joined(np.array([group, control])[found.covariance.flat[places]])
        why = (
            f"there is no clear trend in {flat}"
            if flat
            else "the data do not determine both curves"
        )
        return f"{group} cannot be compared with {control}: {why}."
    differing = [row for row in tested if _differs(found, row)]
    if not differing:
        size, interval = _change(found, tested[0], voice)
        some = " that is determined" * (len(tested) < len(rows))
        return (
            f"{group} does not differ detectably from {control} in any one parameter{some}: its "
            f"{_noun(found, tested[0]['quantity'])} is {size} ({interval})."
        )
    clauses: list[str] = []
    for row in differing:
        noun, (size, interval) = _noun(found, row["quantity"]), _change(found, row, voice)
        than = "as" if size.endswith("as high") else "than"
        if clauses:
            clauses.append(f"its {noun} is {size} ({interval})")
        elif _levels_off(found, row["quantity"]):
            clauses.append(f"{group} levels off {size} {than} {control} ({interval})")
        else:
            clauses.append(f"In {group} the {noun} is {size} {than} in {control} ({interval})")
    alike = _plural([_noun(found, row["quantity"]) for row in tested if row not in differing])
    return joined(clauses) + f"; their {alike} do not differ detectably" * bool(alike) + "."


def _of_whole_curve(found: GroupEstimate) -> Iterator[str]:
    p = float(found.tests.loc[found.tests["parameter"] == WHOLE_CURVE, "p"].iloc[0])
    if p >= 0:
        verb = "differ" if p < 1 - found.level else "do not differ detectably"
        yield f"Taken whole, the curves {verb} (p {'= ' * (p >= _LEAST_P)}{p_text(p)})."
    if found.covariance.by_likelihood:
        doubts = [each.code for each in findings(found) if each.code in _DEPENDENT]
        if doubts:
            yield f"{_DEPENDENT[doubts[0]]}, so these tests may well overstate the evidence."


def _is_tested(row: Row) -> bool:
    return bool(row["p_adjusted"] >= 0 and row["determined"])


def _differs(found: GroupEstimate, row: Row) -> bool:
    return _is_tested(row) and bool(row["p_adjusted"] < 1 - found.level)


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
        return f"{size} times as high", f"{percent(found.level)} CI {low} to {high}"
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
        return (
            f"{_FITTED_RATE} {terms.label(name)}" if found.notes else "rate"
        )  # a plate has another
    word = terms.quantity(name)
    is_countable = word[-1].islower() and word[-1] != "s" and not terms.symbol(name)
    return word if is_countable else _VALUE_OF + word


def _plural(nouns: list[str]) -> str:
    """Such as "rates and values of p and q"."""
    symbols = joined(noun.removeprefix(_VALUE_OF) for noun in nouns if noun.startswith(_VALUE_OF))
    words = [
        (_FITTED_RATE if noun.startswith(_FITTED_RATE) else noun) + "s"
        for noun in nouns
        if not noun.startswith(_VALUE_OF)
    ]
    return joined([*words, *[f"values of {symbols}"] * bool(symbols)])
