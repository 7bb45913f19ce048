"""What is asked of the work that is done on a table."""

from collections.abc import Hashable
from typing import Protocol

import pandas as pd

from .columns import Columns
from .models import Progress, Request
from .reading import Piece


class Job(Protocol):
    """Work that can be done for some whole series at a time."""

    @property
    def numbers(self) -> list[Hashable]:
        """The names of the result's columns of numbers."""

    @property
    def times(self) -> tuple[str, ...]:
        """The names of its further columns of times."""

    @property
    def flags(self) -> tuple[str, ...]:
        """The names of its last columns, of flags."""

    @property
    def request(self) -> Request:
        """What is to be forecast."""

    @property
    def passes(self) -> int:
        """How many times it goes over each series."""

    @property
    def divisible(self) -> bool:
        """Whether a series has the same result in any piece."""

    def run(self, piece: Piece, progress: Progress) -> pd.DataFrame:
        """Return the result's rows."""


def label_columns(index: pd.Index, columns: Columns, piece: Piece) -> dict[Hashable, pd.Index]:
    """Return the ids and the times of a result."""
    labels = {name: index.get_level_values(k) for k, name in enumerate(columns.labels)}
    return labels | {columns.time: piece.dates.shown(labels[columns.time])}
