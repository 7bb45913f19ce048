"""The kernels against the equations in plain NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from sktime_hw import MultiplicativeHoltWinters, RobustHoltWinters

from .. import reference
from ..helpers import error, frozen, monthly, noisy, truth

WAVE = np.sin(2 * np.pi * np.arange(12) / 12 + 0.4)


def spiky():
    y = noisy(70)
    y[[20, 45]] *= 3, 0.4
    y[[30, 31, 50]] = np.nan
    return y


@pytest.mark.parametrize("scale", ["garch", "biweight", "l1"])
@pytest.mark.parametrize("seasonal", [None, "add", "mul"])
@pytest.mark.parametrize(
    ("trend", "phi"), [(None, 1.0), ("add", 1.0), ("add", 0.9), ("mul", 1.0), ("mul", 0.9)]
)
def test_every_trend_season_and_scale(trend, phi, seasonal, scale):
    settings = dict(
        trend=trend, seasonal=seasonal, scale=scale, p=0.08, nu=0.15,
        alpha=0.3, beta=0.1, gamma=0.2, phi=phi,
        initial_level=100.0, initial_trend={None: 0.0, "add": 0.5, "mul": 1.005}[trend],
        initial_seasonal={None: [0.0], "add": 25 * WAVE, "mul": 1 + 0.25 * WAVE}[seasonal],
        initial_scale=0.03 if "mul" in (trend, seasonal) else 3.0,
    )  # fmt: skip
    fitted, forecasts, last_scale = reference.smooth(spiky(), 30, **settings)
    ours = RobustHoltWinters(damped_trend=phi < 1, **settings).fit(monthly(spiky()))
    assert_allclose(ours.get_components()["fitted"], fitted, rtol=1e-10)
    assert_allclose(ours.predict(30), forecasts, rtol=1e-10)
    assert_allclose(ours.get_fitted_params()["scale"], last_scale, rtol=1e-10)


@pytest.mark.parametrize(("sp", "n"), [(12, 24), (12, 35), (12, 80), (7, 14), (7, 50), (2, 9)])
def test_classical_start_and_recursion(sp, n):
    y = noisy(n, sp)
    level, slope, season = reference.decomposition_start(y, sp)
    ours = MultiplicativeHoltWinters(sp=sp, optimize=False).fit(y)
    params = ours.get_fitted_params()
    assert_allclose([params["initial_level"], params["initial_trend"]], [level, slope])
    assert_allclose(params["initial_seasonal"], season)
    _, forecasts, _ = reference.smooth(
        y, 30, alpha=0.333, beta=0.333, gamma=0.5,
        initial_level=level, initial_trend=slope, initial_seasonal=season,
    )  # fmt: skip
    assert_allclose(ours.predict(30).ravel(), forecasts, rtol=1e-10)
    ahead = (params["level"] + np.arange(1, sp + 1) * params["trend"]) * params["seasonal"]
    assert_allclose(ahead, forecasts[:sp])


@pytest.mark.parametrize(("trend", "m"), [(None, 10), ("add", 10), ("add", 7), ("add", 31)])
def test_repeated_median_start(trend, m):
    y = noisy(40)
    y[2] = 900
    params = RobustHoltWinters(trend=trend, seasonal=None, m=m).fit(y).get_fitted_params()
    ours = [params[f"initial_{name}"] for name in ("level", "trend", "scale")]
    assert_allclose(ours, reference.repeated_median(y[:m], linear=trend is not None))


def test_brown_as_the_paper_writes_it():
    y, alpha, u = noisy(60), 0.25, norm.ppf(0.975)
    y[30] = 500
    level, slope, s = reference.repeated_median(y[:10])
    S, T = level - (1 - alpha) / alpha * slope, slope
    for x in y:
        e = x - S - T / alpha
        move = s * np.clip(e / s, -u, u)
        S, T = S + T + alpha * move, T + alpha**2 * move
        s = reference.next_scale("garch", s, e, u, 0.1)
    ours = RobustHoltWinters(trend="brown", seasonal=None, alpha=alpha).fit(y)
    expected = S + (1 - alpha) / alpha * T + np.arange(1, 6) * T
    assert_allclose(ours.predict(5).ravel(), expected, rtol=1e-10)


def test_without_truncation_it_is_the_classical_method():
    y = monthly(spiky())
    classical = MultiplicativeHoltWinters().fit(y)
    robust = RobustHoltWinters(p=0).set_params(
        **{k: v for k, v in frozen(classical).get_params().items() if k != "nonpositive"}
    )
    assert_allclose(robust.fit(y).predict(24), classical.predict(24), rtol=1e-12)


@pytest.mark.parametrize("seasonal", ["add", "mul"])
@pytest.mark.parametrize("at", [0, 40, 79])
def test_a_larger_spike_moves_nothing(seasonal, at):
    y = monthly(noisy(80))
    forecaster = frozen(RobustHoltWinters(seasonal=seasonal).fit(y))
    y.iloc[at] *= 10
    large = forecaster.fit(y).predict(12)
    y.iloc[at] *= 1000
    assert_allclose(forecaster.fit(y).predict(12), large, rtol=1e-12)


def test_gamma_zero_and_unit_factors_give_holt():
    y, level, slope = noisy(40), 100.0, 0.5
    ours = MultiplicativeHoltWinters(4, 0.4, 0.2, 0, True, level, slope, np.ones(4)).fit(y)
    for x in y:
        new = 0.4 * x + 0.6 * (level + slope)
        level, slope = new, 0.2 * (new - level) + 0.8 * slope
    assert_allclose(ours.predict(6).ravel(), level + slope * np.arange(1, 7))


@pytest.mark.parametrize("cls", [MultiplicativeHoltWinters, RobustHoltWinters])
def test_fourier_start_continues_its_own_model(cls):
    with pytest.warns(UserWarning, match="two seasons"):
        forecaster = cls().fit(monthly(truth(17)))
    assert error(forecaster.predict(12), truth(29)[17:]) < 1e-6
    params = forecaster.get_fitted_params()
    assert (params["alpha"], params["beta"], params["gamma"]) == (0.333, 0.333, 0.5)


@pytest.mark.parametrize("cls", [MultiplicativeHoltWinters, RobustHoltWinters])
@pytest.mark.parametrize(
    "given",
    [
        {"alpha": 0.0},
        {"beta": 1.0, "gamma": 0.123456789},
        {"initial_level": 90.0},
        {"initial_trend": -1.0},
        {"initial_seasonal": 2 + WAVE},
    ],
)
def test_given_values_are_kept(cls, given):
    params = cls(**given).fit(monthly(noisy(60))).get_fitted_params()
    for name, value in given.items():
        assert np.array_equal(params[name], value)
