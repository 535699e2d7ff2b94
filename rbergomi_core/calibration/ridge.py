"""The curved ridge in (H, eta, rho) along which the loss barely changes.

A smile's curvature depends mostly on H eta^2, and its skew on rho eta sqrt(H) exp(-A), with
A = eta^2 T^(2H) / 8. Vols are nearly linear in those two and H, though far from linear in the
parameters themselves. The optimiser and the intervals both use that.
"""

import numpy as np

from rbergomi_core.arrays import Array
from rbergomi_core.calibration.problem import Problem


def rho_after(problem: Problem, x: Array, step: Array, new: Array) -> Array:
    """The rho at `new` for which the skew has moved as the tangent `step` from `x` says.

    `step` and `new` may hold several points, one in each column.
    """
    log_T = problem.weight @ np.log(problem.T)

    def fading(point: Array) -> Array:
        return np.minimum(np.exp(2 * point[1] + 2 * np.exp(point[0]) * log_T) / 8, 50)

    linear = step[1] + step[0] / 2 - 2 * fading(x) * (step[1] + np.exp(x[0]) * log_T * step[0])
    actual = new[1] - x[1] + (new[0] - x[0]) / 2 - fading(new) + fading(x)
    return (x[2] + step[2] + x[2] * linear) * np.exp(-actual)


def shape_intervals(problem: Problem, x: Array, covariance: Array) -> Array:
    """95% ranges of x[:3], as rows low and high, for normal errors that follow the ridge."""
    low, high = problem.low[:3, None], problem.high[:3, None]
    rng = np.random.default_rng(0)
    step = rng.multivariate_normal(np.zeros(3), covariance, 2000, check_valid="ignore").T
    # Where H would pass a bound it stops, and the others stop with it.
    allowed = np.clip(step[0], *np.expm1([low[0] - x[0], high[0] - x[0]]))
    step += np.outer(covariance[0] / covariance[0, 0], allowed - step[0])
    log_H = np.log1p(step[0])
    log_curvature = np.log(np.maximum(1 + step[0] + 2 * step[1], 1e-9))
    new = np.clip(x[:3, None] + [log_H, (log_curvature - log_H) / 2, step[2]], low, high)
    new[2] = np.clip(rho_after(problem, x, step, new), low[2], high[2])
    ends = np.quantile(new, [0.025, 0.975], axis=1)
    return np.array([np.minimum(ends[0], x[:3]), np.maximum(ends[1], x[:3])])
