"""Dates that recur, learned with no calendar given."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters
from sktime_hw.core._effects.rules import RULES, occurrences

from ...helpers import WEEK, blurred, dated, office

# From 2018 to 2024, from printed calendars.
DATES = {
    "25 December": "12-25 12-25 12-25 12-25 12-25 12-25 12-25",
    "4th Thursday of November": "11-22 11-28 11-26 11-25 11-24 11-23 11-28",
    "Friday after the 4th Thursday of November": "11-23 11-29 11-27 11-26 11-25 11-24 11-29",
    "last Monday of May": "05-28 05-27 05-25 05-31 05-30 05-29 05-27",
    "2nd Sunday of May": "05-13 05-12 05-10 05-09 05-08 05-14 05-12",
    "Good Friday": "03-30 04-19 04-10 04-02 04-15 04-07 03-29",
    "Ascension Day": "05-10 05-30 05-21 05-13 05-26 05-18 05-09",
}


def days_of(name):
    return pd.DatetimeIndex([f"{2018 + k}-{day}" for k, day in enumerate(DATES[name].split())])


def shop(effects, start="2018-01-01"):
    y = dated(np.resize(WEEK, 2557), start="2018-01-01")
    for name, factor in effects.items():
        y[days_of(name)] *= factor
    return y[start:]


def found(forecaster):
    return forecaster.get_fitted_params()["holidays"]["effect"].to_dict()


@pytest.mark.parametrize("name", DATES)
def test_the_rules_give_the_calendars_days(name):
    days = occurrences(2018, 2024)[:, [rule.name for rule in RULES].index(name)]
    assert days.astype("M8[D]").astype(str).tolist() == days_of(name).astype(str).tolist()


@pytest.mark.parametrize("start", ["2018", "2022"])
def test_many_dates_and_a_closed_one(start):
    truth = shop({"25 December": 0, "Good Friday": 0.5, "2nd Sunday of May": 2}, start)
    forecast = AutoHoltWinters().fit(blurred(truth[:"2023"])).predict(366)
    assert_allclose(forecast, truth["2024":], rtol=0.15, atol=1)


def test_negative_data_gets_terms():
    y = blurred(shop({})) - 100
    y[days_of("Good Friday")] += 80
    holidays = AutoHoltWinters().fit(y).get_fitted_params()["holidays"]
    assert holidays.loc["Good Friday"].tolist() == ["add", pytest.approx(80, rel=0.1)]


@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_hours_have_dates_too(zone):
    truth = office(pd.date_range("2021-01-01", "2023-11-24 23:00", freq="h", tz=zone))
    truth[
        truth.index.normalize().tz_localize(None).isin(days_of("4th Thursday of November"))
    ] *= 0.4
    assert_allclose(
        AutoHoltWinters().fit(blurred(truth[:-72])).predict(72), truth[-72:], rtol=0.12
    )


def test_business_days_and_periods():
    truth = shop({"Good Friday": 0.4})[:"2024-04-10"]
    for y in truth[truth.index.day_of_week < 5], truth.to_period("D"):
        assert_allclose(AutoHoltWinters().fit(blurred(y[:-20])).predict(20), y[-20:], rtol=0.12)


def test_holidays_can_be_turned_off():
    y = blurred(shop({"25 December": 0.3})[:"2024-12-20"])
    forecaster = AutoHoltWinters(sp=7, holidays=None).fit(y)
    assert found(forecaster) == {}
    assert forecaster.predict(5).iloc[-1] == pytest.approx(WEEK[2], rel=0.1)
    with pytest.raises(ValueError, match="holidays must be"):
        AutoHoltWinters(holidays=True).fit(y)
