"""Gaps, awkward series, bad parameters and the limits."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters, MultiplicativeHoltWinters, RobustHoltWinters

from ..helpers import (
    error,
    every_class,
    monthly,
    noisy,
    published_classes,
    robust_classes,
    truth,
    warns_if,
)

PATTERN = np.array([5, 9, 14, 3, 8, 40, 11, 7, 2, 6, 25, 13.0])


@pytest.mark.filterwarnings("error::RuntimeWarning")
@every_class
@pytest.mark.parametrize("pattern", [np.full(12, 7.0), PATTERN], ids=["flat", "repeating"])
@pytest.mark.parametrize("n", [24, 36, 41])
def test_exact_series_are_continued(cls, pattern, n):
    forecaster = cls().fit(monthly(np.resize(pattern, n)))
    expected = np.resize(pattern, n + 24)[n:]
    assert_allclose(forecaster.predict(24), expected, rtol=1e-10)
    assert_allclose(forecaster.predict_interval(24), np.c_[expected, expected], rtol=1e-9)
    assert not np.any(forecaster.get_components().get("truncated", False))


@every_class
@pytest.mark.parametrize("holes", [[0, 1, 2], [3, 4, 5, 6], [2, 14, 40], [57, 58, 59]])
def test_the_season_stays_aligned_over_gaps(cls, holes):
    y = monthly(np.resize(PATTERN, 60))
    y.iloc[holes] = np.nan
    future = pd.period_range("2005-01", periods=12, freq="M")
    assert_allclose(cls().fit(y).predict(12), PATTERN, rtol=1e-6)
    assert_allclose(cls().fit(y.dropna()).predict(future), PATTERN, rtol=1e-6)


@every_class
def test_missing_ends(cls):
    y = monthly(noisy(70))
    y.iloc[[0, 1, 68, 69]] = np.nan
    padded, trimmed = cls().fit(y), cls().fit(y.dropna())
    assert padded.cutoff[0] == y.index[-1]
    assert_allclose(padded.predict(3), trimmed.predict([3, 4, 5]), rtol=1e-12)
    assert_allclose(padded.predict_var(3), trimmed.predict_var([3, 4, 5]), rtol=0.02)
    assert np.isfinite(padded.predict(y.index)).all()
    assert padded.get_components().index.equals(y.index)


@every_class
def test_a_weekday_that_is_always_missing(cls):
    y = pd.Series(noisy(140, 7), pd.date_range("2024-01-01", periods=140))
    y[y.index.day_of_week == 2] = np.nan
    forecast = cls().fit(y).predict(14)
    closed = (
        cls().fit(y.dropna()).predict(12)
    )  # an empty value is unknown, and no row is closed
    assert closed.index.equals(forecast.index[forecast.index.day_of_week != 2])
    assert error(closed, forecast[closed.index]) < 0.03
    assert error(forecast, truth(154, 7)[140:]) < 0.03


@every_class
def test_a_long_hole_after_the_first_value(cls):
    y = monthly(noisy(120))
    y.iloc[1:50] = np.nan
    assert error(cls().fit(y).predict(12), truth(132)[120:]) < 0.04


def test_nonpositive_values():
    y = monthly(noisy(60))
    y.iloc[[20, 33]] = 0, -5
    with pytest.raises(ValueError, match=r"'sales'.*0 at 2001-09.*nonpositive="):
        MultiplicativeHoltWinters().fit(y)
    skipping = MultiplicativeHoltWinters(nonpositive="missing").fit(y)
    assert skipping.predict(6).equals(MultiplicativeHoltWinters().fit(y[y > 0]).predict(6))

    robust = RobustHoltWinters().fit(y)
    assert robust.get_fitted_params()["seasonal_type"] == "mul"
    assert np.flatnonzero(robust.get_components()["outlier"]).tolist() == [20, 33]
    assert error(robust.predict(12), truth(72)[60:]) < 0.02
    assert RobustHoltWinters().fit(y - 100).get_fitted_params()["seasonal_type"] == "add"
    with pytest.raises(ValueError, match=r'positive.*seasonal="add"'):
        RobustHoltWinters(seasonal="mul").fit(y - 100)


@robust_classes
def test_a_month_that_is_always_zero_is_no_outlier(cls):
    y = monthly(noisy(72, slope=0)).mask(np.arange(72) % 12 == 7, 0)
    assert abs(cls().fit(y).predict([8]).iloc[0]) < 3


@pytest.mark.parametrize(
    "forecaster",
    [
        RobustHoltWinters(),
        RobustHoltWinters(seasonal=None),
        RobustHoltWinters(trend=None, seasonal=None, scale="biweight"),
        RobustHoltWinters(optimize=False, trend=None),
        AutoHoltWinters(),
    ],
    ids=str,
)
@pytest.mark.parametrize("flat", [0, 10, 50])
def test_a_flat_start_does_not_freeze_the_filter(forecaster, flat):
    y = monthly(np.r_[np.full(40, flat), np.random.default_rng(0).normal(20, 0.5, 40)])
    assert error(forecaster.fit(y).predict(6), 20) < 0.1


@robust_classes
def test_a_spike_on_flat_data_is_ignored(cls):
    y = monthly(np.full(48, 7.0))
    y.iloc[[30, 47]] = 700
    assert_allclose(cls().fit(y).predict(6), 7, rtol=1e-6)


@every_class
@pytest.mark.parametrize("kind", ["line", "decay", "crash", "one low", "every year low"])
def test_falling_and_near_zero_data(cls, kind):
    t, y = np.arange(48), noisy(48, slope=0)
    y *= {
        "line": 1 - t / 48.5,
        "decay": 0.75**t,
        "crash": np.where(t < 40, 1, 0.001),
        "one low": np.where(t == 41, 1e-9, 1),
        "every year low": np.where(t % 12 == 5, 1e-6, 1),
    }[kind]
    forecaster = cls().fit(monthly(y))
    with warns_if(cls is MultiplicativeHoltWinters and kind == "crash", "value near zero"):
        forecast, bounds = forecaster.predict(36), forecaster.predict_interval(36)
    for values in forecast, bounds["sales", 0.9, "lower"]:
        assert values.between(0, 1.5 * y.max()).all()
    assert bounds.to_numpy().max() < 20 * y.max()


@every_class
@pytest.mark.parametrize("sp", [1, 4])
def test_large_rising_values_as_floats_or_ints(cls, sp):
    y = np.linspace(1e6, 1.1e7, 12).astype(int)
    forecast = cls(sp=sp).fit(y).predict(4).ravel()
    assert_allclose(cls(sp=sp).fit(y.astype(float)).predict(4).ravel(), forecast)
    assert (np.diff([y[-1], *forecast]) > 0).all()


@published_classes
def test_one_season_is_too_short(cls):
    with pytest.raises(ValueError, match=r"6 observations.*at least 7"):
        cls(sp=6).fit(noisy(6))


@pytest.mark.parametrize("at", [0, -1])
def test_a_huge_value_at_either_end(at):
    y = monthly(noisy(120))
    y.iloc[at] *= 84
    assert_allclose(RobustHoltWinters().fit(y).predict(12), truth(132)[120:], rtol=0.05)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("factor", [1.5, 0.5])
@pytest.mark.parametrize("forecaster", [RobustHoltWinters(level_shift=3), AutoHoltWinters()])
def test_level_shift(forecaster, factor, seed):
    y = monthly(noisy(120, seed=seed))
    y.iloc[[50, 90]] *= 4
    y.iloc[-6:] *= factor
    assert error(forecaster.fit(y).predict(12), factor * truth(132)[120:]) < 0.05
    assert np.flatnonzero(forecaster.get_components()["outlier"]).tolist() == [50, 90]


def test_two_spikes_are_no_shift():
    forecaster = RobustHoltWinters(level_shift=3)
    y = monthly(noisy(120))
    y.iloc[-2:] *= 1.5
    assert error(forecaster.fit(y).predict(12), truth(132)[120:]) < 0.05


@every_class
@pytest.mark.parametrize("sp", [52, 168, 365, 8760])
def test_long_seasons(cls, sp):
    forecast = cls(sp=sp).fit(noisy(3 * sp, sp, slope=10 / sp)).predict(sp).ravel()
    assert error(forecast, truth(4 * sp, sp, 10 / sp)[3 * sp :]) < 0.04


@every_class
@pytest.mark.parametrize("unit", [1e-12, 1e15])
def test_any_unit(cls, unit):
    y = monthly(noisy(80, noise=0.1))
    scaled, plain = cls().fit(y * unit), cls().fit(y)
    assert_allclose(scaled.predict_interval(12) / unit, plain.predict_interval(12), rtol=1e-8)


@pytest.mark.parametrize(
    "params",
    [
        {"alpha": 1.1}, {"beta": -0.1}, {"gamma": np.nan}, {"phi": 2}, {"alpha": "0.5"},
        {"p": 1}, {"nu": 0}, {"m": 1}, {"m": 10**9}, {"scale": "mad"}, {"level_shift": 0},
        {"trend": "up"}, {"seasonal": True}, {"damped_trend": True, "trend": None},
        {"sp": 0}, {"sp": 12.5}, {"sp": 10**12}, {"errors": "ignore"}, {"n_jobs": 0},
        {"initial_seasonal": [1, 1]}, {"initial_seasonal": [0] * 12, "seasonal": "mul"},
        {"initial_scale": 0}, {"initial_level": np.inf}, {"initial_trend": -1, "trend": "mul"},
    ],
    ids=str,
)  # fmt: skip
def test_bad_parameters_are_named(params):
    with pytest.raises(ValueError, match=next(iter(params))):
        RobustHoltWinters(**params).fit(monthly(noisy(40)))


def test_a_mistyped_year():
    seconds = pd.date_range("2024-05-01", periods=100, freq="s")
    y = pd.Series(noisy(101), seconds.append(pd.to_datetime(["2025-05-01 00:01:40"])))
    with pytest.raises(ValueError, match=r"limit.*2025-05-01 00:01:40.*mistyped"):
        RobustHoltWinters(sp=12).fit(y)
    with pytest.raises(ValueError, match=r"limit.*2025-05-01 00:01:40.*mistyped"):
        RobustHoltWinters(sp=12).fit(y[:100]).update(y[100:])


@pytest.mark.parametrize(
    "fh", [10**12, [10**12], range(1, 10**12)], ids=["int", "list", "range"]
)
def test_an_absurd_horizon(fh):
    forecaster = RobustHoltWinters().fit(monthly(noisy(40)), fh=3)
    for method in forecaster.predict, forecaster.predict_interval, forecaster.predict_var:
        with pytest.raises(ValueError, match="limit"):
            method(fh)
    assert len(forecaster.predict()) == 3


def test_overflow_is_an_error():
    forecaster = RobustHoltWinters(trend="mul", seasonal=None).fit(2.0 ** np.arange(20))
    assert_allclose(forecaster.predict(2).ravel(), [2**20, 2**21])
    with pytest.raises(ValueError, match="overflows"):
        forecaster.predict([5000])


def test_ten_million_points():
    forecaster = RobustHoltWinters(sp=24, alpha=0.05, beta=0, gamma=0.02)
    forecaster.fit(noisy(10_000_008, 24, slope=0))
    assert error(forecaster.predict(24).ravel(), truth(24, 24, 0)) < 0.02


def test_unstable_constants_are_not_silent():
    y = noisy(400_000, 24, slope=0) - 100
    forecaster = RobustHoltWinters(sp=24, optimize=False, p=0)
    with pytest.warns(UserWarning, match="do not trust"):
        assert forecaster.fit(y[:3000]).get_fitted_params()["status"].startswith("unstable")
    with pytest.raises(ValueError, match="diverge"):
        forecaster.fit(y)


def test_a_mistyped_year_within_the_limit_is_a_warning():
    days = pd.date_range("2020-01-01", periods=60).append(pd.to_datetime(["2202-03-01"]))
    y = pd.Series(noisy(61, 7), days)
    with pytest.warns(UserWarning, match=r"2202-03-01.*mistyped"):
        AutoHoltWinters().fit(y)
    with pytest.warns(UserWarning, match=r"2202-03-01.*mistyped"):
        AutoHoltWinters().fit(y[:60]).update(y[60:], update_params=False)
