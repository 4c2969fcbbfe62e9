"""Random paths of the stochastic logistic, and the bands that sum them up.

Each step is half a step of exact logistic growth, the exact effect of the noise, and the other
half. That cannot go negative, is exact without noise, and errs by the square of the step."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from verhulst.common.arrays import Floats, as_count, as_number
from verhulst.common.clock import Clock
from verhulst.common.errors import InputError, unknown
from verhulst.common.memory import require_memory
from verhulst.dynamics.flows import flow_parameters
from verhulst.engine.jit.compiler import costing, entry, helper
from verhulst.engine.threads import in_threads
from verhulst.engine.vector_math import exp
from verhulst.models.flow import Flow

SETTINGS = ("paths", "seed", "bands", "threshold")
_BLOCK = 256  # paths that share a random stream, so that threads cannot change the result
_MOST_STEPS, _PLAN_COST = 2e9, 200  # in all, with the plan's own memory counted as this many paths
_BAND, _BAND_PATHS = 0.95, 2000  # by default; each tail then holds 50 paths
_WHOLE = 1e-9  # of a step: rounding error, which must not add one


@dataclass(frozen=True)
class _Request:
    paths: int
    seed: int
    bands: float | None
    threshold: float  # zero for none


def _request(given: Mapping[str, Any]) -> _Request:
    bands, threshold = given.get("bands"), given.get("threshold")
    if threshold is not None and as_number(threshold, "threshold") <= 0:
        raise InputError(f"threshold must be positive, not {threshold}: no path reaches zero.")
    if bands is True or (threshold is not None and bands is None):
        bands = _BAND
    if bands is not None and not 0 < as_number(bands, "bands") < 1:
        raise InputError(f"bands is the share of paths in the band, such as 0.95, not {bands}.")
    paths = as_count(given.get("paths", _BAND_PATHS if bands else 1), "paths")
    seed = as_count(given.get("seed") or 0, "seed", least=0)
    return _Request(paths, seed, float(bands) if bands else None, float(threshold or 0))


def simulate_paths(model: Flow, t: Floats, clock: Clock, given: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each path and time; or, with `bands` or `threshold`, a summary for each time."""
    for name in given:
        if name not in (*model.names, *SETTINGS):
            raise unknown(f"{model.name} parameter", name, (*model.names, *SETTINGS))
    p = flow_parameters(model, {name: given[name] for name in given if name not in SETTINGS})
    request = _request(given)
    require_memory(
        4.0 * request.paths * t.size,
        f"{request.paths:,} paths",
        "Ask for fewer paths or fewer times.",
    )
    s, places = np.unique(t - t.min(), return_inverse=True)
    states, fallen = _run(p, s, request)
    if request.bands:
        tail = (1 - request.bands) / 2
        low, median, high = np.quantile(states, [tail, 0.5, 1 - tail], axis=0)
        columns = {"N": median, "mean": states.mean(axis=0), "low": low, "high": high}
        columns |= {"chance_below": fallen} if request.threshold else {}
        return pd.DataFrame({"t": clock.times(t)} | {n: c[places] for n, c in columns.items()})
    if not np.array_equal(places, np.arange(t.size)):
        states = states[:, places]
    times, path = clock.times(np.tile(t, request.paths)), np.arange(request.paths, dtype=np.int32)
    return pd.DataFrame({"t": times, "path": path.repeat(t.size), "N": states.ravel()}, copy=False)


def _run(p: Floats, s: Floats, request: _Request) -> tuple[Floats, Floats]:
    """States by path and time, and the chance of having been below the threshold by each time."""
    r, K, sigma, N0 = p.tolist()
    if N0 == 0:
        return np.zeros((request.paths, s.size)), np.ones(s.size)
    plan = _plan(r, sigma, np.diff(s), request.paths)
    states = np.empty((request.paths, s.size))

    def block(first: int) -> Floats:
        random = np.random.Generator(np.random.SFC64([request.seed, first]))
        fallen = np.zeros(s.size)
        _walk(random, plan, K, N0, request.threshold, states[first : first + _BLOCK], fallen)
        return fallen

    fallen = sum(in_threads(block, range(0, request.paths, _BLOCK)), np.zeros(s.size))
    return states, fallen / request.paths


def _plan(r: float, sigma: float, gaps: Floats, paths: int) -> Floats:
    """For each step: the decay of K/N − 1 over half of it, the noise's deviation, and whether it
    ends at a time that was asked for."""
    pace = max(20 * sigma * math.sqrt(r), 4 * sigma * sigma, 2 * r) if sigma else 0.0
    counts = np.maximum(np.ceil(gaps * pace - _WHOLE), 1)
    if not counts.sum() * max(paths, _PLAN_COST) <= _MOST_STEPS:
        raise InputError(
            f"These paths would take {counts.sum() * paths:.2g} steps in all. Ask for fewer paths "
            "or a shorter time, or check that the rates are in the same unit as the times."
        )
    whole = counts.astype(np.int64)
    h, ends = np.repeat(gaps / counts, whole), np.zeros(whole.sum())
    ends[whole.cumsum() - 1] = 1
    return np.array([np.exp(-r * h / 2), sigma * np.sqrt(h), ends])


@helper
def _escape(before: float, after: float, limit: float, deviation: float) -> float:
    """The chance that K/N stayed under `limit` between two steps, as a Brownian bridge in logs."""
    if before > limit or after > limit:
        return 0.0
    margin = 2 * np.log(limit / before) * np.log(limit / after)
    return -math.expm1(-margin / deviation**2) if deviation else 1.0


@costing(lambda _, plan, K, N0, threshold, states, fallen: 3e-6 * plan.shape[1] * len(states))
@entry
def _walk(
    random: np.random.Generator,
    plan: Floats,
    K: float,
    N0: float,
    threshold: float,
    states: Floats,
    fallen: Floats,
) -> None:
    decay, deviation, ends = plan[0], plan[1], plan[2]
    shocks = np.empty(decay.size)
    for path in range(states.shape[0]):
        for i in range(shocks.size):
            shocks[i] = random.standard_normal()
        for i in range(shocks.size):
            shocks[i] = decay[i] * exp(deviation[i] * (deviation[i] / 2 - shocks[i]))
        # In K/N the logistic is linear.
        inverse, safe, j = K / N0, 1.0 if threshold <= N0 else 0.0, 1
        states[path, 0] = N0
        fallen[0] += 1 - safe
        for i in range(shocks.size):
            before, rest = inverse, 1 - decay[i]
            inverse = before * (decay[i] * shocks[i]) + (rest * shocks[i] + rest)
            if threshold and safe:
                safe *= _escape(before, inverse, K / threshold, deviation[i])
            if ends[i]:
                states[path, j] = K / inverse
                fallen[j] += 1 - safe
                j += 1
