"""Run a job over a table of any kind, and return a table of the same kind."""

import sys
from typing import Any, Protocol

import pandas as pd

from .columns import Columns
from .models import Progress
from .reading import Piece, Reader


class Job(Protocol):
    """Work that can be done for some whole series at a time."""

    @property
    def numbers(self) -> list[Any]:
        """The names of the result's columns of numbers."""

    @property
    def times(self) -> tuple[str, ...]:
        """The names of its further columns of times."""

    @property
    def passes(self) -> int:
        """How many times it goes over each series."""

    def run(self, piece: Piece, progress: Progress) -> pd.DataFrame:
        """Return the result's rows."""


def as_frame(table: Any, name: str) -> Any:
    """Return a table as a pandas or Dask frame."""
    if not (is_lazy(table) or isinstance(table, pd.DataFrame)):
        raise TypeError(
            f"{name} must be a pandas or Dask DataFrame, but is a {type(table).__name__}."
        )
    return table


def is_lazy(table: Any) -> bool:
    """Whether a table is a Dask frame."""
    dask = sys.modules.get("dask.dataframe")
    return dask is not None and isinstance(table, dask.DataFrame)


def run(job: Job, reader: Reader, table: Any, future: Any, progress: bool) -> Any:
    """Return the result of a job for a pandas or Dask frame."""
    columns = reader.columns
    names = [*columns.labels, *job.times, *job.numbers]
    if clash := [name for name in names if names.count(name) > 1]:
        raise ValueError(
            f"The result needs the name {clash[0]!r} twice. Rename that column or forecaster."
        )
    table = columns.select(table)
    future = None if future is None else columns.select_future(future)
    if is_lazy(table):
        from .distributed import run_lazily

        return run_lazily(job, reader, table, future)
    if is_lazy(future):
        raise TypeError("future is a Dask frame, but table is not. Pass future.compute().")

    piece = reader.read(table, future)
    if not progress:
        return job.run(piece, None)

    from tqdm.auto import tqdm

    index = piece.panel.y.index
    n_series = index.droplevel(-1).nunique() if columns.ids else 1
    with tqdm(total=n_series * job.passes, unit=" series") as bar:
        result = job.run(piece, bar.update)
        bar.update(bar.total - bar.n)
    return result


def label_columns(index: pd.Index, columns: Columns, piece: Piece) -> dict[Any, pd.Index]:
    """Return the ids and the times of a result."""
    labels = {name: index.get_level_values(k) for k, name in enumerate(columns.labels)}
    return labels | {columns.time: piece.dates.shown(labels[columns.time])}
