"""Run a job over a table of any kind, and return a table of the same kind."""

import pandas as pd

from .._types import Table
from .columns import count_series
from .distributed import run_in_pieces
from .frames import is_lazy, is_spark, like, to_pandas
from .job import Job
from .reading import Piece, Reader


def run(job: Job, reader: Reader, table: Table, future: Table | None, progress: bool) -> Table:
    """Return the result of a job for a frame that ``as_frame`` gave."""
    columns = reader.columns
    names = [*columns.labels, *job.times, *job.numbers, *job.flags]
    if clash := [name for name in names if names.count(name) > 1]:
        raise ValueError(
            f"The result needs the name {clash[0]!r} twice. Rename that column or forecaster."
        )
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
    result = _with_bar(job, piece) if progress else job.run(piece, None)
    if result.empty:
        raise ValueError(
            "No window has anything to forecast: each series starts after the cutoffs, or "
            "lacks its regressors there. Lower fh, or fill the regressors in."
        )
    return like(result, given, table, columns.ids, [columns.time, *job.times])


def _with_bar(job: Job, piece: Piece) -> pd.DataFrame:
    from tqdm.auto import tqdm

    with tqdm(total=count_series(piece.panel.y) * job.passes, unit=" series") as bar:
        result = job.run(piece, bar.update)
        bar.update(bar.total - bar.n)
    return result
