"""Polars in, Polars out."""

import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from sktime.forecasting.compose import ForecastingPipeline

from sktime_hw import AutoHoltWinters, forecast_table

from .tables import FUTURE, MODEL, PAST, TABLE

ROWS = pl.from_pandas(TABLE)
EXPECTED = pl.from_pandas(forecast_table(TABLE, AutoHoltWinters(), 3, coverage=0.9))


@pytest.mark.parametrize(
    "change",
    [
        pl.col("ds"),
        pl.col("ds").cast(pl.Date),
        pl.col("ds").dt.cast_time_unit("ms"),
        pl.col("ds").dt.replace_time_zone("America/New_York"),
        pl.col("unique_id").cast(pl.Categorical),
        pl.col("unique_id").cast(pl.Enum(["item 000", "item 001", "item 002", "other"])),
        pl.col("unique_id").str.slice(5).cast(pl.UInt8),
        pl.col("unique_id").str.slice(5).cast(pl.Int128),
        pl.col("unique_id").str.replace("item ", "1" * 30).cast(pl.Int128),
    ],
    ids=str,
)
def test_the_result_keeps_the_types(change):
    result = forecast_table(ROWS.with_columns(change), AutoHoltWinters(), 3, coverage=0.9)
    assert_frame_equal(result, EXPECTED.with_columns(change))


def test_text_dates_decimals_empty_rows_and_a_lazy_frame():
    rows = ROWS.with_columns(
        pl.col("ds").dt.strftime("%d/%m/%Y"), pl.col("y").cast(pl.Decimal(9, 2))
    )
    rows = pl.concat([rows, rows.clear(2)]).lazy()
    result = forecast_table(rows, AutoHoltWinters(), 3, coverage=0.9)
    assert_frame_equal(result, EXPECTED)


def test_regressors():
    expected = forecast_table(PAST, MODEL, 7, future=FUTURE)
    result = forecast_table(pl.from_pandas(PAST), MODEL, 7, future=pl.from_pandas(FUTURE))
    pd.testing.assert_frame_equal(result.to_pandas(), expected)


def test_anything_else_is_refused():
    with pytest.raises(TypeError, match="Polars"):
        forecast_table(TABLE.to_dict(), AutoHoltWinters(), 3)


@pytest.mark.parametrize(("first", "kind"), [(2**60, pl.Int64), (2**64 - 9, pl.UInt64)])
def test_long_ids_beside_an_empty_row(first, kind):
    long = pl.col("unique_id").cast(kind) + pl.lit(first, kind)
    past, future = (pl.from_pandas(rows).with_columns(long) for rows in (PAST, FUTURE))
    expected = pl.from_pandas(forecast_table(PAST, MODEL, 7, future=FUTURE)).with_columns(long)
    gappy_past, gappy_future = (pl.concat([rows, rows.clear(1)]) for rows in (past, future))
    for table, plan in (gappy_past, future), (past, gappy_future), (gappy_past, gappy_future):
        assert_frame_equal(forecast_table(table, MODEL, 7, future=plan), expected)


@pytest.mark.parametrize("kind", [pl.Categorical, pl.Enum(["4.0", "4.5", "5.0", "5.5", "6.0"])])
def test_enums_and_categoricals_are_categories(kind):
    past, future = (rows.astype({"price": "category"}) for rows in (PAST, FUTURE))
    expected = forecast_table(past, MODEL, 7, future=future)["forecast"]
    price = pl.col("price").cast(pl.String).cast(kind)
    past, future = (pl.from_pandas(rows).with_columns(price) for rows in (PAST, FUTURE))
    result = forecast_table(past, MODEL, 7, future=future)
    assert result["forecast"].to_list() == pytest.approx(expected.tolist())


def test_flags_and_whole_numbers_beside_an_empty_row():
    cents = (100 * pl.col("price")).cast(pl.Int16)
    past, future = (pl.from_pandas(rows).with_columns(price=cents) for rows in (PAST, FUTURE))
    past, future = (pl.concat([rows, rows.clear(1)]) for rows in (past, future))
    expected = forecast_table(PAST, MODEL, 7, future=FUTURE)["forecast"].tolist()
    for model in MODEL, ForecastingPipeline([MODEL]):
        result = forecast_table(past, model, 7, future=future.drop("note"))
        assert result["forecast"].to_list() == pytest.approx(expected)


def test_times_and_values_of_128_bits():
    rows = pl.DataFrame({"unique_id": 1, "ds": range(30), "y": 5}).cast(pl.Int128)
    assert forecast_table(rows, AutoHoltWinters(sp=1), 1).rows() == [(1, 30, pytest.approx(5))]
