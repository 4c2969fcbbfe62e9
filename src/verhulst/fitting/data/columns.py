"""What else is known of each reading, beside its time and its value."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from verhulst.common.arrays import as_numbers
from verhulst.common.errors import unknown
from verhulst.models.base import Model
from verhulst.reading.tidy.table import carries_bounds


class Columns(NamedTuple):
    """The keywords of `fit` that have a value for each reading, as the user gave them."""

    sigma: Any = None
    censored: Any = None
    catch: Any = None
    substituted: Any = None  # no keyword: marks the values that the reader made of a bound

    @property
    def given(self) -> dict[str, Any]:
        return {name: each for name, each in self._asdict().items() if each is not None}

    @property
    def any_censored(self) -> bool:
        """A column of zeros is as good as none. One that is still to be found by name is not."""
        if self.censored is None or isinstance(self.censored, str):
            return self.censored is not None
        return bool(np.nan_to_num(as_numbers(self.censored, "censored")).any())

    def in_table(self, tidy: Any, model: Model) -> "Columns":
        """With the columns that are named by a text, and those that `read` added, from a table."""
        own = {"censored": "censored"} if carries_bounds(tidy) else {}
        own |= {"catch": "catch"} if model.kind == "stock" else {}
        found = {role: name for role, name in own.items() if name in tidy.columns} | self.given
        for role, name in found.items():
            if isinstance(name, str) and name not in tidy.columns:
                raise unknown("column", name, map(str, tidy.columns), role)
        return Columns(**found)

    def read_from(self, tidy: Any) -> "Columns":
        """With each name replaced by the table's column of that name."""
        return Columns(*(tidy[each] if isinstance(each, str) else each for each in self))

    def changed(self, change: Callable[[Any], Any]) -> "Columns":
        """With `change` applied to each column, as an array. One number stands for any rows."""
        return Columns(*(change(np.asarray(each)) if np.ndim(each) else each for each in self))

    def taken(self, rows: Any) -> "Columns":
        """Of these rows only."""
        return self.changed(lambda column: column[rows])

    def padded(self, count: int) -> "Columns":
        """With room for more rows, which have no reading."""
        return self.changed(lambda column: np.append(column, np.full(count, np.nan)))


NO_COLUMNS = Columns()
