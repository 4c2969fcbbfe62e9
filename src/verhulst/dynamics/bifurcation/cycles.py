"""Cycles of a map, found by solving for them, and the period of its attractor."""

from dataclasses import replace

import numpy as np

from verhulst.common.arrays import Floats, Integers, Mask
from verhulst.dynamics.sweep import Sweep

LONGEST_PERIOD = 256
ESCAPED = -1
_SETTLING = 20_000  # steps: near a fork an orbit settles very slowly
_NEAR = 0.02  # of an orbit's scale: a return this close may be a cycle not yet settled on
_SOLVED, _NEWTON_STEPS = 1e-11, 40  # a double root gains only a bit with each step
_ROUNDING, _BORDERLINE = 1e-15, 1e-9  # of an orbit's scale; of a multiplier, which may be just 1
_LEAST_SCALE = 0.01  # of its start, so that a dying orbit has one
_FAR = 1e3  # times its start. Some users' maps creep through a narrow gap between bursts of chaos
_CHAOTIC = 0.02  # a Lyapunov exponent that no cycle's transient shows


def solve_cycle(sweep: Sweep, period: int, scale: Floats) -> tuple[Sweep, Floats]:
    """Orbits on the nearest cycles of this period, by Newton's method, and the multiplier of each
    cycle, which is NaN where none was found."""
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            derivatives, following = sweep.derivatives(period)
            multiplier, gap = derivatives.prod(axis=0), following.start - sweep.start
            move = np.where(gap == 0, 0.0, gap / (1 - multiplier))
            sweep = replace(sweep, start=sweep.start + move)
            # Where the multiplier is 1 the root is double, and rounding blurs it.
            solved = (np.abs(move) <= _SOLVED * scale) | (np.abs(gap) <= _ROUNDING * scale)
            if np.all(solved | ~(np.abs(move) < scale)):
                break
        return sweep, np.where(solved, sweep.derivatives(period)[0].prod(axis=0), np.nan)


def attractors(sweep: Sweep) -> tuple[Integers, Sweep]:
    """The period that each orbit settles on, and the orbits once there. The period is 0 for chaos
    or a cycle longer than LONGEST_PERIOD, and ESCAPED for one that goes negative or diverges."""
    found = sweep.in_pieces(_attractors, _SETTLING, 2)
    return found[0].astype(np.int64), replace(sweep, start=found[1])


def _attractors(sweep: Sweep) -> Floats:
    settled = sweep.after(_SETTLING)
    states = settled.states(LONGEST_PERIOD + 1)
    periods, points = np.zeros(sweep.count), settled.start.copy()
    with np.errstate(all="ignore"):
        scale = np.maximum(np.abs(states).max(axis=0), _LEAST_SCALE * np.abs(sweep.start))
        distance = np.abs(states - states[0])
        escaped = sweep.escaped(states).any(axis=0)
        pending: Mask = ~escaped & ~_stretches(settled, distance)
        periods[escaped | _runs_away(sweep, states)] = (
            ESCAPED  # unless it is creeping up to a cycle
        )
    for period in range(1, LONGEST_PERIOD + 1):
        trying = np.flatnonzero(pending & (distance[period] <= _NEAR * scale))
        if not trying.size:
            continue
        cycle, multiplier = solve_cycle(settled.part(trying), period, scale[trying])
        near = np.abs(cycle.start - states[0, trying]) <= 5 * _NEAR * scale[trying]
        exact = distance[period, trying] == 0
        holds = near & (np.abs(multiplier) <= 1 + _BORDERLINE)
        periods[trying[holds | exact]], pending[trying[holds | exact]] = period, False
        points[trying[holds & ~exact]] = cycle.start[holds & ~exact]
    return np.array([periods, points])


def _runs_away(sweep: Sweep, states: Floats) -> Mask:
    """Which orbits grow at every step, though too slowly to have overflowed."""
    scales = np.abs(states)
    far = scales[0] > (1 if sweep.model.population else _FAR) * np.abs(sweep.start)
    return np.asarray(far & np.all(np.diff(scales, axis=0) > 0, axis=0))


def _stretches(settled: Sweep, distance: Floats) -> Mask:
    """Which orbits are plainly chaotic, so that no cycle need be sought."""
    derivatives, _ = settled.derivatives(4 * LONGEST_PERIOD)
    return np.asarray(
        (np.log(np.abs(derivatives)).mean(axis=0) > _CHAOTIC) & distance[1:].all(axis=0)
    )
