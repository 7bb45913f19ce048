"""The month, and the days around holidays, on made-up series whose truth is known."""

import holidays
import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters
from sktime_hw._forecasters.known_dates import known_dates
from sktime_hw.plotting import plot_components

from ...helpers import WEEK, YEAR, blurred, dated, error, office

DAYS = pd.date_range("2023-01-01", "2023-12-20")
DIWALI = pd.to_datetime(["2019-10-27", "2020-11-14", "2021-11-04", "2022-10-24", "2023-11-12"])
EASTERS = pd.to_datetime([easter(year) for year in range(2010, 2026)])


def shop(index):
    return pd.Series(WEEK[index.day_of_week], index)


def fitted(truth, h, noise=0.04, seed=0, **options):
    return AutoHoltWinters(**options).fit(blurred(truth[:-h], noise, seed))


def found(model, key="holidays"):
    return model.get_fitted_params()[key]["effect"].to_dict()


def around(index, dates, shape):
    """Return the product over the dates of a function of the days since each."""
    return np.prod([shape((index - date).days.to_numpy()) for date in dates], axis=0)


def on_or_before(day):
    months = pd.date_range("2023-01-01", periods=12, freq="MS") + pd.Timedelta(day - 1, "D")
    return DAYS.isin([pd.offsets.BDay().rollback(date) for date in months])


MONTH = {
    "15th of the month": DAYS.day == 15,
    "last day of the month": DAYS.is_month_end,
    "2nd last day of the month": DAYS.day == DAYS.days_in_month - 1,
    "last 3 days of the month": DAYS.day > DAYS.days_in_month - 3,
    "1st to 5th of the month": DAYS.day <= 5,
    "last working day of the month": DAYS.isin(pd.date_range("2023", "2024", freq="BME")),
    "1st working day of the month": DAYS.isin(pd.date_range("2023", "2024", freq="BMS")),
    "25th of the month, or the working day before": on_or_before(25),
    "last Friday of the month": (DAYS.day_of_week == 4) & (DAYS.day > DAYS.days_in_month - 7),
    "1st Monday of the month": DAYS.isin(pd.date_range("2023", "2024", freq="WOM-1MON")),
    "3rd Wednesday of the month": DAYS.isin(pd.date_range("2023", "2024", freq="WOM-3WED")),
}


@pytest.mark.parametrize("factor", [0.6, 1.5])
@pytest.mark.parametrize("name", MONTH)
def test_a_day_of_the_month_is_named_and_forecast(name, factor):
    truth = shop(DAYS) * factor ** MONTH[name]
    model = fitted(truth, 62)
    assert_allclose(model.predict(62), truth[-62:], rtol=0.08)
    assert found(model)[name] == pytest.approx(factor, rel=0.06)
    assert_allclose(model.get_components()["holiday"], factor ** MONTH[name][:-62], rtol=0.08)


@pytest.mark.parametrize("months", [5, 6, 8, 30])
def test_two_paydays_from_half_a_year(months):
    days = pd.date_range(end="2023-12-31", periods=30 * months + 45)
    truth = shop(days) * (1 + 0.5 * (days.day == 15) + 0.3 * days.is_month_end)
    assert_allclose(fitted(truth, 45).predict(45), truth[-45:], rtol=0.1)


def test_invoices_on_business_days_around_known_holidays():
    us = pd.to_datetime(list(holidays.US(years=[2022, 2023, 2024])))
    days = pd.bdate_range("2022-07-01", "2024-01-20")
    first = days.isin(days.difference(us).to_series().resample("MS").first())
    truth = pd.Series(120.0 * (1 + 2 * first), days)
    assert_allclose(fitted(truth, 45, holidays="US").predict(45), truth[-45:], rtol=0.1)


def test_paydays_in_hours_and_in_weeks():
    hours = pd.date_range("2023-01-01", "2023-09-05", freq="h")
    truth = office(hours) * (1 + 0.4 * (hours.day == 1))
    assert_allclose(fitted(truth, 200).predict(200), truth[-200:], rtol=0.1)
    days = pd.date_range("2021-01-04", "2023-12-31")
    truth = (shop(days) * (1 + 2 * (days.day == 1))).resample("W").sum()
    assert error(fitted(truth, 20, 0.02).predict(20), truth[-20:]) < 0.025


@pytest.mark.parametrize("freq", ["MS", "ME", "periods"])
@pytest.mark.parametrize(
    ("name", "week"),
    [("weekday", [1, 1, 1, 1, 1, 0, 0]), ("Saturday", [1, 1, 1, 1, 1, 4, 1])],
)
def test_monthly_totals_follow_their_weekdays(name, week, freq):
    days = pd.date_range("2017-01-01", "2024-12-31")
    truth = pd.Series(np.array(week, float)[days.day_of_week], days)
    truth = truth.resample(freq.replace("periods", "MS")).sum() * np.resize(YEAR, 96)
    truth = truth.to_period() if freq == "periods" else truth
    model = fitted(truth, 12, 0.01)
    assert error(model.predict(12), truth[-12:]) < 0.012
    assert found(model, "calendar")[f"each further {name} in the month"] > 1.03
    assert "calendar" in [
        line.get_label() for ax in plot_components(model)[0].axes for line in ax.lines
    ]


def build_up(since):
    return 1 + np.clip(1 + since / 14, 0, 1) * (since <= 0)


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        (build_up, "days before Diwali"),
        (lambda since: 1 + 0.5 * ((since < 0) & (since >= -7)), "7 days before Diwali"),
        (lambda since: 1 + np.clip(1 + since / 28, 0, 1) * (since < 0), "days before Diwali"),
        (lambda since: 1 - 0.3 * ((since > 0) & (since <= 5)), "5 days after Diwali"),
    ],
)
@pytest.mark.parametrize("start", ["2019-06-01", "2021-06-01"])
def test_the_days_around_a_known_feast_are_named(shape, words, start):
    days = pd.date_range(start, "2023-12-10")
    truth = shop(days) * around(days, DIWALI, shape)
    model = fitted(truth, 70, holidays=dict.fromkeys(DIWALI, "Diwali"))
    assert any(words in name for name in found(model))


@pytest.mark.parametrize("freq", ["W-SAT", "W-SUN", "W-WED", "MS"])
def test_easter_is_learned_from_weeks_and_months(freq):
    days = pd.date_range("2012-01-01" if freq == "MS" else "2019-01-01", "2024-06-30")
    truth = pd.Series(around(days, EASTERS, lambda d: 1 + 0.6 * ((d < 0) & (d >= -7))), days)
    truth = truth.resample(freq).mean()
    h = len(truth["2024-02-01":])
    model = fitted(truth, h, 0.02)
    assert_allclose(model.predict(h), truth[-h:], rtol=0.07)
    assert any("Easter" in name for name in found(model))
    assert found(fitted(truth, h, 0.02, holidays=None)) == {}


def test_one_busy_fortnight_is_no_build_up():
    days = pd.date_range("2019-06-01", "2023-12-10")
    past = shop(days) * around(days, DIWALI[2:3], build_up)
    model = fitted(past, 70, holidays=dict.fromkeys(DIWALI, "Diwali"))
    assert_allclose(model.predict(70), shop(days)[-70:], rtol=0.08)


def test_a_substitute_day_never_seen_is_like_its_holiday():
    days = pd.date_range("2018-01-01", "2021-12-31")
    truth = shop(days) * 0.8 ** days.isin(
        pd.to_datetime(list(holidays.US(years=range(2018, 2023))))
    )
    truth[((days.month == 12) & (days.day == 25)) | (days == "2021-12-24")] *= 0.25
    assert_allclose(fitted(truth, 20, holidays="US").predict(20), truth[-20:], rtol=0.1)


@pytest.mark.parametrize(
    ("calendar", "day", "name"),
    [
        ("JP", "2023-01-02", "New Year's Day"),
        ("KR", "2023-05-29", "Buddha's Birthday"),
        ("CN", "2023-06-23", "Dragon Boat Festival"),
        (holidays.CN(language="zh_CN"), "2023-01-02", "元旦"),
    ],
)
def test_substitute_days_are_named_after_their_holidays(calendar, day, name):
    assert (
        dict(known_dates(calendar).dates)[np.datetime64(day).astype(int)]
        == f"{name} (observed)"
    )


@pytest.mark.parametrize(
    ("freq", "n", "h", "known"),
    [
        ("D", 200, 30, "auto"),
        ("D", 900, 60, "US"),
        ("W", 160, 26, "US"),
        ("MS", 60, 12, "auto"),
    ],
)
def test_noise_pays_under_a_percent(freq, n, h, known):
    y = blurred(dated(np.full((n + h, 200), 100), freq, "2015-01-04"), 0.1)
    with_, without = (
        np.abs(AutoHoltWinters(holidays=one).fit(y[:n]).predict(h) - y[n:]).mean(axis=None)
        for one in (known, None)
    )
    assert with_ < 1.01 * without


def test_each_series_of_a_panel_is_as_alone_and_updates_go_on():
    days = pd.date_range("2020-06-01", "2023-10-01")
    feast = shop(days) * around(days, DIWALI, build_up)
    y = {"feast": feast, "paid": (feast * (1 + days.is_month_end))[-300:], "young": feast[-20:]}
    y = {key: blurred(values) for key, values in y.items()}
    model = AutoHoltWinters(holidays=dict.fromkeys(DIWALI, "Diwali"))
    together = model.clone().fit(pd.concat(y).to_frame()).predict(60)
    for key, values in y.items():
        assert_allclose(together.loc[key].squeeze(), model.fit(values).predict(60), rtol=1e-9)
    model.fit(y["paid"][:-40]).update(y["paid"][-40:], update_params=False)
    assert model.predict(30).idxmax() == pd.Timestamp("2023-10-31")


@pytest.mark.parametrize("months", [39, 51, 75])
@pytest.mark.parametrize("pack", [1, 5])
def test_a_few_sales_in_months_with_five_mondays_give_no_forecast_above_all_of_them(
    months, pack
):
    index = pd.date_range("1998-01", periods=months, freq="MS")
    mondays = np.busday_count(
        *(one.values.astype("M8[D]") for one in (index, index.shift(1))), "Mon"
    )
    sold = (mondays == 5)[:, None] & (np.random.default_rng(0).random((months, 50)) < 0.7)
    sold[: months - 18] = False
    assert (
        AutoHoltWinters().fit(pd.DataFrame(pack * sold, index)).predict(12).max(axis=None)
        <= pack
    )
