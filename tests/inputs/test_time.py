"""The same values give the same forecasts, on the right labels, in any calendar."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sktime.forecasting.base import ForecastingHorizon

from sktime_hw import AutoHoltWinters, MultiplicativeHoltWinters, RobustHoltWinters

from ..helpers import every_class, monthly, noisy, panel

N, H = 60, 14
Y = noisy(N, 6)


def dates(start, freq, tz=None, n=N + H):
    return pd.date_range(start, periods=n, freq=freq, tz=tz)


def months_on(day):
    first = pd.Timestamp(2001, 1, day, 9)
    return pd.DatetimeIndex([first + pd.DateOffset(months=k) for k in range(N + H)])


INDEXES = {
    **{f"period {f}": pd.period_range("2001-01-01 00:05", periods=N + H, freq=f)
       for f in ("M", "Q", "Y", "W", "D", "15min", "2M")},
    **{f: dates("2001-01-03", f)
       for f in ("MS", "ME", "QS", "QE", "YS", "YE", "2MS", "W-WED", "2W-SUN", "B", "D", "28D",
                 "h", "15min", "s", "BMS", "BME", "SMS", "BQE", "BQS-FEB", "BYE-JUN", "BYS",
                 "WOM-2TUE", "3WOM-3FRI", "bh", "2bh")},
    "last Thursday": dates("2001-01-03", pd.offsets.LastWeekOfMonth(weekday=3)),
    "15th": months_on(15),
    "30th": months_on(30),
    "seconds": dates("2001-01-01", "D").as_unit("s"),
    "hourly, spring ahead": dates("2024-03-28 09:00", "h", "Europe/Berlin"),
    "hourly, spring behind": dates("2024-03-30", "h", "Europe/Berlin"),
    "hourly, autumn ahead": dates("2024-10-24 09:00", "h", "Europe/Berlin"),
    "hourly, autumn behind": dates("2024-10-26", "h", "Europe/Berlin"),
    "daily, spring ahead": dates("2024-01-05", "D", "America/New_York"),
    "daily, autumn behind": dates("2024-10-01", "D", "America/New_York"),
    "daily from UTC": dates("2024-03-01", "D", "UTC").tz_convert("Europe/Berlin"),
    "no midnight": dates("2018-10-01", "D").tz_localize(
        "America/Sao_Paulo", nonexistent="shift_forward"
    ),
    "monthly in a zone": dates("2001-01-01", "MS", "Europe/London"),
    "integers": pd.RangeIndex(-17, N + H - 17),
    "every fifth year": pd.Index(1650 + 5 * np.arange(N + H)),
}  # fmt: skip
every_index = pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)


def bare(index):
    """The same labels, with no frequency set."""
    return pd.Index(list(index)).astype(index.dtype)


@every_index
@pytest.mark.parametrize("form", [lambda index: index, bare], ids=["freq", "no freq"])
def test_labels_horizons_updates_and_saving(index, form):
    expected = RobustHoltWinters(sp=6).fit(Y).predict(H).ravel()
    y = pd.Series(Y, form(index[:N]).rename("when"), name="load")
    forecaster = RobustHoltWinters(sp=6).fit(y)
    forecast = forecaster.predict(H)
    assert list(forecast.index) == list(index[N:])
    assert (forecast.name, forecast.index.name) == ("load", "when")
    assert forecast.index.dtype == index.dtype
    assert_array_equal(forecast, expected)
    assert forecaster.cutoff[0] == index[N - 1]

    mixed = ForecastingHorizon(index[[5, N - 1, N + 2, N + 9]], is_relative=False)
    assert_array_equal(forecaster.predict(mixed)[2:], expected[[2, 9]])
    assert forecaster.predict(mixed).equals(forecaster.predict([6 - N, 0, 3, 10]))

    forecaster = RobustHoltWinters.load_from_serial(forecaster.save()[1])
    forecaster.update(pd.Series([np.nan], bare(index[N + 1 : N + 2])), update_params=False)
    assert list(forecaster.predict(3).index) == list(index[N + 2 : N + 5])
    assert_allclose(forecaster.predict(3), expected[2:5])


@pytest.mark.parametrize("name", INDEXES)
def test_absent_rows_equal_nan(name):
    y = pd.Series(Y, INDEXES[name][:N], copy=True)
    y.iloc[[1, 7, 8, 9, 30, N - 2]] = np.nan
    with_nan = MultiplicativeHoltWinters(sp=6).fit(y).predict(H)
    absent = MultiplicativeHoltWinters(sp=6).fit(y.dropna()).predict(H)
    assert with_nan.equals(absent)


@pytest.mark.parametrize(
    ("freq", "sp"),
    [("M", 12), ("Q", 4), ("W", 52), ("D", 7), ("h", 24), ("15min", 96), ("Y", 1)],
)
def test_season_is_read_from_the_index(freq, sp):
    periods = pd.period_range("1900-01-01", periods=200, freq=freq)
    for index in periods, periods.to_timestamp(), bare(periods.to_timestamp()):
        assert AutoHoltWinters().fit(pd.Series(1.0, index)).get_fitted_params()["sp"] == sp


def test_weekdays_are_business_days_unless_sp_counts_weekends():
    y = pd.Series(Y, bare(dates("2024-01-01", "B", n=N)))
    assert RobustHoltWinters().fit(y).get_fitted_params()["sp"] == 5
    with pytest.warns(UserWarning, match="every day is forecast as open"):
        assert RobustHoltWinters(sp=7).fit(y).predict(1).index[0].day_name() == "Saturday"


def test_holiday_calendar():
    index = dates("2024-01-01", pd.offsets.CustomBusinessDay(holidays=["2024-03-29"]))
    forecaster = RobustHoltWinters().fit(pd.Series(Y, index[:N]))
    forecaster = RobustHoltWinters.load_from_serial(forecaster.save()[1])
    assert forecaster.predict(H).index.equals(index[N:])


@every_class
def test_no_season_and_a_warning_where_the_index_says_nothing(cls):
    with pytest.warns(UserWarning, match="sp"):
        assert cls().fit(Y).get_fitted_params()["sp"] == 1


def test_horizon_as_lengths_of_time():
    forecaster = RobustHoltWinters().fit(pd.Series(Y, dates("2024-01-01", "D", n=N)))
    assert forecaster.predict(pd.to_timedelta([1, 5], "D")).equals(forecaster.predict([1, 5]))


@every_class
@pytest.mark.parametrize(
    "dtype",
    [
        "int32",
        "uint16",
        "float32",
        "Int64",
        "Float32",
        "int64[pyarrow]",
        "double[pyarrow]",
        object,
    ],
)
def test_dtypes(cls, dtype):
    y = monthly(Y.round())
    assert cls().fit(y.astype(dtype)).predict(H).equals(cls().fit(y).predict(H))


@pytest.mark.parametrize("dtype", ["Int64", "double[pyarrow]"])
def test_na_is_missing(dtype):
    y = monthly(Y.round()).mask(np.arange(N) == 30)
    expected = RobustHoltWinters().fit(y).predict(H)
    assert RobustHoltWinters().fit(y.astype(dtype)).predict(H).equals(expected)


def moved(index, k, *by):
    return pd.Series(Y, index[:N].delete(k).insert(k, index[k] + pd.Timedelta(*by)))


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (monthly(Y).iloc[[*range(31), 30, *range(31, N)]], "duplicate time 2002-07"),
        (monthly(Y)[::-1], "sort_index"),
        (moved(INDEXES["D"], 20, 5, "h"), "irregular.*2001-01-23 05:00"),
        (moved(INDEXES["D"], 0, 12, "h"), "irregular.*2001-01-03 12:00"),
        (moved(INDEXES["MS"], 20, 2, "D"), "irregular.*2002-10-03"),
        (pd.Series(Y, pd.to_datetime(np.arange(N) ** 2, unit="h")), "irregular"),
        (monthly(np.r_[Y, np.inf]), "'sales'.*inf at 2005-01.*NaN"),
        (monthly([*Y, "1,5"]), "text.*'1,5' at 2005-01.*to_numeric"),
        (monthly(Y.astype(str)), "text"),
        (pd.Series(Y, dates("2001", "D", n=N - 1).insert(9, pd.NaT)), "Row 9 has no time"),
        (monthly([np.nan] * N), "0 observations"),
        (monthly([]), "empty"),
    ],
)
@every_class
def test_refused_with_the_place_and_the_cure(cls, y, message):
    with pytest.raises(ValueError, match=message):
        cls(sp=6).fit(y)


def test_each_series_keeps_its_own_weekday():
    series = {day: pd.Series(Y, bare(dates("2024", f"W-{day}", n=N))) for day in ("WED", "SUN")}
    forecast = RobustHoltWinters(sp=6).fit(panel(series)).predict(3)
    for day, y in series.items():
        assert forecast.loc[day][0].equals(RobustHoltWinters(sp=6).fit(y).predict(3))


def test_mixed_frequencies_are_refused():
    series = {freq: pd.Series(Y, dates("2024", freq, n=N)) for freq in ("D", "W")}
    with pytest.raises(ValueError, match="'W' has a row every 7 steps"):
        RobustHoltWinters().fit(panel(series))


@pytest.mark.parametrize(
    ("fh", "message"),
    [
        (pd.to_datetime(["2006-03-02"]), "no step at 2006-03-02"),
        (pd.PeriodIndex(["2006-03"], freq="M"), "same type"),
        ([-N], "starts at 2001-02"),
    ],
)
def test_horizons_off_the_timeline(fh, message):
    with pytest.raises(ValueError, match=message):
        RobustHoltWinters().fit(pd.Series(Y, INDEXES["MS"][:N])).predict(fh)


@pytest.mark.parametrize(
    ("freq", "keep"),
    [
        ("D", lambda times: times.is_month_end),
        ("D", lambda times: times.day_of_week == 2),
        ("D", lambda times: times.day_of_week < 5),
        ("D", lambda times: times.day.isin([1, 15])),
        ("B", lambda times: times.is_quarter_end),
        ("MS", lambda times: times.month % 3 == 1),
        ("h", lambda times: times.hour == 12),
        ("h", lambda times: times.hour.isin(range(9, 17))),
        ("D", lambda times: times.day != 5),
    ],
)
def test_a_filtered_panel_has_the_frequency_of_its_rows(freq, keep):
    times = dates("2001-01-01", freq, n=1500)
    kept = keep(times)
    whole = pd.DataFrame({"y": noisy(3000)}, pd.MultiIndex.from_product([["a", "b"], times]))
    filtered = whole[np.tile(kept, 2)]
    assert filtered.index.levels[1].freq is not None
    alone = pd.Series(filtered.loc["b", "y"].to_numpy(), bare(times[kept]))
    found, expected = (AutoHoltWinters().fit(y).predict(9) for y in (filtered, alone))
    assert list(found.loc["b"].index) == list(expected.index)
    assert_array_equal(found.loc["b", "y"], expected)


def test_a_panel_keeps_a_frequency_that_its_rows_agree_with():
    times = dates("2024-01-01", pd.offsets.CustomBusinessDay(holidays=["2024-03-26"]))
    y = pd.DataFrame({"y": 5.0}, pd.MultiIndex.from_product([["a", "b"], times[:N]]))
    forecast = AutoHoltWinters().fit(y.drop(y.index[7])).predict(H)
    assert forecast.loc["a"].index.equals(times[N:])


def test_a_panel_filtered_to_two_frequencies_is_refused():
    index = pd.MultiIndex.from_product([["a", "b"], dates("2024-01-01", "D")])
    keep = [key == "a" or time.day_of_week == 0 for key, time in index]
    with pytest.raises(ValueError, match="'b' has a row every 7 steps"):
        AutoHoltWinters().fit(pd.DataFrame({"y": 5.0}, index)[keep])


def test_filtered_periods_keep_their_length_with_a_warning():
    y = monthly(Y)[::3]
    for data in y, panel({"a": y}):
        with pytest.warns(UserWarning, match="only every 3 periods, from 2000-01"):
            forecast = AutoHoltWinters().fit(data).predict(1)
        assert forecast.index.get_level_values(-1)[0] == y.index[-1] + 1
