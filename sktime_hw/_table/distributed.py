"""The plan for a table that lies in pieces: settle what holds for all, then work on each.

One piece may be too small to tell the format of the dates or their frequency, so both are
settled over all pieces, from summaries. No row leaves the engine.
"""

from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, Protocol

import numpy as np
import pandas as pd

from .._data.calendars.base import Calendar
from .._data.periods import label_type
from .._data.rows import time_index
from .._types import Table
from .columns import Panel
from .dates import Dates, is_typed, read_dates
from .foreign import kept_together
from .job import Job
from .reading import Piece, Reader
from .rollup import steps
from .rollup.levels import LEVEL
from .rollup.members import Draft

# A value, or an engine's promise of it.
Later = Any


class Engine(Protocol):
    """What Dask and Spark each do in their own way."""

    @property
    def time_dtype(self) -> Any:
        """The pandas type of the time column."""

    def later(self, function: Callable[..., Any], *args: Later) -> Later:
        """Call a function on small values, now or when they are there."""

    def now(self, value: Later) -> Any:
        """Wait for a value."""

    def times(self) -> tuple[list[Later], list[Later], list[Later]]:
        """Return distinct times, by parts: of the table, of its values, and of its future."""

    def split(self, ids: tuple[Hashable, ...], dates: Later) -> None:
        """Cut the table and its future into pieces by some ids, given both ``Dates``."""

    def each(self, function: Callable[[Panel, Dates], Any]) -> list[Later]:
        """Return a small value for each piece."""

    def result(self, work: "Work", types: dict[Any, Any], calendar: Later) -> Table:
        """Return the lazy rows of all pieces, with these types beside the ids."""

    def keeping(self, work: "Work", calendar: Later) -> AbstractContextManager[None]:
        """Do some work on each piece, and keep what it returns on the cluster meanwhile."""

    def each_kept(self, function: Callable[[Any, Any], Any], value: Later) -> list[Later]:
        """Return a small value for each piece, given a value and what was kept."""

    def kept_result(
        self, function: Callable[[Any, Any], pd.DataFrame], value: Later, last: Later,
        types: dict[Any, Any],
    ) -> Table:  # fmt: skip
        """Return the lazy rows that a function makes of those, and then the ``last`` rows."""


Work = Callable[[Panel, pd.DataFrame | None, Calendar, Dates], Any]


def run_in_pieces(job: Job, reader: Reader, engine: Engine) -> Table:
    """Return the lazy result."""
    columns, dtype = reader.columns, engine.time_dtype
    dates = engine.later(_dates, reader, *engine.times())
    if is_typed(dtype):
        dtype = (
            np.dtype(np.int64) if dtype.kind == "f" else time_index(pd.Index([], dtype)).dtype
        )
    else:  # Only the values can tell the type and the zone of the result.
        dates = engine.now(dates)
        dtype = dates[0].shown(dates[0].times).dtype
    engine.split(kept_together(job.forecasters.values(), columns.ids), dates)

    named = reader.names_calendar(dtype)
    summaries = [] if named and reader.absent else engine.each(reader.summary)
    calendar = engine.later(_calendar, reader, dates, summaries)
    types = {columns.time: label_type(dtype, job.request.by)} | dict.fromkeys(job.times, dtype)
    types |= dict.fromkeys(job.numbers, np.dtype(float)) | dict.fromkeys(
        job.flags, np.dtype(bool)
    )
    if job.levels is None:
        return engine.result(partial(_rows, job, reader), types, calendar)
    with engine.keeping(partial(_work, job, reader), calendar):
        pulls = engine.later(steps.pulls, job, engine.each_kept(steps.pasts, job))
        added = engine.each_kept(partial(steps.added, job), pulls)
    sums = engine.later(steps.sum_rows, job, pulls, added)
    types = {LEVEL: pd.Series(["total"]).dtype} | types
    return engine.kept_result(partial(steps.own_rows, job), pulls, sums, types)


def _dates(
    reader: Reader, times: list[pd.Index], valued: list[pd.Index], ahead: list[pd.Index]
) -> tuple[Dates, Dates]:
    dates, future_dates = read_dates(times, ahead, reader.columns.time, reader.freq)
    return dates.ending(valued), future_dates


def _calendar(reader: Reader, dates: tuple[Dates, Dates], summaries: list[Any]) -> Calendar:
    return reader.calendar(dates[0], summaries)


def _work(job: Job, reader: Reader, *fields: Any) -> Draft:
    piece = reader.without_plan(Piece(*fields))
    if piece.panel.y.empty:
        return Draft(pd.DataFrame(), [])
    return job.run(reader.filled(piece), None)


def _rows(job: Job, reader: Reader, *fields: Any) -> pd.DataFrame:
    return _work(job, reader, *fields).table
