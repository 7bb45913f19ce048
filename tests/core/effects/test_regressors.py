"""What the columns of X are found to do, on made-up series whose truth is known."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters

from ...helpers import WEEK, YEAR, blurred, dated, error, monthly, office, promoted

H = 28
seeds = pytest.mark.parametrize("seed", range(3))


def fitted(y, X, h=H):
    return AutoHoltWinters(regressors=True).fit(y[:-h], X[:-h])


def ahead(y, X, h=H):
    return fitted(y, X, h).predict(h, X[-h:])


def table(y, X):
    return fitted(y, X).get_fitted_params()["coefficients"]


@seeds
def test_effects_read_in_the_users_units(seed):
    y, X, mean = promoted(seed=seed)
    found = table(y, X)
    assert_allclose(found["effect"], [2.2, 0.8], rtol=0.025)
    assert found["type"].tolist() == ["mul", "mul"]
    assert float(found.loc["promo", "text"].removesuffix("%")) == pytest.approx(120, abs=5)
    assert error(ahead(y, X), mean[-H:]) < 0.025


@seeds
def test_outliers_barely_move_the_effects(seed):
    y, X, _ = promoted(seed=seed)
    clean, rng = table(y, X)["effect"], np.random.default_rng(seed)
    y.iloc[rng.choice(len(y), 20, replace=False)] *= rng.choice([0.2, 3, 5], 20)
    assert_allclose(table(y, X)["effect"], clean, rtol=0.015)


def test_a_promotion_that_x_explains_is_no_outlier():
    y, X, mean = promoted()
    parts, promo = fitted(y, X).get_components(), X["promo"][:-H]
    assert parts["outlier"][promo].mean() < 0.1
    assert_allclose(parts["effect_promo"], np.where(promo, 2.2, 1), rtol=0.025)
    assert_allclose(parts["regressors"], parts["effect_promo"] * parts["effect_price"])
    assert error(parts["fitted"][14:], mean[14:-H]) < 0.03


@pytest.mark.parametrize(("times", "plus"), [(1e-9, 0), (1e9, 0), (-1, 0), (1.8, 1e6)])
def test_the_unit_of_a_column_changes_no_forecast(times, plus):
    y, X, _ = promoted()
    other = X.assign(price=X["price"] * times + plus)
    assert_allclose(ahead(y, other), ahead(y, X), rtol=1e-4)


def test_a_wide_column_is_reported_by_a_round_step():
    y, X, _ = promoted()
    found = table(y, X.assign(price=X["price"] * 1000)).loc["price"]
    assert (found["per"], found["text"][-9:]) == (1000, " per 1000")
    assert found["effect"] == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize("dtype", [int, "boolean", "Int64", "Float64", object])
def test_a_flag_may_have_any_type(dtype):
    y, X, _ = promoted()
    assert_allclose(ahead(y, X.astype({"promo": dtype})), ahead(y, X))


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_each_category_has_its_own_effect(dtype):
    y, X, mean = promoted()
    X["ad"] = np.random.default_rng(5).choice(["none", "tv", "web"], len(y), p=[0.6, 0.2, 0.2])
    lift = X["ad"].map({"none": 1, "tv": 1.5, "web": 0.9})
    X = X.astype({"ad": dtype})
    found = table(y * lift, X)["effect"]
    assert_allclose(found[["ad=none", "ad=tv", "ad=web"]], [1, 1.5, 0.9], rtol=0.025)
    assert error(ahead(y * lift, X), (mean * lift)[-H:]) < 0.03


@seeds
def test_constant_repeated_and_useless_columns_do_no_harm(seed):
    y, X, mean = promoted(seed=seed)
    noise = np.random.default_rng(seed + 50).normal(size=len(y))
    more = X.assign(one=1.0, again=X["promo"], cents=100 * X["price"], noise=noise)
    assert error(ahead(y, more), mean[-H:]) < error(ahead(y, X), mean[-H:]) + 0.005


def test_more_columns_than_observations_do_no_harm():
    errors = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        y = monthly(np.resize(YEAR, 42) * rng.lognormal(0, 0.05, 42))
        X = pd.DataFrame(rng.normal(size=(42, 50)), y.index)
        with warnings.catch_warnings(action="ignore"):  # of values beyond the past range
            both = ahead(y, X, 6), AutoHoltWinters().fit(y[:-6]).predict(6)
        errors.append([error(forecast, np.resize(YEAR, 42)[-6:]) for forecast in both])
    with_x, without = np.mean(errors, axis=0)
    assert with_x < 1.1 * without


def test_load_rises_in_both_cold_and_heat():
    warmth = dated(np.random.default_rng(0).uniform(0, 36, 400))
    mean = np.resize(WEEK, 400) * np.exp(((warmth - 18) / 25) ** 2)
    assert error(ahead(blurred(mean), warmth.to_frame("warmth")), mean[-H:]) < 0.025


def test_an_effect_is_added_where_values_are_negative():
    y, X, _ = promoted()
    y = np.resize(WEEK, len(y)) - 100 + 30 * X["promo"] - 8 * (X["price"] - 5)
    found = table(y + np.random.default_rng(3).normal(0, 2, len(y)), X)
    assert found["type"].tolist() == ["add", "add"]
    assert_allclose(found["effect"], [30, -8], atol=1)


def test_hours_on_a_clock_that_changes():
    index = pd.date_range("2024-03-01", "2024-04-01", freq="h", tz="Europe/Berlin")
    X = pd.DataFrame({"rain": np.random.default_rng(7).random(len(index)) < 0.2}, index)
    mean = office(index) * 0.6 ** X["rain"]
    assert error(ahead(blurred(mean), X, 48), mean[-48:]) < 0.03


@pytest.mark.parametrize("price", [499.0, -499.0])
def test_a_mistyped_price_is_capped_with_a_warning(price):
    y, X, mean = promoted()
    usual = ahead(y, X)
    X.loc[X.index[-3], "price"] = price
    with pytest.warns(UserWarning, match=r"'price' = -?499.*2023-02-04.*range of 4 to 6"):
        forecast = ahead(y, X)
    assert 0.4 < forecast.iloc[-3] / mean.iloc[-3] < 2.5
    assert (forecast != usual).sum() == 1


def test_a_mistyped_price_in_the_past_spoils_nothing():
    y, X, mean = promoted()
    X.loc[X.index[200], "price"] = 4999
    assert error(ahead(y, X), mean[-H:]) < 0.025


def test_a_new_category_has_no_effect_and_a_warning():
    y, X, _ = promoted()
    X["promo"] = np.where(X["promo"], "flyer", "none")
    forecaster = fitted(y, X)
    with pytest.warns(UserWarning, match="'radio'.*no effect"):
        forecast = forecaster.predict(H, X.assign(promo="radio"))
    assert forecast.equals(forecaster.predict(H, X.assign(promo="none")))


@pytest.mark.parametrize(("opened", "closed"), [(1, 0), (False, True), ("open", "shut")])
def test_a_column_that_says_closed_gives_zero(opened, closed):
    y, X, mean = promoted()
    shut = np.random.default_rng(2).random(len(y)) < 0.06
    shut[-5] = True
    X["door"] = np.where(shut, closed, opened)
    forecaster, last = fitted(y * ~shut, X), shut[-H:]
    forecast = forecaster.predict(H, X)
    assert (forecast[last] == 0).all()
    assert (forecaster.predict_interval(H, X)[last] == 0).all(axis=None)
    assert error(forecast[~last], mean[-H:][~last]) < 0.025
    assert (forecaster.get_fitted_params()["coefficients"]["text"] == "closed").sum() == 1


@pytest.mark.parametrize("days", [1, 2, 5, 14])
@pytest.mark.parametrize(("first", "later"), [(0.6, 0.3), (0.2, 0.8), (0.5, 0.5)])
@pytest.mark.parametrize("level", [0, -700])
def test_the_reported_effect_is_the_one_in_the_forecast(days, first, later, level):
    rng, age = np.random.default_rng(0), np.arange(23 * 40) % 23
    X = pd.DataFrame({"on": age < days}, pd.date_range("2022-01-03", periods=len(age)))
    lift = np.where(age == 0, first, later) * X["on"]
    y = level + 500 * (1 + lift) + rng.normal(0, 15, len(X))
    model = AutoHoltWinters(regressors=True).fit(y[:-23], X, fh=23)
    row = model.get_fitted_params()["coefficients"].loc["on"]
    on, off = (model.predict(X=plan)[:days] for plan in (X, X.assign(on=False)))
    if row["type"] == "mul":
        assert row["effect"] == pytest.approx((on / off).mean(), abs=0.03)
    else:
        assert row["effect"] == pytest.approx((on - off).mean(), abs=15)
    assert (on - off).mean() == pytest.approx(500 * lift[:days].mean(), rel=0.1)
    assert row["text"].endswith("%") == (row["type"] == "mul")
    assert ("first step" in row["detail"]) == (days > 1 and first != later)
