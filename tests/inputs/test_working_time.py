"""Opening hours, and months that are dated on a working day."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.tseries.holiday import USFederalHolidayCalendar
from sktime.forecasting.model_evaluation import evaluate
from sktime.split import ExpandingWindowSplitter

from sktime_hw import AutoHoltWinters, RobustHoltWinters, backtest_table, forecast_table

from ..helpers import blurred, every_class

OFFSETS = pd.offsets
# The frequency, and its steps in a day.
HOURS = {
    "nine to five": (OFFSETS.BusinessHour(), 8),
    "short days": (OFFSETS.BusinessHour(end="15:00"), 6),
    "every other hour": (OFFSETS.BusinessHour(2), 4),
    "lunch": (OFFSETS.BusinessHour(start=["08:30", "14:30"], end=["12:30", "17:30"]), 7),
    "saturdays": (OFFSETS.CustomBusinessHour(weekmask="1111110", end="20:00"), 11),
    "closed on Mondays": (OFFSETS.CustomBusinessHour(weekmask="0111111"), 8),
}


def line(index):
    return pd.Series(100.0 + np.arange(len(index)), index)


@pytest.mark.parametrize("name", HOURS)
@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize("gaps", [None, [], [3, 50, *range(100, 120)]])
def test_opening_hours(name, zone, gaps):
    freq, sp = HOURS[name]
    index = pd.date_range("2024-03-01", periods=45 * sp, freq=freq, tz=zone)
    truth = pd.Series(np.resize(50.0 + 10 * np.arange(sp), len(index)), index)
    y = truth[: 35 * sp]
    if gaps is not None:
        y = y.drop(y.index[gaps]).set_axis(pd.DatetimeIndex(y.index.delete(gaps), freq=None))
    forecaster = pickle.loads(pickle.dumps(AutoHoltWinters().fit(y)))
    assert forecaster.get_fitted_params()["sp"] == sp
    forecast = forecaster.predict(10 * sp)
    assert list(forecast.index) == list(index[35 * sp :])
    assert_allclose(forecast, truth[35 * sp :], rtol=0.01)


@pytest.mark.parametrize(
    ("freq", "sp"),
    [
        (OFFSETS.BusinessHour(start="22:00", end="04:00"), 6),
        (OFFSETS.BusinessHour(3), 8),  # three days
        (OFFSETS.CustomBusinessHour(holidays=["2024-01-15", "2024-03-18"]), 8),
    ],
)
@every_class
def test_hours_that_only_a_frequency_can_tell(cls, freq, sp):
    index = pd.date_range("2024-01-05", periods=420, freq=freq)
    forecaster = cls().fit(line(index[:400]))
    assert forecaster.get_fitted_params()["sp"] == sp
    assert list(forecaster.predict(20).index) == list(index[400:])


def test_a_shop_by_the_quarter_hour_has_a_week_and_holidays():
    index = pd.date_range("2024-09-02", "2024-12-31", freq="15min")
    index = index[index.indexer_between_time("09:00", "18:45")]
    truth = pd.Series((5 + np.sin(index.hour)) * np.where(index.day_of_week == 5, 2, 1), index)
    holidays = ["2024-10-03", "2024-11-12", "2024-12-25"]
    truth[index.normalize().isin(pd.to_datetime(holidays))] *= 0.3
    forecaster = AutoHoltWinters(holidays=holidays).fit(blurred(truth[:"2024-12-20"]))
    assert_allclose(forecaster.predict(7 * 40), truth["2024-12-21":"2024-12-27"], rtol=0.15)
    assert forecaster.predict(1).index[0] == pd.Timestamp("2024-12-21 09:00")


def test_nights_count_if_sp_counts_them():
    y = line(pd.DatetimeIndex(pd.date_range("2024", periods=80, freq="bh"), freq=None))
    assert RobustHoltWinters(sp=24).fit(y).predict(1).index[0].hour == 17


def test_a_few_absent_nights_are_gaps():
    y = line(pd.date_range("2024", periods=240, freq="h"))
    y = y[(y.index.hour > 6) | (y.index.day > 4)]
    assert RobustHoltWinters().fit(y).get_fitted_params()["sp"] == 24


def test_a_time_between_opening_hours_is_named():
    index = pd.date_range("2024", periods=80, freq="bh").insert(2, "2024-01-01 10:17")
    with pytest.raises(ValueError, match="10:17"):
        AutoHoltWinters().fit(line(index))


def trading_days(kind, months):
    offset = kind(calendar=USFederalHolidayCalendar())
    return pd.DatetimeIndex(pd.date_range("2005", "2024", freq=offset)[::months], freq=None)


@pytest.mark.parametrize("kind", [OFFSETS.CBMonthEnd, OFFSETS.CBMonthBegin])
@pytest.mark.parametrize(("months", "sp"), [(1, 12), (3, 4), (12, 1)])
def test_trading_days_are_months_and_keep_their_dates(kind, months, sp):
    y = line(trading_days(kind, months))
    past, later = y[:-6].drop(y.index[4]), y[-6:]
    forecaster = pickle.loads(pickle.dumps(RobustHoltWinters().fit(past)))
    assert forecaster.get_fitted_params()["sp"] == sp
    assert forecaster.get_components().index.equals(past.index)
    assert forecaster.predict(6).index.to_period("M").equals(later.index.to_period("M"))
    assert forecaster.predict(later.index).index.equals(later.index)
    assert_allclose(forecaster.predict(6), later, rtol=0.01)
    assert forecaster.update(later).get_components().index[-6:].equals(later.index)


def test_backtests_on_last_trading_days():
    y = line(trading_days(OFFSETS.CBMonthEnd, 1))[:"2021-06"]
    table = y.rename_axis("ds").reset_index(name="y")
    found = backtest_table(table, AutoHoltWinters(), 2, id_col=None)
    assert found["ds"].tolist() == y.index[-6:].tolist()  # with Friday 28 May
    assert_allclose(found["forecast"], y[-6:], rtol=0.01)
    named = forecast_table(table, AutoHoltWinters(), 1, id_col=None, freq="BME")
    assert named["ds"].item() == pd.Timestamp("2021-07-30")
    cv = ExpandingWindowSplitter([1], initial_window=len(y) - 3)
    with pytest.warns(UserWarning, match="same row index"):  # nothing foretold that Friday
        errors = evaluate(AutoHoltWinters(), cv, y, error_score="raise")
    assert errors.iloc[:, 0].max() < 0.01


def test_the_odd_date_among_trading_days_is_named():
    index = trading_days(OFFSETS.CBMonthEnd, 1)
    with pytest.raises(ValueError, match="2006-09-14"):
        AutoHoltWinters().fit(line(index.delete(20).insert(20, "2006-09-14")))
