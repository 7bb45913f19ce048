import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sktime_hw import AutoHoltWinters, MultiplicativeHoltWinters, RobustHoltWinters

from ... import reference
from ...helpers import (
    dated,
    every_class,
    monthly,
    noisy,
    panel,
    ragged,
    robust_classes,
)

Y = monthly(noisy(120, noise=0.04))


@every_class
@pytest.mark.filterwarnings("ignore:.*skpro")
@pytest.mark.parametrize("y", [Y, panel(ragged()), pd.DataFrame({"b": Y, "a": Y + 9})])
def test_nested_and_consistent(cls, y):
    forecaster = cls().fit(y, fh=[-3, 0, 1, 2, 13, 30])
    mean, sd = pd.DataFrame(forecaster.predict()), np.sqrt(forecaster.predict_var())
    quantiles = forecaster.predict_quantiles(alpha=[0.025, 0.1, 0.5, 0.9, 0.975])
    intervals = forecaster.predict_interval(coverage=[0.8, 0.95])
    distribution = forecaster.predict_proba()
    if cls is AutoHoltWinters:  # its two sides differ, so the mean is that of its quantiles
        every = forecaster.predict_quantiles(alpha=(np.arange(900) + 0.5) / 900)
        area = every.T.groupby(level=0, sort=False).mean().T
        assert (np.abs(distribution.mean() - area.to_numpy()) < 0.005 * sd).all(axis=None)
    else:
        assert_allclose(distribution.mean(), mean)
    assert_allclose(np.sqrt(distribution.var()), sd)
    assert_allclose(distribution.quantile([0.025, 0.1, 0.5, 0.9, 0.975]), quantiles)
    for name in mean:
        assert (np.diff(quantiles[name], axis=1) > 0).all()
        assert_allclose(quantiles[name][0.5], mean[name])
        if cls is not AutoHoltWinters:
            assert_allclose(quantiles[name][0.975], mean[name] + 1.959964 * sd[name])
        assert_allclose(intervals[name], quantiles[name][[0.1, 0.9, 0.025, 0.975]])


@every_class
def test_a_step_does_not_depend_on_the_rest_of_the_horizon(cls):
    forecaster = cls().fit(Y)
    whole = forecaster.predict_interval(30)
    assert_array_equal(forecaster.predict_interval([-2, 7, 25])[1:], whole.iloc[[6, 24]])


def test_additive_variance_by_hand():
    alpha, beta, gamma, phi = 0.4, 0.2, 0.3, 0.9
    forecaster = RobustHoltWinters(12, "add", True, "add", alpha, beta, gamma, phi).fit(Y)
    j = np.arange(1, 40)
    effect = alpha * (1 + beta * np.cumsum(phi**j)) + gamma * (1 - alpha) * (j % 12 == 0)
    variance = forecaster.predict_var(40)["sales"].to_numpy()
    assert_allclose(variance / variance[0], 1 + np.r_[0, np.cumsum((0.95 * effect) ** 2)])


@pytest.mark.parametrize("trend", ["add", "mul"])
def test_multiplicative_variance_against_perturbed_paths(trend):
    forecaster = RobustHoltWinters(12, trend, False, "mul", 0.4, 0.1, 0.3, p=0).fit(Y)
    path = forecaster.predict(26)
    effects = np.zeros((26, 26))
    for k in range(26):
        nudged = path[: k + 1] * np.r_[np.ones(k), 1 + 1e-6]
        moved = forecaster.clone().fit(Y).update(nudged, update_params=False).predict(26)
        effects[k, k:] = (np.r_[nudged.iloc[-1], moved][: 26 - k] - path[k:]) / 1e-6
    expected, variance = (effects**2).sum(axis=0), forecaster.predict_var(26)["sales"]
    assert_allclose(variance / variance.iloc[0], expected / expected[0], rtol=5e-3)


@pytest.mark.parametrize(
    ("forecaster", "seasonal", "relative"),
    [
        (MultiplicativeHoltWinters(12), "mul", True),
        (MultiplicativeHoltWinters(12), "mul", False),
        (RobustHoltWinters(12, seasonal="mul"), "mul", True),
        (RobustHoltWinters(12, seasonal="add"), "add", False),
    ],
)
def test_coverage_on_the_models_own_data(forecaster, seasonal, relative):
    rng = np.random.default_rng(0)
    draws = [
        reference.simulate(rng, 624, 12, 0.3, 0.01, 0.2, 0.01, seasonal, relative)
        for _ in range(1500)
    ]
    y = pd.DataFrame(np.transpose(draws))
    forecaster.set_params(errors="fallback").fit(y[:600])
    for coverage in 0.8, 0.95:
        bounds = forecaster.predict_interval(24, coverage=coverage).to_numpy()
        covered = (bounds[:, ::2] <= y[600:]) & (y[600:] <= bounds[:, 1::2])
        for steps in np.split(covered.to_numpy(), 4):
            assert abs(steps.mean() - coverage) < 0.02


@pytest.mark.parametrize("seed", range(5))
def test_outliers_hardly_widen_robust_intervals(seed):
    rng = np.random.default_rng(seed)
    clean = reference.simulate(rng, 400, 12, 0.3, 0.01, 0.2, 0.02, "mul", True)
    dirty = clean * np.where(rng.random(400) < 0.05, rng.choice([0.3, 4], 400), 1)
    clean, dirty = (
        np.sqrt(RobustHoltWinters(12).fit(y).predict_var(12)) for y in (clean, dirty)
    )
    assert (dirty / clean).to_numpy().max() < 4 / 3


@pytest.mark.parametrize("rate", [0.02, 0.1, 0.3, 0.6])
def test_sparse_demand_has_the_spread_of_its_sales(rate):
    y = dated(4 * np.random.default_rng(0).poisson(rate, (400, 50)))
    spread = (
        np.sqrt(RobustHoltWinters().fit(y).predict_var([1]).to_numpy()[0]) / y.std().to_numpy()
    )
    assert spread.min() > 0.4 and np.median(spread) == pytest.approx(1, abs=0.25)


@robust_classes
@pytest.mark.parametrize("off_season", [0, 0.01, 5])
def test_a_flat_off_season_does_not_narrow_the_peaks_interval(cls, off_season):
    season = np.tile([0, 0, 0, 0, 20, 120, 200, 150, 30, 0, 0, 0], 4)[:, None]
    y = dated(season * np.random.default_rng(0).lognormal(0, 0.2, (48, 50)) + off_season, "MS")
    spread = np.sqrt(cls().fit(y).predict_var([7]).to_numpy()[0]) / y[6::12].std().to_numpy()
    assert np.mean(spread > 0.3) >= 0.95


@robust_classes
def test_a_few_changes_in_flat_data_give_a_width(cls):
    y = monthly(np.full(60, 10.0))
    y.iloc[[20, 45]] = 12
    assert cls().fit(y).predict_var([1]).iloc[0, 0] > 0.05


def test_a_month_with_next_to_no_sales_does_not_blow_up_the_next_ones():
    season = np.tile([60, 110, 140, 160, 190, 230, 250, 12, 1, 3, 18, 35], 16)[:, None]
    rate = season * np.linspace(0.2, 1, 192)[:, None]
    y = dated(np.random.default_rng(0).poisson(rate, (192, 200)).astype(float), "MS")
    upper = AutoHoltWinters().fit(y).predict_quantiles(12, alpha=0.975).to_numpy()
    assert upper.max() < 2 * season.max()
