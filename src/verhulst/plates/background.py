"""What medium alone reads in each well of one plate: from blanks, or else by a guess."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.common.text import counted, listed
from verhulst.plates.extrapolation import extrapolate
from verhulst.plates.wells import Well, less, robust_sd

_BARE_PLASTIC = 0.02  # OD; even an empty well reads more, so lower readings have lost their blank
_ALIKE = 0.005, 0.02  # OD: the least and the most by which wells of the same content may differ
_FLATTER = 2  # a well that moves this many times as much as the flatter ones may hold slow growth
_FEWEST_FOR_SCATTER = 3  # wells
_ORDINARY = 3  # standard deviations; a well that starts further out has another inoculum
_SAME = 0.002  # OD: readers print three decimals, so closer levels cannot be told apart
_COLOUR = 0.01  # OD: medium reads at least this much above water or an empty well
_MOST_NAMED = 32  # wells in a note: the rim of a 96-well plate, nearly
_NAME_BLANKS = "If the plate has blanks, name them, or give the medium's reading as the blank."


class Background(NamedTuple):
    """Of one well. All but `offset` are measured from it, and bear only on the rate and the lag."""

    offset: Floats | float  # what is subtracted
    own: float = 0.0  # how much more this well's plastic and meniscus read
    error: float = 0.0  # the standard error of that
    rate_rivals: tuple[float, ...] = ()  # if it is a guess, others that the rate should survive
    lag_rivals: tuple[float, ...] = ()  # and those for the lag


class Backgrounds(NamedTuple):
    by_well: dict[Any, Background]
    notes: list[str]


def from_blanks(
    wells: Mapping[Any, Well], blanks: Collection[Any], grown: Collection[Any]
) -> dict[Any, Background]:
    """The median of the blanks at each time."""
    times = np.unique(np.concatenate([wells[name].t for name in blanks]))
    readings = np.array([np.interp(times, wells[name].t, wells[name].y) for name in blanks])
    medium = np.median(readings, axis=0)
    found = {name: Background(np.interp(well.t, times, medium)) for name, well in wells.items()}
    if min(len(blanks), len(grown)) < _FEWEST_FOR_SCATTER:
        return found
    # Blanks show how much wells differ with no cells in them. That share of the variance of the
    # starting levels is not inoculum: an empirical Bayes estimate of each well's own background.
    scatter = robust_sd(np.mean(readings - medium, axis=1))
    net = less([wells[name] for name in grown], (found[name].offset for name in grown))
    starts = np.array([well.start for well in net])
    spread = max(robust_sd(starts), scatter)
    share = (scatter / spread) ** 2 if spread else 0.0
    for name, away in zip(grown, starts - np.median(starts), strict=True):
        part = share if abs(away) <= _ORDINARY * spread else 0.0
        error = scatter * (1 - part + part / len(blanks)) ** 0.5
        found[name] = found[name]._replace(own=part * away, error=error)
    return found


def guessed(wells: Mapping[Any, Well], grown: Collection[Any], flat: list[Any]) -> Backgrounds:
    """For optical densities with no known blank. `flat` are the wells that could serve as one."""
    if not grown:
        none = dict.fromkeys(wells, Background(0.0))
        return Backgrounds(none, ["No well grew, so no blank was subtracted."])
    curves = extrapolate({name: wells[name] for name in grown})
    starts = np.array([wells[name].start for name in grown])
    start = float(np.median(starts))
    sets = _candidates(wells, flat, starts)
    if sets:
        level = min(sets, key=lambda each: abs(each - curves.typical))
        # Flat wells that read as the others start may be dead cultures, inoculum and all.
        suspect = start - level < max(_SAME, robust_sd(starts))
        inoculated = level - curves.typical > max(_ALIKE[0], curves.error, start - level)
        if not (suspect and (inoculated or _ALIKE[0] < level < _BARE_PLASTIC)):
            lower = [each for each in (*sets, curves.typical) if suspect and each < level - _SAME]
            higher = [curves.typical] * (curves.typical - level > _COLOUR)
            return _from_flat_wells(wells, grown, sets, level, lower + higher)
    unused = [f"These wells did not grow, but do not read like blanks: {listed(flat)}."]
    unused *= bool(flat)
    if -_SAME < start < _BARE_PLASTIC:
        found = dict.fromkeys(wells, Background(0.0))
        found |= {name: unmeasured(wells[name], 0.0, curves.levels[name]) for name in grown}
        note = "The readings start near zero, as if already blanked, so no blank was subtracted."
        return Backgrounds(found, [note, 'If they are, give the blank as "none".'])
    found = dict.fromkeys(wells, Background(curves.typical))
    for name, level in curves.levels.items():
        doubt = max(wells[name].start - level, curves.error)
        found[name] = unmeasured(wells[name], level, level - doubt, level + doubt)
    note = (
        f"With no blank to go by, subtracted an estimated background of about "
        f"{curves.typical:.3f}: the reading at which the wells' early growth extrapolates to nil."
    )
    return Backgrounds(found, [*unused, note, _NAME_BLANKS])


def unmeasured(well: Well, offset: float, *rivals: float) -> Background:
    """A background that no blank confirms. An inoculum that wakes gradually looks just like more
    medium, so for the lag anything from nothing up to the starting level is possible."""
    lowest = well.least_background
    for_rate = tuple(max(each, lowest) - offset for each in rivals)
    return Background(offset, 0.0, 0.0, for_rate, (lowest - offset, well.start - offset))


def _candidates(
    wells: Mapping[Any, Well], flat: list[Any], starts: Floats
) -> dict[float, list[Any]]:
    """Flat wells in sets by their level: empty wells, water, medium and dead cultures all differ.
    A set that reads above the start of the growing wells is not their blank."""
    if not flat:
        return {}
    moves = np.array([np.ptp(wells[name].settled) for name in flat])
    most = _FLATTER * np.quantile(moves, 0.25) + _ALIKE[0]
    still = [name for name, move in zip(flat, moves, strict=True) if move <= most]
    still.sort(key=lambda name: wells[name].start)
    levels = np.array([wells[name].start for name in still])
    gap = float(np.clip(2 * robust_sd(starts), *_ALIKE))
    sets = np.split(np.arange(levels.size), np.flatnonzero(np.diff(levels) > gap) + 1)
    sets = [each for each in sets if np.median(levels[each]) <= np.quantile(starts, 0.25) + gap]
    sets = [each for each in sets if each.size > 1] or sets  # one odd well is no rival to several
    return {float(np.median(levels[each])): [still[i] for i in each] for each in sets}


def _from_flat_wells(
    wells: Mapping[Any, Well],
    grown: Collection[Any],
    sets: Mapping[float, list[Any]],
    level: float,
    rivals: list[float],
) -> Backgrounds:
    chosen = set(sets[level])
    blanks = [name for name in wells if name in chosen]
    found = from_blanks(wells, blanks, grown)
    others = [each for each in sets if each != level]
    for name in grown:
        own = tuple(found[name].own + each - level for each in rivals)
        found[name] = found[name]._replace(rate_rivals=own, lag_rivals=own)
    notes = [
        f"With no blank to go by, took {counted(len(blanks), 'flat well')} that never grew, "
        f"reading {level:.3f}, as blanks, and subtracted their median at each time: "
        f"{listed(blanks, _MOST_NAMED)}."
    ]
    if others:
        notes.append(
            f"Other flat wells read {listed(f'{each:.3f}' for each in others)}, which suits the "
            "growth curves less well. If those are the blanks, name them."
        )
    return Backgrounds(found, notes)
