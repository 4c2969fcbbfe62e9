"""What else is known of each reading, beside its time and its value."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Columns(NamedTuple):
    """The keywords of `fit` that have a value for each reading, as the user gave them."""

    sigma: Any = None
    censored: Any = None
    catch: Any = None

    @property
    def given(self) -> dict[str, Any]:
        return {name: each for name, each in self._asdict().items() if each is not None}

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
