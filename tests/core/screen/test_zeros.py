"""What zeros mean: launches, closed places, stock-outs, ends, and rare demand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters

from ...helpers import SHAPES, WEEK, YEAR, dated, forecasts, share_within, shops

REASONS = ["before_launch", "closed", "stock_out", "discontinued"]
every_shape = pytest.mark.parametrize("shape", SHAPES)


@every_shape
def test_zeros_before_a_launch_are_no_data(shape):
    sp = len(SHAPES[shape][2])
    y, future, rng = shops(shape, 7 * sp)
    for shop in y:
        y.iloc[: rng.integers(1, 3 * sp + 1), shop] = 0
    ahead = forecasts(y, len(future))
    assert share_within(0.1, ahead, future) >= 0.95
    assert_allclose(ahead, forecasts(y.replace(0, np.nan), len(future)))


@pytest.mark.parametrize("sales", [[99], [99, 92], [99, 92, 104, 97]])
@pytest.mark.parametrize("zeros", [20, 154])
def test_a_fresh_launch_has_a_forecast_and_an_interval(zeros, sales):
    forecaster = AutoHoltWinters().fit(dated(np.r_[np.zeros(zeros), sales], "W-MON"), fh=1)
    low, high = forecaster.predict_interval(coverage=0.95).iloc[0]
    assert 90 < forecaster.predict().iloc[0] < 105
    assert low < 92 and high > 105


@pytest.mark.parametrize(
    ("shape", "closed", "n"),
    [
        ("days", [6], 200),
        ("days", [5, 6], 24),
        ("hours", [*range(8), 21, 22, 23], 600),
        ("hours", [*range(8), 21, 22, 23], 77),
        ("months", [7], 84),
        ("months", [0, 1, 2, 3, 8, 9, 10, 11], 36),
        ("weeks", [51], 156),
    ],
)
def test_a_closed_place_is_exactly_zero(shape, closed, n):
    y, future, _ = shops(shape, n)
    sp = len(SHAPES[shape][2])
    y.iloc[np.isin(np.arange(n) % sp, closed)] = 0
    future = np.resize(np.roll(SHAPES[shape][2], -n), 2 * sp)
    shut, ahead = np.isin(np.arange(n, n + 2 * sp) % sp, closed), forecasts(y, 2 * sp)
    assert (ahead[shut] == 0).all()
    assert share_within(0.08, ahead[~shut], future[~shut]) >= 0.9


def test_a_small_shop_is_closed_on_sundays_too():
    rate = np.tile([0.5] * 6 + [0], 52)[:, None]
    ahead = forecasts(dated(np.random.default_rng(0).poisson(rate, (364, 100))), 7)
    assert (ahead[6] == 0).all()
    assert ahead[:6].mean() == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize("lengths", [(1, 3), (3, 15), (15, 45)])
@every_shape
def test_level_and_season_carry_across_a_stock_out(shape, lengths):
    y, future, rng = shops(shape)
    for shop in y:
        length, ago = rng.integers(*lengths), rng.integers(1, 10)
        y.iloc[-ago - length : -ago, shop] = 0
    assert share_within(0.1, forecasts(y, len(future)), future) >= 0.95


def test_many_short_stock_outs():
    y, future, rng = shops("days")
    for shop in y:
        for start in 20 * np.arange(10) + rng.integers(1, 13, 10):
            y.iloc[start : start + 5, shop] = 0
    assert share_within(0.1, forecasts(y, len(future)), future) >= 0.9


@pytest.mark.parametrize("lumpy", [False, True])
@pytest.mark.parametrize("rate", [0.01, 0.04, 0.1, 0.3, 0.7, 1.5, 2.2, 3, 4, 6])
@pytest.mark.parametrize(("freq", "n"), [("D", 560), ("MS", 72)])
def test_rare_demand_is_right_on_average(freq, n, rate, lumpy):
    rng = np.random.default_rng(0)
    sales = rng.poisson(rate, (n, 2000 if rate < 0.3 else 200))
    y = dated(rng.gamma(2 * sales, 2.5) if lumpy else sales, freq)
    assert forecasts(y, 12).mean() == pytest.approx(rate * (5 if lumpy else 1), rel=0.1)


def test_a_long_steady_history_outweighs_a_lull():
    y = dated(3 * np.random.default_rng(0).poisson(0.04, (560, 200)))
    assert np.mean(np.abs(forecasts(y, 1) / 0.12 - 1) < 0.5) > 0.7


def test_rare_demand_that_changes_is_followed():
    rate = np.repeat([0.8, 0.2], [460, 100])[:, None]
    y = dated(np.random.default_rng(0).poisson(rate, (560, 200)))
    assert forecasts(y, 1).mean() == pytest.approx(0.2, rel=0.25)


def test_rare_demand_keeps_its_season():
    mean = np.tile([0.2] * 5 + [1, 1], 80)
    y = dated(np.random.default_rng(0).poisson(mean[:, None], (560, 200)))
    assert_allclose(forecasts(y, 7).mean(axis=1), mean[:7], rtol=0.2)


def test_zero_is_a_plain_value_among_negative_ones():
    y = dated(np.r_[np.random.default_rng(0).normal(0, 3, 100).round(), np.zeros(30)])
    assert not AutoHoltWinters().fit(y).get_components()[REASONS].any(axis=None)


def a_life():
    """Two weeks unborn, closed on Sundays, out of stock for six days, dead for two weeks."""
    y = dated(np.random.default_rng(0).poisson(np.resize(WEEK, 280)))
    y.iloc[:14] = y.iloc[6::7] = y.iloc[140:146] = y.iloc[-14:] = 0
    return y


def test_what_was_screened_is_shown():
    forecaster = AutoHoltWinters().fit(a_life())
    parts, params = forecaster.get_components(), forecaster.get_fitted_params()
    counts = {"before_launch": 14, "closed": 38, "stock_out": 6, "discontinued": 12}
    assert parts[REASONS].sum().to_dict() == params["screened"].to_dict() == counts
    assert parts["stock_out"].iloc[140:146].all() and params["selling"] < 0.001
    assert (parts["fitted"][parts["closed"] | parts["before_launch"]] == 0).all()
    assert not parts["outlier"].any()
    kept = ~parts[REASONS].any(axis=1)
    assert params["mse"] == pytest.approx((parts["residual"][kept] ** 2).mean())


@pytest.mark.parametrize("piece", [1, 5, 300])
@pytest.mark.parametrize("start", [10, 100])
def test_updates_reach_the_judgement_of_a_fresh_fit(start, piece):
    y = pd.concat([a_life(), a_life()[21:28].shift(259, freq="D")])
    forecaster = AutoHoltWinters().fit(y[:start])
    for end in range(start, len(y), piece):
        forecaster.update(y[end : end + piece], update_params=False)
    fresh = AutoHoltWinters().fit(y)
    assert forecaster.get_components()[REASONS].equals(fresh.get_components()[REASONS])
    assert_allclose(forecaster.predict(7), fresh.predict(7), rtol=0.15)


def test_a_shop_that_starts_to_open_on_sundays():
    y = dated(np.random.default_rng(0).poisson(100, 280))
    y.iloc[6:210:7] = 0
    forecaster = AutoHoltWinters().fit(y[:210]).update(y[210:], update_params=False)
    assert_allclose(forecaster.predict(7), 100, rtol=0.2)


def test_a_shop_that_starts_to_close_on_sundays():
    y = dated(np.random.default_rng(0).poisson(100, 280))
    y.iloc[216::7] = 0
    assert_allclose(forecasts(y, 7), [100] * 6 + [0], atol=12)


def test_a_seasonal_product_is_not_discontinued_out_of_season():
    season = np.where(np.isin(np.arange(12), [5, 6, 7, 8]), YEAR, 0)
    y = dated(np.resize(season, 52) * np.random.default_rng(0).lognormal(0, 0.1, 52), "MS")
    y.iloc[[14, 34]] = 3  # two stray sales out of season
    assert_allclose(forecasts(y, 12), np.roll(season, -4), rtol=0.25, atol=8)


def a_kiosk():
    """Open from about June to August."""
    rng, y = np.random.default_rng(0), dated(np.zeros(1826), start="2020-01-01")
    for year in range(2020, 2025):
        start, end = (
            pd.Timestamp(year, m, 1) + pd.Timedelta(rng.integers(-7, 8), "D") for m in (6, 9)
        )
        y[start:end] = rng.normal(100, 5, len(y[start:end]))
    return y


@pytest.mark.parametrize("end", ["2023-07-15", "2023-11-01", "2024-04-30"])
def test_a_shop_that_closes_each_winter(end):
    y = a_kiosk()
    fresh = AutoHoltWinters().fit(y[:end])
    updated = AutoHoltWinters().fit(y[:"2023-06-20"]).update(y[:end], update_params=False)
    for forecaster in fresh, updated:
        forecast = forecaster.predict(366)
        assert_allclose(forecast[forecast.index.month == 7], 100, rtol=0.1)
        assert (forecast[~forecast.index.month.isin(range(5, 10))] == 0).all()
        assert forecaster.get_components()["closed"]["2022-12"].all()


def test_such_a_shop_may_close_for_good_or_stay_open():
    y = a_kiosk()
    y["2024":] = 0
    assert AutoHoltWinters().fit(y).predict(366).max() < 1
    y["2024":] = 100
    forecaster = AutoHoltWinters().fit(y[:"2023"]).update(y["2024":], update_params=False)
    assert_allclose(forecaster.predict(30), 100, rtol=0.1)


def _spells(n, seed):
    """It rains for about 8 steps in every 50, and is raining at the end."""
    rng = np.random.default_rng(seed)
    lengths = rng.geometric([1 / 42, 1 / 8], (n, 2)).ravel()
    wet = np.append(np.repeat(np.tile([0, 1], n), lengths)[: n - 8], np.ones(8))
    return wet * rng.uniform(50, 150, n)


def test_a_series_that_comes_in_spells_is_not_forecast_as_one_long_spell():
    y = dated(np.column_stack([_spells(1500, seed) for seed in range(30)]), "h")
    model = AutoHoltWinters().fit(y)
    assert model.predict(200).iloc[100:].mean().mean() == pytest.approx(100 * 8 / 50, rel=0.4)
    assert not AutoHoltWinters().fit(y[0]).get_components()["stock_out"].any()


def test_one_long_absence_is_no_spell():
    y = np.random.default_rng(0).poisson(50, 500).astype(float)
    y[100:440] = 0
    assert_allclose(AutoHoltWinters().fit(dated(y, "D")).predict(14), 50, rtol=0.1)


@pytest.mark.parametrize("freq", ["h", "D", "W", "MS"])
@pytest.mark.parametrize(("rate", "n", "zeros"), [(50, 300, 150), (50, 60, 12), (3, 200, 40)])
@pytest.mark.parametrize("ago", [[1], [2], [9], [1, 2], [1, 5, 10]])
def test_a_return_does_not_revive_a_product(freq, rate, n, zeros, ago):
    y = dated(np.r_[np.random.default_rng(0).poisson(rate, n), np.zeros(zeros)], freq)
    y.iloc[np.negative(ago)] = -1
    updated = AutoHoltWinters().fit(y[:-10])
    for k in range(len(y) - 10, len(y)):
        updated.update(y[k : k + 1], update_params=False)
    for model in AutoHoltWinters().fit(y), updated:
        assert 0 <= model.predict(14).mean() < 0.05 * rate
        assert model.get_components()["discontinued"].iloc[-zeros:].all()
    sale = pd.Series(float(rate), updated.predict(1).index)
    assert updated.update(sale, None, False).predict(14).mean() == pytest.approx(rate, rel=0.3)


def test_a_return_does_not_open_a_shop_in_winter():
    days = pd.date_range("2021-05-01", "2024-09-30")
    y = np.random.default_rng(0).poisson(50, len(days)) * days.month.isin(range(5, 10))
    y = pd.Series(y, days, float).mask((days.month == 1) & (days.day == 10), -2)
    assert (AutoHoltWinters().fit(y).predict(180)["2024-11":] == 0).all()


@pytest.mark.parametrize("rate", [0.05, 0.3, 1])
@pytest.mark.parametrize("days", [0.3, 0.6, 1, 1.02, 1.5])
@pytest.mark.parametrize(("freq", "day"), [("min", 1440), ("2min", 720), ("5min", 288)])
def test_a_time_of_day_that_was_seen_once_is_not_closed_by_chance(freq, day, days, rate):
    sales = np.random.default_rng(0).poisson(rate, (int(days * day), 40))
    assert forecasts(dated(sales, freq), day).mean() == pytest.approx(rate, rel=0.25)
