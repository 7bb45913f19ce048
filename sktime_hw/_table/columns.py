"""Read the three columns of a long table as ``read_csv`` leaves them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._data.rows import numbers, time_index
from .dates import is_text, parse_dates, refuse_dates_as_numbers


@dataclass(frozen=True)
class Columns:
    """The names of the id, time and value columns."""

    id: Any
    time: Any
    value: Any

    def select(self, table: Any) -> Any:
        """Return the three columns of a pandas or Dask frame."""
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
        return table[names]

    def to_panel(self, table: pd.DataFrame, date_format: str | None) -> pd.Series:
        """Return the values, sorted under a MultiIndex of id and time."""
        id_codes, ids = _distinct(table[self.id])
        time_codes, times = _distinct(table[self.time])
        values = numbers(table[self.value])[0]

        # An empty row holds nothing to lose. Any other needs its id and its time.
        keep = (id_codes >= 0) & (time_codes >= 0)
        if not keep.all():
            lost = ~keep & ~(np.isnan(values) & (time_codes < 0))
            if lost.any():
                row = lost.argmax()
                name = self.id if id_codes[row] < 0 else self.time
                raise ValueError(
                    f"Row {table.index[row]} has data but no {name!r}. Fill it in or drop the "
                    "row. If the id is 'NA', give read_csv keep_default_na=False."
                )
            id_codes, time_codes, values = id_codes[keep], time_codes[keep], values[keep]
        if len(values) == 0:
            return pd.Series(dtype=float)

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
        return pd.Series(values[order], index, name=self.value, copy=False)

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
