"""Spark as the engine of a table in pieces. The call runs the summaries, and the rest is lazy.

Pieces travel as Arrow tables: Spark's pandas frames cannot tell the two 2:30s of a night apart.
"""

import math
import pickle
import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from datetime import timedelta, timezone
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd
import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sql
from pyspark.sql import types as kinds

from .._types import Table
from .columns import Columns, Panel
from .dates import Dates, distinct_times
from .distributed import Later, Work
from .frames import like, to_pandas

# The rows of a piece: fewer spend their time on overheads, and more take more memory.
_FEWEST, _MOST = 50_000, 1_000_000
_KEY = "piece"
# Java's own names of zones.
_SHORT_NAMES = {
    "ACT": "Australia/Darwin", "AET": "Australia/Sydney", "ART": "Africa/Cairo",
    "AGT": "America/Argentina/Buenos_Aires", "AST": "America/Anchorage",
    "BET": "America/Sao_Paulo", "BST": "Asia/Dhaka", "CAT": "Africa/Harare",
    "CNT": "America/St_Johns", "CST": "America/Chicago", "CTT": "Asia/Shanghai",
    "EAT": "Africa/Addis_Ababa", "ECT": "Europe/Paris", "EST": "-05:00", "HST": "-10:00",
    "IET": "America/Indiana/Indianapolis", "IST": "Asia/Kolkata", "JST": "Asia/Tokyo",
    "MIT": "Pacific/Apia", "MST": "-07:00", "NET": "Asia/Yerevan", "NST": "Pacific/Auckland",
    "PLT": "Asia/Karachi", "PNT": "America/Phoenix", "PRT": "America/Puerto_Rico",
    "PST": "America/Los_Angeles", "SST": "Pacific/Guadalcanal", "VST": "Asia/Ho_Chi_Minh",
    "UT": "UTC", "Z": "UTC",
}  # fmt: skip


@dataclass(frozen=True)
class _Reading:
    """How an executor turns some rows into pandas."""

    names: list[Hashable]
    ids: tuple[Hashable, ...]
    time: Hashable
    zone: Any  # the session's
    zoned: bool  # whether the table's own times have one

    def frames(self, rows: pa.Table) -> tuple[Any, pd.DataFrame]:
        """Return them through narwhals, and in pandas."""
        rows = rows.select(range(len(self.names))).rename_columns(self.names)
        frame = nw.from_native(
            rows.cast(pa.schema(f.with_type(_in_utc(f.type)) for f in rows.schema))
        )
        return frame, self.on_the_clock(to_pandas(frame))

    def on_the_clock(self, table: pd.DataFrame) -> pd.DataFrame:
        """Give timestamps the session's zone, or none if those of the table have none."""
        times = table[self.time]
        if isinstance(times.dtype, pd.DatetimeTZDtype):
            times = times.dt.tz_convert(self.zone)
            times = times if self.zoned else times.dt.tz_localize(None)
        elif self.zoned and times.dtype.kind == "M":
            return self._localized(table)
        return table.assign(**{str(self.time): times})

    def _localized(self, table: pd.DataFrame) -> pd.DataFrame:
        """A series' rows at a time that the clocks repeat come in order. A lone one is both."""
        labels, wall = (
            table[[n for n in (*self.ids, self.time) if n in table]],
            table[self.time],
        )
        early, late = (
            wall.dt.tz_localize(self.zone, ambiguous=np.full(len(wall), summer))
            for summer in (True, False)
        )
        again = (early < late).to_numpy() & ~labels.duplicated(keep=False).to_numpy()
        times = early.where(~labels.duplicated().to_numpy(), late)
        parts = (table.assign(**{str(self.time): one}) for one in (times, late))
        return pd.concat([next(parts), next(parts)[again]])


class OnSpark:
    """An ``Engine``, whose protocol has the docstrings."""

    def __init__(self, table: DataFrame, future: Table | None, columns: Columns) -> None:
        self.columns, self.session = columns, table.sparkSession
        zone = _zone(str(self.session.conf.get("spark.sql.session.timeZone")))
        zoned = isinstance(table.schema[str(columns.time)].dataType, kinds.TimestampType)
        self.reading = self.ahead = _Reading(
            columns.names, columns.ids, columns.time, zone, zoned
        )
        self.table = _numbered(table, columns.names)
        self.future: DataFrame | None = None
        self.local: pd.DataFrame | None = None  # a future on the driver goes to each task
        if future is not None:
            self.ahead = replace(self.reading, names=columns.in_future(future))
            if isinstance(future, DataFrame):
                self.future = _numbered(future, self.ahead.names)
            else:
                self.local = self.ahead.on_the_clock(to_pandas(future[self.ahead.names]))

        counted = self._count_times(self.table, self.reading)
        self.rows = int(counted.index.to_numpy().sum())
        self.own_times = distinct_times(counted, columns.time)
        self.time_dtype = counted[columns.time].dtype

    def later(self, function: Callable[..., Any], *args: Later) -> Later:
        return function(*args)

    def now(self, value: Later) -> Any:
        return value

    def times(self) -> tuple[list[Later], list[Later]]:
        future = self.local
        if self.future is not None:
            future = self._count_times(self.future, self.ahead)
        ahead = [] if future is None else [distinct_times(future, self.columns.time)]
        return [self.own_times], ahead

    def split(self, divisible: bool, dates: Later) -> None:
        tasks = str(self.session.conf.get("spark.sql.shuffle.partitions"))
        wanted = min(self.rows // _FEWEST, int(tasks) if tasks.isdigit() else math.inf)
        count = int(max(math.ceil(self.rows / _MOST), wanted, 1)) if divisible else 1
        ids = self.table.schema.fields[: len(self.columns.ids)]
        key = sql.pmod(sql.xxhash64(sql.lit(0), *map(_folded, ids)), sql.lit(count))
        self.dates, self.table = dates, self.table.withColumn(_KEY, key)
        if self.future is not None and ids and self.columns.ids[0] in self.ahead.names:
            self.future = self.future.withColumn(_KEY, key)
        elif self.future is not None:
            self.future = self.future.crossJoin(self.session.range(count).toDF(_KEY))

    def each(self, function: Callable[[Panel, Dates], Any]) -> list[Later]:
        columns, reading, dates = self.columns, self.reading, self.dates[0]
        large = self.session.conf.get("spark.sql.execution.arrow.useLargeVarTypes")
        binary = pa.large_binary() if str(large).lower() == "true" else pa.binary()

        def summed_up(rows: pa.Table) -> pa.Table:
            value = function(columns.to_panel(reading.frames(rows)[1], dates), dates)
            return pa.table({"value": pa.array([pickle.dumps(value)], binary)})

        values = self.table.groupBy(_KEY).applyInArrow(summed_up, "value binary")
        return [pickle.loads(row.value) for row in values.collect()]

    def result(self, work: Work, types: dict[Any, Any], calendar: Later, also: Later) -> Table:
        columns, reading, ahead = self.columns, self.reading, self.ahead
        dates, future_dates = self.dates
        local = None if self.local is None else columns.to_future(self.local, future_dates)
        *ids, time = (
            field.dataType for field in self.table.schema.fields[: len(columns.labels)]
        )
        times = [name for name, kind in types.items() if kind.kind not in "fb"]
        declared = [*ids, *(_spark_type(kind, time) for kind in types.values())]
        names = [f"c{k}" for k in range(len(declared))]

        def run(rows: pa.Table, future: pa.Table | None) -> pa.Table:
            frame, table = reading.frames(rows)
            X = local
            if future is not None:
                X = columns.to_future(ahead.frames(future)[1], future_dates)
            result = work(columns.to_panel(table, dates), X, calendar, dates)
            given = list(map(_in_utc, rows.schema.types[: len(columns.labels)]))
            own = [*given[:-1], *(_arrow_type(kind, given[-1]) for kind in types.values())]
            schema = pa.schema(zip(names, own, strict=True))
            if result.empty:
                return schema.empty_table()
            result.columns = [*columns.ids, *map(str, types)]
            for name in times if reading.zoned else ():
                result[name] = result[name].dt.tz_convert("UTC")
            return (
                like(result, frame, table, columns.ids, times)
                .rename_columns(names)
                .cast(schema)
            )

        schema = kinds.StructType(list(map(kinds.StructField, names, declared)))
        pieces = self.table.groupBy(_KEY)
        if self.future is None:
            result = pieces.applyInArrow(lambda rows: run(rows, None), schema)
        else:
            result = pieces.cogroup(self.future.groupBy(_KEY)).applyInArrow(run, schema)
        return result.toDF(*map(str, [*columns.ids, *types]))

    def _count_times(self, frame: DataFrame, reading: _Reading) -> pd.DataFrame:
        """Return the distinct times, indexed by how many rows have each."""
        counts = frame.groupBy(f"c{reading.names.index(reading.time)}").count().toArrow()
        times = replace(reading, names=[reading.time]).frames(counts)[1]
        return times.set_axis(counts["count"].to_numpy()[times.index])


def _numbered(frame: DataFrame, names: list[Hashable]) -> DataFrame:
    """Select columns, and name them c0, c1 and so on: Spark trips over dots in a name."""
    quoted = (str(name).replace("`", "``") for name in names)
    return frame.select(*(sql.col(f"`{name}`").alias(f"c{k}") for k, name in enumerate(quoted)))


def _folded(field: kinds.StructField) -> Column:
    """Return an id so that those that look alike meet, also in the table's future."""
    text = sql.col(field.name).try_cast(field.dataType).cast("string")
    return sql.regexp_replace(sql.lower(text), r"[\s\u00a0]", "")


def _zone(name: str) -> Any:
    """Return the session's time zone as pandas takes it. To pandas, GMT+1 would lie west."""
    name = _SHORT_NAMES.get(name, name)
    if offset := re.fullmatch(r"(?:UTC?|GMT)?([+-])(\d\d?):?(\d\d?)?:?(\d\d)?", name):
        sign, hours, minutes, seconds = offset.groups("0")
        length = timedelta(hours=int(hours), minutes=int(minutes), seconds=int(seconds))
        return timezone(int(f"{sign}1") * length)
    return name


def _in_utc(kind: pa.DataType) -> pa.DataType:
    """Spark sends timestamps in the session's zone, by any name, and takes them back in UTC."""
    return pa.timestamp("us", "UTC") if getattr(kind, "tz", None) else kind


def _spark_type(dtype: Any, time: kinds.DataType) -> kinds.DataType:
    """Return the type of a result's column. Times keep theirs, unless it is text or floats."""
    if dtype.kind in "fb":
        return kinds.DoubleType() if dtype.kind == "f" else kinds.BooleanType()
    if not isinstance(time, kinds.StringType | kinds.FractionalType):
        return time
    if dtype.kind == "i":
        return kinds.LongType()
    return kinds.TimestampType() if getattr(dtype, "tz", None) else kinds.TimestampNTZType()


def _arrow_type(dtype: Any, time: pa.DataType) -> pa.DataType:
    """Do the same for Arrow."""
    if dtype.kind in "fb":
        return pa.from_numpy_dtype(dtype)
    if pa.types.is_temporal(time) or pa.types.is_integer(time):
        return time
    return (
        pa.int64()
        if dtype.kind == "i"
        else pa.timestamp("us", "UTC" if getattr(dtype, "tz", None) else None)
    )
