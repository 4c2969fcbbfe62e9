"""Readings of several states, checked one by one and then joined as one series."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from verhulst.common.errors import InputError, unknown
from verhulst.fitting.data.dataset import Dataset, make_dataset
from verhulst.models.flow import Flow


def is_table(y: Any) -> bool:
    """Whether `y` names its states, as a dict or a data frame does."""
    return isinstance(y, Mapping) or hasattr(y, "columns")


@contextmanager
def naming(state: str | None) -> Iterator[None]:
    """Say which state a complaint about the readings concerns."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{state}: {error}" if state else str(error)) from None


def by_state(
    model: Flow, t: Any, y: Any, sigma: Any, of_periods: bool | None
) -> dict[str, Dataset]:
    """A series for each state that has readings, in the order given."""
    table = is_table(y)
    names = list(getattr(y, "columns", y)) if table else [model.measured or model.states[0]]
    for name in [*names, *(sigma if isinstance(sigma, Mapping) else ())]:
        if name not in model.states:
            raise unknown(f"{model.name} state", name, model.states)
    parts = {}
    for name in names:
        values = y[name] if table else y
        if values is None:
            continue
        with naming(name if table else None):
            if isinstance(sigma, Mapping) and name not in sigma:
                raise InputError("sigma has no value for this state. Give one for each, or none.")
            own = sigma[name] if isinstance(sigma, Mapping) else sigma
            part = make_dataset(t, values, {"sigma": own}, of_periods)
        if part.y.size:
            parts[name] = part
    if not parts:
        raise InputError(f"There are no readings. Give some for any of {', '.join(model.states)}.")
    return parts


def joined(parts: Sequence[Dataset]) -> Dataset:
    """The readings of one state after another, with rows that go on counting."""
    if len(parts) == 1:
        return parts[0]
    length = max(parts[0].all_t.size, *(int(part.rows.max()) + 1 for part in parts))
    return replace(
        parts[0],
        t=np.concatenate([part.t for part in parts]),
        y=np.concatenate([part.y for part in parts]),
        inverse_sigma=np.concatenate([part.inverse_sigma for part in parts]),
        rows=np.concatenate([part.rows + k * length for k, part in enumerate(parts)]),
        value_name=" and ".join(filter(None, (part.value_name for part in parts))) or None,
    )
