"""Robust recursive estimation of AR(1). Equation numbers are Cipra and Hanzák's."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._batch import Floats
from .._checks import array, number, optional
from .._compile import kernel
from .._medians import MAD
from .._smoothing.truncation import (
    FLOOR,
    Truncation,
    checked_truncation,
    next_scale,
    psi,
    unstick,
)


class AR1Result(NamedTuple):
    """What ``robust_ar1`` returns, a value for each step."""

    phi: Floats
    variance: Floats
    scale: Floats


def robust_ar1(
    y: ArrayLike,
    p: float = 0.05,
    nu: float = 0.1,
    scale: str = "garch",
    initial_phi: float = 0.0,
    initial_variance: float = math.inf,
    initial_scale: float | None = None,
) -> AR1Result:
    """Estimate ``phi`` in ``y[t] = phi y[t-1] + e[t]`` recursively, truncating errors.

    With ``p=0`` and the default start, each estimate is the least-squares one so far.

    Parameters
    ----------
    y : array-like of shape (steps,)
        A series with mean zero. A pair that holds NaN is skipped.
    p, nu, scale
        The truncation and the scale estimator, as in ``RobustHoltWinters``.
    initial_phi : float, default=0
        The estimate before any data.
    initial_variance : float, default=inf
        Its variance over that of ``e``; by default nothing is known.
    initial_scale : float, optional
        By default, 1.4826 times the median size of the first ten observations.

    Returns
    -------
    phi : ndarray
        The estimate after each step. The first is ``initial_phi``.
    variance : ndarray
        Its variance over that of ``e``.
    scale : ndarray
        The scale of the errors.

    Examples
    --------
    >>> from sktime_hw.core import robust_ar1
    >>> robust_ar1([8, 4, 2, 1], p=0).phi.tolist()
    [0.0, 0.5, 0.5, 0.5]
    """
    values = array("y", y, (1,), missing=True)
    truncation = checked_truncation(p, nu, scale, values)
    start = optional("initial_scale", initial_scale, 0, math.inf)
    if start is None:
        first = np.abs(values[~np.isnan(values)][:10])
        start = max(
            MAD * float(np.median(first)) if len(first) else 0.0, FLOOR * truncation.size
        )
    phi = number("initial_phi", initial_phi)
    information = 1 / number("initial_variance", initial_variance, 0, math.inf, "(]")
    result = AR1Result(*np.empty((3, len(values))))
    _estimate(values, truncation, phi, information, start, result)
    return result


@kernel
def _estimate(
    y: Floats,
    truncation: Truncation,
    phi: float,
    information: float,
    scale: float,
    out: AR1Result,
) -> None:
    stuck = 0.0
    for t in range(len(y)):
        if t > 0 and not np.isnan(y[t] + y[t - 1]):
            information += y[t - 1] * y[t - 1]  # (45), for 1 / P
            z = (y[t] - phi * y[t - 1]) / scale  # (47)
            if information > 0:
                phi += scale * psi(z, truncation.u) * y[t - 1] / information  # (46)
            scale, stuck = unstick(
                truncation, scale, next_scale(truncation, scale, z), z, stuck
            )
        out.phi[t], out.variance[t], out.scale[t] = phi, 1 / information, scale
