"""A long table in Dask: shuffle by series, agree on the calendar, then fit each piece."""

from itertools import chain
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.delayed import delayed

from .._data.calendars.base import Calendar
from .._data.calendars.choice import inferred_calendar, named_calendar
from .._data.rows import Spacing, read_rows
from .columns import Panel
from .dates import choose_formats, distinct_texts, is_typed
from .job import Job


def forecast_lazily(table: Any, future: Any, job: Job) -> Any:
    """Return the lazy forecasts.

    A partition may be too small to tell the format of the dates or their frequency,
    so both are settled over all partitions, from summaries.
    """
    time, dtype = job.columns.time, table.dtypes[job.columns.time]
    parts = table.shuffle(on=job.columns.id, ignore_index=True).to_delayed()
    typed = is_typed(dtype)
    futures = _pieces(future, table, job.columns.id)
    distinct = {piece.key: piece for piece in futures if piece is not None}
    formats: Any = None, None
    if not typed or (future is not None and not is_typed(future.dtypes[time])):
        texts = [
            [delayed(_texts)(p, time) for p in some] for some in (parts, distinct.values())
        ]
        formats = delayed(_agree_on_formats, nout=2)(*texts, time)
    past_format, future_format = formats
    panels = [delayed(job.columns.to_panel)(part, past_format) for part in parts]
    read = {k: delayed(job.columns.to_future)(p, future_format) for k, p in distinct.items()}
    futures = [None if piece is None else read[piece.key] for piece in futures]

    calendar = None
    if job.freq is None and not isinstance(dtype, pd.PeriodDtype):
        spacings = [delayed(_spacing)(panel) for panel in panels]
        calendar = delayed(_agree_on_calendar)(spacings, job.sp)

    if dtype.kind in "iuf":
        dtype = np.int64
    elif not typed or isinstance(dtype, pd.ArrowDtype):
        dtype = pd.to_datetime(["2000-01-01"]).dtype
    meta = table._meta[[job.columns.id]].reset_index(drop=True)
    meta[time] = pd.Series(dtype=dtype)
    for name in job.result_names:
        meta[name] = pd.Series(dtype=float)
    task, empty = delayed(job, traverse=False), delayed(meta, traverse=False)
    results = [
        delayed(_forecast)(panel, X, task, calendar, empty)
        for panel, X in zip(panels, futures, strict=True)
    ]
    return dd.from_delayed(results, meta=meta, verify_meta=False)


def _pieces(future: Any, table: Any, key: Any) -> list[Any]:
    """Return the piece of ``future`` that belongs to each partition of the shuffled table."""
    count = table.npartitions
    if future is None:
        return [None] * count
    if isinstance(future, pd.DataFrame):
        future = dd.from_pandas(future.reset_index(drop=True), 1)
    if key not in future.columns:
        return future.repartition(npartitions=1).to_delayed() * count
    # Dask hashes an id by its value, be it an integer or a float, a text or a category.
    return future.shuffle(on=key, npartitions=count, ignore_index=True).to_delayed()


def _texts(part: pd.DataFrame, time: Any) -> list[str]:
    return distinct_texts(part[time])


def _agree_on_formats(past: list[list[str]], future: list[list[str]], time: Any) -> Any:
    return choose_formats(list(chain(*past)), list(chain(*future)), time)


def _spacing(panel: Panel) -> Spacing | None:
    return None if panel.y.empty else read_rows(panel.y).spacing()


def _agree_on_calendar(spacings: list[Spacing | None], sp: Any) -> Calendar | None:
    known = [spacing for spacing in spacings if spacing is not None]
    if not known:
        return None
    before, after, times = zip(*known, strict=True)
    joined = before[0].append(list(before[1:])), after[0].append(list(after[1:]))
    return inferred_calendar(Spacing(*joined, np.concatenate(times)), sp)


def _forecast(
    panel: Panel, future: Any, job: Job, calendar: Calendar | None, empty: pd.DataFrame
) -> pd.DataFrame:
    if panel.y.empty:
        return empty
    calendar = calendar or named_calendar(panel.y.index.levels[-1], job.freq)
    return job.run(panel, future, calendar)
