"""Many series as tables with a row for each, so that NumPy treats them all at once.

A short series is padded by repeating its last entry. Its extremes, its last value and its running
extremes then need no mask, and its differences end in zeros. Only a sum must leave padding out."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, Self, TypeVar, cast

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask

Value = TypeVar("Value")
_MOST_ENTRIES = 60_000  # of a table: enough to hide Python's overhead, few enough for the cache


class cached(Generic[Value]):
    """A `cached_property` for tables. It takes no lock, which before Python 3.12 would make threads
    wait for one another. And it is silent about NaN and infinity: a rule is worked out for every
    row, and then used only in those to which it applies."""

    def __init__(self, function: Callable[[Any], Value]) -> None:
        self._name, self.__doc__ = function.__name__, function.__doc__
        self._function = np.errstate(all="ignore")(function)

    def __get__(self, instance: Any, _: Any = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        value = vars(instance)[self._name] = self._function(instance)
        return value


class Stacked:
    """Every array among its attributes has a row for each series, as has every other `Stacked`."""

    def take(self, rows: Any) -> Self:
        """These series, by a mask or by number, with whatever is already known of them."""
        if getattr(rows, "dtype", None) == np.bool_:
            if rows.all():
                return self
            rows = rows.nonzero()[0]
        return cast(Self, _taken(self, rows, {}))


class Named(Stacked):
    """Columns by name, as its attributes."""

    def __init__(self, columns: Mapping[str, Floats]) -> None:
        vars(self).update(columns)


def _taken(value: Any, rows: Any, done: dict[int, Any]) -> Any:
    """What two attributes share is copied once, and stays shared."""
    if id(value) not in done:
        if isinstance(value, np.ndarray):
            done[id(value)] = value[rows]
        else:
            done[id(value)] = part = object.__new__(type(value))
            vars(part).update(
                (name, _taken(each, rows, done) if isinstance(each, _BY_ROW) else each)
                for name, each in list(vars(value).items())
            )
    return done[id(value)]


_BY_ROW = (np.ndarray, Stacked)


class Rows(Stacked):
    """Series of `n` readings each."""

    def __init__(self, t: Floats, y: Floats, n: Integers) -> None:
        self.t, self.y, self.n = t, y, n

    @classmethod
    def of(cls, times: Sequence[Floats], values: Sequence[Floats]) -> "Rows":
        n = np.array([t.size for t in times])
        places = padded_places(n.cumsum() - n, n)
        return cls(np.concatenate(times)[places], np.concatenate(values)[places], n)

    @classmethod
    def single(cls, t: Floats, y: Floats) -> "Rows":
        return cls(t[None], y[None], np.array([t.size]))

    def __len__(self) -> int:
        return len(self.n)

    def one(self, row: int) -> tuple[Floats, Floats]:
        return self.t[row, : self.n[row]], self.y[row, : self.n[row]]

    @property
    def columns(self) -> Integers:
        return np.arange(self.t.shape[1])

    @cached
    def valid(self) -> Mask:
        """Which entries are not padding."""
        return self.columns < self.n[:, None]

    @cached
    def span(self) -> Floats:
        return self.t[:, -1] - self.t[:, 0]

    @cached
    def top(self) -> Floats:
        return np.asarray(self.y.max(axis=1))

    @cached
    def bottom(self) -> Floats:
        return np.asarray(self.y.min(axis=1))

    @cached
    def range(self) -> Floats:
        return self.top - self.bottom

    @cached
    def repeats(self) -> Mask:
        """Whether a series has several readings at one time."""
        return np.asarray(((self.t[:, 1:] == self.t[:, :-1]) & self.valid[:, 1:]).any(axis=1))

    @cached
    def usual_step(self) -> Floats:
        """The median time between one distinct time and the next."""
        steps = changes(self.t)
        return medians(steps, steps > 0)

    def total(self, table: Floats) -> Floats:
        return dot(table, self._counted)

    def mean(self, table: Floats) -> Floats:
        return self.total(table) / self.n

    def centred(self, table: Floats) -> Floats:
        """Less the mean of each row, and zero in the padding."""
        return (table - self.mean(table)[:, None]) * self._counted

    def at(self, t: Floats) -> Floats:
        """The values at other times, on straight lines between distinct ones. Laid end to end on
        one axis, all the series take one pass."""
        first, span = self.t[:, :1], self.span[:, None]
        offsets = 2 * np.arange(len(self))[:, None]
        axis, wanted = (self.t - first) / span + offsets, ((t - first) / span).clip(0, 1) + offsets
        return np.asarray(np.interp(wanted, axis.ravel(), self.y.ravel()))

    def with_values(self, y: Floats) -> "Rows":
        return Rows(self.t, y, self.n)

    def kept(self, keep: Mask) -> "Rows":
        """Without the other readings."""
        keep = keep & self.valid
        if np.count_nonzero(keep) == self.n.sum():
            return self
        columns, n = packed(keep)
        return Rows(pick(self.t, columns), pick(self.y, columns), n)

    def replaced(self, series: Mapping[int, tuple[Floats, Floats]]) -> "Rows":
        """With other times and values in some rows."""
        if not series:
            return self
        rows, new = list(series), Rows.of(*zip(*series.values(), strict=True))
        width = max(self.t.shape[1], new.t.shape[1])
        t, y, n = widened(self.t, width), widened(self.y, width), self.n.copy()
        t[rows], y[rows], n[rows] = widened(new.t, width), widened(new.y, width), new.n
        return Rows(t, y, n)

    @cached
    def _counted(self) -> Floats:
        return self.valid.astype(float)


def padded_places(starts: Integers, n: Integers) -> Integers:
    """For series laid end to end: where each entry of their table is."""
    return starts[:, None] + np.minimum(np.arange(n.max()), n[:, None] - 1)


def widened(table: Floats, width: int) -> Floats:
    return table.take(np.arange(width), axis=1, mode="clip")


def packed(keep: Mask) -> tuple[Integers, Integers]:
    """The columns of the entries to keep, moved to the left and padded, and how many there are."""
    n = keep.sum(axis=1)
    columns = np.argsort(~keep, axis=1, kind="stable")
    return pick(columns, np.minimum(np.arange(keep.shape[1]), np.maximum(n - 1, 0)[:, None])), n


def pick(table: Any, columns: Integers) -> Any:
    """From each row, the entry or the entries in its own columns."""
    if len(table) == 1:  # so that one series costs little more than it would as a plain array
        return table[0].take(columns)
    starts = np.arange(len(table)) * table.shape[1]
    return table.reshape(-1).take(columns + (starts[:, None] if columns.ndim > 1 else starts))


def spread(values: Any, where: Mask, elsewhere: Any = False) -> Any:
    """What was found for some of the rows, back among them all."""
    whole = np.full((where.size, *values.shape[1:]), elsewhere, values.dtype)
    whole[where] = values
    return whole


def numbered(where: Mask) -> list[int]:
    return where.nonzero()[0].tolist()


def changes(table: Floats) -> Floats:
    return table[..., 1:] - table[..., :-1]


def dot(left: Floats, right: Floats | Mask) -> Floats:
    return cast(Floats, np.vecdot(left, right))


def last_of(where: Mask) -> Integers:
    """The last column that is marked in each row, or -1."""
    return np.where(where.any(axis=1), where.shape[1] - 1 - where[:, ::-1].argmax(axis=1), -1)


def quantiles(table: Floats, where: Mask, *shares: float) -> Floats:
    """Of the marked entries of each row. The result has a row for each share."""
    ordered = np.where(where, table, np.inf)
    ordered.sort(axis=1)
    place = np.maximum(where.sum(axis=1) - 1, 0)[:, None] * np.array(shares)
    low, high = (pick(ordered, each(place).astype(int)) for each in (np.floor, np.ceil))
    return np.asarray(np.where(high == low, low, low + place % 1 * (high - low)).T)


def medians(table: Floats, where: Mask) -> Floats:
    return np.asarray(quantiles(table, where, 0.5)[0])


def ranks(table: Floats, where: Mask) -> Floats:
    """Of the marked entries of each row, from zero. Ties share their mean rank."""
    table, columns = np.where(where, table, np.inf), np.arange(table.shape[1])
    order = table.argsort(axis=1)
    new = np.ones((len(table), columns.size + 1), bool)
    new[:, 1:-1] = (ordered := pick(table, order))[:, 1:] != ordered[:, :-1]
    first = np.maximum.accumulate(columns * new[:, :-1], axis=1)
    back = np.maximum.accumulate(columns * new[:, :0:-1], axis=1)[:, ::-1]
    found = np.empty(table.shape)
    np.put_along_axis(found, order, (first + columns[-1] - back) / 2, axis=1)
    return found


def interpolated(x: Floats, known_x: Floats, known_y: Floats) -> Floats:
    """`np.interp` in each row, for a few x."""
    above = (known_x[:, None] <= x[:, :, None]).sum(axis=2)
    ends = np.maximum(above - 1, 0), np.minimum(above, known_x.shape[1] - 1)
    (x0, x1), (y0, y1) = ([pick(table, end) for end in ends] for table in (known_x, known_y))
    return np.asarray(y0 + (y1 - y0) / np.where(x1 > x0, x1 - x0, np.inf) * (x - x0))


def bridged(table: Floats, known: Mask) -> Floats:
    """Other entries replaced by a straight line between the known ones, and level at the ends."""
    columns = np.arange(table.shape[1])
    before = np.maximum.accumulate(np.where(known, columns, -1), axis=1)
    after = np.minimum.accumulate(np.where(known, columns, columns.size)[:, ::-1], axis=1)[:, ::-1]
    rows, gaps = (~known).nonzero()
    low, high = before[rows, gaps], after[rows, gaps]
    low, high = np.where(low < 0, high, low), np.where(high == columns.size, low, high)
    first, found = table[rows, low], table.copy()
    found[rows, gaps] = first + (table[rows, high] - first) / np.maximum(high - low, 1) * (
        gaps - low
    )
    return found


def by_length(n: Integers) -> list[Integers]:
    """The series in groups of about one length, each of which makes a table of a handy size."""
    order = np.argsort(n, kind="stable")[::-1]
    lengths, groups, first = n[order], [], 0
    while first < n.size:
        width = max(int(lengths[first]), 1)
        alike = int(np.searchsorted(-lengths, -width / 2, "right")) - first
        # A small table costs about the same whatever is in it, so there padding is no waste.
        count = max(alike, _MOST_ENTRIES // 4 // width, 1)
        count = -(-count // -(-count * width // _MOST_ENTRIES))  # so that none is a scrap
        groups.append(np.sort(order[first : first + count]))
        first += count
    return groups
