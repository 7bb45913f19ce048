"""Dask as the engine of a table in pieces. Nothing runs until the result is asked for."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from operator import call
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.delayed import Delayed, delayed

from .._types import Table
from ..core._batch import Array
from .columns import Columns, Panel
from .dates import Dates, distinct_times
from .distributed import Later, Work
from .ids import folded
from .rollup.steps import nullable

_KEY = "__series__"


class OnDask:
    """An ``Engine``, whose protocol has the docstrings."""

    def __init__(self, table: Table, future: Table | None, columns: Columns) -> None:
        self.table, self.columns = table, columns
        self.future = _beside(table, future) if isinstance(future, pd.DataFrame) else future
        self.time_dtype = table.dtypes[columns.time]

    def later(self, function: Callable[..., Any], *args: Later) -> Later:
        return delayed(function)(
            *(one if isinstance(one, list) else _lazy(one) for one in args)
        )

    def now(self, value: Later) -> Any:
        return value.compute()

    def times(self) -> tuple[list[Later], list[Later], list[Later]]:
        def of(frame: Table | None) -> list[Later]:
            parts = [] if frame is None else frame[[self.columns.time]].to_delayed()
            return [delayed(distinct_times)(part, self.columns.time) for part in parts]

        parts = self.table[[self.columns.time, self.columns.value]].to_delayed()
        valued = [delayed(self.columns.times_with_values)(part) for part in parts]
        return of(self.table), valued, of(self.future)

    def split(self, ids: tuple[Hashable, ...], dates: Later) -> None:
        columns, future, count = (
            self.columns,
            self.future,
            self.table.npartitions if ids else 1,
        )
        self.dates, ahead = _lazy(dates)[0], _lazy(dates)[1]
        parts = _by_series(self.table, ids, count)
        self.panels = [delayed(columns.to_panel)(part, self.dates) for part in parts]
        self.futures = [None] * count
        if future is not None:
            parts = _by_series(future, tuple(n for n in ids if n in future.columns), count)
            parts *= count // len(parts)  # each thread gets an index of its own
            self.futures = [delayed(columns.to_future)(part, ahead) for part in parts]

    def each(self, function: Callable[[Panel, Dates], Any]) -> list[Later]:
        return [delayed(function)(panel, self.dates) for panel in self.panels]

    def result(self, work: Work, types: dict[Any, Any], calendar: Later) -> Table:
        ids = {name: self.table.dtypes[name] for name in self.columns.ids}
        return _frame(self._apply(work, calendar), ids | types)

    @contextmanager
    def keeping(self, work: Work, calendar: Later) -> Iterator[None]:
        self.kept = self._apply(work, calendar)
        yield

    def each_kept(self, function: Callable[[Any, Any], Any], value: Later) -> list[Later]:
        task, value = _lazy(function), _lazy(value)
        return [delayed(call)(task, value, one) for one in self.kept]

    def kept_result(
        self, function: Callable[[Any, Any], pd.DataFrame], value: Later, last: Later,
        types: dict[Any, Any],
    ) -> Table:  # fmt: skip
        ids = {name: nullable(self.table.dtypes[name]) for name in self.columns.ids}
        return _frame([*self.each_kept(function, value), last], ids | types)

    def _apply(self, work: Work, calendar: Later) -> list[Later]:
        pieces, task = zip(self.panels, self.futures, strict=True), _lazy(work)
        return [delayed(call)(task, panel, X, calendar, self.dates) for panel, X in pieces]


def _frame(parts: list[Later], types: dict[Any, Any]) -> Table:
    meta = pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in types.items()})
    shape = _lazy(meta)
    results = [delayed(_typed)(part, shape) for part in parts]
    return dd.from_delayed(results, meta=meta, verify_meta=False)


def _beside(table: Table, future: pd.DataFrame) -> Table:
    """Return a Dask frame. Dask would make text of all objects, be they flags or numbers."""
    texts = [
        n for n in future if n in table.columns and isinstance(table.dtypes[n], pd.StringDtype)
    ]
    future = future.astype({n: table.dtypes[n] for n in texts if future.dtypes[n] == "object"})
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_pandas(future.reset_index(drop=True), 1)


class _Opaque:
    """Keeps Dask from taking a value apart."""

    def __init__(self, value: object) -> None:
        self.value = value


def _lazy(value: object) -> Delayed:
    return value if isinstance(value, Delayed) else delayed(_Opaque(value)).value


def _by_series(frame: Table, ids: tuple[Hashable, ...], count: int) -> list[Delayed]:
    """Return pieces of whole series. Ids that look alike meet, so that they can be checked."""
    if not ids:
        return frame.repartition(npartitions=1).to_delayed()
    keyed = frame.map_partitions(
        _with_key, ids, meta=frame._meta.assign(**{_KEY: np.uint64(0)})
    )
    shuffled = keyed.shuffle(on=_KEY, npartitions=count, ignore_index=True).drop(columns=_KEY)
    # A shuffle on disk drops this type where the partitions differ in their categories.
    kinds = {name: "category" for name, kind in frame.dtypes.items() if kind == "category"}
    return [delayed(pd.DataFrame.astype)(part, kinds) for part in shuffled.to_delayed()]


def _with_key(part: pd.DataFrame, ids: tuple[Hashable, ...]) -> pd.DataFrame:
    key = np.zeros(len(part), np.uint64)
    for name in ids:
        codes, distinct = part[name].factorize()
        key = key * np.uint64(31) + np.append(_hashes(distinct), np.uint64(0))[codes]
    return part.assign(**{_KEY: key})


def _hashes(ids: pd.Index) -> Array:
    """Give 7, 7.0 and "7" one hash, whatever the other ids of a partition are."""
    if ids.dtype.kind in "iuf":
        return pd.util.hash_array(ids.to_numpy(float))
    texts = folded(ids.astype(object)).to_numpy()
    numbers = np.array([_number(text) for text in texts], float)
    return np.where(np.isnan(numbers), *map(pd.util.hash_array, (texts, numbers)))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def _typed(result: pd.DataFrame, meta: pd.DataFrame) -> pd.DataFrame:
    if result.empty:
        return meta
    unknown = {k: "category" for k, column in meta.items() if _has_unknown_categories(column)}
    return result.astype(meta.dtypes.to_dict() | unknown)


def _has_unknown_categories(column: pd.Series) -> bool:
    return column.dtype == "category" and not dd.utils.has_known_categories(column)
