"""Tables on a real local Spark session. ``make test-spark`` runs these, and none skips."""

import os
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal
from pyspark import cloudpickle
from pyspark.errors import PythonException
from pyspark.sql import DataFrame, SparkSession
from sktime.forecasting.naive import NaiveForecaster

from sktime_hw import (
    AutoHoltWinters,
    RobustHoltWinters,
    backtest_table,
    forecast_table,
    table_to_panel,
)
from sktime_hw._table import on_spark

from ..helpers import blurred, office
from ..table.tables import FUTURE, IDS, MODEL, PAST, chain, long_table, planned

TABLE = long_table(30).sample(frac=0.95, random_state=0)
ROOT = Path(__file__).parents[2]
both = pytest.mark.parametrize("function", [forecast_table, backtest_table])
cloudpickle.register_pickle_by_value(sys.modules[__name__])


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    environment = {"PYSPARK_PYTHON": sys.executable, "SPARK_LOCAL_IP": "127.0.0.1"}
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "4",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
    }
    with pytest.MonkeyPatch.context() as patch:
        for name, value in environment.items():
            patch.setenv(name, value)
        # Two threads, and two tries for each task.
        with (
            SparkSession.builder.master("local[2,2]")
            .config(map=settings)
            .getOrCreate() as spark
        ):
            yield spark


@pytest.fixture
def spark(session, monkeypatch):
    """Return what makes a Spark frame. Even these small ones are cut into several pieces."""
    monkeypatch.setattr(on_spark, "_MOST", 300)
    session.conf.set("spark.sql.session.timeZone", "UTC")

    def make(table, time="date"):
        frame = session.createDataFrame(pa.Table.from_pandas(table, preserve_index=False))
        return frame.withColumn("ds", frame["ds"].cast(time)) if time else frame

    return make


def assert_equals(lazy, expected):
    assert isinstance(lazy, DataFrame)
    result = lazy.toArrow().to_pandas(date_as_object=False)
    order = [name for name in ("shop", "unique_id", "cutoff", "ds") if name in result]
    result = result.sort_values(order, ignore_index=True).astype(expected.dtypes)
    assert_frame_equal(result, expected, rtol=1e-9)


@both
@pytest.mark.parametrize(
    "options",
    [
        {"coverage": [0.8, 0.9]},
        {"total": True, "coverage": 0.9},
        {"total": "W", "freq": "D"},
        {"absent": "zero"},
    ],
)
def test_results_equal_pandas(spark, function, options):
    table = TABLE.assign(shop=TABLE["unique_id"].str[-1].astype("int16") % 2)
    options = options | {"id_col": ["shop", "unique_id"]}
    lazy = function(spark(table).repartition(7), AutoHoltWinters(), 5, **options)
    assert_equals(lazy, function(table, AutoHoltWinters(), 5, **options))


@both
def test_other_forecasters_and_one_series(spark, function):
    table = long_table(1).drop(columns="unique_id")
    lazy = function(spark(table), NaiveForecaster(sp=7), 3, id_col=None)
    assert_equals(lazy, function(table, NaiveForecaster(sp=7), 3, id_col=None))


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("kind", ["pandas", "date", "timestamp"])
def test_regressors(spark, kind, shared):
    past = PAST[PAST["ds"] < "2022-04-01"] if shared else PAST
    future = PAST.query("unique_id == 7").drop(columns=["unique_id", "y"]) if shared else FUTURE
    given = future if kind == "pandas" else spark(future, kind)
    lazy = forecast_table(spark(past), MODEL, 7, future=given)
    assert_equals(lazy, forecast_table(past, MODEL, 7, future=future))


def test_a_backtest_with_regressors(spark):
    assert_equals(backtest_table(spark(PAST), MODEL, 7), backtest_table(PAST, MODEL, 7))


@pytest.mark.parametrize(
    ("time", "declared"),
    [("date",) * 2, ("timestamp",) * 2, ("timestamp_ntz",) * 2, ("string", "timestamp_ntz")],
)
@pytest.mark.parametrize("ids", ["bigint", "decimal(20,0)"])
def test_the_declared_types_are_the_real_ones(spark, ids, time, declared):
    table = TABLE.assign(unique_id=2**60 + TABLE["unique_id"].str[-3:].astype(int))
    frame = spark(table, time)
    frame = frame.withColumn("unique_id", frame["unique_id"].cast(ids))
    lazy = backtest_table(frame, {"a.b": RobustHoltWinters()}, 2, windows=1, total="W")
    assert [kind for _, kind in lazy.dtypes] == [
        ids,
        declared,
        declared,
        *["double"] * 3,
        "boolean",
    ]
    assert {int(row.unique_id) for row in lazy.collect()} <= set(table["unique_id"])
    assert lazy.columns[-2] == "a.b"


def test_times_that_count_steps_and_odd_names(spark):
    table = pd.DataFrame({"shop.id": "a", "t": np.arange(30, dtype="int32"), "net sales": 5.0})
    names = {"id_col": "shop.id", "time_col": "t", "value_col": "net sales"}
    lazy = forecast_table(spark(table, None), AutoHoltWinters(sp=1), 1, **names)
    assert (lazy.dtypes[1], tuple(lazy.first())) == (("t", "int"), ("a", 30, 5.0))


@pytest.mark.parametrize(
    ("zone", "same"), [("Europe/Berlin",) * 2, ("GMT+2", "+02:00"), ("ECT", "Europe/Paris")]
)
@pytest.mark.parametrize(
    ("freq", "end"), [("h", "2024-10-26 20:00"), ("h", "2024-10-28"), ("D", "2024-10-25")]
)
def test_timestamps_follow_the_sessions_zone(spark, session, zone, same, freq, end):
    session.conf.set("spark.sql.session.timeZone", zone)
    times = pd.date_range(end=end, periods=400, freq=freq, tz=same)
    table = pd.DataFrame(
        {"unique_id": "a", "ds": times, "y": blurred(office(times)).to_numpy()}
    )
    lazy = forecast_table(
        spark(table.assign(ds=times.tz_convert("UTC")), None), AutoHoltWinters(), 12
    )
    expected = forecast_table(table, AutoHoltWinters(), 12)
    assert_equals(lazy, expected.assign(ds=expected["ds"].dt.tz_convert("UTC")))


class Counts(RobustHoltWinters):
    """Leaves a file for each batch that it fits."""

    def _method_on(self, layout):
        config = self.get_config()
        Path(config["folder"], f"{layout.lengths.sum()}-{os.urandom(8).hex()}").touch()
        return super()._method_on(layout)


@pytest.mark.parametrize("partitions", [1, 50])
def test_it_is_lazy_and_fits_bounded_batches(spark, tmp_path, partitions):
    model = Counts().set_config(folder=str(tmp_path))
    lazy = forecast_table(spark(TABLE).repartition(partitions), model, 3)
    assert not list(tmp_path.iterdir())
    assert_equals(lazy, forecast_table(TABLE, RobustHoltWinters(), 3))
    sizes = [int(path.name.split("-")[0]) for path in tmp_path.iterdir()]
    assert len(sizes) == 4
    assert max(sizes) < 2 * on_spark._MOST


def test_no_row_reaches_the_driver(spark, monkeypatch):
    frame, sizes = spark(TABLE), []
    for name in "collect", "toArrow":
        original = getattr(type(frame), name)
        counted = lambda self, f=original: sizes.append(len(rows := f(self))) or rows  # noqa: E731
        monkeypatch.setattr(type(frame), name, counted)
    forecast_table(frame, RobustHoltWinters(), 3)
    assert 0 < max(sizes) <= TABLE["ds"].nunique()


def test_a_task_that_is_retried_gives_the_same_rows(spark, tmp_path):
    class Once(RobustHoltWinters):
        def _method_on(self, layout):
            try:
                os.mkdir(tmp_path / "failed")
            except FileExistsError:
                return RobustHoltWinters._method_on(self, layout)
            raise OSError("a passing fault")

    assert_equals(
        forecast_table(spark(TABLE), Once(), 3), forecast_table(TABLE, RobustHoltWinters(), 3)
    )
    assert (tmp_path / "failed").exists()


def test_an_error_names_the_series_and_a_fallback_goes_on(spark):
    table = pd.concat([TABLE, TABLE[:1].assign(unique_id="tiny")])
    with pytest.raises(PythonException, match="Series 'tiny' is too short"):
        forecast_table(spark(table), RobustHoltWinters(), 3).collect()
    with pytest.warns(UserWarning, match="fall back"):
        expected = forecast_table(table, RobustHoltWinters(errors="fallback"), 3)
    assert_equals(
        forecast_table(spark(table), RobustHoltWinters(errors="fallback"), 3), expected
    )


def test_checks_of_the_whole_table(spark):
    with pytest.raises(ValueError, match="no column 'y'"):
        forecast_table(spark(TABLE).drop("y"), RobustHoltWinters(), 3)
    with pytest.raises(PythonException, match="spaces"):
        forecast_table(
            spark(TABLE.replace("item 001", "item 002 ")), RobustHoltWinters(), 3
        ).collect()
    with pytest.raises(ValueError, match='absent="zero"'):
        forecast_table(spark(TABLE[:900].assign(y=3)), RobustHoltWinters(), 3)


def test_a_panel_and_a_future_beside_pandas_come_into_memory(spark):
    assert len(table_to_panel(spark(TABLE))) == len(table_to_panel(TABLE))
    assert len(forecast_table(PAST, MODEL, 7, future=spark(FUTURE))) == len(FUTURE)


def test_the_manuals_example(spark, session, tmp_path):
    spark(TABLE).write.parquet(str(tmp_path / "sales"))
    text = (ROOT / "docs/how-to/many-series.md").read_text("utf-8")
    (code,) = re.findall(r"```py\n(.*?)```", text, re.DOTALL)
    exec(code.replace('parquet("', f'parquet("{tmp_path}/'), {})
    assert session.read.parquet(str(tmp_path / "forecasts")).count() == 30 * 14


def test_every_short_name_of_a_zone_means_what_it_means_to_spark(session):
    times = pd.to_datetime(["2024-01-15", "2024-07-15"], utc=True)
    names = [*session._jvm.java.time.ZoneId.SHORT_IDS, "UT", "Z", "+5", "-0330", "UTC+5:30"]
    assert len(names) > 30
    for name in names:
        shown = (
            f"string(convert_timezone('UTC', '{name}', timestamp_ntz'{t:%F}'))" for t in times
        )
        local = times.tz_convert(on_spark._zone(name)).strftime("%F %T")
        assert list(session.sql(f"select {', '.join(shown)}").first()) == list(local), name


@both
def test_large_arrow_types(spark, session, function):
    session.conf.set(large := "spark.sql.execution.arrow.useLargeVarTypes", True)
    try:
        lazy = function(spark(TABLE), RobustHoltWinters(), 3)
        assert_equals(lazy, function(TABLE, RobustHoltWinters(), 3))
    finally:
        session.conf.unset(large)


@pytest.mark.parametrize("order", ["ds", "unique_id"])
@pytest.mark.parametrize("h", [6, 3])
def test_a_plan_without_a_zone_over_the_hour_that_the_clocks_repeat(spark, session, order, h):
    session.conf.set("spark.sql.session.timeZone", "Europe/Berlin")
    hours = pd.date_range(end="2024-10-27 04:00", periods=106, freq="h", tz="Europe/Berlin")
    table = pd.DataFrame({"unique_id": ["a", "b"] * len(hours), "ds": hours.repeat(2)})
    table["price"] = np.random.default_rng(0).uniform(1, 2, len(table))
    table["y"] = blurred(100 / table["price"])
    past, plan = table[: -2 * h], table[-2 * h :].sort_values(order, kind="stable")
    model, utc = AutoHoltWinters(regressors=["price"]), past["ds"].dt.tz_convert("UTC")
    naive = plan.assign(ds=plan["ds"].dt.tz_localize(None))
    lazy = forecast_table(spark(past.assign(ds=utc), None), model, h, future=naive)
    expected = forecast_table(past, model, h, future=plan)
    assert_equals(lazy, expected.assign(ds=expected["ds"].dt.tz_convert("UTC")))


@both
def test_rollup_gives_what_pandas_does(spark, function):
    table, order = chain().query("shop == 1 or ds > '2023-02'"), ["level", *IDS, "ds"]
    table["deal"] = np.random.default_rng(0).random(len(table)) < 0.2
    options = {"id_col": IDS, "rollup": True, "coverage": 90}
    if function is forecast_table:
        days = pd.date_range(table["ds"].max(), periods=8)[1:]
        options["future"] = pd.DataFrame({"ds": days, "deal": days.day_of_week == 2})
    lazy, expected = (
        function(one, AutoHoltWinters(regressors=True), 7, **options)
        for one in (spark(table), table)
    )
    assert lazy.columns == expected.columns.tolist()
    assert dict(lazy.dtypes)["shop"] == "bigint"
    found, expected = lazy.toArrow().to_pandas().sort_values(order), expected.sort_values(order)
    assert found[IDS].isna().to_numpy().tolist() == expected[IDS].isna().to_numpy().tolist()
    np.testing.assert_allclose(found.iloc[:, -3:], expected.iloc[:, -3:], rtol=1e-6)


@pytest.mark.parametrize("borrow", [True, "region"])
def test_borrow_gives_what_pandas_does(spark, borrow):
    table, forecaster = (
        chain().query("shop == 1 or ds > '2023-10-20'"),
        AutoHoltWinters(borrow=borrow),
    )
    lazy, expected = (
        forecast_table(one, forecaster, 7, id_col=IDS) for one in (spark(table), table)
    )
    found = lazy.toArrow().to_pandas().sort_values([*IDS, "ds"])
    np.testing.assert_allclose(found["forecast"], expected["forecast"])


def test_rollup_reads_a_corrected_file_and_leaves_no_cache(session, tmp_path):
    for y in 10.0, 500.0:
        table = long_table(2).groupby("unique_id").head(30).assign(y=y)
        table.astype({"ds": "date32[pyarrow]"}).to_parquet(tmp_path / "sales.parquet")
        frame = session.read.parquet(str(tmp_path / "sales.parquet"))
        result = forecast_table(frame, AutoHoltWinters(), 1, rollup=True).collect()
        assert sorted(row.forecast for row in result) == pytest.approx([y, y, 2 * y])
    assert session.sparkContext._jsc.getPersistentRDDs().isEmpty()


@pytest.mark.parametrize("empty", ["null", "NaN"])
def test_rows_after_the_last_value_are_the_plan(spark, empty):
    past, plan = planned()
    table = pd.concat([past, plan])
    frame = spark(table) if empty == "null" else spark(table).fillna({"y": float("nan")})
    assert_equals(forecast_table(frame, MODEL, 7), forecast_table(past, MODEL, 7, future=plan))
