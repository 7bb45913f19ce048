"""What Dask and Spark add to the time of plain pandas, on 100,000 series. Spark needs Java."""

import os
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import partial

import dask.dataframe as dd
import pandas as pd
from distributed import Client, LocalCluster
from pyspark.sql import SparkSession

import sktime_hw
from sktime_hw import AutoHoltWinters, forecast_table

from .data import made_up_panel, print_table, seconds

SERIES, WORKERS = 100_000, 2


def write_tables(folder: str) -> None:
    """Write the table, and a small one to warm the workers up with."""
    for name, count in ("small", 4_000), ("large", SERIES):
        table = made_up_panel(count, 60).rename_axis(["unique_id", "ds"]).reset_index()
        table["ds"] = table["ds"].dt.to_timestamp().dt.as_unit("us")
        dd.from_pandas(table, 8).to_parquet(f"{folder}/{name}", write_index=False)


def timed(read: Callable, write: Callable, folder: str, n_jobs: int = 1) -> float:
    """Return the seconds from Parquet to Parquet, once the workers are warm."""

    def work(name: str) -> None:
        result = forecast_table(read(f"{folder}/{name}"), AutoHoltWinters(n_jobs=n_jobs), 12)
        with tempfile.TemporaryDirectory() as out:
            write(result, f"{out}/forecasts")

    work("small")
    return seconds(partial(work, "large"))


def main() -> None:
    """Print the engines' table of the performance page."""
    warnings.simplefilter("ignore")
    sktime_hw.precompile()
    os.environ |= {"PYSPARK_PYTHON": sys.executable, "SPARK_LOCAL_IP": "127.0.0.1"}
    with tempfile.TemporaryDirectory() as folder:
        write_tables(folder)
        times = {"pandas": timed(pd.read_parquet, pd.DataFrame.to_parquet, folder, WORKERS)}
        cluster = LocalCluster(
            n_workers=WORKERS, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        )
        with cluster, Client(cluster):
            times["Dask"] = timed(dd.read_parquet, dd.DataFrame.to_parquet, folder)
        settings = {"spark.ui.enabled": "false", "spark.ui.showConsoleProgress": "false"}
        builder = SparkSession.builder.master(f"local[{WORKERS}]").config(map=settings)
        with builder.getOrCreate() as spark:
            write = lambda result, path: result.write.parquet(path)  # noqa: E731
            times["Spark"] = timed(spark.read.parquet, write, folder)
    plain = times["pandas"]
    rows = [
        [k, f"{t:.1f} s", f"{t - plain:+.1f} s", f"{t / plain:.2f}x"] for k, t in times.items()
    ]
    print_table(f"{SERIES:,} series on {WORKERS} cores", ["", "time", "added", "ratio"], rows)


if __name__ == "__main__":
    main()
