"""Findings on whether the model that was asked for is the kind that the data call for."""

from collections.abc import Iterator

import numpy as np

from verhulst.common.arrays import Floats
from verhulst.common.rows import Rows
from verhulst.diagnostics.finding import Flag, Words
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.stacked.fits import Fits

# The least, for the t above zero to look like dilutions and not even steps with a late straggler:
_FEWEST = 5  # their count,
_WIDE = 50  # the highest over the lowest,
_CROWDED = 8  # the highest over the median,
_SPREADING = 2  # and the upper quartile over the median.


def about_model(fits: Fits) -> Iterator[Flag]:
    model = fits.model
    if not model.is_curve:
        return
    if model.x.is_time and model.limit and fits.clocks()[0].unit is None:
        yield _about_doses(_decades(fits.data))
    if model.waves > 1 and fits.options.waves != "auto" and not fits.options.fixed:
        yield _about_surplus_waves(fits)


def _decades(data: Rows) -> Floats:
    """How many t spans, where it is spaced as doses are. Elsewhere zero."""
    first = np.minimum(((data.t <= 0) & data.valid).sum(axis=1), data.n - 1)[:, None]
    places = first + np.ceil(np.array([0, 0.5, 0.75, 1]) * (data.n[:, None] - 1 - first) - 0.5)
    t = np.broadcast_to(data.t, data.y.shape)
    lowest, median, quartile, highest = np.take_along_axis(t, places.astype(int), axis=1).T
    spaced = (highest >= _CROWDED * median) & (quartile >= _SPREADING * median)
    spaced &= (data.n - first[:, 0] >= _FEWEST) & (t[:, 0] >= 0) & (highest >= _WIDE * lowest)
    return np.asarray(np.log10(np.divide(highest, lowest, out=np.ones(len(t)), where=spaced)))


def _about_doses(decades: Floats) -> Flag:
    def words(row: int, _: Estimate) -> Words:
        return (
            f"The values of t rise by multiples through {decades[row]:.0f} decades, as doses do. "
            "On its plain axis this curve hardly tells the lower ones apart, and its inflection "
            "is not their EC50.",
            "For a response to dose or concentration, give {model:log-logistic}.",
        )

    return Flag("spans_decades", decades > 0, words)


def _about_surplus_waves(fits: Fits) -> Flag:
    from verhulst.fitting.problems.waves import needs_every_wave

    surplus = [not needs_every_wave(fits.estimate(row)) for row in range(len(fits))]
    words = (
        f"The data do not support {fits.model.waves} waves: one fewer fits as well, allowing for "
        "chance and for correlated errors. So some of these waves may be noise.",
        "Ask for fewer, or give {waves:auto}.",
    )
    return Flag("too_many_waves", np.array(surplus), words)
