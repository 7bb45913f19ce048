"""The robust Kalman filter. Equation numbers are Cipra and Hanzák's."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri

from .._batch import Flags, Floats
from .._checks import array, number
from .._compile import helper, kernel
from .._smoothing.truncation import psi


class KalmanResult(NamedTuple):
    """What ``robust_kalman_filter`` returns, a row for each step."""

    state: Floats
    covariance: Floats
    fitted: Floats
    distance: Floats
    truncated: Flags


def robust_kalman_filter(
    y: ArrayLike,
    transition: ArrayLike,
    observation: ArrayLike,
    transition_cov: ArrayLike,
    observation_cov: ArrayLike,
    initial_state: ArrayLike,
    initial_cov: ArrayLike,
    p: float = 0.05,
) -> KalmanResult:
    """Filter a linear state space model, truncating large prediction errors.

    The model is ``S[t] = A S[t-1] + a[t]`` and ``y[t] = H[t] S[t] + e[t]``. An error
    whose Mahalanobis length exceeds the root of the chi-squared ``1 - p`` quantile
    is shortened to that length before it moves the state.

    Parameters
    ----------
    y : array-like of shape (steps,) or (steps, m)
        The observations. NaN is skipped, also in a part of a vector.
    transition : array-like of shape (n, n)
        ``A``. Here and below, a scalar stands for a 1 by 1 matrix.
    observation : array-like
        ``H``: of shape (n,) or (steps, n) for scalar observations, and (m, n) or
        (steps, m, n) for vectors.
    transition_cov : array-like of shape (n, n)
        The covariance of ``a``.
    observation_cov : array-like of shape (m, m)
        The covariance of ``e``.
    initial_state, initial_cov : array-like of shape (n,) and (n, n)
        The state one step before the first observation, and its covariance.
    p : float in [0, 1), default=0.05
        The share of clean errors that are truncated. 0 gives the classical filter.

    Returns
    -------
    state : ndarray of shape (steps, n)
        The filtered state.
    covariance : ndarray of shape (steps, n, n)
        Its covariance.
    fitted : ndarray, shaped like ``y``
        The one-step forecasts.
    distance : ndarray of shape (steps,)
        The Mahalanobis length of each error; NaN where nothing was observed.
    truncated : ndarray of bool
        Which errors were shortened.

    Examples
    --------
    >>> from sktime_hw.core import robust_kalman_filter
    >>> result = robust_kalman_filter([0.1, -0.2, 50, 0.3], 1, 1, 0.01, 1, 0, 1)
    >>> result.truncated.tolist()
    [False, False, True, False]
    """
    values = array("y", y, (1, 2), missing=True)
    steps, m = len(values), 1 if values.ndim == 1 else values.shape[1]
    state = array("initial_state", initial_state, (0, 1)).reshape(-1)
    n = len(state)
    h = array("observation", observation, (0, 1, 2, 3))
    if values.ndim == 1 and h.ndim < 3:
        h = h.reshape(-1, 1, 1) if n == 1 and h.ndim == 1 else np.atleast_2d(h)[:, None]
    h = h.reshape((1,) * (3 - h.ndim) + h.shape)
    if h.shape not in ((1, m, n), (steps, m, n)):
        raise ValueError(
            f"observation has the shape {np.shape(observation)}, which does not map "
            f"{n} states to {m} observed values, for all steps or for each of {steps}."
        )
    a = _matrix("transition", transition, n)
    q = _covariance("transition_cov", transition_cov, n)
    r = _covariance("observation_cov", observation_cov, m)
    cov = _covariance("initial_cov", initial_cov, n)
    # One truncation point for each number of values that a step can observe.
    u = np.sqrt(chdtri(np.arange(1, m + 1), number("p", p, 0, 1, "[)")))

    result = KalmanResult(
        np.empty((steps, n)), np.empty((steps, n, n)), np.empty(values.shape),
        np.empty(steps), np.empty(steps, bool),
    )  # fmt: skip
    shapes = (n, n), (n, n), (m, n), (m, n), (m, n + 1), (m, m)
    _filter(
        values.reshape(steps, m), a, h, q, r, state, cov, u,
        result._replace(fitted=result.fitted.reshape(steps, m)),
        *(np.empty(shape) for shape in shapes),
    )  # fmt: skip
    broken = ~np.isfinite(result.state).all(axis=1)
    if broken.any():
        raise ValueError(
            f"The filter breaks down at step {broken.argmax()}: the errors' covariance is "
            "singular, or the state overflows. Make observation_cov positive definite, "
            "and check transition."
        )
    return result


def _matrix(name: str, value: ArrayLike, n: int) -> Floats:
    matrix = np.atleast_2d(array(name, value, (0, 1, 2)))
    if matrix.shape != (n, n):
        raise ValueError(f"{name} must have the shape {(n, n)}, but has {matrix.shape}.")
    return matrix


def _covariance(name: str, value: ArrayLike, n: int) -> Floats:
    matrix = _matrix(name, value, n)
    slack = 1e-9 * np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > slack or np.linalg.eigvalsh(matrix)[0] < -slack:
        raise ValueError(f"{name} must be symmetric, with no negative eigenvalue.")
    return matrix


@kernel
def _filter(
    y: Floats,
    a: Floats,
    all_h: Floats,
    q: Floats,
    r: Floats,
    state: Floats,
    cov: Floats,
    u: Floats,
    out: KalmanResult,
    keep: Floats,
    square: Floats,
    h: Floats,
    spare: Floats,
    solved: Floats,
    f: Floats,
) -> None:
    m, n = h.shape
    for t in range(len(y)):
        predicted = out.state[t]
        for i in range(n):
            predicted[i] = _dot(a[i], state)  # (3)
        _sandwich(a, cov, square, out.covariance[t], False)  # (4)
        cov = out.covariance[t]
        _add(q, cov)

        # A missing value gets no loading, no error and a variance of its own.
        seen = 0
        for k in range(m):
            row = all_h[t if len(all_h) > 1 else 0, k]
            out.fitted[t, k] = _dot(row, predicted)  # (8)
            missing = np.isnan(y[t, k])
            seen += not missing
            solved[k, n] = 0.0 if missing else y[t, k] - out.fitted[t, k]
            for i in range(n):
                h[k, i] = 0.0 if missing else row[i]
        _sandwich(h, cov, spare, f, False)
        for k in range(m):
            for i in range(n):
                solved[k, i] = spare[k, i]
            for j in range(m):
                f[k, j] += (k == j) * 1.0 if np.isnan(y[t, k] + y[t, j]) else r[k, j]
        _solve(f, solved)  # now the gain (7), transposed, beside F^-1 e

        squared = 0.0
        for k in range(m):
            if not np.isnan(y[t, k]):
                squared += (y[t, k] - out.fitted[t, k]) * solved[k, n]
        distance = math.sqrt(max(squared, 0.0))  # (11)
        weight = psi(distance, u[seen - 1]) / distance if distance > u[seen - 1] else 1.0
        out.distance[t], out.truncated[t] = distance if seen else np.nan, weight < 1
        for i in range(n):
            for k in range(m):
                predicted[i] += weight * spare[k, i] * solved[k, n]  # (21)
        state = predicted

        # (6) in Joseph's form, a sum of squares that rounding cannot make negative.
        gain = solved[:, :n].T
        for i in range(n):
            for j in range(n):
                keep[i, j] = (i == j) - _dot(gain[i], h[:, j])
        _sandwich(keep, cov, square, cov, False)
        _sandwich(gain, r, spare.T, cov, True)


@helper
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@helper
def _add(matrix: Floats, out: Floats) -> None:
    for i in range(len(out)):
        for j in range(len(out)):
            out[i, j] += (matrix[i, j] + matrix[j, i]) / 2


@helper
def _sandwich(a: Floats, middle: Floats, half: Floats, out: Floats, add: bool) -> None:
    """Write ``a middle`` to ``half``, then write or add ``a middle a'`` to ``out``."""
    for i in range(len(a)):
        for j in range(len(middle)):
            half[i, j] = _dot(a[i], middle[j])
    for i in range(len(a)):
        for j in range(i + 1):
            out[i, j] = out[j, i] = _dot(half[i], a[j]) + (out[i, j] if add else 0.0)


@helper
def _solve(f: Floats, right: Floats) -> None:
    """Overwrite ``right`` with ``f^-1 right``. Positive definite ``f`` needs no pivoting."""
    for k in range(len(f)):
        for i in range(len(f)):
            if i != k:
                ratio = f[i, k] / f[k, k]
                for j in range(len(f)):
                    f[i, j] -= ratio * f[k, j]
                for j in range(right.shape[1]):
                    right[i, j] -= ratio * right[k, j]
    for k in range(len(f)):
        for j in range(right.shape[1]):
            right[k, j] /= f[k, k]
