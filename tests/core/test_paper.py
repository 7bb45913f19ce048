"""The Kalman filter, AR(1) and M-estimation, and a small run of the paper's study."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import chi2, norm
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

from benchmarks import simulation
from sktime_hw import RobustHoltWinters
from sktime_hw.core import m_estimation_smoothing, robust_ar1, robust_kalman_filter

from .. import reference

U = norm.ppf(0.975)


@pytest.mark.parametrize("m", [1, 3])
def test_kalman_against_statsmodels(m):
    rng = np.random.default_rng(0)
    A, Q = np.array([[0.9, 0.3], [-0.1, 0.8]]), np.array([[0.5, 0.1], [0.1, 0.2]])
    H, R = rng.normal(size=(80, m, 2)), np.eye(m) + 0.3
    y = rng.normal(size=(80, m))
    y[10], y[20, 0] = np.nan, np.nan
    start, P = np.array([1.0, -1.0]), 2 * np.eye(2)
    peer = KalmanFilter(m, 2, transition=A, selection=np.eye(2), state_cov=Q, obs_cov=R)
    peer.bind(y.copy())
    peer["design"] = H.transpose(1, 2, 0)
    peer.initialize_known(A @ start, A @ P @ A.T + Q)
    expected = peer.filter()
    y, H = (y[:, 0], H[:, 0]) if m == 1 else (y, H)
    ours = robust_kalman_filter(y, A, H, Q, R, start, P, p=0)
    assert_allclose(ours.state, expected.filtered_state.T, atol=1e-10)
    assert_allclose(ours.covariance, expected.filtered_state_cov.transpose(2, 0, 1), atol=1e-10)
    assert not ours.truncated.any()


def test_kalman_truncates_a_vector_at_the_chi_squared_quantile():
    eye = np.eye(2)
    result = robust_kalman_filter([[300.0, 400.0]], eye, eye, 0 * eye, eye, [0, 0], eye)
    # The errors' covariance is 2 I and the gain is I / 2.
    length = np.sqrt(2 * chi2.ppf(0.95, 2)) / 2
    assert_allclose(result.state[0], length * np.array([0.6, 0.8]))
    assert_allclose(result.distance, 500 / np.sqrt(2))


def test_kalman_steady_state_is_robust_simple_smoothing():
    rng, q = np.random.default_rng(0), 0.01
    y = rng.normal(0, 0.1, 300).cumsum() + rng.normal(size=300) + 20 * (rng.random(300) < 0.05)
    ahead = (q + np.sqrt(q * q + 4 * q)) / 2
    alpha = ahead / (ahead + 1)
    kalman = robust_kalman_filter(y, 1, 1, q, 1, 0, ahead - q)
    smoothing = RobustHoltWinters(
        trend=None, seasonal=None, alpha=alpha, nu=1e-14,
        initial_level=0, initial_scale=np.sqrt(ahead + 1),
    ).fit(y)  # fmt: skip
    assert_allclose(kalman.state[:, 0], smoothing.get_components()["level"], atol=1e-9)
    assert_array_equal(kalman.truncated, smoothing.get_components()["truncated"])


def test_kalman_covariance_over_a_million_steps():
    y = np.random.default_rng(0).normal(size=1_000_000)
    A, Q = [[1, 1], [0, 1]], np.diag([1e-10, 1e-14])
    P = robust_kalman_filter(y, A, [1, 0], Q, 1e-4, [0, 0], 1e8 * np.eye(2)).covariance
    assert_array_equal(P, P.transpose(0, 2, 1))
    assert np.linalg.eigvalsh(P).min() > 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: robust_kalman_filter([1, 2], 1, [1, 1, 1], 1, 1, 0, 1), "observation has"),
        (lambda: robust_kalman_filter([1, 2], 1, 1, -1, 1, 0, 1), "transition_cov"),
        (lambda: robust_kalman_filter([1, 2], 1, 1, 0, 0, 0, 0), "singular"),
        (lambda: robust_kalman_filter([1, np.inf], 1, 1, 1, 1, 0, 1), r"inf at \[1\]"),
        (lambda: robust_ar1([1, 2], p=1), "p must"),
        (lambda: m_estimation_smoothing([1, 2], 0.5), "m=10"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def ar1(n=400):
    y = np.random.default_rng(0).normal(size=n)
    for t in range(1, n):
        y[t] += 0.7 * y[t - 1]
    return y


def test_ar1_without_truncation_is_least_squares():
    y = ar1()
    assert_allclose(
        robust_ar1(y, p=0).phi[1:], np.cumsum(y[1:] * y[:-1]) / np.cumsum(y[:-1] ** 2)
    )


def test_ar1_as_the_paper_writes_it():
    y = ar1()
    y[100] += 30
    phi, P, s, expected = 0.2, 5.0, 1.5, [0.2]
    for before, x in zip(y[:-1], y[1:], strict=True):  # noqa: RUF007
        P, e = P / (1 + P * before**2), x - phi * before
        phi += s * np.clip(e / s, -U, U) * P * before
        s = reference.next_scale("garch", s, e, U, 0.1)
        expected.append(phi)
    result = robust_ar1(y, initial_phi=0.2, initial_variance=5, initial_scale=1.5)
    assert_allclose(result.phi, expected)


@pytest.mark.parametrize("trend", [None, "add"])
def test_m_estimation_as_the_paper_writes_it(trend):
    y = ar1(80) + np.arange(80)
    y[[30, 50]] += 25
    a, F, s = reference.repeated_median(y[:10], linear=trend is not None)

    def terms(t, x):
        return np.array([1, x, t, t * t, t * x])

    N, expected = sum(terms(t, a + F * t) for t in range(1, 11)), []
    for t, x in enumerate(y[10:], start=11):
        e = x - a - F * t
        N = 0.75 * N + s * np.clip(e / s, -U, U) / e * terms(t, x)
        s = reference.next_scale("biweight", s, e, U, 0.1)
        F = (N[0] * N[4] - N[2] * N[1]) / (N[0] * N[3] - N[2] ** 2) if trend else 0.0
        a = (N[1] - F * N[2]) / N[0]
        expected.append(a + F * t)
    result = m_estimation_smoothing(y, 0.25, trend, scale="biweight")
    assert_allclose(result.level[10:], expected, rtol=1e-9)


def test_m_estimation_keeps_its_digits_on_a_long_series():
    result = m_estimation_smoothing(1e6 + 0.1 * np.arange(1_000_000), 0.25, "add")
    assert_allclose(result.trend[-1], 0.1, rtol=1e-7)


def test_small_simulation_study():
    squares = simulation.squared_errors(n=6000, schemes=("CD", "SO", "AO"))
    for cell, values in squares.items():
        paper, standard_error = simulation.PAPER[cell], values.std() / np.sqrt(len(values))
        assert abs(values.mean() - paper) < 3 * standard_error + 0.015 * paper, cell
    for scheme in ("SO", "AO"):
        truncation = squares["linear", scheme, "truncation", "garch"]
        assert (
            truncation.mean() < 0.97 * squares["linear", scheme, "M-estimation", "garch"].mean()
        )
