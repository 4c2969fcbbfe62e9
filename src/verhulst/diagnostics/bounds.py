"""What censored readings leave of a series to judge its future by."""

import numpy as np

from verhulst.common.arrays import Mask
from verhulst.common.rows import Rows
from verhulst.diagnostics.finding import Flag
from verhulst.fitting.censoring import Censored
from verhulst.fitting.estimate import Estimate
from verhulst.fitting.stacked.fits import Fits

_SATURATED = 3  # times at the end with no exact reading, which noise about a plateau seldom gives


def as_seen(fits: Fits, data: Rows) -> tuple[Rows, Mask]:
    """The readings, with each bound replaced by what the fit expects beyond it, and which of them
    to go by. After the last exact one only the first is kept, or the model's own plateau would
    pass for one that was observed."""
    likelihood = fits.likelihood
    if not isinstance(likelihood, Censored):
        return data, data.valid.copy()
    y = likelihood.imputed(fits.fitted[0])
    y = np.maximum(y, 0) if data.bottom[0] >= 0 else y
    later = data.t > data.t[fits.exact].max()
    return data.with_values(y[None]), data.t <= data.t.min(where=later, initial=np.inf)


def ends_saturated(fits: Fits) -> Mask:
    """Whether a series has gone above what can be measured, and may have risen on unseen."""
    likelihood, t = fits.likelihood, fits.data.t
    if not isinstance(likelihood, Censored):
        return np.zeros(len(fits), bool)
    unseen = (t > t[fits.exact].max()) & (likelihood.sides > 0)
    return np.array([np.unique(t[unseen]).size >= _SATURATED])


def about_saturation(fits: Fits) -> Flag:
    def words(_: int, estimate: Estimate) -> str:
        data = estimate.data
        last = estimate.model.x.at(data.name_time(data.t[data.exact].max()))
        return (
            f"After {last} the observations are above what could be measured, so where the curve "
            "ends comes from its shape. Dilute the samples, or lower the gain, to see the plateau."
        )

    return Flag("saturated", ends_saturated(fits), words)
