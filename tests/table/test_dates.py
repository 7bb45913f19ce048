"""Dates and ids as people save them."""

import datetime
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from sktime_hw import AutoHoltWinters, forecast_table

from ..helpers import blurred, noisy, office, warns_if

DAYS = pd.date_range("2024-01-01", periods=60)
WEEKS = pd.date_range("2019-12-30", periods=130, freq="W-MON")  # 2020 has 53
MONTHS = pd.date_range("2021-01-01", periods=36, freq="MS")
QUARTERS = pd.date_range("2019-01-01", periods=20, freq="QS")
HOURS = pd.date_range("2024-01-11", periods=120, freq="h")


def table(times, ids="a"):
    return pd.DataFrame({"unique_id": ids, "ds": times, "y": noisy(len(times), 7)})


def run(rows, **options):
    return forecast_table(rows, AutoHoltWinters(), 2, **options)


def spelled(times, form):
    if "{" not in form:
        return list(times.strftime(form))
    german = ["Mo", "Di", "Mi", "Do", "Fr", "Sa", "So"]
    return [
        t.strftime(form.format(t=t, q=t.quarter, de=german[t.weekday()], h=t.hour % 12 or 12))
        for t in times
    ]


SPELLINGS = [
    (DAYS, "%a %d/%m/%Y"), (DAYS, "%A, %m/%d/%Y"), (DAYS, "%d.%m.%Y (%a)"),
    (DAYS, "%Y-%m-%d %a"),
    (DAYS[:10], "%a %d/%m/%Y"), (DAYS[:10], "{de}., %m.%d.%Y"), (DAYS, "%A %d %B %Y"),
    (DAYS, "%a %b %d 00:00:00 %Y"), (DAYS, "{t.day}th of %B, %Y"), (DAYS, "%d%b%Y"),
    (DAYS, "%d-%b-%y"), (DAYS, "%b %d, %y"), (DAYS, "{t.month}/{t.day}/%y"), (DAYS, "%Y%m%d"),
    (DAYS, "%d\xa0%b\xa0%Y"), (DAYS, "%G-W%V-%u"), (DAYS[:40], "%d/%m/%y"),
    (WEEKS, "%G-W%V"), (WEEKS, "%GW%V"), (WEEKS, "W%V %G"), (WEEKS, "Week %V, %G"),
    (WEEKS, "KW %V/%G"), (WEEKS, "%G wk %V"),
    (MONTHS, "%m/%d/%Y"), (MONTHS, "%d/%m/%Y"), (MONTHS, "%d.%m.%y"), (MONTHS, "%YM%m"),
    (MONTHS, "%b-%y"), (MONTHS, "%B %Y"), (MONTHS, "%Y %b"), (MONTHS, "%m/%Y"),
    (MONTHS, "%Y-%m"),
    (QUARTERS, "Q{q} %Y"), (QUARTERS, "%Y Q{q}"), (QUARTERS, "%YQ{q}"), (QUARTERS, "{q}Q%y"),
    (QUARTERS, "Q{q}'%y"), (QUARTERS, "Qtr {q}-%Y"), (QUARTERS, "%m/%d/%Y"),
    (HOURS, "%d/%m/%Y %I:%M %p"), (HOURS, "%a %m/%d/%Y, {h} %p"), (HOURS, "%Y-%m-%dT%H"),
    (HOURS, "%d.%m.%Y %H:%M:%S.000"), (HOURS, "%Y%m%dT%H%M%S"), (HOURS, "%d %b %Y at %H:%M"),
]  # fmt: skip


@pytest.mark.parametrize(("times", "form"), SPELLINGS, ids=[form for _, form in SPELLINGS])
def test_a_spelling_gives_the_clean_result(times, form):
    assert_frame_equal(run(table(spelled(times, form))), run(table(times)))


def test_a_spreadsheet_drops_midnight_and_mixes_types():
    texts = [text.removesuffix(" 00:00") for text in spelled(HOURS, "%d/%m/%Y %H:%M")]
    assert_frame_equal(run(table(texts)), run(table(HOURS)))
    mixed = [t.to_pydatetime() if t.day % 2 else f"{t:%Y-%m-%d}" for t in DAYS]
    assert_frame_equal(run(table(mixed)), run(table(DAYS)))


def test_freq_settles_two_regular_readings():
    texts = spelled(MONTHS[:12], "%m/%d/%Y")
    with pytest.raises(ValueError, match=r"ambiguous.*format="):
        run(table(texts))
    assert run(table(texts), freq="MS")["ds"][0] == pd.Timestamp("2022-01-01")


def numbers(times, form):
    return np.array(spelled(times, form), np.int64)


SERIALS = (MONTHS - pd.Timestamp("1899-12-30")).days
REFUSED = [
    (numbers(WEEKS, "%G%V"), "a week"), (numbers(WEEKS, "%G%V")[:30], "a week"),
    (numbers(WEEKS, "%Y%W"), "a week"), (numbers(WEEKS, "%G%V") % 10_000, "a week"),
    (numbers(WEEKS, "%G%V").astype(float), "a week"), (spelled(WEEKS, "%G%V"), "a week"),
    (spelled(WEEKS, "%G-%V"), "a week"), (spelled(WEEKS, "%V/%G"), "a week"),
    (spelled(WEEKS + pd.Timedelta(4, "D"), "%Y-W%W"), "ISO week"),
    (numbers(MONTHS, "%Y%m"), "%Y%m"), (numbers(MONTHS, "%y%m"), "%y%m"),
    (numbers(MONTHS, "%m%Y"), "%m%Y"), (numbers(DAYS, "%d%m%Y"), "%d%m%Y"),
    (numbers(DAYS, "%y%m%d"), "%y%m%d"), (numbers(DAYS, "%Y%j"), "%Y%j"),
    (numbers(HOURS, "%Y%m%d%H"), "%Y%m%d%H"), (numbers(QUARTERS, "%Y{q}"), "quarter"),
    (SERIALS, "serial"), (SERIALS.astype(float), "serial"),
    (45292 + np.arange(99) / 24, "serial"),
    (MONTHS.as_unit("s").asi8, "Unix"), (MONTHS.as_unit("ms").asi8, 'unit="ms"'),
    (2021 + np.arange(20) / 4, "a year and a part"),
    (["Tue 01/01/2024", *spelled(DAYS[1:], "%a %d/%m/%Y")], "'Tue 01/01/2024'.*weekday"),
    (spelled(DAYS, "%d-%b"), "any known format"),
    (["2024-01-01 00:00+01:00", "2024-01-01 01:00"], "offset"),
]  # fmt: skip


@pytest.mark.parametrize(("times", "cause"), REFUSED)
def test_the_error_names_the_cause(times, cause):
    with pytest.raises(ValueError, match=cause):
        run(table(times))


@pytest.mark.parametrize(
    "times", [range(1, 400), range(1950, 2024), range(45292, 45400), range(45292, 46000, 7),
              [101, 102, 104, 105, 109, 110, 111], range(1_700_000_000, 1_700_100_000, 3600)],
)  # fmt: skip
def test_counts_of_steps_stay_counts(times):
    with warns_if(times[0] == 45292, "spreadsheet's serial date"):
        result = forecast_table(table(times), AutoHoltWinters(sp=1), 1, absent="gap")
    assert result["ds"][0] == 2 * times[-1] - times[-2]


def test_an_integer_freq_says_that_numbers_count_steps():
    result = forecast_table(table(range(202401, 202411)), AutoHoltWinters(sp=1), 1, freq=1)
    assert result["ds"][0] == 202411


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Halifax", "Asia/Tokyo", "UTC"])
@pytest.mark.parametrize(("freq", "n"), [("D", 60), ("W", 45), ("MS", 30), ("h", 900)])
@pytest.mark.parametrize("form", [str, lambda t: f"{t:%d/%m/%Y %H:%M %z}", "objects"])
def test_offsets_give_the_result_of_the_zone_in_utc(zone, freq, n, form):
    times = pd.date_range("2024-03-01", periods=n, freq=freq, tz=zone)
    clean = table(times).assign(y=blurred(office(times)).to_numpy())
    if form == "objects":
        saved = [datetime.datetime.fromisoformat(str(t)) for t in times]
    else:
        saved = list(map(form, times))
    result, expected = run(clean.assign(ds=pd.Series(saved, dtype=object))), run(clean)
    assert result["ds"].tolist() == expected["ds"].tolist()
    assert result["forecast"].equals(expected["forecast"])
    assert form == "objects" or str(result["ds"].dt.tz) == "UTC"


@pytest.mark.parametrize(
    ("unit", "every", "freq"),
    [("D", 7, "7D"), ("D", 7, "W"), ("M", 3, "QS"), ("M", 3, "Q"), ("M", 1, "M")],
)
def test_freq_applies_to_periods(unit, every, freq):
    times = pd.period_range("2020-01-06", periods=60 * every, freq=unit)[::every]
    assert run(table(times), freq=freq)["ds"][0] == times[-1] + every


def test_a_freq_that_does_not_fit_the_periods():
    with pytest.raises(ValueError, match="no whole number"):
        run(table(DAYS.to_period()), freq="MS")


@pytest.mark.parametrize(
    "ids", [("tea", "Tea"), ("caf\xe9", "cafe\u0301"), ("a b", "a  b"), (1, "1")]
)
@pytest.mark.parametrize("pieces", [None, 7])
def test_ids_that_look_alike_warn(ids, pieces):
    rows = table(DAYS, pd.Series([ids[0]] * 30 + [ids[1]] * 30, dtype=object))
    if pieces and ids[0] != 1:  # Dask itself turns both into text
        rows = dd.from_pandas(rows, pieces)
    with pytest.warns(UserWarning, match="differ only in case"):
        assert len(run(rows)) == 4


@pytest.mark.parametrize("times", [MONTHS, MONTHS.date, MONTHS.to_period(), MONTHS.astype(str)])
def test_times_left_in_a_column(times):
    with pytest.raises(ValueError, match=r"set_index\('ds'\)"):
        AutoHoltWinters().fit(table(times))


def test_several_id_columns_or_none():
    keys = [("north", 2), ("north", 10), ("south", 2)]
    parts = [
        table(DAYS[k:]).assign(shop=shop, item=item) for k, (shop, item) in enumerate(keys)
    ]
    rows = pd.concat(parts).sample(frac=1, random_state=0)
    alone = [run(part, id_col=None) for part in parts]
    assert list(alone[0]) == ["ds", "forecast"]
    result = run(rows, id_col=["shop", "item"])
    assert list(zip(result["shop"], result["item"], strict=True))[::2] == keys
    assert_frame_equal(result.iloc[:, 2:], pd.concat(alone, ignore_index=True))
    lazy = run(dd.from_pandas(rows, 4), id_col=("shop", "item")).compute()
    assert (
        lazy.sort_values(["shop", "item", "ds"]).to_numpy().tolist()
        == result.to_numpy().tolist()
    )
    assert_frame_equal(run(dd.from_pandas(parts[0], 4), id_col=None).compute(), alone[0])
    with pytest.raises(ValueError, match="no 'shop' or 'item'"):
        run(rows.assign(item=rows["item"].where(rows["item"] == 2)), id_col=["shop", "item"])


@pytest.mark.parametrize("stride", [1, 7])
@pytest.mark.parametrize("kind", [int, float])
def test_serial_dates_get_a_warning_that_names_them(stride, kind):
    serials = range(45_292 - 29 * stride, 45_293, stride)
    table = pd.DataFrame({"unique_id": 1, "ds": serials, "y": 5.5})
    with pytest.warns(UserWarning, match="45292.*01 January 2024.*spreadsheet"):
        forecast_table(table.astype({"ds": kind}), AutoHoltWinters(sp=7), 1)
    with pytest.warns(UserWarning, match="45292.*spreadsheet"):
        AutoHoltWinters().fit(table.set_index("ds")["y"])
    with warnings.catch_warnings(action="error", category=UserWarning):
        forecast_table(table, AutoHoltWinters(sp=7), 1, freq=stride)
        forecast_table(table.assign(ds=range(30)), AutoHoltWinters(sp=7), 1)
