"""Exports that have a row only where something sold."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from sktime_hw import (
    AutoHoltWinters,
    TableForecaster,
    backtest_table,
    forecast_table,
    table_to_panel,
)
from sktime_hw._table import reading


def sales(rates=(0.1, 0.3, 2), freq="D", n=300, tz=None):
    """Each series starts with a sale, at a time of its own, and the table ends with one."""
    times, rng = (
        pd.date_range("2001-01-01", periods=n, freq=freq, tz=tz),
        np.random.default_rng(0),
    )
    parts = [
        pd.DataFrame({"unique_id": k, "ds": times, "y": rng.poisson(rate, n)})[10 * k :]
        for k, rate in enumerate(rates)
    ]
    table = pd.concat(parts, ignore_index=True)
    table.loc[~table["unique_id"].duplicated() | (table.index == len(table) - 1), "y"] = 1
    return table


def run(table, **options):
    return forecast_table(table, AutoHoltWinters(), 3, **options)


@pytest.mark.parametrize("rates", [(0.1, 0.3, 2), (0.05, 0.08), (0.1,)])
@pytest.mark.parametrize(
    ("freq", "tz"), [("D", None), ("D", "Europe/Paris"), ("W", None), ("ME", None), ("h", None)]
)
def test_zero_gives_the_result_of_the_full_table(rates, freq, tz):
    table = sales(rates, freq, tz=tz)
    assert_frame_equal(run(table[table["y"] > 0], absent="zero"), run(table))


def test_a_blank_value_stays_a_gap_and_each_series_keeps_its_weekday():
    table = sales(freq="W-MON").astype({"y": float})
    table.loc[5:9, "y"] = np.nan
    table.loc[table["unique_id"] == 2, "ds"] += pd.Timedelta(2, "D")
    assert_frame_equal(run(table[table["y"] != 0], absent="zero"), run(table))


def test_a_stray_row_is_not_taken_for_a_finer_step():
    table = sales((3, 3), "W")
    table.loc[50, "ds"] += pd.Timedelta(1, "D")
    with pytest.raises(ValueError, match="irregular"):
        run(table, absent="zero")


def test_dask_fills_to_the_end_of_the_whole_table():
    table = sales((0.05,) * 5 + (2,))
    lazy = run(dd.from_pandas(table[table["y"] > 0], 6), absent="zero").compute()
    assert_frame_equal(lazy.sort_values(["unique_id", "ds"], ignore_index=True), run(table))


@pytest.mark.parametrize("price", [1, 4.99])
@pytest.mark.parametrize("returns", [0, 1, 20])
@pytest.mark.parametrize("freq", ["D", "W", "MS"])
@pytest.mark.parametrize("named", [False, True])
def test_sales_without_their_zeros_are_refused(price, returns, freq, named):
    sold = sales(freq=freq).query("y > 0").reset_index(drop=True)
    sold["y"] = price * sold["y"].mask(sold.index < returns, -1)
    with pytest.raises(ValueError, match=r'no row.*absent="zero".*absent="gap"'):
        run(sold, freq=freq if named else None)


@pytest.mark.parametrize(
    "call",
    [
        table_to_panel,
        lambda table: backtest_table(table, AutoHoltWinters(), 3),
        TableForecaster(AutoHoltWinters()).fit,
        lambda table: run(dd.from_pandas(table, 3)).head(1),
        lambda table: run(dd.from_pandas(table, 3), freq="D").head(1),
    ],
)
def test_every_function_refuses_them(call):
    with pytest.raises(ValueError, match='absent="zero"'):
        call(sales().query("y > 0"))


@pytest.mark.parametrize("pieces", [None, 3])
def test_what_is_no_such_export_is_taken(pieces):
    def count(table, **options):
        return len(run(dd.from_pandas(table, pieces) if pieces else table, **options))

    table, hours = sales(), sales(freq="h").query("y > 0")
    sold = table[table["y"] > 0]
    assert count(sold, absent="gap") == count(sold, absent="zero") == 9
    assert count(hours.assign(y=hours["y"] + 0.5)) == 9  # a sensor
    assert count(sold.assign(y=sold["y"] * np.resize([1, -1], len(sold)))) == 9  # a cash flow
    assert count(table[(table["y"] > 0) | (table["unique_id"] == 2)]) == 9
    assert count(table.assign(y=table["y"] + 1).drop(range(5, 85))) == 9  # under a tenth


def test_added_rows_take_the_regressors_of_the_row_before():
    table = sales((1, 2)).assign(price=3.0)
    plan = pd.DataFrame({"ds": pd.date_range("2001-10", "2001-11"), "price": 3.0})
    model = AutoHoltWinters(regressors=["price"])
    with pytest.warns(UserWarning, match="row before"):
        result = forecast_table(table[table["y"] > 0], model, 3, future=plan, absent="zero")
    assert_frame_equal(result, forecast_table(table, model, 3, future=plan))


def test_another_word_is_refused():
    with pytest.raises(ValueError, match="absent"):
        run(sales(), absent=0)


def mistyped(years, freq="D", n=300):
    table = sales((3, 3, 3), freq, n)
    table.loc[n - 1, ["ds", "y"]] = table.loc[n - 1, "ds"] + pd.DateOffset(years=years), 7
    return table, f"Series 0 has a row at {table.loc[n - 1, 'ds']}, with the value 7,"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("years", [1, 18, 200])
@pytest.mark.parametrize(
    ("freq", "n"), [("D", 300), ("D", 25), ("D", 2000), ("h", 300), ("MS", 36)]
)
@pytest.mark.parametrize("pieces", [None, 1])
def test_a_mistyped_year_is_quoted_before_any_zeros(years, freq, n, pieces, monkeypatch):
    monkeypatch.setattr(reading, "with_zeros", None)
    table, quoted = mistyped(years, freq, n)
    with pytest.raises(UserWarning, match=quoted):
        len(run(dd.from_pandas(table, pieces) if pieces else table, absent="zero"))


def test_a_mistyped_year_among_others_and_in_the_other_functions():
    table, quoted = mistyped(1)
    table.loc[400, "ds"] += pd.DateOffset(years=9)
    table.loc[700, "ds"] -= pd.DateOffset(years=5)
    for call in (
        table_to_panel,
        lambda table: backtest_table(table, AutoHoltWinters(), 3, absent="zero"),
    ):
        with pytest.warns(UserWarning, match=quoted.removesuffix(",") + r" \(and 1 more"):
            call(table)


@pytest.mark.filterwarnings("error")
def test_slow_sellers_and_shops_that_reopen_have_no_late_rows():
    for rate in np.linspace(0.03, 0.5, 30):
        table = sales((rate,))
        table_to_panel(table[table["y"] > 0], absent="zero")
    table = sales((3, 3, 3))
    table_to_panel(table[~table["ds"].between("2001-09", "2001-10-26")], absent="zero")
