"""Smoothing by discounted M-estimation. Equation numbers are Cipra and Hanzák's."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._batch import Batch, Floats, points_of
from .._checks import array, choice, integer, number
from .._compile import kernel
from .._smoothing.truncation import (
    FLOOR,
    Truncation,
    checked_truncation,
    next_scale,
    psi,
    unstick,
)
from .._start.robust import MAX_M, median_lines


class MEstimationResult(NamedTuple):
    """What ``m_estimation_smoothing`` returns, each shaped like ``y``."""

    level: Floats
    trend: Floats
    fitted: Floats
    scale: Floats
    weight: Floats


def m_estimation_smoothing(
    y: ArrayLike,
    alpha: float,
    trend: str | None = None,
    p: float = 0.05,
    nu: float = 0.1,
    scale: str = "garch",
    m: int = 10,
) -> MEstimationResult:
    """Fit a constant or a line by discounted least squares with Huber's weights.

    This is the method that the paper compares error truncation with. Each
    observation gets its weight once, from its one-step error. The forecast ``k``
    steps past the end is ``level[-1] + k * trend[-1]``.

    Parameters
    ----------
    y : array-like of shape (steps,) or (series, steps)
        The observations. After the first ``m`` steps, NaN is skipped.
    alpha : float in (0, 1)
        The smoothing constant: the past is discounted by ``1 - alpha`` a step.
    trend : {None, "add"}, default=None
        A locally constant or a locally linear trend.
    p, nu, scale
        The truncation and the scale estimator, as in ``RobustHoltWinters``.
    m : int, default=10
        The first ``m`` steps only give the repeated-median start.

    Returns
    -------
    level, trend : ndarray
        The fitted line after each step.
    fitted : ndarray
        The one-step forecasts; for the first ``m`` steps, the starting line.
    scale : ndarray
        The scale of the errors.
    weight : ndarray
        The weight of each observation.

    Examples
    --------
    >>> from sktime_hw.core import m_estimation_smoothing
    >>> y = [1, 2, 3, 4, 5, 600, 7]
    >>> result = m_estimation_smoothing(y, alpha=0.25, trend="add", m=4)
    >>> round(float(result.level[-1] + result.trend[-1]), 6)
    8.0
    """
    values = array("y", y, (1, 2), missing=True)
    table = np.atleast_2d(values)
    linear = choice("trend", trend, (None, "add", "additive")) is not None
    discount, m = 1 - number("alpha", alpha, 0, 1), integer("m", m, 2, MAX_M)
    first = np.ascontiguousarray(table[:, :m])
    if first.shape[1] < m or np.isnan(first).any():
        raise ValueError(
            f"y must start with m={m} observations and no NaN. Lower m, or trim y."
        )

    rows = np.arange(len(table))
    points = points_of(Batch(first.ravel(), np.arange(len(table) + 1) * m), rows)
    unknown = np.full(len(table), np.nan)
    starts = median_lines(points, unknown, unknown if linear else np.zeros(len(table)))
    out = np.empty((5, *table.shape))
    _smooth(table, checked_truncation(p, nu, scale, first), discount, linear, m, starts, out)
    return MEstimationResult(*out.reshape(5, *values.shape))


@kernel
def _smooth(
    y: Floats,
    truncation: Truncation,
    discount: float,
    linear: bool,
    m: int,
    starts: Floats,
    out: Floats,
) -> None:
    for i in range(len(y)):
        level, slope = starts[0, i], starts[1, i]
        scale = max(starts[2, i], FLOOR * truncation.size)
        # The sums (50)-(54), with time counted from the present and y from the fitted
        # line. There the sums with y are zero, and no digits are lost.
        n_c = n_x = n_xx = stuck = 0.0
        for t in range(y.shape[1]):
            fade = discount if t >= m else 1.0
            n_c, n_x, n_xx = fade * n_c, fade * (n_x - n_c), fade * (n_xx - 2 * n_x + n_c)
            level = fitted = level + slope
            error, weight = y[i, t] - fitted, 1.0
            if t < m:
                n_c += weight
            elif np.isnan(error):
                weight = 0.0
            else:
                z = error / scale
                weight = psi(z, truncation.u) / z if abs(z) > truncation.u else 1.0  # (55)
                n_c += weight
                determinant = n_c * n_xx - n_x * n_x
                if linear and determinant > 0:  # (49)
                    slope -= n_x * weight * error / determinant
                    level += n_xx * weight * error / determinant
                else:  # (57)
                    level += weight * error / n_c
                scale, stuck = unstick(
                    truncation, scale, next_scale(truncation, scale, z), z, stuck
                )
            out[0, i, t], out[1, i, t], out[2, i, t] = level, slope, fitted
            out[3, i, t], out[4, i, t] = scale, weight
