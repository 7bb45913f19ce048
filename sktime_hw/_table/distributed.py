"""A long table in Dask: shuffle by series, agree on the calendar, then fit each piece."""

from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.delayed import delayed

from .._data.calendars.base import Calendar
from .._data.calendars.choice import inferred_calendar, named_calendar
from .._data.rows import Spacing, read_rows
from .dates import choose_format, distinct_texts
from .job import Job


def forecast_lazily(table: Any, job: Job) -> Any:
    """Return the lazy forecasts.

    A partition may be too small to tell the format of the dates or their frequency,
    so both are settled over all partitions, from summaries.
    """
    time, dtype = job.columns.time, table.dtypes[job.columns.time]
    parts = table.shuffle(on=job.columns.id, ignore_index=True).to_delayed()
    typed = dtype.kind in "iufM" or isinstance(dtype, pd.PeriodDtype)
    date_format = None
    if not typed:
        texts = [delayed(_texts)(part, time) for part in parts]
        date_format = delayed(_agree_on_format)(texts, time)
    panels = [delayed(job.columns.to_panel)(part, date_format) for part in parts]

    calendar = None
    if job.freq is None and not isinstance(dtype, pd.PeriodDtype):
        spacings = [delayed(_spacing)(y) for y in panels]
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
    results = [delayed(_forecast)(y, task, calendar, empty) for y in panels]
    return dd.from_delayed(results, meta=meta, verify_meta=False)


def _texts(part: pd.DataFrame, time: Any) -> list[str]:
    return distinct_texts(part[time])


def _agree_on_format(texts: list[list[str]], time: Any) -> str | None:
    return choose_format([text for part in texts for text in part], time)


def _spacing(y: pd.Series) -> Spacing | None:
    return None if y.empty else read_rows(y).spacing()


def _agree_on_calendar(spacings: list[Spacing | None], sp: Any) -> Calendar | None:
    known = [spacing for spacing in spacings if spacing is not None]
    if not known:
        return None
    before, after, times = zip(*known, strict=True)
    joined = before[0].append(list(before[1:])), after[0].append(list(after[1:]))
    return inferred_calendar(Spacing(*joined, np.concatenate(times)), sp)


def _forecast(
    y: pd.Series, job: Job, calendar: Calendar | None, empty: pd.DataFrame
) -> pd.DataFrame:
    if y.empty:
        return empty
    return job.run(y, calendar or named_calendar(y.index.levels[-1], job.freq))
