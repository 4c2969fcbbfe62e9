"""Profile-likelihood confidence limits by Newton's method, for many fits at once. It suits
log-likelihoods that are nearly quadratic, and gives NaN where a slower search is needed."""

from collections.abc import Callable

import numpy as np

from verhulst.common.arrays import Floats, Integers
from verhulst.common.rows import dot, pick
from verhulst.fitting.stacked.fits import Fits

# For rows of parameters, and their places among the fits: a function's values and its gradients.
Linearised = Callable[[Floats, Integers], tuple[Floats, Floats]]

# Newton's method ends on a step this short, in standard errors, and gives up on one this many
_MOST_STEPS, _SHORT_STEP, _WILD_STEP = 25, 1e-3, 10  # quantiles long.


@np.errstate(all="ignore")
def solve_for_ends(fits: Fits, reach: Floats, function: Linearised) -> tuple[Floats, Floats]:
    """Newton's method on the conditions for an end (Venzon and Moolgavkar 1988).

    `reach` is each row's quantile, which is negative for a lower end. Returns the ends, with NaN
    where the method fails, and the parameters there."""
    spec, rows, theta = fits.parameters, np.arange(len(fits)), fits.theta
    ends, found, before = np.full(rows.size, np.nan), theta.copy(), np.full(rows.size, np.inf)
    for turn in range(_MOST_STEPS):
        logged = spec.logged & (fits.theta > 0)
        units = np.where(logged, theta, 1.0)[:, spec.free]
        residuals, jacobian = _residuals(fits, theta)
        jacobian, (values, toward) = jacobian * units[:, :, None], function(theta, rows)
        toward, downhill = toward[:, spec.free] * units, -dot(jacobian, residuals[:, None])
        descent, climb = _solved(jacobian @ jacobian.swapaxes(1, 2), downhill, toward)
        spare = reach[rows] ** 2 * fits.dispersion + dot(descent, downhill)
        spare += fits.deviance - dot(residuals, residuals)
        along = np.sign(reach[rows]) * np.sqrt(np.maximum(spare, 0) / dot(climb, toward))
        step, move = descent + along[:, None] * climb, np.zeros(theta.shape)
        length = np.linalg.norm((step[:, None] @ jacobian)[:, 0], axis=1) / fits.dispersion**0.5
        move[:, spec.free] = step
        theta = np.where(logged, theta * np.exp(move), theta + move)
        allowed = ((spec.low <= theta) & (theta <= spec.high) & np.isfinite(theta)).all(axis=1)
        done = allowed & (length < _SHORT_STEP) & (spare > 0)
        ends[rows[done]], found[rows[done]] = (values + dot(toward, step))[done], theta[done]
        going = allowed & ~done & (length < (before if turn > 2 else _WILD_STEP * abs(reach[rows])))
        if not going.any():
            break
        fits, rows, theta, before = fits.take(going), rows[going], theta[going], length[going]
    return ends, found


def of_parameters(places: Integers) -> Linearised:
    """The quantity for `solve_for_ends` to profile when that is simply a parameter: for fit i, the
    parameter with index `places[i]`."""
    return lambda theta, rows: (pick(theta, places[rows]), np.eye(theta.shape[1])[places[rows]])


def _residuals(fits: Fits, theta: Floats) -> tuple[Floats, Floats]:
    """The deviance residuals, and their derivatives by series, free parameter and reading."""
    y, likelihood, root = fits.data.y, fits.likelihood, fits.final_weights**0.5 * fits.data.valid
    mean = fits.mean(theta)
    slopes = root * likelihood.residual_slopes(y, mean)
    jacobian = np.nan_to_num(slopes[:, None] * fits.jacobian(theta), posinf=0, neginf=0)
    return root * likelihood.deviance_residuals(y, mean), jacobian


def _solved(matrices: Floats, *vectors: Floats) -> Floats:
    """For a stack of matrices A, the solutions of Ax = b for each stack of vectors b. They are NaN
    where A is singular."""
    singular = ~(np.abs(np.linalg.slogdet(matrices)[1]) < np.inf)[:, None, None]
    usable = np.where(singular, np.eye(matrices.shape[1]), matrices)
    found = np.linalg.solve(usable, np.stack(vectors, axis=2))
    return np.moveaxis(np.where(singular, np.nan, found), 2, 0)
