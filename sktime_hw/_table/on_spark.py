"""Spark as the engine of a table in pieces. The call runs the summaries, and the rest is lazy.

Pieces travel as Arrow tables: Spark's pandas frames cannot tell the two 2:30s of a night apart.
"""

import math
import pickle
import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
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
from .frames import to_pandas

# The rows of a piece: fewer spend their time on overheads, and more take more memory.
_FEWEST, _MOST = 50_000, 1_000_000
_KEY = "piece"
_PICKLES = kinds.StructType([kinds.StructField("value", kinds.BinaryType())])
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

    def frame(self, rows: pa.Table) -> pd.DataFrame:
        """Return them in pandas."""
        rows = rows.select(range(len(self.names))).rename_columns(self.names)
        frame = nw.from_native(
            rows.cast(pa.schema(f.with_type(_in_utc(f.type)) for f in rows.schema))
        )
        return self.on_the_clock(to_pandas(frame))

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

    def times(self) -> tuple[list[Later], list[Later], list[Later]]:
        future = self.local
        if self.future is not None:
            future = self._count_times(self.future, self.ahead)
        ahead = [] if future is None else [distinct_times(future, self.columns.time)]
        value = sql.col(f"c{len(self.columns.labels)}")
        valued = self._count_times(
            self.table.where(value.cast("string") != "NaN"), self.reading
        )
        return [self.own_times], [distinct_times(valued, self.columns.time)], ahead

    def split(self, ids: tuple[Hashable, ...], dates: Later) -> None:
        tasks = str(self.session.conf.get("spark.sql.shuffle.partitions"))
        wanted = min(self.rows // _FEWEST, int(tasks) if tasks.isdigit() else math.inf)
        count = int(max(math.ceil(self.rows / _MOST), wanted, 1)) if ids else 1
        fields = [self.table.schema.fields[self.columns.ids.index(name)] for name in ids]
        key = sql.pmod(sql.xxhash64(sql.lit(0), *map(_folded, fields)), sql.lit(count))
        self.dates, self.table = dates, self.table.withColumn(_KEY, key)
        if self.future is not None and ids and self.columns.ids[0] in self.ahead.names:
            self.future = self.future.withColumn(_KEY, key)
        elif self.future is not None:
            self.future = self.future.crossJoin(self.session.range(count).toDF(_KEY))

    def each(self, function: Callable[[Panel, Dates], Any]) -> list[Later]:
        columns, reading, dates, pickled = (
            self.columns,
            self.reading,
            self.dates[0],
            self._pickler(),
        )

        def summed_up(rows: pa.Table) -> pa.Table:
            return pickled(function(columns.to_panel(reading.frame(rows), dates), dates))

        return _collected(self.table.groupBy(_KEY).applyInArrow(summed_up, _PICKLES))

    def result(self, work: Work, types: dict[Any, Any], calendar: Later) -> Table:
        schema, encoded = self._encoder(types)
        result = self._apply(lambda *fields: encoded(work(*fields)), calendar, schema)
        return result.toDF(*map(str, [*self.columns.ids, *types]))

    @contextmanager
    def keeping(self, work: Work, calendar: Later) -> Iterator[None]:
        pickled = self._pickler()
        self.kept = self._apply(lambda *fields: pickled(work(*fields)), calendar, _PICKLES)
        try:
            self.kept.persist()
            yield
        finally:  # Spark would answer a later call from this cache, whatever the files then say
            self.kept.unpersist(blocking=True)

    def each_kept(self, function: Callable[[Any, Any], Any], value: Later) -> list[Later]:
        pickled = self._pickler()
        return _collected(
            _mapped(self.kept, lambda one: pickled(function(value, one)), _PICKLES)
        )

    def kept_result(
        self, function: Callable[[Any, Any], pd.DataFrame], value: Later, last: Later,
        types: dict[Any, Any],
    ) -> Table:  # fmt: skip
        schema, encoded = self._encoder(types)
        result = _mapped(self.kept, lambda one: encoded(function(value, one)), schema)
        sums = _mapped(
            self.session.createDataFrame([(pickle.dumps(last),)], _PICKLES), encoded, schema
        )
        return result.union(sums).toDF(*map(str, [*self.columns.ids, *types]))

    def _apply(self, work: Work, calendar: Later, schema: Any) -> DataFrame:
        """Return the Arrow rows that some work makes of each piece."""
        columns, reading, ahead = self.columns, self.reading, self.ahead
        dates, future_dates = self.dates
        local = None if self.local is None else columns.to_future(self.local, future_dates)

        def run(rows: pa.Table, future: pa.Table | None) -> pa.Table:
            X = (
                local
                if future is None
                else columns.to_future(ahead.frame(future), future_dates)
            )
            return work(columns.to_panel(reading.frame(rows), dates), X, calendar, dates)

        pieces = self.table.groupBy(_KEY)
        if self.future is None:
            return pieces.applyInArrow(lambda rows: run(rows, None), schema)
        return pieces.cogroup(self.future.groupBy(_KEY)).applyInArrow(run, schema)

    def _encoder(self, types: dict[Any, Any]) -> tuple[Any, Callable[[pd.DataFrame], pa.Table]]:
        """Return the schema of a result, and what turns its rows into Arrow's."""
        *ids, time = (
            one.dataType for one in self.table.schema.fields[: len(self.columns.labels)]
        )
        declared = [*ids, *(_spark_type(kind, time) for kind in types.values())]
        schema = kinds.StructType(
            [kinds.StructField(f"c{k}", one) for k, one in enumerate(declared)]
        )
        arrow = self._arrow(schema)

        def encoded(result: pd.DataFrame) -> pa.Table:
            if result.empty:
                return arrow.empty_table()
            arrays = [
                pa.array(_plain(column), from_pandas=True) for _, column in result.items()
            ]
            return pa.table(arrays, arrow.names).cast(arrow)

        return schema, encoded

    def _pickler(self) -> Callable[[Any], pa.Table]:
        arrow = self._arrow(_PICKLES)
        return lambda value: pa.table([[pickle.dumps(value)]], schema=arrow)

    def _arrow(self, schema: Any) -> pa.Schema:
        """Return the types in which this session takes such rows."""
        nulls = (sql.lit(None).cast(one.dataType).alias(one.name) for one in schema.fields)
        fields = self.session.range(0).select(*nulls).toArrow().schema
        return pa.schema((one.name, _in_utc(one.type)) for one in fields)

    def _count_times(self, frame: DataFrame, reading: _Reading) -> pd.DataFrame:
        """Return the distinct times, indexed by how many rows have each."""
        counts = frame.groupBy(f"c{reading.names.index(reading.time)}").count().toArrow()
        times = replace(reading, names=[reading.time]).frame(counts)
        return times.set_axis(counts["count"].to_numpy()[times.index])


def _mapped(pickles: DataFrame, function: Callable[[Any], pa.Table], schema: Any) -> DataFrame:
    def run(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for value in (value for batch in batches for value in batch[0]):
            yield from function(pickle.loads(value.as_py())).to_batches()

    return pickles.mapInArrow(run, schema)


def _collected(pickles: DataFrame) -> list[Any]:
    return [pickle.loads(row.value) for row in pickles.collect()]


def _plain(column: pd.Series) -> pd.Series:
    """Arrow does not know every zone's name."""
    return column.dt.tz_convert("UTC") if getattr(column.dtype, "tz", None) else column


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
    if dtype.kind in "OU":
        return kinds.StringType()
    if dtype.kind in "fb":
        return kinds.DoubleType() if dtype.kind == "f" else kinds.BooleanType()
    if not isinstance(time, kinds.StringType | kinds.FractionalType):
        return time
    if dtype.kind == "i":
        return kinds.LongType()
    return kinds.TimestampType() if getattr(dtype, "tz", None) else kinds.TimestampNTZType()
