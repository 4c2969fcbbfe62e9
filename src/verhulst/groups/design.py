"""Which readings belong to which individual, and which individuals to which group."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.common.errors import InputError, TooFewPoints, unknown
from verhulst.common.text import counted, listed
from verhulst.fitting.problems.curve import CurveProblem
from verhulst.plates.controls import Key, condition_name, label_text
from verhulst.reading.context import TIDY
from verhulst.reading.tidy.facts import FACTS

MOST_GROUPS = 1000  # the coefficients' matrices grow with the square of this


@dataclass(frozen=True, eq=False)
class Design:
    """Individuals come a group at a time, and their readings in order of time."""

    problem: CurveProblem  # the curve against all the readings together
    by: list[str]  # the labels that make a group
    labels: pd.DataFrame  # their values, with a row for each group
    series: pd.Index  # the individuals' names
    group_of: Integers  # for each individual
    rows: Integers  # the readings' places in `problem.data`
    edges: Integers  # individual i has rows[edges[i]:edges[i + 1]]
    period_starts: Floats  # for each of `rows`; empty unless the readings are increments

    @cached_property
    def keys(self) -> list[Key]:
        return [tuple(map(label_text, row)) or ("all",) for row in self.labels.to_numpy(object)]

    @cached_property
    def names(self) -> list[Any]:
        """Each group's name: its label's value as that was given, or those of several joined."""
        return self.labels.iloc[:, 0].tolist() if len(self.by) == 1 else self.texts

    @cached_property
    def texts(self) -> list[str]:
        return list(map(condition_name, self.keys))

    @cached_property
    def group_count(self) -> int:
        return len(self.labels)

    @cached_property
    def sizes(self) -> Integers:
        """How many individuals each group has."""
        return np.bincount(self.group_of)

    @cached_property
    def group_edges(self) -> Integers:
        """As `edges`, for whole groups."""
        return np.asarray(self.edges[np.append(0, np.cumsum(self.sizes))])

    @property
    def readings(self) -> int:
        return self.rows.size

    @cached_property
    def exact(self) -> int:
        """How many readings are not censored."""
        return int(self.problem.data.exact.sum())

    @property
    def is_replicated(self) -> bool:
        """Whether some group has several individuals, and some individual several readings."""
        return self.group_count < len(self.series) < self.readings

    @cached_property
    def time_shifts(self) -> Floats:
        """What takes each parameter from the curve's own clock to the user's."""
        return self.problem.shift * self.problem.parameters.is_time

    @cached_property
    def norm(self) -> float:
        """The deviance of an error as large as the readings themselves."""
        data, likelihood = self.problem.data, self.problem.options.likelihood
        return float(np.sum((data.weights * data.y / likelihood.deviation(data.y, data.y)) ** 2))

    @cached_property
    def arrays(self) -> tuple[Floats, Floats, Floats, Floats, Floats, Integers]:
        """The readings as the engine takes them."""
        data, shift = self.problem.data, self.problem.shift
        target = np.log(data.y) if self.problem.likelihood.logarithmic else data.y
        times = data.t[self.rows] - shift, self.period_starts - shift
        weights = data.weights[self.rows] ** 2
        return *times, target[self.rows], weights, self.censoring(self.rows), self.edges

    def censoring(self, rows: Integers) -> Floats:
        """Of these rows; empty if no reading is censored."""
        sides = self.problem.data.censoring
        return np.empty(0) if sides is None else sides[rows].astype(float)

    def by_group(self, values: Floats) -> Floats:
        """The sums of the individuals' rows."""
        return np.add.reduceat(values, np.cumsum(self.sizes) - self.sizes)

    def require_readings(self, shared: Mask) -> None:
        """Raise unless each group can fix the parameters that it does not share."""
        own, common = int(np.sum(~shared)), int(np.sum(shared & self.problem.free))
        data, kind = self.problem.data, "exact " * (self.exact < self.readings)
        for name, rows in zip(self.texts, np.split(self.rows, self.group_edges[1:-1]), strict=True):
            t = data.t[rows[data.exact[rows]]]
            times = np.unique(t).size
            if own and (t.size <= own or times < own):
                raise TooFewPoints(
                    f'The group "{name}" has too few {kind}readings: {t.size}, at '
                    f"{counted(times, 'time')}. For {counted(own, 'parameter')} of its own it "
                    f"needs {own + 1}, at {counted(own, 'time')} or more.",
                    "Add readings, leave the group out, or give it fewer parameters with {shared}.",
                )
        if self.exact <= (needed := own * self.group_count + common):
            raise TooFewPoints(
                f"Too few {kind}readings: {self.exact}, where the groups have "
                f"{counted(needed, 'parameter')} between them. Add readings, or fix a parameter."
            )


def label_names(frame: pd.DataFrame, by: str | Sequence[str] | None) -> list[str]:
    """The labels that `by` names, which are checked."""
    names: list[Any] = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
    offered = [name for name in frame.columns if name not in (*TIDY, *FACTS)]
    for name in names:
        if name not in (*offered, "series"):
            error = unknown("label", name, map(str, [*offered, "series"]), "group")
            rule = "A column is a label only if each series has one value in it."
            raise InputError(f"{error.cause} {rule}", **error.options)
    return list(dict.fromkeys(names))


def group_codes(frame: pd.DataFrame, by: list[str]) -> tuple[Integers, pd.DataFrame]:
    """For each row its group, which is -1 if it has no label; and each group's labels."""
    if not by:
        return np.zeros(len(frame), np.int64), pd.DataFrame(index=[0])
    individuals, names = pd.factorize(frame["series"], use_na_sentinel=False)
    codes, values = np.full((len(by), len(names)), -1), []
    for own, label in zip(codes, by, strict=True):
        found, kinds = pd.factorize(frame[label].mask(frame[label].isin([""])))
        np.maximum.at(own, individuals, found)
        if (torn := (found >= 0) & (found != own[individuals])).any():
            first = individuals[torn][0]
            seen = frame[label][individuals == first].dropna()
            raise in_two_groups(names[first], label, seen, "give each series its own")
        values.append(pd.Series(np.asarray(kinds, object)))
    labelled = (codes >= 0).any(axis=0)
    groups = np.full(len(names), -1)
    groups[labelled], kept = pd.MultiIndex.from_arrays(list(codes[:, labelled])).factorize()
    if not len(kept):
        raise InputError(f"No series has a value of {listed(by)}, so there are no groups.")
    columns = [each.reindex([key[j] for key in kept]).to_numpy() for j, each in enumerate(values)]
    return groups[individuals], pd.DataFrame(dict(zip(by, columns, strict=True))).infer_objects()


def in_two_groups(series: Any, label: str, values: Any, remedy: str) -> InputError:
    return InputError(
        f'The individual "{series}" is in more than one group: its {label} is '
        f"{listed(dict.fromkeys(values))}. Correct the label.",
        f"If different individuals have the same name, {remedy}.",
    )


def make_design(
    problem: CurveProblem, frame: pd.DataFrame, groups: Integers, labels: pd.DataFrame
) -> Design:
    """`problem` was made from the rows of `frame`, and `groups` has a code for each."""
    data, by = problem.data, list(labels.columns)
    individuals, names = pd.factorize(frame["series"], use_na_sentinel=False)
    group_of = np.zeros(len(names), np.int64)
    group_of[individuals] = groups
    counts = np.bincount(individuals[data.rows], minlength=len(names))
    order = np.argsort(group_of, kind="stable")
    order = order[counts[order] > 0]
    place = np.zeros(len(names), np.int64)
    place[order] = np.arange(order.size)
    rows = np.argsort(place[individuals[data.rows]], kind="stable")
    starts = np.empty(0)
    if problem.options.increments:
        starts = _period_starts(data.clock.numbers(frame["t"]), individuals)[data.rows[rows]]
    edges = np.append(0, np.cumsum(counts[order]))
    design = Design(problem, by, labels, names[order], group_of[order], rows, edges, starts)
    _check(design)
    return design


def _check(design: Design) -> None:
    if empty := sorted(set(range(design.group_count)) - set(design.group_of.tolist())):
        raise TooFewPoints(f'The group "{design.names[empty[0]]}" has no readings. Leave it out.')
    if design.by and design.group_count == 1:
        raise InputError(
            f'There is only one group, "{design.names[0]}", by {listed(design.by)}, so there is '
            "nothing to compare. Choose another label, or name none to fit them as one group."
        )
    if design.group_count > MOST_GROUPS:
        raise InputError(
            f"{listed(design.by)} makes {design.group_count:,} groups, and at most "
            f"{MOST_GROUPS:,} can be compared. Choose a label that several series have in common."
        )


def _period_starts(t: Floats, individuals: Integers) -> Floats:
    """The time before each, in its own series. A first period is as long as the second."""
    ends = pd.DataFrame({"series": individuals, "t": t})
    distinct = ends.drop_duplicates().sort_values(["series", "t"])
    steps = distinct.groupby("series")["t"].diff().groupby(distinct["series"]).bfill()
    distinct["start"] = distinct["t"] - steps.fillna(steps.median())
    return ends.merge(distinct, how="left")["start"].to_numpy(float)
