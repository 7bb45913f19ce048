"""Read the columns of a long table as ``read_csv`` leaves them."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._data.keys import without_time
from .._data.layout import stack
from .._data.rows import numbers
from .._types import Table
from ..core._batch import Flags, Ints
from .dates import Dates, distinct_times
from .ids import check_ids, number_ids


class Panel(NamedTuple):
    """Some whole series, sorted under an index of the ids, if there are any, and the time."""

    y: pd.Series
    X: pd.DataFrame | None = None

    def take(self, rows: Flags) -> "Panel":
        """Return some of the rows."""
        return Panel(self.y[rows], None if self.X is None else self.X[rows])


@dataclass(frozen=True)
class Columns:
    """The names of the id, time and value columns, and of the regressors."""

    ids: tuple[Hashable, ...]
    time: Hashable
    value: Hashable
    regressors: tuple[Hashable, ...] = ()
    censored: tuple[Hashable, ...] = ()  # flags, which only the past needs

    @classmethod
    def of(
        cls,
        table: Table,
        id_col: Any,
        time_col: Hashable,
        value_col: Hashable,
    ) -> "Columns":
        """Check the names against a table."""
        several = pd.api.types.is_list_like(id_col)
        if isinstance(id_col, tuple) and id_col in list(table.columns):
            several = False
        ids = tuple(id_col) if several else () if id_col is None else (id_col,)
        columns = cls(ids, time_col, value_col)
        columns.check(table)
        return columns

    @property
    def labels(self) -> list[Hashable]:
        """The names of the columns that tell the rows apart."""
        return [*self.ids, self.time]

    @property
    def names(self) -> list[Hashable]:
        """The names of all these columns."""
        return [*self.labels, self.value, *self.exogenous]

    @property
    def exogenous(self) -> list[Hashable]:
        """The names of those that go into X."""
        return list(dict.fromkeys([*self.regressors, *self.censored]))

    def others(self, table: Table) -> list[Hashable]:
        """Return the names of the columns that could be regressors."""
        return [name for name in table.columns if name not in (*self.labels, self.value)]

    def select(self, table: Table) -> Table:
        """Return these columns of a table."""
        self.check(table)
        return table[self.names]

    def check(self, table: Table) -> None:
        """Refuse a table that lacks one of these columns, or has it twice."""
        names, present = [*self.labels, self.value], list(table.columns)
        arguments = ["id_col"] * len(self.ids) + ["time_col", "value_col"]
        for argument, name in zip(arguments, names, strict=True):
            if name not in present:
                lone = ", or to None if it holds one series" * (argument == "id_col")
                raise ValueError(
                    f"The table has no column {name!r}. Set {argument} to one of its columns, "
                    f"{present[:20]}{lone}. If those look wrong, check read_csv's sep, header "
                    "and encoding, or call reset_index()."
                )
            if present.count(name) > 1 or names.count(name) > 1:
                raise ValueError(f"{argument}={name!r} must name one column, used only once.")
        for name in self.exogenous:
            if self.others(table).count(name) != 1:
                kind = "the regressor" if name in self.regressors else "the flag"
                raise ValueError(
                    f"The table needs one column with the past of {kind} {name!r}, but "
                    f"its other columns are {self.others(table)[:20]}. Add or rename it."
                )

    def in_future(self, future: Table) -> list[Hashable]:
        """Return which of these columns there are. A forecast that lacks one will say so."""
        present, wanted = list(future.columns), [*self.labels, *self.regressors]
        some_ids = len({name in present for name in self.ids}) > 1
        if self.time not in present or some_ids or len(set(present)) < len(present):
            raise ValueError(
                f"future needs the table's columns {wanted}, each once, but has "
                f"{present[:20]}. Add or rename them."
            )
        return [name for name in wanted if name in present]

    def times_with_values(self, table: pd.DataFrame) -> pd.Index:
        """Return the distinct times of the rows that have a value."""
        return distinct_times(
            table[[self.time]][~np.isnan(numbers(table[self.value])[0])], self.time
        )

    def to_panel(self, table: pd.DataFrame, dates: Dates) -> Panel:
        """Return the values and their regressors."""
        values = numbers(table[self.value])[0]
        rows, index = self._sorted(table, self.ids, ~np.isnan(values), dates)
        y = pd.Series(values[rows], index, name=self.value, copy=False)
        if not self.exogenous:
            return Panel(y)
        return Panel(y, table[self.exogenous].iloc[rows].set_axis(index))

    def to_future(self, future: pd.DataFrame, dates: Dates) -> pd.DataFrame:
        """Return the regressors over the horizon; by time alone if there are no ids."""
        X, ids = future[self.others(future)], tuple(n for n in self.ids if n in future.columns)
        try:
            rows, index = self._sorted(future, ids, X.notna().any(axis=1).to_numpy(), dates)
        except ValueError as error:
            raise ValueError(f"In future: {error}") from None
        return X.iloc[rows].set_axis(index)

    def _sorted(
        self, table: pd.DataFrame, ids: tuple[Hashable, ...], filled: Flags, dates: Dates
    ) -> tuple[Ints | slice, pd.Index]:
        """Return the rows in the order of id and time, and their labels."""
        id_codes, keys = number_ids(table, ids)
        time_codes, labels = dates.number(table[self.time])

        # An empty row holds nothing to lose. Any other needs its id and its time.
        keep = (id_codes >= 0) & (time_codes >= 0)
        if not keep.all():
            lost = ~keep & (filled | (time_codes >= 0))
            if lost.any():
                row = lost.argmax()
                name = " or ".join(map(repr, ids if id_codes[row] < 0 else [self.time]))
                raise ValueError(
                    f"Row {table.index[row]} has data but no {name}. Fill it in or drop the "
                    "row. If the id is 'NA', give read_csv keep_default_na=False."
                )
            id_codes, time_codes = id_codes[keep], time_codes[keep]
        if not keep.any():
            return slice(0), pd.Index([])

        check_ids(keys, ids)
        rank = id_codes * len(labels) + time_codes
        order = slice(None) if (rank[1:] >= rank[:-1]).all() else np.argsort(rank)
        del rank
        labels, counts = labels.rename(self.time), np.bincount(id_codes, minlength=len(keys))
        index = (
            stack(keys, counts, labels, time_codes[order]) if ids else labels[time_codes[order]]
        )
        return order if keep.all() else np.flatnonzero(keep)[order], index


def count_series(y: pd.Series) -> int:
    """Return how many series have rows."""
    return without_time(y.index).nunique() if y.index.nlevels > 1 else 1
