"""``forecast_table`` on a real cluster on loopback."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

from sktime_hw import AutoHoltWinters, RobustHoltWinters, backtest_table, forecast_table
from sktime_hw._table.dates import Dates

from .tables import long_table, through_csv

TABLE = long_table(60).sample(frac=0.95, random_state=0)


@pytest.fixture(scope="module")
def client():
    forecast_table(TABLE, RobustHoltWinters(), 3, coverage=0.9)  # compiles for the workers
    options = dict(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        yield client


def assert_equals_pandas(result, table, **options):
    expected = forecast_table(table, RobustHoltWinters(), 3, **options)
    result = result.astype({"unique_id": expected["unique_id"].dtype})
    result = result.sort_values(["unique_id", "ds"], ignore_index=True)
    assert_frame_equal(result, expected, check_exact=True)


def refuse(*args, **kwargs):
    raise AssertionError("computed before it was asked to")


def test_lazy_and_equal_to_pandas_from_parquet_to_parquet(client, tmp_path):
    dd.from_pandas(TABLE, 5, sort=False).to_parquet(tmp_path / "in", write_index=False)
    table = dd.read_parquet(tmp_path / "in")
    with dask.config.set(scheduler=refuse):
        lazy = forecast_table(table, RobustHoltWinters(), 3, coverage=0.9)
    forecast_table(table, RobustHoltWinters(), 3, coverage=0.9).to_parquet(tmp_path / "out")
    result = pd.read_parquet(tmp_path / "out")
    assert list(lazy.columns) == list(result.columns)
    assert_equals_pandas(result, TABLE, coverage=0.9)


class KillsItsWorkerOnce(RobustHoltWinters):
    def _method(self, sp, fallback):
        try:
            os.mkdir(self.get_config()["marker"])
        except FileExistsError:
            return super()._method(sp, fallback)
        os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.parametrize("freq", [None, "D"])
def test_a_worker_is_killed_during_the_run(client, tmp_path, freq):
    forecaster = KillsItsWorkerOnce().set_config(marker=str(tmp_path / "killed"))
    table = dd.from_pandas(TABLE, 6, sort=False)
    result = forecast_table(table, forecaster, 3, freq=freq).compute()
    assert (tmp_path / "killed").exists()
    assert_equals_pandas(result, TABLE)


def test_partitions_agree_on_the_calendar_and_the_date_format(client):
    # Alone, the added series would seem to have ambiguous dates and no weekends.
    days = pd.bdate_range("2024-01-01", "2024-01-12")
    table = pd.concat([long_table(1), pd.DataFrame({"unique_id": "z", "ds": days, "y": 3.0})])
    table = through_csv(table, ",,\n", date_format="%d/%m/%Y")
    lazy = forecast_table(dd.from_pandas(table, 8), RobustHoltWinters(), 3)
    with pytest.warns(UserWarning, match="two seasons"):
        assert_equals_pandas(lazy.compute(), table)


@pytest.mark.parametrize("ids", ["category", "string"])
def test_id_types(client, ids):
    table = TABLE.astype({"unique_id": ids})
    lazy = forecast_table(dd.from_pandas(table, 3, sort=False), RobustHoltWinters(), 3)
    assert_equals_pandas(lazy.compute(), table)


def test_a_missing_column_is_refused_at_once():
    with pytest.raises(ValueError, match="no column 'ds'"):
        forecast_table(dd.from_pandas(TABLE.drop(columns="ds"), 2), RobustHoltWinters(), 3)


TOKYO = pd.date_range("2024-01-01", periods=40, tz="Asia/Tokyo")
NAIVE = pd.Series(TOKYO.tz_localize(None))


@pytest.mark.parametrize(
    "times",
    [
        pd.Series(TOKYO.as_unit("ms")), pd.Series(TOKYO.astype(str)), NAIVE.dt.to_period(),
        pd.Series(TOKYO).astype("timestamp[ns, tz=Asia/Tokyo][pyarrow]"),
        NAIVE.astype("timestamp[s][pyarrow]"), NAIVE.astype("date32[pyarrow]"),
        NAIVE.astype(str), NAIVE.astype(str).astype("category"), NAIVE.astype("category"),
        pd.Series(range(40), dtype="Int32"), pd.Series(range(40), dtype=float),
    ],
    ids=lambda times: str(times.dtype),
)  # fmt: skip
@pytest.mark.parametrize("ids", ["int16", "string[pyarrow]"])
def test_the_declared_types_are_the_computed_ones(client, times, ids):
    table = pd.DataFrame({"unique_id": 1, "ds": times, "y": 5.0}).astype({"unique_id": ids})
    model = RobustHoltWinters(sp=1)
    lazy = forecast_table(dd.from_pandas(table, 3), model, 3)
    for part in dask.compute(*lazy.to_delayed()):
        assert part.dtypes.tolist() == lazy.dtypes.tolist()
    result = lazy.compute().reset_index(drop=True)
    assert_frame_equal(result, forecast_table(table, model, 3))


@pytest.mark.parametrize("pieces", [1, 20])
def test_checks_do_not_depend_on_the_partitions(client, pieces):
    def computed(table, **options):
        lazy = dd.from_pandas(table, pieces)
        return forecast_table(lazy, RobustHoltWinters(sp=1), 1, **options).compute()

    with pytest.raises(ValueError, match="spaces"):
        computed(pd.DataFrame({"unique_id": ["a", "a "] * 40, "ds": range(80), "y": 5.0}))
    # Alone, the short series would seem to hold years and months.
    times = [*range(202401, 202411), *range(202380, 202480)]
    assert (
        len(computed(pd.DataFrame({"unique_id": [1] * 10 + [2] * 100, "ds": times, "y": 5.0})))
        == 2
    )
    # Alone, the short series would seem to lie on the ends of months.
    times = pd.to_datetime(["2023-02-28", "2023-04-30", "2023-03-30", "2023-05-30"])
    table = pd.DataFrame({"unique_id": [1, 1, 2, 2], "ds": times, "y": 5.0})
    assert computed(table, freq="MS", absent="gap")["ds"].dt.day.tolist() == [30, 30]


def test_threads_may_share_the_dates():  # as Dask's do
    days = pd.Series(pd.date_range("2000", periods=100_000, freq="min")).sample(
        frac=1, random_state=0
    )
    with ThreadPoolExecutor(4) as pool:
        for _ in range(50):
            dates = Dates(pd.Index(days), pd.Index(days))
            for places, times in pool.map(dates.number, [days[:5]] * 4):
                assert times[places].tolist() == days[:5].tolist()


@pytest.mark.parametrize("method", ["disk", "tasks"])
@pytest.mark.parametrize("known", [False, True])
def test_categories_stay_categories_through_the_shuffle(method, known):
    rng, table = np.random.default_rng(0), long_table(8)
    offer = rng.integers(0, 3, len(table))
    offer[0] = 3  # so one partition has a category more
    table = table.assign(offer=offer, y=table["y"] * np.array([1, 3, 0.5, 2])[offer])
    plan = pd.DataFrame({"ds": pd.date_range("2024-02-01", periods=30), "offer": 1})
    model, kinds = (
        AutoHoltWinters(regressors=["offer"]),
        dict.fromkeys(["offer", "unique_id"], "category"),
    )
    lazy = (
        dd.from_pandas(table.astype(kinds), 4)
        if known
        else dd.from_pandas(table, 4).astype(kinds)
    )
    with dask.config.set({"dataframe.shuffle.method": method, "scheduler": "synchronous"}):
        lazy = forecast_table(lazy, model, 3, future=plan)
        parts = dask.compute(*lazy.to_delayed())
    assert [part.dtypes["unique_id"] for part in parts] == ["category"] * 4
    assert not known or {part.dtypes["unique_id"] for part in parts} == {
        lazy.dtypes["unique_id"]
    }
    result = pd.concat(parts).astype({"unique_id": str}).sort_values(["unique_id", "ds"])
    expected = forecast_table(table.astype(kinds), model, 3, future=plan)
    assert result["forecast"].tolist() == expected["forecast"].tolist()


@pytest.mark.parametrize("pieces", [2, 5])
@pytest.mark.parametrize("ids", [range(7), [0.5, 1, 2.0, 2**60, -3, 5, 6]])
def test_ids_of_mixed_types_keep_their_series_whole(client, pieces, ids):
    table = long_table(8).sort_values("ds", kind="stable", ignore_index=True)
    names = pd.Series([*ids, "A7"], sorted(set(table["unique_id"])), object)
    table["unique_id"] = table["unique_id"].map(names)
    table = table[(table["unique_id"] != "A7") | (table["ds"] > "2024-02-05")]
    with dask.config.set(
        {"dataframe.convert-string": False, "dataframe.shuffle.method": "tasks"}
    ):
        result = forecast_table(
            dd.from_pandas(table, pieces), RobustHoltWinters(1), 3
        ).compute()
    expected = forecast_table(table, RobustHoltWinters(1), 3)
    assert sorted(result["forecast"]) == sorted(expected["forecast"])


@pytest.mark.parametrize("function", [forecast_table, backtest_table])
def test_totals_of_periods_have_the_declared_type(client, function):
    table = TABLE.assign(ds=TABLE["ds"].dt.to_period("D"))
    lazy = function(dd.from_pandas(table, 3), RobustHoltWinters(), 7, total="W")
    result, expected = lazy.compute(), function(table, RobustHoltWinters(), 7, total="W")
    assert lazy.dtypes["ds"] == result.dtypes["ds"] == expected.dtypes["ds"] == "period[W-SUN]"
    assert sorted(result["forecast"]) == sorted(expected["forecast"])
