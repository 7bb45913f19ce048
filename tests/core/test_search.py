"""The loss in lanes, the exact gradient, SPG and the search that joins them."""

import itertools

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from sktime_hw import MultiplicativeHoltWinters, RobustHoltWinters
from sktime_hw.core._medians import median
from sktime_hw.core._methods import classical
from sktime_hw.core._search.gradient import exact_gradient
from sktime_hw.core._search.lanes import Problem, losses
from sktime_hw.core._search.slots import LANES, workspace
from sktime_hw.core._search.spg import minimise, spg_scratch
from sktime_hw.core._smoothing.form import without_runs
from sktime_hw.core._smoothing.truncation import Truncation, truncation_point

from .. import reference
from ..helpers import monthly, noisy

Y = noisy(90, noise=0.05)
Y[[40, 41, 70]] = np.nan
LEVEL, TREND, SEASON = reference.decomposition_start(Y, 12)
START = dict(initial_level=LEVEL, initial_trend=TREND, initial_seasonal=SEASON)


def problem(p=0.0, horizon=1):
    form, truncation = (
        without_runs(multiplicative=True, robust=p > 0),
        Truncation(truncation_point(p), 0.1, 0, 1.0),
    )
    return Problem(Y, SEASON, LEVEL, TREND, 0.05, form, truncation, False, 1.0, 0.04, horizon)


def smooth(x, y=Y, horizon=0, **settings):
    constants = dict(zip(("alpha", "beta", "gamma", "phi"), x, strict=False))
    return reference.smooth(y, horizon, **constants, **START, initial_scale=0.05, **settings)


def mse(x):
    return np.nansum((Y - smooth(x)[0]) ** 2) / len(Y)


# Helpers have no entry from Python.
call_gradient = numba.njit(lambda a, b, c, d, e: exact_gradient(a, b, c, d, e))
call_losses = numba.njit(lambda a, b, c, d, e, f: losses(a, b, c, d, e, None, f, None))


@pytest.mark.parametrize("x", [(0.333, 0.333, 0.5), (0.05, 0.9, 0.02), (0.9, 0.01, 0.95)])
def test_exact_gradient_against_finite_differences(x):
    x, gradient = np.array(x), np.empty(4)
    value = call_gradient(problem(), x, workspace(12)[1], gradient, np.empty(4))
    differences = [(mse(x + step) - mse(x - step)) / 2e-6 for step in 1e-6 * np.eye(3)]
    assert_allclose(value, mse(x), rtol=1e-12)
    assert_allclose(gradient[:3], differences, rtol=1e-6)


@pytest.mark.parametrize(("p", "horizon"), [(0, 1), (0.05, 1), (0.05, 5)])
def test_each_lane_has_its_own_loss(p, horizon):
    candidates = np.random.default_rng(0).uniform((0, 0, 0, 0.8), (1, 0.5, 1, 1), (LANES, 4))
    ours = np.empty(LANES)
    call_losses(problem(p, horizon), candidates, *workspace(12), ours, None if p else True)
    pairs = [(t, t % horizon) for t in range(len(Y)) if t + t % horizon < len(Y)]
    y = Y[[t + ahead for t, ahead in pairs]]
    for x, value in list(zip(candidates, ours, strict=True))[::5]:
        f = np.array([smooth(x, Y[:t], ahead + 1, p=p)[1][-1] for t, ahead in pairs])
        terms = np.log1p((y - f) ** 2 / (y * f) / (4 * 0.04**2)) if p else (y - f) ** 2
        assert_allclose(value, np.nansum(terms) / len(Y), rtol=1e-10)


def test_spg_finds_a_minimum_on_the_boundary():
    def bowl(_, x, gradient, curvature):
        a, b = x[0] + x[1] - 1.5, x[1] - 2
        gradient[:], curvature[:] = (2 * a, 2 * a + 2 * b), (2, 4)
        return 1 + a * a + b * b

    x, stop = np.zeros(2), np.zeros(1, bool)
    box = np.zeros(2), np.ones(2)
    value, converged = minimise.py_func(bowl, None, x, *box, 1e-10, 100, stop, spg_scratch(2))
    assert converged
    assert_allclose([*x, value], [0.5, 1, 2], atol=1e-4)


def test_search_matches_many_starts_of_lbfgs():
    starts = itertools.product((0.1, 0.7), repeat=3)
    best = min(minimize(mse, x, bounds=[(0, 1)] * 3).fun for x in starts)
    sse = MultiplicativeHoltWinters(12, **START).fit(Y).get_fitted_params()["sse"]
    assert sse / len(Y) <= 1.0001 * best


def test_out_of_iterations_keeps_the_best_point(monkeypatch):
    def fit(evaluations):
        plan = classical.LEAST_SQUARES._replace(evaluations=evaluations)
        monkeypatch.setattr(classical, "LEAST_SQUARES", plan)
        return MultiplicativeHoltWinters(12).fit(Y).get_fitted_params()

    grid, cut, full = fit(1), fit(2), fit(200)
    assert (grid["converged"], cut["converged"], full["converged"]) == (False, False, True)
    assert full["sse"] < cut["sse"] <= grid["sse"]


@pytest.mark.parametrize(
    "settings",
    [
        {"trend": "mul", "damped_trend": True},
        {"trend": "brown"},
        {"seasonal": "add", "damped_trend": True},
    ],
)
def test_other_models_reach_their_least_squares(settings):
    y = monthly(noisy(90, noise=0.05) + np.random.default_rng(1).normal(0, 3, 90).cumsum())
    best = RobustHoltWinters(p=0, **settings).fit(y).get_fitted_params()
    for name, move in itertools.product(("alpha", "beta", "gamma"), (-0.03, 0.03)):
        near = {k: best[k] for k in ("alpha", "beta", "gamma", "phi")}
        near[name] = float(np.clip(near[name] + move, 0, 1))
        sse = RobustHoltWinters(p=0, **settings, **near).fit(y).get_fitted_params()["sse"]
        assert best["sse"] <= 1.0001 * sse


def test_median_against_numpy():
    call, rng = numba.njit(lambda a: median(a, len(a))), np.random.default_rng(0)
    for n, spread in itertools.product(range(1, 60), (1, 3, 1000)):
        values = rng.integers(spread, size=n).astype(float)
        assert call(values.copy()) == np.median(values)
