"""Fiscal months, and businesses that open on some weekdays."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters, backtest_table, forecast_table

from ..helpers import YEAR, blurred, every_class, panel


def fiscal(order=(4, 5, 4), rule="nearest", month=1, ends=False):
    """Return the sales of 16 fiscal years, whose ends pandas works out."""
    year = pd.offsets.FY5253(weekday=5, startingMonth=month, variation=rule)
    last = pd.date_range("2010-06-01", periods=17, freq=year)
    weeks = np.tile(order * 4, (16, 1))
    weeks[:, -1] += (last[1:] - last[:-1]).days.to_numpy() // 7 - 52
    days = 7 * (weeks.cumsum() if ends else weeks.cumsum() - weeks.ravel()) + (not ends)
    return pd.Series(weeks.ravel() * np.resize(YEAR, 192), last[0] + pd.to_timedelta(days, "D"))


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


@pytest.mark.parametrize(
    ("weekdays", "freq", "names"),
    [
        ((1, 3, 5), "D", "Tue Thu Sat"),
        ((5, 6), None, "Sat Sun"),
        ((0, 1, 2), None, "Mon Tue Wed"),
        (range(6), None, "Mon Tue Wed Thu Fri Sat"),
    ],
)
def test_closed_days_are_not_taken_for_open_in_silence(weekdays, freq, names):
    truth = stall(weekdays)
    table, week = as_table(truth), truth[-len(weekdays) :].sum()
    with pytest.warns(UserWarning, match=f"'stall' has rows only on {names},.*absent="):
        forecast_table(table, AutoHoltWinters(), fh=7, freq=freq)
    with pytest.warns(UserWarning, match=f"only on {names},"):
        AutoHoltWinters(sp=7 if freq else None).fit(truth)
    with warnings.catch_warnings(action="error", category=UserWarning):  # the ways out
        forecast_table(table, AutoHoltWinters(), fh=7, freq=freq, absent="gap")
        zeros = forecast_table(table, AutoHoltWinters(), fh=7, freq=freq, absent="zero")
        own = pd.offsets.CustomBusinessDay(weekmask=names)
        open_ = forecast_table(table, AutoHoltWinters(), fh=len(weekdays), freq=own)
    assert_allclose([zeros["forecast"].sum(), open_["forecast"].sum()], week, rtol=0.01)


def test_random_gaps_get_no_warning():
    y = blurred(stall(range(7), 8))
    with warnings.catch_warnings(action="error", category=UserWarning):
        AutoHoltWinters().fit(y[np.random.default_rng(0).random(56) > 0.3])
