"""Spikes that recur are in the tails, the totals, the paths and the mean. A lone one is not."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm, poisson

from sktime_hw import AutoHoltWinters
from sktime_hw.core._distribution import Distribution
from sktime_hw.core._mixture import Mixture

from ...helpers import WEEK, blurred, dated, monthly, noisy, truth


def bulk_sales(rate, chance, size, shape=(528, 200), length=1):
    rng = np.random.default_rng(0)
    on = (rng.random(shape) < chance)[::length].repeat(length, axis=0)[: shape[0]]
    return rng.poisson(rate, shape) + on * rng.poisson(size, shape)


@pytest.mark.parametrize("known", [False, True])
def test_promotions_of_many_sizes_are_right_on_average(known):
    rng, shape, spread = np.random.default_rng(0), (400, 138), 1.0 if known else 0.4
    on = rng.random(shape) < 0.2
    sales = 200 * rng.lognormal(0, 0.3, shape)
    sales *= 1 + on * 2 * rng.lognormal(-(spread**2) / 2, spread, shape)
    index = pd.MultiIndex.from_product(
        [range(400), pd.date_range("2021", periods=138, freq="W")]
    )
    rows = pd.DataFrame({"y": sales.ravel(), "promotion": on.ravel()}, index)
    model = AutoHoltWinters(regressors=["promotion"] * known, point="mean")
    total = model.fit(rows[["y"]].groupby(level=0).head(130), rows).predict_total(8, rows)
    sold = sales[:, 130:].sum(axis=1)
    assert total["forecast"].sum() == pytest.approx(sold.sum(), rel=0.06)
    assert 0.02 < (sold > total["upper_90"]).mean() < 0.1


@pytest.mark.parametrize("dips", [1, 4])
def test_a_few_dips_do_not_hide_bulk_sales(dips):
    y = dated(bulk_sales(100, 0.05, 300)[:, :20])
    y.iloc[50 : 50 + 40 * dips : 40] = 1
    assert AutoHoltWinters(point="mean").fit(y).predict(7).mean(axis=None) == pytest.approx(
        115, rel=0.03
    )


def test_a_peak_that_has_become_season_is_no_spike():
    peak = np.where((np.arange(192) % 12 == 4) & (np.arange(192) > 120), 3, 1)
    forecast = AutoHoltWinters(point="mean").fit(monthly(noisy(180) * peak[:180])).predict(12)
    assert forecast.sum() == pytest.approx((truth(192) * peak)[180:].sum(), rel=0.02)


CASES = {
    "bulk sales": (bulk_sales(10, 0.05, 50)[:, 0], None),
    "bulk sales that last": (bulk_sales(30, 0.06, 90, length=2)[:, 0], None),
    "low counts": (bulk_sales(2, 0.03, 40)[:, 0], None),
    "a ceiling": (np.random.default_rng(0).poisson(9, 300).clip(max=10), (0, 10)),
    "a ceiling on spikes": (bulk_sales(10, 0.05, 50)[:, 0].clip(max=55), (0, 55)),
    "skewed": (np.random.default_rng(0).lognormal(3, 0.7, 300), None),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("h", [4, 30])
def test_totals_paths_quantiles_and_the_mean_agree(case, h):
    values, bounds = CASES[case]
    model = AutoHoltWinters(bounds=bounds, point="mean").fit(dated(values))
    total, paths = model.predict_total(h).iloc[0], model.simulate(h, None, 20_000, 0)
    sums = paths.sum()
    assert sums.mean() == pytest.approx(total["forecast"], rel=0.02)
    for bound, p in (total["lower_90"], 0.05), (total["upper_90"], 0.95):
        assert (sums < bound).mean() - 0.025 < p < (sums <= bound).mean() + 0.025
    for (_, p), bound in model.predict_quantiles(h, alpha=[0.5, 0.9, 0.98]).items():
        assert (
            paths.lt(bound, axis=0).mean(axis=None) - 0.008
            < p
            < paths.le(bound, axis=0).mean(axis=None) + 0.008
        )
    proba = model.predict_proba(h)
    assert_allclose(proba.mean().to_numpy()[:, 0], model.predict(h))
    assert (proba.cdf(proba.ppf(0.98)) >= 0.98 - 1e-9).all(axis=None)


def test_the_point_moves_no_interval_and_the_components_add_up():
    y = blurred(dated(np.resize(WEEK, 300))) * np.where(np.arange(300) % 23 == 5, 4, 1)
    typical, mean = (
        AutoHoltWinters(sp=7, point=point).fit(y, fh=7) for point in ("auto", "mean")
    )
    assert mean.predict_interval().equals(typical.predict_interval())
    assert mean.predict_total().iloc[0, 1:].equals(typical.predict_total().iloc[0, 1:])
    assert (mean.predict() > 1.08 * typical.predict()).all()
    parts = mean.predict_components()
    assert_allclose(parts.pop("forecast"), mean.predict())
    assert_allclose(parts.sum(axis=1), mean.predict())
    with pytest.raises(ValueError, match="point must"):
        AutoHoltWinters(point="median").fit(y)


def normal(mean, sigma):
    one = np.ones(5)
    return Distribution.shaped(
        mean * one, sigma**2 * one, 0 * one, 0 * one, -np.inf * one, np.inf * one
    )


P = np.array([0.01, 0.5, 0.89, 0.93, 0.999])


def test_the_quantiles_of_two_normals():
    found = Mixture.of(
        (np.full(5, 0.9), normal(0, 1)), (np.full(5, 0.1), normal(9, 3))
    ).quantile(P)
    assert_allclose(0.9 * norm.cdf(found) + 0.1 * norm.cdf(found, 9, 3), P, atol=3e-4)


def test_the_quantiles_of_a_count_and_a_normal_are_whole():
    count = normal(0, 1)._replace(
        centre=np.full(5, 4.0), size=np.full(5, 2.0), grain=np.ones(5)
    )
    mixture, x = (
        Mixture.of((np.full(5, 0.9), count), (np.full(5, 0.1), normal(30, 5))),
        np.arange(80),
    )
    expected = 0.9 * poisson.cdf(x, 4) + 0.1 * norm.cdf(x + 0.5, 30, 5)
    assert mixture.quantile(P).tolist() == expected.searchsorted(P).tolist()
    assert_allclose(mixture.density(x[25:30] * 1.0), np.diff(expected)[24:29], rtol=0.01)
