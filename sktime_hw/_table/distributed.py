"""A long table in Dask: agree on the dates, shuffle by series, then work on each piece.

One partition may be too small to tell the format of the dates or their frequency, so both
are settled over all partitions, from summaries.
"""

from collections.abc import Hashable
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.delayed import Delayed, delayed

from .._data.rows import time_index
from .._types import Table
from .absent import tally, warn_if_zeros_are_absent
from .dates import distinct_times, is_typed, read_dates
from .ids import folded
from .job import Job
from .reading import Piece, Reader, spacing_of

_KEY = "__series__"


def run_lazily(job: Job, reader: Reader, table: Table, future: Table | None) -> Table:
    """Return the lazy result."""
    columns, time = reader.columns, reader.columns.time
    if isinstance(future, pd.DataFrame):
        future = _beside(table, future)
    values = [
        []
        if frame is None
        else [delayed(distinct_times)(p, time) for p in frame[[time]].to_delayed()]
        for frame in (table, future)
    ]
    dates, future_dates = delayed(read_dates, nout=2)(*values, time, reader.freq)
    dtype = table.dtypes[time]
    if not is_typed(dtype):  # Only the values can tell the type and the zone of the result.
        known = dask.compute(dates, future_dates)
        dates, future_dates = (delayed(_Opaque(one)).value for one in known)
        dtype = known[0].shown(known[0].times).dtype
    else:
        dtype = np.int64 if dtype.kind == "f" else time_index(pd.Index([], dtype)).dtype

    count = table.npartitions if columns.ids and job.divisible else 1
    panels = [
        delayed(columns.to_panel)(p, dates) for p in _by_series(table, columns.ids, count)
    ]
    futures = [None] * count
    if future is not None:
        ids = tuple(name for name in columns.ids if name in future.columns)
        futures = [
            delayed(columns.to_future)(p, future_dates) for p in _by_series(future, ids, count)
        ]
        futures *= count // len(futures)
    named = reader.freq is not None or isinstance(dtype, pd.PeriodDtype)
    spacings = [] if named else [delayed(spacing_of)(panel) for panel in panels]
    calendar = delayed(reader.calendar)(dates, spacings)

    types = {name: table.dtypes[name] for name in columns.ids}
    types |= dict.fromkeys([time, *job.times], dtype) | dict.fromkeys(job.numbers, float)
    types |= dict.fromkeys(job.flags, bool)
    meta = pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in types.items()})
    task = delayed(_Opaque((job, reader, meta))).value
    results = [
        delayed(_run)(task, panel, X, calendar, dates)
        for panel, X in zip(panels, futures, strict=True)
    ]
    if reader.absent is None:
        tallies = [delayed(tally)(panel, calendar) for panel in panels]
        results[-1] = delayed(_after)(results[-1], delayed(warn_if_zeros_are_absent)(tallies))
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


def _after(result: pd.DataFrame, _: None) -> pd.DataFrame:
    """Make a result wait for another task, which then runs."""
    return result


def _by_series(frame: Table, ids: tuple[Hashable, ...], count: int) -> list[Delayed]:
    """Return pieces of whole series. Ids that look alike meet, so that they can be checked."""
    if not ids:
        return frame.repartition(npartitions=1).to_delayed()
    keyed = frame.map_partitions(
        _with_key, ids, meta=frame._meta.assign(**{_KEY: np.uint64(0)})
    )
    shuffled = keyed.shuffle(on=_KEY, npartitions=count, ignore_index=True)
    return shuffled.drop(columns=_KEY).to_delayed()


def _with_key(part: pd.DataFrame, ids: tuple[Hashable, ...]) -> pd.DataFrame:
    key = np.zeros(len(part), np.uint64)
    for name in ids:
        codes, distinct = part[name].factorize()
        distinct = folded(distinct.infer_objects())
        # An id that is an integer in one table may be a float in the other.
        plain = distinct.to_numpy(float if distinct.dtype.kind in "iuf" else object)
        key = key * np.uint64(31) + np.append(pd.util.hash_array(plain), np.uint64(0))[codes]
    return part.assign(**{_KEY: key})


def _run(task: tuple[Job, Reader, pd.DataFrame], *fields: Any) -> pd.DataFrame:
    (job, reader, meta), piece = task, Piece(*fields)
    if piece.panel.y.empty or (result := job.run(reader.filled(piece), None)).empty:
        return meta
    # Each partition has categories of its own.
    return result.astype({k: t for k, t in meta.dtypes.items() if t != "category"})
