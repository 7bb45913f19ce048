"""Fiscal months, and businesses that open on some weekdays."""

import pickle
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.forecasting.base import ForecastingHorizon

from sktime_hw import AutoHoltWinters, RobustHoltWinters, backtest_table, forecast_table

from ..helpers import YEAR, blurred, every_class, office, panel, promoted


def fiscal(order=(4, 5, 4), rule="nearest", month=1, ends=False, weekday=5, quarter=4):
    """Return the sales of 16 fiscal years, whose ends pandas works out."""
    year = pd.offsets.FY5253(weekday=weekday, startingMonth=month, variation=rule)
    last = pd.date_range("2010-06-01", periods=17, freq=year)
    weeks = np.tile(order * 4, (16, 1))
    weeks[:, 3 * quarter - 1] += (last[1:] - last[:-1]).days.to_numpy() // 7 - 52
    days = 7 * (weeks.cumsum() if ends else weeks.cumsum() - weeks.ravel()) + (not ends)
    return pd.Series(weeks.ravel() * np.resize(YEAR, 192), last[0] + pd.to_timedelta(days, "D"))


def dates_ahead(y, count):
    """Return the dates of the forecasts, or None if they are refused as ambiguous."""
    try:
        return RobustHoltWinters(sp=1).fit(y).predict(count).index.tolist()
    except ValueError as error:
        if "several fiscal calendars" not in str(error):
            raise
        return None


@pytest.mark.parametrize("weekday", range(7))
@pytest.mark.parametrize("quarter", [1, 4])
def test_whole_fiscal_years_of_any_rule_go_on_as_in_pandas(weekday, quarter):
    for month, rule, ends in product(range(1, 13), ["last", "nearest"], [False, True]):
        truth = fiscal((4, 4, 5), rule, month, ends, weekday, quarter)
        assert dates_ahead(truth[:89], 90) == truth.index[89:179].tolist()


@pytest.mark.parametrize("kind", [pd.offsets.FY5253, pd.offsets.FY5253Quarter])
def test_fiscal_quarters_and_years_go_on_as_in_pandas_or_are_refused(kind):
    found = []
    for weekday, month, rule in product([0, 4, 5, 6], range(1, 13), ["last", "nearest"]):
        offset = kind(weekday=weekday, startingMonth=month, variation=rule)
        times = pd.date_range("1990", periods=44, freq=offset).tolist()
        found.append(dates_ahead(pd.Series(100.5, times[:40]), 4))
        assert found[-1] in (None, times[40:])
    assert found.count(None) < len(found) / 4


def test_dates_that_fit_two_calendars_are_refused_only_where_those_differ():
    truths = (fiscal(month=month, weekday=2) for month in range(1, 13))
    truth = next(one for one in truths if dates_ahead(one[31:113], 76) is None)
    model, future = RobustHoltWinters().fit(truth[31:113]), truth.index[113:189]
    assert model.predict(1).index[0] == future[0]
    assert (
        model.predict(ForecastingHorizon(future, False, "D")).index.tolist() == future.tolist()
    )


@pytest.mark.parametrize("ends", [False, True])
@pytest.mark.parametrize(("rule", "month"), [("nearest", 1), ("last", 9), ("nearest", 12)])
@pytest.mark.parametrize("order", [(4, 4, 5), (4, 5, 4), (5, 4, 4)])
@pytest.mark.parametrize("span", [slice(0, 84), slice(31, 113)])
def test_fiscal_months_keep_their_dates_and_sizes(span, order, rule, month, ends):
    truth = fiscal(order, rule, month, ends)
    future = truth[span.stop : span.stop + 76]
    ahead = AutoHoltWinters().fit(blurred(truth[span], 0.01)).predict(76)
    assert ahead.index.tolist() == future.index.tolist()
    assert_allclose(ahead, future, rtol=0.12)


@every_class
def test_an_update_brings_the_first_53rd_week(cls):
    truth = fiscal()
    model = pickle.loads(pickle.dumps(cls().fit(truth[26:70])))
    assert model.get_fitted_params()["sp"] == 12
    for end in range(71, 100):
        model.update(truth[end - 1 : end], update_params=False)
    assert model.predict(90).index.tolist() == truth.index[99:189].tolist()
    with pytest.raises(ValueError, match="between the steps"):
        model.update(truth[99:100].shift(3, "D"))


def test_an_update_may_skip_a_53rd_week():
    truth = fiscal()
    model = AutoHoltWinters().fit(truth[:60]).update(truth[100:102])
    assert model.predict(90).index.tolist() == truth.index[102:].tolist()


def test_fiscal_months_in_a_table_with_gaps():
    truth = fiscal()
    shops = {"old": truth[:90].drop(truth.index[[23, 24, 50]]), "new": truth[60:90]}
    table = panel(shops).rename_axis(["unique_id", "ds"]).set_axis(["y"], axis=1).reset_index()
    result = forecast_table(table, AutoHoltWinters(), fh=6)
    assert result["ds"].tolist() == 2 * truth.index[90:96].tolist()
    assert set(backtest_table(table, AutoHoltWinters(), fh=3)["ds"]) <= set(truth.index)


def stall(weekdays, weeks=40):
    days = pd.date_range("2023-01-02", periods=7 * weeks)
    days = days[days.day_of_week.isin(weekdays)]
    return pd.Series(100.5 + 20 * days.day_of_week, days, name="y")


def as_table(y):
    return y.rename_axis("ds").reset_index().assign(unique_id="stall")


@every_class
@pytest.mark.parametrize("weekdays", [(1, 3, 5), (0, 2, 4), (2, 5), (1, 3)])
def test_only_the_open_weekdays_are_forecast(weekdays, cls):
    truth = stall(weekdays)
    past = blurred(truth[:-10], 0.01).drop(truth.index[[7, 30]])
    model = pickle.loads(pickle.dumps(cls().fit(past[:-1]))).update(past[-1:])
    assert model.predict(10).index.tolist() == truth.index[-10:].tolist()
    assert_allclose(model.predict(10), truth[-10:], rtol=0.03)


def test_a_holiday_on_an_open_weekday_is_learned():
    truth = stall((1, 3, 5), 160)
    fairs = pd.to_datetime(
        ["2023-05-02", "2023-10-12", "2024-03-09", "2026-01-15", "2026-01-19"]
    )
    truth[truth.index.isin(fairs)] *= 2
    ahead = AutoHoltWinters(holidays=fairs).fit(blurred(truth[:-9], 0.02)).predict(9)
    assert_allclose(ahead, truth[-9:], rtol=0.06)


def test_a_mistyped_week_is_still_refused():
    y = stall((0,))
    y.index = y.index.where(np.arange(40) != 20, y.index + pd.Timedelta(2, "D"))
    with pytest.raises(ValueError, match="between the steps"):
        AutoHoltWinters().fit(y)


@pytest.mark.parametrize("closed", [(6,), (0,), (0, 6), (2, 5, 6), range(5), range(3, 7)])
@pytest.mark.parametrize("weeks", [5, 60])
@pytest.mark.parametrize("absent", [None, "gap"])
def test_a_weekday_that_never_has_a_row_gets_none(closed, weeks, absent):
    weekdays = sorted(set(range(7)) - set(closed))
    truth = stall(weekdays, weeks + 1)
    past, future = truth[: -len(weekdays)].drop(truth.index[3]), truth[-len(weekdays) :]
    result = forecast_table(as_table(past), AutoHoltWinters(), len(weekdays), absent=absent)
    assert result["ds"].tolist() == future.index.tolist()
    assert_allclose(result["forecast"], future, rtol=0.05)


def test_so_it_is_for_hours():
    truth = office(pd.date_range("2024-01-01", periods=24 * 43, freq="h"))
    truth = truth[truth.index.day_of_week < 6]
    forecast = AutoHoltWinters().fit(blurred(truth[:-30], 0.01)).predict(30)
    assert forecast.index.tolist() == truth.index[-30:].tolist()
    assert_allclose(forecast, truth[-30:], rtol=0.1)


@pytest.mark.parametrize("open_days", [5, 6])
def test_the_regressors_may_have_rows_on_closed_days(open_days):
    y, X, _ = promoted(140)
    is_open = y.index.day_of_week < open_days
    model = AutoHoltWinters().fit(y[is_open][:-7], X)
    expected = AutoHoltWinters().fit(y[is_open][:-7], X[is_open]).predict(7, X[is_open])
    assert model.predict(7, X).equals(expected)
    past, plan = as_table(y[is_open][:-7]).join(X, on="ds"), X.reset_index(names="ds")
    assert_allclose(
        forecast_table(past, AutoHoltWinters(), 7, future=plan)["forecast"], expected
    )


def test_a_later_row_on_such_a_day_is_refused_with_its_cause():
    model = AutoHoltWinters().fit(stall(range(6)))
    with pytest.raises(ValueError, match=r"2023-10-08.*taken as closed"):
        model.update(stall(range(7))[-1:])


def two_shops():
    shops = {"open": stall(range(7)), "shut": stall(range(6))}
    return pd.concat(shops, names=["unique_id", "ds"]).reset_index()


def test_beside_open_series_a_closed_one_is_forecast_as_zero():
    result = forecast_table(two_shops(), AutoHoltWinters(), 8, coverage=90)
    shut = result.query("unique_id == 'shut'").set_index("ds").drop(columns="unique_id")
    assert (shut[shut.index.day_of_week == 6] == 0).all(axis=None)
    assert_allclose(shut["forecast"][1:7], stall(range(6), 1), rtol=0.02)
    week = forecast_table(two_shops(), AutoHoltWinters(), 7, total=True, coverage=90)
    truths = [[stall(range(days), 1).sum()] * 3 for days in (7, 6)]
    assert_allclose(week[["forecast", "lower_90", "upper_90"]], truths, rtol=0.05)


def test_nor_is_it_open_in_a_sum_or_in_need_of_a_plan():
    table = two_shops().query("ds < ds.max()").assign(price=1.0)
    plan = table.groupby("unique_id").tail(7).drop(columns="y")
    plan["ds"] += pd.Timedelta(7, "D")
    result = forecast_table(table, AutoHoltWinters(), 3, future=plan, rollup=True)
    assert_allclose(result.query("level == 'total'")["forecast"], [220.5, 201, 241], rtol=0.02)


def test_where_it_is_forecast_as_open_there_is_a_warning():
    table, names = two_shops(), "Mon Tue Wed Thu Fri Sat"
    for forecaster, freq in (RobustHoltWinters(), None), (AutoHoltWinters(), "D"):
        with pytest.warns(UserWarning, match=f"'shut' has rows only on {names},.*absent="):
            forecast_table(table, forecaster, 7, freq=freq)
        assert forecast_table(table, forecaster, 7, freq=freq, absent="gap")["forecast"].all()
    with pytest.warns(UserWarning, match=f"only on {names},"):
        RobustHoltWinters(sp=7).fit(stall(range(6)))


@pytest.mark.parametrize("weeks", [3, 4, 8])
@pytest.mark.parametrize("absent", [0.05, 0.2])
def test_random_gaps_close_no_weekday(weeks, absent):
    y, rng = blurred(stall(range(7), weeks)), np.random.default_rng(0)
    each = [
        AutoHoltWinters().fit(y[rng.random(len(y)) > absent]).predict(7) for _ in range(100)
    ]
    assert sum(one.index.day_of_week.nunique() < 7 or not one.all() for one in each) <= 2
