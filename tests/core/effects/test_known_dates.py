"""Holidays and events that the user names."""

import pickle
import sys
import warnings

import holidays
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.forecasting.compose import EnsembleForecaster
from sktime.transformations.boxcox import LogTransformer

from sktime_hw import AutoHoltWinters
from sktime_hw._forecasters.known_dates import _of_country, known_dates

from ...helpers import STORED, WEEK, YEAR, blurred, error, office, opened_again

US = pd.DatetimeIndex(list(holidays.US(years=range(2015, 2026))))
NEW_YEARS = pd.to_datetime(
    ["20160208", "20170128", "20180216", "20190205", "20200125",
     "20210212", "20220201", "20230122", "20240210", "20250129"],
    format="%Y%m%d",
)  # fmt: skip


def shop(start, end, days, factor):
    index = pd.date_range(start, end)
    return pd.Series(WEEK[index.day_of_week] * np.where(index.isin(days), factor, 1), index)


def ahead(mean, h, known):
    forecaster = AutoHoltWinters(holidays=known).fit(blurred(mean)[:-h])
    return forecaster.predict(h) / mean[-h:], forecaster


def test_one_past_occurrence_is_enough():
    mean = shop("2022-10-01", "2024-01-10", US, 0.5)
    mean[(mean.index.month == 12) & (mean.index.day == 25)] *= 0.4
    mean[["2022-11-24", "2023-11-23"]] *= 3
    ratio, forecaster = ahead(mean, 60, "US")
    assert_allclose(ratio, 1, atol=0.15)
    found = forecaster.get_fitted_params()["holidays"]["effect"]
    assert found["Christmas Day"] == pytest.approx(0.2, abs=0.03)
    assert forecaster.get_components()["holiday"]["2022-12-25"] == pytest.approx(0.2, abs=0.03)


def test_a_holiday_never_seen_borrows_from_the_others():
    ratio, _ = ahead(shop("2023-01-01", "2023-12-31", US, 0.5), 60, "US")
    assert_allclose(ratio, 1, atol=0.08)


def test_a_holiday_on_which_the_shop_is_closed():
    mean = shop("2022-10-01", "2023-12-31", US, 1)
    mean[["2022-12-25", "2023-12-25"]] = 0
    forecast = AutoHoltWinters(holidays="US").fit(blurred(mean)[:-60]).predict(60)
    assert forecast["2023-12-25"] < 1
    assert error(forecast.drop("2023-12-25"), mean[-60:].drop("2023-12-25")) < 0.03


@pytest.mark.parametrize(
    "known",
    [
        "CN",
        holidays.CN(),
        NEW_YEARS,
        list(NEW_YEARS.strftime("%Y-%m-%d")),
        dict.fromkeys(NEW_YEARS.date, "New Year"),
        pd.Series("New Year", NEW_YEARS),
    ],
    ids=lambda known: type(known).__name__,
)
def test_a_date_that_moves_is_matched_by_name(known):
    china = holidays.CN(years=range(2021, 2025), language="en_US")
    feast = china.get_named("Chinese New Year (Spring Festival)", lookup="exact")
    whole = isinstance(known, str | holidays.HolidayBase)
    mean = shop("2021-06-01", "2024-02-29", pd.to_datetime(feast) if whole else NEW_YEARS, 3)
    assert_allclose(ahead(mean, 60, known)[0], 1, atol=0.15)


def test_a_known_date_does_not_count_twice_and_others_are_still_learned():
    mean = shop("2019-01-01", "2023-12-31", US, 0.5)
    mean[(mean.index.month == 12) & (mean.index.day == 12)] *= 2
    ratio, forecaster = ahead(mean, 60, "US")
    assert_allclose(ratio, 1, atol=0.1)
    found = forecaster.get_fitted_params()["holidays"].index
    assert ("12 December" in found, "25 December" in found) == (True, False)


@pytest.mark.parametrize("tz", [None, "America/Los_Angeles"])
def test_hours(tz):
    index = pd.date_range("2023-08-01", "2023-11-25", freq="h", tz=tz)
    mean = office(index) * np.where(index.tz_localize(None).normalize().isin(US), 0.5, 1)
    assert_allclose(ahead(mean, 96, "US")[0], 1, atol=0.12)


@pytest.mark.parametrize("label", [0, 6], ids=["first day", "last day"])
def test_weeks_under_either_label(label):
    starts = pd.date_range("2021-03-01", "2024-03-31", freq="W-MON")
    feast = [((day - starts).days // 7 == 0) for day in NEW_YEARS]
    mean = pd.Series(100 * 2.0 ** np.any(feast, axis=0), starts + pd.Timedelta(label, "D"))
    assert_allclose(ahead(mean, 13, NEW_YEARS)[0], 1, atol=0.1)


def test_months():
    index = pd.period_range("2016-01", "2025-06", freq="M")
    mean = pd.Series(YEAR[index.month - 1] * 1.5 ** index.isin(NEW_YEARS.to_period("M")), index)
    assert_allclose(ahead(mean, 18, NEW_YEARS)[0], 1, atol=0.08)


def test_each_series_of_a_panel_is_as_alone():
    y = {
        "a": shop("2022-01-01", "2023-11-01", US, 0.5),
        "b": shop("2023-10-12", "2023-11-01", US, 2),
    }
    y = {key: blurred(values) for key, values in y.items()}
    together = AutoHoltWinters(holidays="US").fit(pd.concat(y).to_frame()).predict(60)
    for key, values in y.items():
        alone = AutoHoltWinters(holidays="US").fit(values).predict(60)
        assert_allclose(together.loc[key].squeeze(), alone, rtol=1e-9)


def test_a_region_has_its_own_holidays():
    y = shop("2022-01-01", "2023-12-31", pd.to_datetime(["2022-01-06", "2023-01-06"]), 0.3)
    for code, listed in ("DE-BY", True), ("DE", False):
        found = AutoHoltWinters(holidays=code).fit(y).get_fitted_params()["holidays"]
        assert ("Epiphany" in found.index) == listed


@pytest.mark.parametrize(
    ("known", "message"),
    [
        ("DE-BX", r"nearest.*'DE-B"),
        ("Germany", r"nearest are \['DE'"),
        ("Auto", '"auto"'),
        (["01/02/2024"], "no date"),
        ([20240201], "no date"),
        ([pd.NaT], "no date"),
        ({"Christmas": "2024-12-25"}, "no date"),
        (True, "not a bool"),
    ],
)
def test_bad_values(known, message):
    with pytest.raises(ValueError, match=message):
        AutoHoltWinters(holidays=known).fit(shop("2023-01-01", "2023-03-01", US, 1))


def test_an_index_without_times_is_refused():
    with pytest.raises(ValueError, match="needs times"):
        AutoHoltWinters(sp=7, holidays="US").fit(pd.Series(np.resize(WEEK, 50)))


def test_without_the_extra_a_saved_model_goes_on_and_a_fit_says_what_to_install(monkeypatch):
    y = blurred(shop("2022-10-01", "2023-11-01", US, 0.5))
    forecaster = AutoHoltWinters(holidays="US").fit(y[:-5])
    saved, expected = pickle.dumps(forecaster), forecaster.update(y, None, False).predict(60)
    monkeypatch.setitem(sys.modules, "holidays", None)
    _of_country.cache_clear()
    opened = pickle.loads(saved).update(y, None, False)
    assert opened.predict(60).equals(expected)
    with pytest.raises(ImportError, match="pip install holidays"):
        opened.fit(y)
    assert opened.predict(60).equals(expected)


def amended():
    calendar = holidays.US()
    calendar.append({"2024-03-08": "fair"})
    return calendar


@pytest.mark.parametrize(
    "calendar",
    [
        holidays.US,
        lambda: holidays.US(years=2022),
        lambda: holidays.US() + holidays.NYSE(),
        lambda: holidays.US(language="en_US") + holidays.PR(language="en_US"),
        amended,
    ],
)
@pytest.mark.parametrize(
    "passed_on",
    [
        lambda model: model.clone().clone(),
        lambda model: (LogTransformer() * model).clone(),
        lambda model: EnsembleForecaster([("only", model)]).clone(),
        lambda model: pickle.loads(pickle.dumps(model.clone())).clone(),
        lambda model: AutoHoltWinters().set_params(**model.get_params()).clone(),
        lambda model: model,
    ],
)
def test_a_calendar_object_survives_and_is_left_alone(calendar, passed_on):
    y, given = blurred(shop("2023-09-01", "2024-12-20", US, 0.5)), calendar()
    model = passed_on(AutoHoltWinters(holidays=given)).fit(y[:-1], fh=5).update(y[-1:])
    christmas = pickle.loads(pickle.dumps(model)).fit(y, fh=5).predict().iloc[-1]
    assert [model.predict().iloc[-1], christmas] == pytest.approx([WEEK[2] / 2] * 2, rel=0.1)
    assert given == calendar()
    assert "2031-12-25" in given


def test_a_calendar_stays_equal_to_itself_and_is_saved_as_itself():
    model = AutoHoltWinters(holidays=amended()).set_config(check_clone=True).clone()
    assert model.get_params()["holidays"] == amended()
    assert type(pickle.loads(pickle.dumps(model)).holidays) is type(amended())


def test_a_calendar_that_0_2_saved_is_whole_again_at_a_refit():
    path = STORED / "release_0.2" / "auto_calendar.pickle"
    model = opened_again(path).fit(shop("2023-09-01", "2024-12-20", US, 0.5))
    assert model.predict(5).iloc[-1] == pytest.approx(WEEK[2] / 2, rel=0.1)


def test_an_emptied_calendar_is_noticed():
    with pytest.warns(UserWarning, match="empty dict"):
        AutoHoltWinters(holidays={}).fit(shop("2023-01-01", "2023-03-01", US, 1))


@pytest.mark.parametrize("countries", [("CH", "LI"), ("DE", "AT", "CH"), ("ES", "MX")])
def test_a_sum_of_calendars_in_one_language(countries):
    def calendar(**options):
        return sum(holidays.country_holidays(one, **options) for one in countries)

    days = pd.to_datetime(list(calendar(years=[2022, 2023])))
    mean, given = shop("2022-01-01", "2023-12-31", days, 0.5), calendar()
    ratio, model = ahead(mean, 60, given)
    assert_allclose(ratio, 1, atol=0.1)
    again = pickle.loads(pickle.dumps(model)).clone().fit(blurred(mean)[:-60])
    assert again.predict(60).equals(model.predict(60))
    assert given == calendar()


@pytest.mark.parametrize(
    ("country", "language"),
    [("TR", "tr"), ("TR", "en_US"), ("AZ", "az"), ("ID", "id"), ("JO", "ar"), ("MY", "th")],
)
def test_a_feast_has_one_name_whether_or_not_its_date_is_estimated(country, language):
    calendar = holidays.country_holidays(country, language=language)
    mark = calendar.tr(calendar.estimated_label).strip("%s ()")
    listed = holidays.country_holidays(country, language=language, years=range(2030, 2045))
    assert any(mark in name for name in listed.values())
    assert [name for _, name in known_dates(calendar).dates if mark in name] == []


class Brief(holidays.HolidayBase):
    end_year = 2023

    def _populate_public_holidays(self):
        self._add_holiday_may_2("fair")


@pytest.mark.parametrize("freq", ["h", "D", "W", "MS"])
@pytest.mark.parametrize(
    ("calendar", "year"), [(Brief(), 2023), (holidays.US() + Brief(), 2023), ("US", 2100)]
)
def test_a_forecast_beyond_the_last_year_of_a_calendar_warns(calendar, year, freq):
    index = pd.date_range(end=f"{year}-12-31 23:00", periods=100, freq=freq)
    model = AutoHoltWinters(holidays=calendar).fit(blurred(pd.Series(100.0, index[:-3])))
    with warnings.catch_warnings(action="error", category=UserWarning):
        model.predict(3)
    with pytest.warns(UserWarning, match=f"ends with {year}"):
        pickle.loads(pickle.dumps(model)).predict(4)


def test_a_calendar_ends_where_it_says_that_its_tables_do():
    class Partial(Brief):
        end_year = 2100

        def _populate_public_holidays(self):
            super()._populate_public_holidays()
            if not 2001 <= self._year <= 2035:
                warnings.warn("only from 2001 to 2035", stacklevel=2)

    assert known_dates(Partial()).last_year == 2035
