"""The recent errors choose the model, on made-up series whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters

from ...helpers import WEEK, blurred, dated, error, forecasts

T = np.arange(528)
WEEKS = np.resize(WEEK, len(T)) / 100


def copies(truth, noise=0.04, n=15):
    return blurred(truth.to_frame().reindex(columns=[0] * n).set_axis(range(n), axis=1), noise)


def median_error(truth, horizon, noise=0.04):
    ahead = forecasts(copies(truth, noise)[:-horizon], horizon)
    return np.median(np.abs(ahead.T / truth[-horizon:].to_numpy() - 1).mean(axis=1))


@pytest.mark.parametrize(
    ("truth", "limit"),
    [
        (200 + 2 * np.maximum(T - 420, 0), 0.05),
        (900 - 4 * np.maximum(T - 430, 0), 0.07),
        (30 * 1.008**T, 0.06),
    ],
)
def test_a_daily_trend_that_began_lately(truth, limit):
    assert median_error(dated(truth * WEEKS), 28) < limit


def test_growth_that_levelled_off():
    assert (
        median_error(dated(30 + 90 / (1 + np.exp((60 - T[:250]) / 12)), "W"), 52, 0.015) < 0.025
    )


def test_a_running_total_goes_on_rising():
    rate = 15 / (1 + np.exp((150 - T[:180, None]) / 8))
    total = dated(np.random.default_rng(0).poisson(rate, (180, 10)).cumsum(axis=0))
    ahead = forecasts(total, 30) / total.iloc[-1].to_numpy()
    assert ahead.min() >= 1 and ahead[-1].min() > 1.25


def test_the_next_step_and_next_month_get_different_members():
    noise, y = np.random.default_rng(0).normal(0, 2, 1000), np.zeros(1000)
    for t in range(1, 1000):
        y[t] = 0.9 * y[t - 1] + noise[t]
    end = 700 + y[700:].argmax()
    ahead = forecasts(pd.Series(100 + y[: end + 1]), 60, AutoHoltWinters(sp=1)) - 100
    assert ahead[0] > 0.7 * y[end] and abs(ahead[-1]) < 0.3 * y[end]


def test_a_random_walk_is_forecast_nearly_as_well_as_by_its_last_value():
    y = dated(200 + np.random.default_rng(0).normal(0, 1, (610, 300)).cumsum(axis=0)).to_numpy()
    ahead = forecasts(dated(y[:-10]), 10)
    assert np.abs(ahead - y[-10:]).sum() < 1.06 * np.abs(y[-11] - y[-10:]).sum()


def test_a_series_that_is_back_after_a_month_stuck():
    y = blurred(dated(np.full(600, 7.7)), 0.02)
    y.iloc[-33:-2] = 3
    assert_allclose(forecasts(y, 30), 7.7, rtol=0.05)


def test_spikes_that_fell_on_one_weekday_by_chance_are_no_season():
    y = blurred(dated(np.full(210, 100)), 0.03)
    y[np.random.default_rng(1).random(210) < 0.15] *= 2
    y.iloc[[189, 196, 203]] = 200
    assert forecasts(y, 1) < 125


def test_a_peak_that_stays_away_is_dropped():
    y = blurred(dated(np.full(280, 100)), 0.02)
    y.iloc[[210, 217, 224]] *= 2
    assert_allclose(forecasts(y, 7), 100, rtol=0.05)


@pytest.mark.parametrize("freq", ["h", "30min"])
def test_a_quiet_last_day_passes_only_where_the_earlier_ones_did(freq):
    day = 24 * (1 + (freq == "30min"))
    t = np.arange(42 * day)
    usual = 500 * (1.5 + np.sin(2 * np.pi * t / day))
    for quiet, expected in ([8, 19, 27, 39], 1), ([39], 0.5):
        y = blurred(dated(usual * np.where(np.isin(t // day, quiet), 0.5, 1), freq))[: 40 * day]
        forecaster = AutoHoltWinters().fit(y)
        assert error(forecaster.predict(day), expected * usual[:day]) < 0.08
    assert forecaster.get_components()["cleaned"].notna().all()


def test_slow_sellers_with_returns_get_their_mean():
    rng = np.random.default_rng(0)
    y = (rng.random((500, 60)) < 0.08) * rng.integers(1, 8, (500, 60)) * 1.0
    y[rng.random(y.shape) < 0.015] = -1
    assert forecasts(dated(y), 28).mean() == pytest.approx(y.mean(), rel=0.15)


def test_a_rare_seller_that_took_off():
    rate = np.where(T[:96] < 60, 0.3, 30 * np.maximum(T[:96] - 59, 0) ** 0.7)
    y = dated(np.random.default_rng(0).poisson(rate[:, None], (96, 9)), "MS")
    assert np.median(np.abs(forecasts(y[:-6], 6).T / rate[-6:] - 1)) < 0.1


def test_orders_that_come_in_the_same_months_keep_their_sizes():
    y = np.zeros((3, 12))
    y[:, 2], y[:, 6], y[:, 9] = [30, 34, 28], [5, 4, 6], [12, 14, 11]
    assert_allclose(
        forecasts(dated(y.ravel(), "MS", "2021-01-01"), 12), y.mean(axis=0), rtol=0.25
    )


@pytest.mark.parametrize("freq", ["h", "D", "W", "MS"])
def test_no_forecast_leaves_data_near_zero_far_behind(freq):
    rng, n = np.random.default_rng(0), 300 if freq == "MS" else 900
    wave = 1 + np.sin(2 * np.pi * np.arange(n) / {"h": 24, "D": 7, "W": 52, "MS": 12}[freq])
    level = np.abs(np.cos(rng.normal(0, 0.1, (n, 150)).cumsum(axis=0))) ** rng.uniform(
        1, 6, 150
    )
    y = level * wave[:, None] + rng.normal(0, 1, (n, 150)) * rng.choice([0, 0.001, 0.02], 150)
    y[rng.random(y.shape) < rng.choice([0, 0.02, 0.08], 150)] = 0
    ahead = forecasts(dated(y, freq, "2000-01-03"), 24)
    assert (np.abs(ahead).max(axis=0) < 3 * y.max(axis=0)).all()


def test_old_history_does_no_harm():
    t = np.arange(30 * 365 + 28)
    shape = np.where(t < 25 * 365, 5 * np.resize(WEEK[::-1], len(t)), np.resize(WEEK, len(t)))
    noise = (
        np.random.default_rng(0).normal(0, 1, (len(t), 6))
        * np.where(t < 25 * 365, 60, 4)[:, None]
    )
    y = dated(shape[:, None] + noise, start="1990-01-01")[:-28]
    long, short = (AutoHoltWinters().fit(past, fh=28) for past in (y, y[-5 * 365 :]))
    misses = [error(one.predict().T, shape[-28:]) for one in (long, short)]
    widths = [np.diff(one.predict_interval())[:, ::2].mean() for one in (long, short)]
    assert misses[0] < misses[1] + 0.005 and widths[0] < 1.1 * widths[1]


def test_the_members_are_told_in_words_with_their_weights():
    members = AutoHoltWinters().fit(blurred(dated(100 * WEEKS))).get_fitted_params()["members"]
    assert_allclose(members[["weight", "far_weight"]].sum(), 1)
    assert members["description"].str.contains("season").equals(members["seasonal"].notna())
    assert "season" in members["description"][members["weight"].idxmax()]
    assert (members["weight"] + members["far_weight"] > 0).all()


@pytest.mark.parametrize("period", [23, 25])
def test_a_season_whose_phase_drifts_is_followed(period):
    truth = 20 + 5 * np.sin(2 * np.pi * np.arange(984) / period)
    forecast = AutoHoltWinters(sp=24).fit(pd.Series(truth[:-24])).predict(24)
    # A flat forecast misses by 3.2, and the last 24 values by 0.8.
    assert np.abs(forecast - truth[-24:]).mean() < 1.5
