"""Names and types are the user's: no result may depend on how a feed happened to spell them."""

import datetime
import io
from itertools import permutations

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sktime.forecasting.naive import NaiveForecaster

from sktime_hw import AutoHoltWinters, TableForecaster, backtest_table, forecast_table

from ..saved_tables import rows
from .tables import DAYS, IDS, chain

TABLE = chain(days=DAYS[:60])
NAMES = [*IDS, "ds", "y"]


def calls(table, forecaster, ids, time, value):
    names = {"id_col": ids, "time_col": time, "value_col": value}
    yield forecast_table(table, forecaster, 2, rollup=True, **names).drop(columns="level")
    yield backtest_table(table, forecaster, 2, windows=1, **names)
    if isinstance(forecaster, AutoHoltWinters):
        model = TableForecaster(forecaster, **names).fit(table[60:]).update(table[:60])
        yield model.explain(2, ids=[("north", 1)])
        yield model.review()


@pytest.mark.parametrize("numbers", [*list(permutations(range(4)))[::3], (-1, 2, 0, 1)])
@pytest.mark.parametrize("own", [False, True])
def test_numbered_columns_keep_their_contents(numbers, own):
    def forecaster(region):
        return AutoHoltWinters(borrow=region) if own else NaiveForecaster(sp=7)

    numbered = TABLE[NAMES].set_axis(numbers, axis=1)
    found = calls(numbered, forecaster(numbers[0]), list(numbers[:2]), *numbers[2:])
    expected = calls(TABLE, forecaster("region"), IDS, "ds", "y")
    for ours, theirs in zip(found, expected, strict=True):
        assert_frame_equal(ours.set_axis(theirs.columns, axis=1), theirs)


def test_numbered_levels_of_a_panel_and_of_a_wide_frame():
    y = TABLE.set_index(NAMES[:3])
    numbered = y.rename_axis([2, 0, 1])
    model = AutoHoltWinters().fit(numbered[:-1]).update(numbered[-1:].swaplevel(2, 0))
    assert_allclose(model.predict(2), AutoHoltWinters().fit(y).predict(2))
    wide = y.loc["north", "y"].unstack(0).rename_axis(columns=0)
    assert AutoHoltWinters().fit(wide).get_components()[2]["observed"].equals(1.0 * wide[2])


@pytest.mark.parametrize(
    ("ids", "rollup"),
    [(["total", "shop"], True), (["a", "b", "a/b"], [["a", "b"], ["a/b"]])],
)
def test_levels_with_one_name_are_refused(ids, rollup):
    table = TABLE.assign(total="x", a=TABLE["region"], b=TABLE["shop"]).assign(**{"a/b": 1})
    with pytest.raises(ValueError, match=r"would call two levels.*Rename"):
        forecast_table(table, AutoHoltWinters(), 1, id_col=ids, rollup=rollup)


@pytest.mark.parametrize("kind", [float, object, "category", "Int16", "int64[pyarrow]"])
def test_equal_ids_borrow_and_take_turns_alike(kind):
    weeks = pd.date_range("2021-01-04", periods=120, freq="W-MON")
    rate = np.tile(20 * (2 + np.sin(np.arange(120) / 8.3)), 70)
    table = rows(range(70), weeks).assign(y=np.random.default_rng(0).poisson(rate))
    table = table[(table["unique_id"] > 0) | (table["ds"] > weeks[-8])]

    def forecasts(table):
        model, last = TableForecaster(AutoHoltWinters(borrow=True)), table["ds"] == weeks[-1]
        return model.fit(table[~last]).update(table[last]).forecast(1)["forecast"]

    assert_allclose(forecasts(table.astype({"unique_id": kind})), forecasts(table))


@pytest.mark.parametrize("kind", ["int16", "Int16", "category", "int32[pyarrow]"])
@pytest.mark.parametrize("fed", [float, "int8", object])
def test_a_new_id_gets_the_type_of_the_known(kind, fed):
    table = rows([3, 300]).astype({"unique_id": kind})
    model = TableForecaster(AutoHoltWinters()).fit(table)
    found = model.update(rows([5]).astype({"unique_id": fed})).forecast(1)["unique_id"]
    assert found.tolist() == [3, 5, 300]
    assert found.dtype == kind


@pytest.mark.parametrize(
    "convert",
    [
        lambda feed: feed.cast({"unique_id": pl.Int8, "ds": pl.Date}),
        lambda feed: feed.cast({"unique_id": pl.Float64, "ds": pl.Datetime("ms")}),
        lambda feed: feed.with_columns(pl.col("ds").dt.strftime("%Y-%m-%d")),
        lambda feed: feed.to_pandas(),
    ],
)
def test_a_result_has_the_types_of_the_fitted_table(convert):
    table = pl.from_pandas(rows([3, 300]))
    model = TableForecaster(AutoHoltWinters()).fit(table)
    before = model.forecast(1)
    assert model.update(convert(table.head(1))).forecast(1).equals(before)
    assert model.forecast(1).schema == before.schema


def test_a_type_is_widened_for_an_id_that_it_cannot_hold():
    narrow = pl.from_pandas(rows([3])).cast({"unique_id": pl.Int8})
    model = TableForecaster(AutoHoltWinters()).fit(narrow).update(rows([300]))
    assert model.forecast(1)["unique_id"].to_list() == [3, 300]
    table = pl.from_pandas(rows()).cast({"unique_id": pl.Enum(["b", "a"])})
    model = TableForecaster(AutoHoltWinters()).fit(table)
    assert model.forecast(1).schema["unique_id"] == pl.Enum(["b", "a"])
    assert model.update(rows(["c"])).forecast(1).schema["unique_id"] == pl.Enum(["b", "a", "c"])


def test_hours_stay_hours_beside_dates():
    table = pl.from_pandas(rows(["a"], pd.date_range("2024-01-01", periods=73, freq="h")))
    model = TableForecaster(AutoHoltWinters()).fit(table[:-1])
    model.update(table[-1:].cast({"ds": pl.Date}))  # as a lone midnight is read from a file
    assert model.forecast(3)["ds"].dt.hour().to_list() == [1, 2, 3]
    days = pl.from_pandas(rows(["a"])).cast({"ds": pl.Date})
    halves = forecast_table(days, AutoHoltWinters(), 2, freq="12h", absent="gap")
    assert halves["ds"].dt.hour().to_list() == [12, 0]


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
@pytest.mark.parametrize("asked", [datetime.date(2020, 1, 1), pd.Timestamp("2020-01-01")])
def test_dates_as_ids_can_be_asked_for(convert, asked):
    table = convert(rows([datetime.date(2020, 1, 1), datetime.date(2020, 2, 1)]))
    assert len(TableForecaster(AutoHoltWinters()).fit(table).forecast(1, ids=[asked])) == 1


@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize("pieces", [1, 3])
def test_dask_sums_of_categories_from_parquet(ordered, pieces, tmp_path):
    kinds = {"region": pd.CategoricalDtype(["south", "north"], ordered)}
    TABLE.astype(kinds).to_parquet(tmp_path / "sales.parquet")
    options = {"id_col": IDS, "rollup": True}
    with dask.config.set(scheduler="sync"):
        table = dd.read_parquet(tmp_path / "sales.parquet").repartition(npartitions=pieces)
        found = forecast_table(table, AutoHoltWinters(), 1, **options).compute()
    expected = forecast_table(TABLE, AutoHoltWinters(), 1, **options)
    assert_allclose(sorted(found["forecast"]), sorted(expected["forecast"]))
    assert found["region"].value_counts().to_dict() == {"north": 3, "south": 3}


@pytest.mark.parametrize("flag", [lambda stock: stock == 0, lambda stock: 1 - stock.clip(0, 1)])
def test_arrow_flags_of_what_sold_out(flag):
    text = rows().assign(stock=np.arange(60) % 9).to_csv(index=False)
    tables = (
        pd.read_csv(io.StringIO(text), dtype_backend="pyarrow"),
        pd.read_csv(io.StringIO(text)),
    )
    ours, theirs = (
        forecast_table(one.assign(out=flag(one["stock"])), AutoHoltWinters(censored="out"), 1)
        for one in tables
    )
    assert_allclose(ours["forecast"], theirs["forecast"])
