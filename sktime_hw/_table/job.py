"""What is asked of the work that is done on a table."""

from collections.abc import Hashable
from typing import Protocol

import pandas as pd
from sktime.forecasting.base import BaseForecaster

from .._data.keys import level_at
from .columns import Columns
from .dates import Dates
from .models import Progress, Request
from .reading import Piece
from .rollup.levels import Level
from .rollup.members import Draft


class Job(Protocol):
    """Work that can be done for some whole series at a time."""

    @property
    def columns(self) -> Columns:
        """Those of the table."""

    @property
    def forecasters(self) -> dict[Hashable, BaseForecaster]:
        """Each by the name of its column in the result."""

    @property
    def levels(self) -> tuple[Level, ...] | None:
        """The sums that are to be added, if ``rollup`` is given."""

    @property
    def facts(self) -> list[Hashable]:
        """The names of the result's numbers that are no forecasts."""

    def bounds_of(self, name: Hashable) -> list[str]:
        """Return the names of a forecaster's intervals."""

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

    def run(self, piece: Piece, progress: Progress) -> Draft:
        """Return the result's rows, before any sums."""


def label_columns(index: pd.Index, columns: Columns, dates: Dates) -> dict[Hashable, pd.Index]:
    """Return the ids and the times of a result."""
    labels = {name: level_at(index, k) for k, name in enumerate(columns.labels)}
    return labels | {columns.time: dates.shown(labels[columns.time])}
