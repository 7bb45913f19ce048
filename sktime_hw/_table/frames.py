"""Tables of other libraries, such as Polars: to pandas and back, through narwhals."""

import sys
from typing import Any

import narwhals as nw
import pandas as pd

from .._types import Table


def is_lazy(table: Table) -> bool:
    """Whether a table is a Dask frame."""
    dask = sys.modules.get("dask.dataframe")
    return dask is not None and isinstance(table, dask.DataFrame)


def is_spark(table: Table) -> bool:
    """Whether a table is a PySpark frame."""
    spark = sys.modules.get("pyspark.sql")
    return spark is not None and isinstance(table, spark.DataFrame)


def as_frame(table: Table, name: str, spark: bool = False) -> Any:
    """Return a pandas, Dask or, if allowed, Spark frame as it is.

    Any other comes through narwhals, and into memory.
    """
    if is_lazy(table) or isinstance(table, pd.DataFrame) or (spark and is_spark(table)):
        return table
    frame = nw.from_native(table, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        return frame.collect()
    if not isinstance(frame, nw.DataFrame):
        raise TypeError(
            f"{name} must be a pandas, Polars, Dask or Spark DataFrame, but is a "
            f"{type(table).__name__}."
        )
    return frame


def to_pandas(frame: Table) -> Any:
    """Convert a narwhals frame, column by column: its own way would need pyarrow."""
    if not isinstance(frame, nw.DataFrame):
        return frame
    return pd.DataFrame({name: _column(frame[name]) for name in frame.columns})


def like(
    result: Table, frame: Table, table: Table, ids: tuple[Any, ...], times: list[Any]
) -> Any:
    """Return a result in the library of ``frame``, of which ``table`` is the pandas copy.

    The ids and the times keep their types.
    """
    if not isinstance(frame, nw.DataFrame):
        return result
    parts, time = {}, frame.schema[times[0]]
    for name, values in result.items():
        if name in ids:
            firsts = table[name].drop_duplicates()
            own = frame[name][firsts.index[pd.Index(firsts).get_indexer(values)].to_numpy()]
            if values.hasnans:  # as in a sum
                given = as_series(values.notna(), frame.implementation)
                own = nw.from_dict({"id": own, "given": given}).select(
                    nw.when("given").then("id")
                )["id"]
            parts[name] = own
        elif name in times:
            parts[name] = as_times(values, time, frame.implementation)
        else:
            parts[name] = as_series(values, frame.implementation)
    return nw.from_dict(parts).to_native()


def as_series(values: pd.Series, backend: Any) -> Any:
    """Return a narwhals series of a library."""
    zone = getattr(values.dtype, "tz", None)
    if zone:
        instants = as_series(values.dt.tz_convert(None), backend).dt.replace_time_zone("UTC")
        return instants.dt.convert_time_zone(str(zone))
    if values.dtype.kind == "M" and values.dt.unit == "s":  # which Polars lacks
        values = values.dt.as_unit("ms")
    series = nw.new_series(values.name, values.to_numpy(), backend=backend)
    return series.fill_nan(None) if values.dtype.kind == "f" else series


def as_times(times: pd.Series, kind: Any, backend: Any) -> Any:
    """Return times in the type that the table gave them, if that can hold them."""
    series = as_series(times, backend)
    if kind == nw.Date and (times.dt.normalize() < times).any():
        return series
    return series.cast(kind) if kind.is_temporal() or kind.is_integer() else series


def _column(series: Any) -> pd.Series:
    if series.dtype in (nw.Enum, nw.Categorical):
        return _column(series.cast(nw.String)).astype("category")
    if series.dtype in (nw.Int128, nw.UInt128):  # which NumPy lacks
        if all(abs(one or 0) < 2**63 for one in (series.min(), series.max())):
            return _column(series.cast(nw.Int64))
        return pd.Series(series.to_list(), dtype=object)
    if series.dtype.is_integer() and series.null_count():  # floats would round long ids
        values, nulls = series.fill_null(0).to_numpy(), series.is_null().to_numpy()
        return pd.Series(pd.arrays.IntegerArray(values, nulls))
    zone = getattr(series.dtype, "time_zone", None)
    if not zone:
        return pd.Series(series.to_numpy())
    instants = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    return pd.Series(instants.to_numpy()).dt.tz_localize("UTC").dt.tz_convert(zone)
