"""Polars in, Polars out."""

import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from sktime_hw import AutoHoltWinters, forecast_table

from .test_table import TABLE
from .test_table_future import FUTURE, MODEL, PAST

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
