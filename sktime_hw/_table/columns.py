"""Read the columns of a long table as ``read_csv`` leaves them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._data.rows import numbers, time_index
from ..core._batch import Flags
from .dates import is_text, parse_dates, refuse_dates_as_numbers


class Panel(NamedTuple):
    """Some whole series, sorted under a MultiIndex of id and time."""

    y: pd.Series
    X: pd.DataFrame | None = None


@dataclass(frozen=True)
class Columns:
    """The names of the id, time and value columns, and of the regressors."""

    id: Any
    time: Any
    value: Any
    regressors: tuple[Any, ...] = ()

    def others(self, table: Any) -> list[Any]:
        """Return the names of the columns that could be regressors."""
        return [name for name in table.columns if name not in (self.id, self.time, self.value)]

    def select(self, table: Any) -> Any:
        """Return these columns of a pandas or Dask frame."""
        self.check(table)
        return table[[self.id, self.time, self.value, *self.regressors]]

    def check(self, table: Any) -> None:
        """Refuse a table that lacks one of these columns, or has it twice."""
        names, present = [self.id, self.time, self.value], list(table.columns)
        for argument, name in zip(("id_col", "time_col", "value_col"), names, strict=True):
            if name not in present:
                hint = " If that looks wrong, check read_csv's sep, header and encoding."
                raise ValueError(
                    f"The table has no column {name!r}. Set {argument} to one of its "
                    f"columns: {present[:20]}.{hint}"
                )
            if present.count(name) > 1 or names.count(name) > 1:
                raise ValueError(f"{argument}={name!r} must name one column, used only once.")
        for name in self.regressors:
            if self.others(table).count(name) != 1:
                raise ValueError(
                    f"The table needs one column with the past of the regressor {name!r}, but "
                    f"its other columns are {self.others(table)[:20]}. Add or rename it."
                )

    def select_future(self, future: Any) -> Any:
        """Return what there is of these columns. A forecast that lacks one will say so."""
        present = list(future.columns)
        if self.time not in present or len(set(present)) < len(present):
            raise ValueError(
                f"future needs the table's columns {[self.id, self.time, *self.regressors]}, "
                f"each once, but has {present[:20]}. Add or rename them."
            )
        return future[[n for n in (self.id, self.time, *self.regressors) if n in present]]

    def to_panel(self, table: pd.DataFrame, date_format: str | None) -> Panel:
        """Return the values and their regressors."""
        values = numbers(table[self.value])[0]
        rows, index = self._sorted(table, ~np.isnan(values), date_format)
        y = pd.Series(values[rows], index, name=self.value, copy=False)
        if not self.regressors:
            return Panel(y)
        return Panel(y, table[list(self.regressors)].iloc[rows].set_axis(index))

    def to_future(self, future: pd.DataFrame, date_format: str | None) -> pd.DataFrame:
        """Return the regressors over the horizon; by time alone if there are no ids."""
        X, keyed = future[self.others(future)], self.id in future.columns
        labels = future if keyed else pd.DataFrame({self.id: 0, self.time: future[self.time]})
        try:
            rows, index = self._sorted(labels, X.notna().any(axis=1).to_numpy(), date_format)
        except ValueError as error:
            raise ValueError(f"In future: {error}") from None
        return X.iloc[rows].set_axis(index if keyed else index.get_level_values(-1))

    def _sorted(
        self, table: pd.DataFrame, filled: Flags, date_format: str | None
    ) -> tuple[Any, pd.Index]:
        """Return the rows in the order of id and time, and their labels."""
        id_codes, ids = _distinct(table[self.id])
        time_codes, times = _distinct(table[self.time])

        # An empty row holds nothing to lose. Any other needs its id and its time.
        keep = (id_codes >= 0) & (time_codes >= 0)
        if not keep.all():
            lost = ~keep & (filled | (time_codes >= 0))
            if lost.any():
                row = lost.argmax()
                name = self.id if id_codes[row] < 0 else self.time
                raise ValueError(
                    f"Row {table.index[row]} has data but no {name!r}. Fill it in or drop the "
                    "row. If the id is 'NA', give read_csv keep_default_na=False."
                )
            id_codes, time_codes = id_codes[keep], time_codes[keep]
        if not keep.any():
            return slice(0), pd.Index([])

        self._check_ids(ids)
        places, labels = self._times(times, date_format).factorize(sort=True)
        time_codes = places.astype(np.int32)[time_codes]
        rank = id_codes * len(labels) + time_codes
        order = slice(None) if (rank[1:] >= rank[:-1]).all() else np.argsort(rank)
        del rank
        index = pd.MultiIndex(
            [ids, labels], [id_codes[order], time_codes[order]],
            names=[self.id, self.time], verify_integrity=False,
        )  # fmt: skip
        return order if keep.all() else np.flatnonzero(keep)[order], index

    def _check_ids(self, ids: pd.Index) -> None:
        if is_text(ids):
            alike = ids[ids.str.replace("\xa0", " ").str.strip().duplicated(keep=False)]
            if len(alike):
                raise ValueError(
                    f"Column {self.id!r} has ids that differ only in spaces: "
                    f"{alike[:4].tolist()}. Make them alike, for example with .str.strip()."
                )

    def _times(self, times: pd.Index, date_format: str | None) -> pd.Index:
        if isinstance(times, pd.CategoricalIndex):
            times = times.astype(times.categories.dtype)
        if is_text(times):
            return parse_dates(times, date_format or "ISO8601")
        if times.dtype == object:
            dated = pd.api.types.infer_dtype(times) in ("date", "datetime")
            times = pd.to_datetime(times) if dated else pd.Index(times.tolist())
        if times.dtype.kind == "f" and (times.to_numpy(float) % 1 == 0).all():
            times = times.astype(np.int64)  # read_csv makes floats beside an empty row
        refuse_dates_as_numbers(times, self.time)
        return time_index(times)


def _distinct(column: pd.Series) -> tuple[Any, pd.Index]:
    """Return each row's place among the sorted values, or -1 if it is blank, and those."""
    codes, distinct = column.factorize(sort=True)
    if is_text(distinct):
        filled = np.asarray(distinct.str.strip() != "")
        if not filled.all():
            places = np.append(np.where(filled, np.cumsum(filled) - 1, -1), -1)
            codes, distinct = places[codes], distinct[filled]
    return codes, distinct
