"""Several seasons: a day and a week, the year, and periods that are not whole."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters

from ...helpers import WEEK, blurred, dated, error, forecasts, office


def hours(n, freq="h"):
    return pd.date_range("2023-01-02", periods=n, freq=freq)


def kept(forecaster):
    return forecaster.get_fitted_params()["seasons"].index.tolist()


@pytest.mark.parametrize(
    ("freq", "per_day"), [("h", 24), ("15min", 96), ("6h", 4), ("7min", 206), ("5h", 5)]
)
@pytest.mark.parametrize("weeks", [3, 6])
def test_monday_is_not_sunday(freq, per_day, weeks):
    truth = office(hours(7 * (weeks + 1) * per_day, freq))
    ahead = forecasts(blurred(truth[: -7 * per_day]), 7 * per_day)
    assert error(ahead, truth[-7 * per_day :].to_numpy()) < (0.12 if freq == "5h" else 0.04)


def test_each_season_needs_evidence_and_two_turns():
    load = office(hours(1000))
    day, noise = np.resize(load[:24], 1000), np.full(1000, 100.0)
    y = blurred(pd.DataFrame({"both": load, "day": day, "noise": noise, "short": load[:300]}))
    seasons = AutoHoltWinters().fit(y).get_fitted_params()["seasons"]
    assert seasons.index.tolist() == [
        ("both", "day"),
        ("both", "week"),
        ("day", "day"),
        ("short", "day"),
    ]
    assert_allclose(
        seasons.loc[("day", "day"), ["period", "low", "high"]].tolist(),
        [24, 0.4, 1.6],
        rtol=0.06,
    )


def test_a_whole_sp_is_that_season_alone():
    forecaster = AutoHoltWinters(sp=24).fit(blurred(office(hours(1000))))
    assert kept(forecaster) == ["day"]


def test_a_season_whose_phase_drifts_is_kept():
    y = dated(20 + 5 * np.sin(2 * np.pi * np.arange(984) / 23.5), "h")
    assert error(forecasts(y[:-24], 24), y[-24:].to_numpy()) < 0.06


def a_year(index):
    turns = (index - pd.Timestamp("2000-01-01")).days.to_numpy() / 365.25
    return pd.Series(
        100 + 30 * np.cos(2 * np.pi * turns) + 15 * np.sin(6 * np.pi * turns), index
    )


@pytest.mark.parametrize("shift", [0, -100])
@pytest.mark.parametrize("years", [2, 5])
@pytest.mark.parametrize("freq", ["D", "B", "W-MON", "2W-MON"])
def test_the_year(freq, years, shift):
    truth = a_year(pd.date_range("2015-03-01", f"{2016 + years}-04-01", freq=freq))
    y = blurred(truth[: f"{2015 + years}-04-01"]) + shift
    y.iloc[[10, 40]] += 300
    forecaster = AutoHoltWinters().fit(y)
    assert kept(forecaster)[-1] == "year"
    assert error(forecaster.predict(len(truth) - len(y)) - shift, truth[len(y) :]) < 0.05


def test_the_state_of_a_weekly_year_gives_its_forecasts():
    days = pd.date_range("2010-01-04", "2023-12-31")
    busy = (days.month == 12) & (days.day > 8) & (days.day < 23)
    truth = pd.Series(np.where(busy, 30.0, 10), days).resample("W").sum()
    forecaster = AutoHoltWinters().fit(blurred(truth[:-52]))
    params = forecaster.get_fitted_params()
    assert (params["sp"], params["seasonal_type"]) == (52, "mul")
    assert_allclose(params["level"] * params["seasonal"], forecaster.predict(52), rtol=0.02)


def test_noise_seldom_has_a_year():
    y = blurred(dated(np.full((1100, 50), 100)), 0.1)
    forecaster = AutoHoltWinters().fit(y)
    assert sum(name == "year" for _, name in kept(forecaster)) < 10
    assert np.abs(forecaster.predict(365) / 100 - 1).mean(axis=None) < 0.015


@pytest.mark.parametrize(
    "sp", [[24, 168], (168, 24), [7, 365.25], [12.42], 30.44, [5, 7], np.array([6, 24, 99.5])]
)
def test_any_periods_on_any_index(sp):
    t, periods = np.arange(1600), np.atleast_1d(sp)
    truth = 100 * np.prod([1 + 0.2 * np.sin(2 * np.pi * t / p) for p in periods], axis=0)
    forecaster = AutoHoltWinters(sp=sp).fit(blurred(truth[:1500], 0.03))
    assert error(forecaster.predict(100).ravel(), truth[1500:]) < 0.02
    assert forecaster.get_fitted_params()["seasons"]["period"].tolist() == sorted(periods)


@pytest.mark.parametrize(
    "sp",
    [
        [],
        [24, 24],
        [0, 7],
        [1.5],
        [7, np.nan],
        ["7"],
        [[7]],
        [7, None],
        [True],
        "24",
        0.5,
        -7,
        [7, 1e7],
    ],
)
def test_bad_periods(sp):
    with pytest.raises(ValueError, match=r"sp.* must "):
        AutoHoltWinters(sp=sp).fit(office(hours(100)))


def test_the_components_make_up_the_forecast():
    truth = a_year(pd.date_range("2020-01-01", "2023-12-31")) * np.resize(WEEK, 1461)
    truth[truth.index.strftime("%m-%d") == "05-01"] *= 2
    parts = AutoHoltWinters().fit(blurred(truth)).get_components()
    whole = parts["level"] * (1 + parts["carried"])
    whole *= parts[["seasonal", "seasonal_year", "holiday"]].prod(axis=1)
    assert error(whole, parts["cleaned"]) < 0.01
    assert parts["holiday"]["2023-05-01"] == pytest.approx(2, rel=0.1)
    assert not parts["outlier"].any()


def test_closed_at_night_and_at_weekends():
    truth = office(hours(168 * 5))
    truth[(truth.index.day_of_week > 4) | (truth.index.hour < 7)] = 0
    assert_allclose(forecasts(blurred(truth[:-168]), 168), truth[-168:], rtol=0.12)


def test_rare_demand_has_a_week_too():
    rate = office(hours(168 * 9)).to_numpy() / 400
    y = dated(
        np.random.default_rng(0).poisson(rate[:, None], (len(rate), 30)), "h", "2023-01-02"
    )
    ahead = forecasts(y, 168).mean(axis=1).reshape(7, 24).mean(axis=1)
    assert_allclose(ahead, [0.5] * 5 + [0.2] * 2, atol=0.13)


def test_intervals_cover_on_two_seasons():
    truth = office(hours(168 * 7)).to_numpy()[:, None]
    y = blurred(dated(truth * np.ones(40), "h", "2023-01-02"), 0.08)
    bounds = AutoHoltWinters().fit(y[:-168]).predict_interval(168, coverage=0.9).to_numpy()
    inside = (bounds[:, ::2] < y[-168:]) & (y[-168:] < bounds[:, 1::2])
    assert 0.87 < inside.mean(axis=None) < 0.96
