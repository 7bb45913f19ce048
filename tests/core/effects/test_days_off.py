"""A holiday's own hours, the backlog after it, and a feast that moves between months."""

import holidays
import numpy as np
import pandas as pd
import pytest

from sktime_hw import AutoHoltWinters

from ...helpers import blurred, error


def off(index, country):
    dates = holidays.country_holidays(country, years=range(2012, 2027))
    return index.normalize().isin(pd.to_datetime(list(dates)))


@pytest.mark.parametrize("known", ["GB", "auto"])
@pytest.mark.parametrize("freq", ["30min", "h", "3h"])
def test_a_day_off_has_its_own_hours(freq, known):
    index = pd.date_range("2021-01-04", "2024-04-02", freq=freq)
    hour, free = index.hour.to_numpy(), off(index, "GB")
    rush = 80 + 500 * np.isin(hour, (6, 7, 8, 15, 16, 17))
    stroll = 60 + 250 * ((hour >= 9) & (hour < 15))
    truth = pd.Series(np.where(free | (index.day_of_week > 4), stroll, rush), index, float)
    past, future = truth[:"2024-03-28"], truth["2024-03-29":]
    ahead = AutoHoltWinters(holidays=known).fit(blurred(past)).predict(len(future))
    assert error(ahead["2024-04-01"], future["2024-04-01"]) < 0.08  # Easter Monday
    assert error(ahead["2024-03-30"], future["2024-03-30"]) < 0.05


@pytest.mark.parametrize("glitch", [0, 1, 400])
@pytest.mark.parametrize("hours", [1, 3])
@pytest.mark.parametrize("known", ["auto", "US"])
def test_a_bad_hour_does_not_decide_a_holiday(known, hours, glitch):
    index = pd.date_range("2022-01-01", f"2023-12-25 {hours - 1}:00", freq="h")
    y = blurred(pd.Series(40 + 10 * np.sin(index.hour.to_numpy() / 3.82), index), 0.07)
    y["2022-12-25"] *= 0.7
    y.iloc[-1] = glitch
    assert 24 < AutoHoltWinters(holidays=known).fit(y).predict(20).mean() < 44


@pytest.mark.parametrize("backlog", [0.2, 0.6, 2])
@pytest.mark.parametrize("week", [5, 6, 7, "B"])
def test_the_backlog_comes_on_the_first_open_day(week, backlog):
    days = pd.date_range("2023-01-02", "2025-12-31")
    days = days[days.day_of_week < 5] if week == "B" else days
    usual = days.day_of_week < (5 if week == "B" else week)
    shut = off(days, "DE") & usual
    first = np.zeros(len(days), bool)
    first[usual & ~shut] = np.diff(shut.cumsum()[usual & ~shut], prepend=0) > 0
    truth = pd.Series(300.0 * (usual & ~shut) * (1 + backlog * first), days)
    h = len(truth["2025":])
    model = AutoHoltWinters(holidays="DE").fit(blurred(truth[:-h]))
    assert error(model.predict(h)[first[-h:]], truth[-h:][first[-h:]]) < 0.06
    assert any(
        "after a holiday" in name for name in model.get_fitted_params()["holidays"].index
    )


NEW_YEARS = pd.to_datetime(
    ["2014-01-31", "2015-02-19", "2016-02-08", "2017-01-28", "2018-02-16", "2019-02-05",
     "2020-01-25", "2021-02-12", "2022-02-01", "2023-01-22", "2024-02-10"]
)  # fmt: skip


@pytest.mark.parametrize("known", ["CN", NEW_YEARS], ids=["country", "list"])
@pytest.mark.parametrize(("length", "loss"), [(7, 1), (14, 0.8), (21, 0.4), (10, -1)])
@pytest.mark.parametrize("freq", ["MS", "ME", "W"])
def test_a_feast_counts_by_the_share_of_its_days(freq, length, loss, known):
    days = pd.date_range("2014-01-06", "2023-04-30")
    slow = days.isin(
        np.add.outer(NEW_YEARS.to_numpy(), np.arange(length).astype("m8[D]")).ravel()
    )
    truth = pd.Series(100 * (1 - 0.9 * loss * slow), days).resample(freq).mean()
    future = truth["2023":]
    ahead = (
        AutoHoltWinters(holidays=known).fit(blurred(truth[:"2022"], 0.02)).predict(len(future))
    )
    assert np.abs(ahead - future).max() < (25 if freq == "W" else 8)
    assert np.abs(ahead - future).mean() < 4
