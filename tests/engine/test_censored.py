"""A value that sold out means "at least this much"."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import poisson, truncnorm

from sktime_hw import AutoHoltWinters, backtest_table, forecast_table
from sktime_hw.core._censored import Sales

from ..helpers import WEEK, dated, error, promoted

MODEL = AutoHoltWinters(censored="out")


def shelves(mean, shelf, count=30):
    """Return the sales of some shops with Poisson's demand, and when they sold out."""
    demand = np.random.default_rng(0).poisson(mean, (count, len(mean)))
    index = pd.MultiIndex.from_product(
        [range(count), dated(mean).index], names=["unique_id", "ds"]
    )
    rows = pd.DataFrame(
        {"y": np.minimum(demand, shelf).ravel(), "out": (demand >= shelf).ravel()}, index
    )
    return rows[["y"]], rows[["out"]]


def test_the_draws_follow_the_upper_part_of_the_distribution():
    ones, steps = np.ones(2000), np.arange(2000)
    found = Sales(105 * ones, 100 * ones, 10 * ones, ones < 0).drawn(steps)
    assert found.mean() == pytest.approx(truncnorm.mean(0.5, np.inf, 100, 10), rel=0.002)
    assert found.std() == pytest.approx(truncnorm.std(0.5, np.inf, 100, 10), rel=0.08)
    found = Sales(2 * ones, 1.5 * ones, ones, ones > 0).drawn(steps)
    assert found.mean() == pytest.approx(
        poisson.expect(args=(1.5,), lb=2, conditional=True), rel=0.02
    )


def test_a_saturday_that_mostly_sells_out():
    model = MODEL.clone().fit(*shelves(np.resize(WEEK, 350), 135))
    assert error(model.predict(7).groupby("ds").mean()["y"], WEEK) < 0.015
    assert model.predict([6]).mean().item() == pytest.approx(140, rel=0.025)


def test_promotions_that_sell_out():
    rows = pd.concat(
        {
            k: X.assign(y=y, usual=mean)
            for k in range(12)
            for y, X, mean in [promoted(500, k, 0.15)]
        }
    )
    shelf = np.random.default_rng(0).uniform(0.8, 1.2, len(rows)) * rows["usual"].where(
        rows["promo"], 1e9
    )
    model = MODEL.clone().set_params(regressors=["promo", "price"])
    model.fit(rows[["y"]].clip(upper=shelf, axis=0), rows.assign(out=rows["y"] >= shelf))
    found = model.get_fitted_params()["coefficients"]["effect"].xs("promo", level=1)
    assert found.mean() == pytest.approx(2.2, rel=0.03)  # from the sales alone, about 2


@pytest.mark.parametrize("run", [3, 10, 30])
@pytest.mark.parametrize("growth", [0, 0.03, 0.15])
def test_a_run_of_stock_outs_does_not_feed_on_itself(run, growth):
    y = dated(
        np.exp(growth * np.arange(45) + np.random.default_rng(0).normal(0, 0.15, 45)), "QS"
    )
    X = pd.DataFrame({"out": np.arange(45) >= 45 - run}, y.index)
    found, plain = (
        one.fit(y, X).predict(4).mean()
        for one in (MODEL.clone(), AutoHoltWinters(regressors=False))
    )
    assert plain < found < 2 * max(y.max(), plain)


def test_an_empty_shelf_says_nothing():
    y = dated(np.random.default_rng(0).poisson(20, (200, 100)))
    X = pd.DataFrame({"out": np.arange(200) >= 140}, y.index)
    forecast = MODEL.clone().fit(y.mul(~X["out"], axis=0), X).predict(7)
    assert forecast.mean(axis=None) == pytest.approx(20, rel=0.03)


def test_updates_repeats_corrections_and_saving():
    y, X = shelves(np.full(200, 20), 20, 10)
    days, model = y.index.get_level_values("ds"), MODEL.clone()
    model.fit(y[days < days[100]], X)
    for day in days[100:200]:
        model.update(y[days == day], X[days == day], update_params=False)
    forecast = model.predict(7)
    assert forecast.mean().item() == pytest.approx(20, rel=0.04)
    assert model.update(y, X, update_params=False).predict(7).equals(forecast)
    assert (
        pickle.loads(pickle.dumps(model)).predict_interval(7).equals(model.predict_interval(7))
    )
    assert_allclose(model.update(y[-1:], X).predict(7), MODEL.clone().fit(y, X).predict(7))
    assert model.update(y, X & False, update_params=False).predict(7).mean().item() < 19


def test_the_table_functions():
    y, X = shelves(np.full(200, 3), 4, 4)
    table, expected = y.join(X).reset_index(), MODEL.clone().fit(y, X).predict(7)["y"]
    assert_allclose(forecast_table(table, MODEL, 7)["forecast"], expected)
    sold = table[(table["y"] > 0) | (table["ds"] == table["ds"][0])]
    assert_allclose(forecast_table(sold, MODEL, 7, absent="zero")["forecast"], expected)
    past = backtest_table(table, {"demand": MODEL, "sales": AutoHoltWinters()}, 7, refit=False)
    assert past["demand"].mean() > 1.07 * past["sales"].mean()
    total = forecast_table(table, MODEL, 7, rollup=True).query("level == 'total'")
    assert total["forecast"].sum() == pytest.approx(expected.sum(), rel=0.04)


def test_a_series_that_always_sold_out():
    with pytest.warns(UserWarning, match=r"Series 0 \(and 1 more\) has sold out at every time"):
        assert_allclose(MODEL.clone().fit(*shelves(np.full(50, 100), 10, 2)).predict(3), 10)


def test_bad_input():
    y, X = shelves(np.full(50, 9), 10, 2)
    for options, given, message in (
        ({}, None, "X is needed"),
        ({}, X.rename(columns={"out": "gone"}), "one column 'out'"),
        ({}, X * 3, "must be true where"),
        ({}, X[:50], "Series 1 has no rows in X"),
        ({"regressors": ["out"]}, X, "both censored and a regressor"),
        ({"censored": X["out"]}, X, "name of a boolean column"),
    ):
        with pytest.raises(ValueError, match=message):
            AutoHoltWinters(**{"censored": "out"} | options).fit(y, given)
