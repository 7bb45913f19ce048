"""The automatic model's intervals, on made-up series whose distribution is known."""

import pickle
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from sktime_hw import AutoHoltWinters

from ...helpers import dated, noisy

H = 28


def below(values, alpha, freq="D", h=H):
    """Return which of the last values are at most their quantiles: (steps, series, alpha)."""
    forecaster = AutoHoltWinters().fit(dated(values[:-h], freq))
    quantiles = forecaster.predict_quantiles(h, alpha=alpha).to_numpy()
    return values[-h:, :, None] <= quantiles.reshape(h, -1, len(alpha))


@pytest.mark.parametrize("growing", [True, False])
def test_busy_and_quiet_hours_are_covered_alike(growing):
    hours = np.arange(1344 + 168)[:, None]
    busy = np.abs(hours % 24 - 13) < 5
    noise = np.random.default_rng(0).normal(0, 1, (len(hours), 12)) * np.where(busy, 12, 2)
    held = below(100 + 400 * busy * growing + noise, [0.1, 0.9], "h", 168)
    inside = held[..., 1] & ~held[..., 0]
    for steps in busy[-168:, 0], ~busy[-168:, 0]:
        assert 0.72 < inside[steps].mean() < 0.9


@pytest.mark.parametrize("rate", [0.01, 0.03, 0.1, 0.3, 1, 3])
@pytest.mark.parametrize("size", ["one", "packs", "lumps", "weights"])
def test_the_top_quantile_of_demand_holds(rate, size):
    rng = np.random.default_rng(0)
    sales = rng.poisson(rate, (200 + H, 200))
    demand = {
        "one": sales,
        "packs": 6 * sales,
        "lumps": rng.poisson(8 * sales),
        "weights": rng.gamma(2 * sales, 3),
    }[size]
    assert 0.97 <= below(demand.astype(float), [0.99]).mean() < 0.9995


@pytest.mark.parametrize(("rate", "pack"), [(0.3, 1), (0.3, 12), (1, 1), (3, 1)])
def test_counts_get_poissons_quantiles(rate, pack):
    y = dated(pack * np.random.default_rng(0).poisson(rate, (1000, 300)).astype(float))
    alpha = [0.5, 0.85, 0.975]
    quantiles = AutoHoltWinters().fit(y).predict_quantiles([3], alpha=alpha).to_numpy()
    assert (quantiles % pack == 0).all()
    typical = np.median(quantiles.reshape(-1, 3), axis=0) / pack
    assert_array_equal(typical, stats.poisson.ppf(alpha, rate))


def mixed():
    """Skewed, near zero, negative, counts, lumps, weights, and a product that fell silent."""
    rng, n = np.random.default_rng(1), 300
    columns = [
        rng.lognormal(3, 0.6, n),
        np.abs(rng.normal(1, 2, n)),
        rng.normal(-1, 3, n),
        rng.poisson(2, n),
        rng.poisson(9 * rng.poisson(0.2, n)),
        rng.gamma(2 * rng.poisson(0.4, n)),
        rng.normal(50, 5, n) * (np.arange(n) < n - 3),
    ]
    return dated(np.column_stack(columns))


def test_the_distribution_is_that_of_its_quantiles():
    forecaster = AutoHoltWinters().fit(mixed(), fh=[-5, 1, 20])
    distribution, alpha = forecaster.predict_proba(), (np.arange(4000) + 0.5) / 4000
    draws = forecaster.predict_quantiles(alpha=alpha.tolist()).to_numpy().reshape(3, 7, -1)
    assert (np.diff(draws) >= 0).all()
    assert_allclose(draws.mean(axis=2), distribution.mean(), rtol=0.01, atol=0.01)
    assert_allclose(draws.var(axis=2), forecaster.predict_var(), rtol=0.05)
    assert_allclose(distribution.var(), forecaster.predict_var())
    for k in 100, 2500, 3900:
        x = forecaster.predict() * 0 + draws[..., k]
        assert_allclose(distribution.cdf(x), (draws <= draws[..., [k]]).mean(axis=2), atol=1e-3)
        distances = np.abs(draws - draws[..., [k]]).mean(axis=2).sum(axis=1)
        assert_allclose(distribution.energy(x)["energy"], distances, rtol=0.01)
    pairs = np.abs(draws - np.random.default_rng(0).permuted(draws, axis=2)).mean(axis=2)
    assert_allclose(distribution.energy()["energy"], pairs.sum(axis=1), rtol=0.03)
    assert distribution.sample(5).shape == (15, 7)


def test_the_density_is_the_slope_of_the_cdf_or_its_step():
    distribution = AutoHoltWinters().fit(mixed().iloc[:, :4]).predict_proba(2)
    x = distribution.mean() * 0 + [40, 0.5, -4, 3]
    width = np.array([1e-4, 1e-4, 1e-4, 1])
    slope = (distribution.cdf(x) - distribution.cdf(x - width)) / width
    assert_allclose(distribution.pdf(x), slope, rtol=1e-3)
    assert_allclose(distribution.log_pdf(x.iloc[1:, 2:]), np.log(slope.iloc[1:, 2:]), rtol=1e-3)


def test_nothing_depends_on_the_horizon_the_panel_or_the_way_of_updating():
    y = mixed()
    forecaster = AutoHoltWinters().fit(y)
    whole = forecaster.predict_interval(100)
    for step in 1, 3, 9, 10, 81:
        assert forecaster.predict_interval([step]).equals(whole.iloc[[step - 1]])
    alone = [AutoHoltWinters().fit(y[[name]]).predict_interval(100) for name in y]
    assert_allclose(pd.concat(alone, axis=1), whole, rtol=1e-12)

    y = y.iloc[:, :-1]  # a stock-out is judged anew at other times, which moves the forecast
    at_once, stepwise = (AutoHoltWinters().fit(y[:-8]) for _ in range(2))
    for t in range(len(y) - 8, len(y)):
        stepwise = pickle.loads(pickle.dumps(stepwise.update(y[t : t + 1], None, False)))
    expected = at_once.update(y, None, False).predict_interval(9)
    assert_allclose(stepwise.predict_interval(9), expected, rtol=1e-9)


def test_one_huge_sale_does_not_set_the_top_quantile():
    y = dated(np.random.default_rng(0).poisson(0.5, (400, 1)).astype(float))
    y.iloc[250] = 60
    assert (
        AutoHoltWinters().fit(y).predict_quantiles(7, alpha=0.99).max(axis=None) <= 5
    )  # 3 without it


def test_samples_follow_numpys_seed():
    forecast, draws = AutoHoltWinters().fit(mixed().iloc[:, :2]).predict_proba(2), []
    for seed in 0, 0, 1:
        np.random.seed(seed)  # noqa: NPY002
        draws.append(forecast.sample(3))
    assert draws[0].equals(draws[1])
    assert not draws[0].equals(draws[2])


def test_one_forecast_can_be_sampled():
    forecast = AutoHoltWinters().fit(dated(noisy(60, 7))).predict_proba(2)
    # Only skpro has distributions of a single cell, without labels.
    cell = forecast.iat[1, 0] if find_spec("skpro") else forecast.iloc[[1], [0]]
    draws, mean = np.ravel(cell.sample(400)), forecast.mean().iloc[1, 0]
    assert len(draws) == 400
    assert draws.mean() == pytest.approx(mean, rel=0.01)
    assert np.ravel(cell.energy(mean)) == pytest.approx([np.abs(draws - mean).mean()], rel=0.2)


def test_only_counts_have_a_mass():
    y = dated(np.c_[np.random.default_rng(0).poisson(2, 60), noisy(60, 7)])
    proba = AutoHoltWinters().fit(y).predict_proba(1)
    at = np.array([[2.0, proba.mean().iloc[0, 1]]])
    assert_allclose(proba.pmf(at), [[(proba.cdf(at) - proba.cdf(at - 1)).iloc[0, 0], 0]])
    assert 0.1 < np.exp(proba.log_pmf(at).iloc[0, 0]) < 0.5
    assert not proba.pmf(at + 0.5).any(axis=None)
