"""``forecast_table`` on a real cluster on loopback."""

import os
import signal

import dask
import dask.dataframe as dd
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

from sktime_hw import RobustHoltWinters, forecast_table

from .test_table import long_table, through_csv

TABLE = long_table(60).sample(frac=0.95, random_state=0)


@pytest.fixture(scope="module")
def client():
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
