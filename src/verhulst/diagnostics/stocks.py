"""Findings on a stock that is fitted to its catches."""

from collections.abc import Iterator

import numpy as np

from verhulst.diagnostics.finding import Flag
from verhulst.fitting.problems.stock import StockProblem
from verhulst.fitting.stacked.fits import Fits

_RECOVERY = 0.1  # of K: a smaller rise is lost in the noise of a usual index
_FISHED_DOWN = 0.85  # of K: above it, so is the whole fall


def about_stock(fits: Fits) -> Iterator[Flag]:
    estimate = fits.estimate(0)
    problem = estimate.problem
    assert isinstance(problem, StockProblem)
    share = problem.biomass(estimate.theta[None], problem.data.t) / estimate.values["K"]
    recovery = (share - np.minimum.accumulate(share, axis=1)).max(axis=1)
    touched = share.min(axis=1) < _FISHED_DOWN
    yield Flag(
        "one_way_trip",
        touched & (recovery < _RECOVERY) & problem.free[:2].all(),
        "The stock is fished down and never recovers, so a large, slow stock is hard to tell from "
        "a small, productive one. Go by the intervals of r and K, or fix r at a value that is "
        "known for the species.",
    )
    yield Flag(
        "no_contrast",
        ~touched,
        "The index does not fall as the catches mount, so they say little of the stock's size or "
        "its yield. Check that the index follows abundance, and that the record begins with the "
        "fishery.",
    )
