"""Run a job over a table of any kind, and return a table of the same kind."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager

import pandas as pd

from .._types import Table
from .columns import count_series
from .distributed import run_in_pieces
from .frames import is_lazy, is_spark, like, to_pandas
from .job import Job
from .models import Progress
from .reading import Reader
from .rollup.levels import LEVEL
from .rollup.steps import rolled_up


def run(job: Job, reader: Reader, table: Table, future: Table | None, progress: bool) -> Table:
    """Return the result of a job for a frame that ``as_frame`` gave."""
    columns = reader.columns
    check_names(job)
    if is_lazy(future) and not is_lazy(table):
        raise TypeError("future is a Dask frame, but table is not. Pass future.compute().")
    if is_spark(table):
        from .on_spark import OnSpark

        columns.check(table)
        return run_in_pieces(job, reader, OnSpark(table, future, columns))
    given, table = table, to_pandas(columns.select(table))
    future = None if future is None else to_pandas(future[columns.in_future(future)])
    if is_lazy(table):
        from .on_dask import OnDask

        return run_in_pieces(job, reader, OnDask(table, future, columns))

    piece = reader.read(table, future)
    with bar(progress, piece.panel.y, job.passes) as advance:
        result = rolled_up(job, job.run(piece, advance))
    if result.empty:
        raise ValueError(
            "No window has anything to forecast: each series starts after the cutoffs, or "
            "lacks its regressors there. Lower fh, or fill the regressors in."
        )
    return like(result, given, table, columns.ids, [columns.time, *job.times])


def check_names(job: Job) -> None:
    """Refuse a job whose result would have two columns of one name."""
    names = [
        *job.columns.labels,
        *job.times,
        *job.numbers,
        *job.flags,
        *[LEVEL] * (job.levels is not None),
    ]
    check_distinct(names, "column or forecaster")


def check_distinct(names: list[Hashable], owner: str = "column") -> None:
    """Refuse a result with two columns of one name. ``owner`` is what the user can rename."""
    if clash := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"The result needs the name {clash[0]!r} twice. Rename that {owner}.")


@contextmanager
def bar(shown: bool, y: pd.Series, passes: int = 1) -> Iterator[Progress]:
    """Yield what moves a progress bar over the series of ``y``, if one is to be shown."""
    if not shown:
        yield None
        return
    from tqdm.auto import tqdm

    with tqdm(total=count_series(y) * passes, unit=" series") as meter:
        yield meter.update
        meter.update(meter.total - meter.n)
