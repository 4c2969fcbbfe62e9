"""Label switching: some curves stay the same when parameters swap names, as two waves may. The
search ends with either naming, and here it is put in the one that the model promises."""

import numpy as np

from verhulst.common.arrays import Floats, Mask
from verhulst.fitting.parameters import ParameterSpec
from verhulst.models.curve import Formula


def relabel(
    model: Formula,
    spec: ParameterSpec,
    theta: Floats,
    stderr: Floats | None = None,
    covariance: Floats | None = None,
    shift: Floats | float = 0.0,
) -> Mask:
    """Reorder each row of these in place. Returns the rows that are left as they were, because a
    fixed value or a bound forbids the change. `shift` takes a row's times to the user's clock."""
    forbidden, own = np.zeros(len(theta), bool), len(model.parameters)
    if model.labelling is None:
        return forbidden
    source, sign = model.labelling.order(theta[:, :own])
    rows = np.flatnonzero((source != np.arange(own)).any(axis=1))
    if not rows.size:
        return forbidden
    source, sign = source[rows], sign[rows]
    if theta.shape[1] > own:  # a baseline stays in its place
        source, sign = np.insert(source, own, own, axis=1), np.insert(sign, own, 1, axis=1)
    moved = theta[rows[:, None], source] * sign
    seen = moved + np.broadcast_to(shift, len(theta))[rows, None] * spec.is_time
    bounded, same = (spec.low <= seen) & (seen <= spec.high), np.isclose(seen, spec.fixed, atol=0)
    allowed = np.where(spec.free, bounded, same).all(axis=1)
    forbidden[rows[~allowed]] = True
    rows, source, sign = rows[allowed], source[allowed], sign[allowed]
    theta[rows] = moved[allowed]
    if stderr is not None:
        stderr[rows] = stderr[rows[:, None], source]
    if covariance is not None:
        turned = covariance[rows[:, None, None], source[:, :, None], source[:, None, :]]
        covariance[rows] = turned * sign[:, :, None] * sign[:, None, :]
    return forbidden
