"""Read a pandas series, frame or panel into checked arrays, grouped by key."""

import datetime
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from .._types import Frequency
from ..core._batch import Floats, Ints, offsets_of
from .keys import reordered, without_time

Data = TypeVar("Data", pd.Series, pd.DataFrame)

_DATE = re.compile(r"\d[/.-]\d\d?[/.-]\d\d|^\d{4}(-|-?[QW])\d\d?$")


class UnusableDataError(TypeError, ValueError):
    """sktime raises a TypeError for text or unsorted times; other bad data are a ValueError."""


class Spacing(NamedTuple):
    """The labels that follow one another within a series, and how often each pair does."""

    before: pd.Index
    after: pd.Index
    times: Ints

    @property
    def labels(self) -> pd.Index:
        """The labels before, and then those after."""
        return self.before.append(self.after)


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows ``offsets[k]:offsets[k + 1]`` belong to key ``k``, in time order."""

    keys: pd.Index | None  # None without a MultiIndex
    offsets: Ints
    labels: pd.Index  # the distinct times, ascending
    codes: Any  # each row's place among the labels
    values: Floats  # (columns, rows), a copy
    order: Ints | slice  # where each row was in the input
    freq: Frequency

    def name(self, row: int) -> str:
        """Name the series of a row, for a message."""
        key = np.searchsorted(self.offsets, row, side="right") - 1
        return series_name(None if self.keys is None else self.keys[key])

    def label(self, row: int) -> Hashable:
        """Return the time of a row."""
        return self.labels[self.codes[row]]

    def between(self, per_row: Any, fill: int) -> Any:
        """Return the change from each row to the next; ``fill`` from key to key."""
        change = np.diff(per_row)
        change[self.offsets[1:-1] - 1] = fill
        return change

    def spacing(self) -> Spacing:
        """Count the pairs of labels that follow one another."""
        n = len(self.labels)
        if self.keys is None:
            return Spacing(self.labels[:-1], self.labels[1:], np.ones(n - 1, np.int64))
        pairs = self.codes[:-1].astype(np.int32 if n < 2**15 else np.int64)
        pairs *= n
        pairs += self.codes[1:]
        pairs[self.offsets[1:-1] - 1] = -1
        counts = pd.Series(pairs, copy=False).value_counts(sort=False)
        counts = counts[counts.index >= 0]
        before, after = np.divmod(counts.index.to_numpy(), n)
        return Spacing(self.labels[before], self.labels[after], counts.to_numpy())


def series_name(key: Hashable) -> str:
    """Name a series in a message."""
    if key is None:
        return "The series"
    parts = key if isinstance(key, tuple) else (key,)
    plain = tuple(part.item() if isinstance(part, np.generic) else part for part in parts)
    return f"Series {plain if len(plain) > 1 else plain[0]!r}"


def by_name(data: Data, names: Sequence[Hashable]) -> Data:
    """Put the index levels in the order of ``names``. Those with other names keep theirs."""
    own = list(data.index.names)
    if own == list(names) or not 1 < len(own) == len(names):
        return data
    places = {n: k for k, n in enumerate(own) if n is not None and list(names).count(n) == 1}
    others = (k for k in range(len(own)) if k not in places.values())
    order = [places[n] if n in places else next(others) for n in names]
    return data.set_axis(reordered(data.index, order))


def read_rows(y: pd.Series | pd.DataFrame) -> Rows:
    """Check the values and the order of the times, and group the rows by key."""
    if y.size == 0:
        raise ValueError("y is empty. Pass at least one row and one column.")
    index, keys = y.index, None
    order: Ints | slice = slice(None)
    offsets = np.array([0, len(y)])
    if isinstance(index, pd.MultiIndex):
        labels, codes = time_index(index.levels[-1]), index.codes[-1]
        if index.nlevels > 1:
            keys, offsets, order = _group(index)
    else:
        labels, codes = time_index(index), np.arange(len(index))
    freq = getattr(labels, "freq", None)
    if labels.hasnans or codes.min() < 0:
        row = int(np.argmax((codes < 0) | labels.isna()[codes]))
        raise ValueError(f"Row {row} has no time. Fill it in, or drop the row.")

    used = np.zeros(len(labels), bool)
    used[codes] = True
    if not (used.all() and labels.is_monotonic_increasing and labels.is_unique):
        places = np.zeros(len(labels), np.min_scalar_type(-len(labels) - 1))
        places[used], labels = labels[used].factorize(sort=True)
        codes = places[codes]

    rows = Rows(keys, offsets, labels, codes[order], numbers(y)[:, order], order, freq)
    moves = rows.between(rows.codes, 1)
    if len(moves) and moves.min() <= 0:
        row = int(np.argmax(moves <= 0))
        name, time = rows.name(row), rows.label(row + 1)
        if moves[row] == 0:
            raise ValueError(
                f"{name} has the duplicate time {time}. Keep one row for each time: "
                "drop the others, or add them up with groupby."
            )
        raise UnusableDataError(
            f"{name} is not sorted by time: {time} comes after {rows.label(row)}. "
            "Call sort_index() first."
        )
    return rows


def time_index(index: pd.Index) -> pd.Index:
    """Return the index as integers, periods or datetimes."""
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return index
    if index.dtype.kind in "iu" and not index.hasnans:
        return index if index.dtype == np.int64 else index.astype(np.int64)
    if index.dtype.kind == "M":  # Arrow's dates and timestamps
        kind = index.dtype.pyarrow_dtype
        times = pd.DatetimeIndex(index.astype(object), tz=getattr(kind, "tz", None))
        return times.as_unit(getattr(kind, "unit", "s"))
    raise TypeError(
        f"The times are of type {index.dtype}, starting with {index[0]!r}. Use integers, "
        "periods or datetimes, for example through pd.to_datetime."
    )


def numbers(y: pd.Series | pd.DataFrame) -> Floats:
    """Return a copy of the values as floats, one row of the array for each column."""
    dtypes = [y.dtype] if isinstance(y, pd.Series) else y.dtypes.tolist()
    if all(isinstance(dtype, np.dtype) and dtype.kind in "fiub" for dtype in dtypes):
        return np.array(y.to_numpy().T, np.float64, order="C", ndmin=2)
    if y.ndim == 2:
        _refuse_times_as_values(y)
    columns = [y] if isinstance(y, pd.Series) else [column for _, column in y.items()]
    return np.array([_column(column) for column in columns])


def _refuse_times_as_values(y: pd.DataFrame) -> None:
    for name, column in y.items():
        first = next(iter(column.iloc[:100].dropna()), None)
        dated = isinstance(first, datetime.date | pd.Period)
        if dated or (isinstance(first, str) and _DATE.search(first)):
            raise UnusableDataError(
                f"Column {name!r} holds times, such as {first}, but all columns are taken as "
                "values. Parse them with pd.to_datetime and move them to the index with "
                f"set_index({name!r}), or pass a long table to forecast_table."
            )


def _column(y: pd.Series) -> Floats:
    numeric = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")
    if y.dtype.kind in "fiub":
        return y.to_numpy(np.float64, na_value=np.nan)
    values = y.astype(object).dropna()
    if pd.api.types.infer_dtype(values) in numeric:
        return y.astype(object).where(y.notna(), np.nan).to_numpy(np.float64)
    unreadable = pd.to_numeric(values, errors="coerce").isna().to_numpy()
    text = values.map(lambda value: isinstance(value, str)).to_numpy(bool)
    row = int(np.argmax(unreadable if unreadable.any() else text))
    name = "y" if y.name is None else f"Column {y.name!r}"
    raise UnusableDataError(
        f"{name} holds text or categorical values, not numbers: {values.iloc[row]!r} at "
        f"{values.index[row]}. Convert it with pd.to_numeric, or give read_csv the "
        "right decimal, thousands and na_values."
    )


def _group(index: pd.MultiIndex) -> tuple[pd.Index, Ints, Ints | slice]:
    """Return the keys in order of appearance, their offsets, and the rows' order."""
    starts = np.zeros(len(index), bool)
    starts[0] = True
    for codes in index.codes[:-1]:
        starts[1:] |= codes[1:] != codes[:-1]
        if codes.min() < 0:
            row = int(np.argmin(codes))
            raise ValueError(f"Row {row} has no series key. Fill it in, or drop the row.")
    runs = np.flatnonzero(starts)
    key_of_run = np.zeros(len(runs), np.int64)
    for codes, level in zip(index.codes[:-1], index.levels[:-1], strict=True):
        key_of_run = pd.factorize(key_of_run * len(level) + codes[runs])[0]

    order: Ints | slice = slice(None)
    offsets, firsts = np.append(runs, len(index)), runs
    if key_of_run.max() + 1 < len(runs):  # some key's rows lie apart
        key_of_row = np.repeat(key_of_run, np.diff(offsets))
        order = np.argsort(key_of_row, kind="stable")
        offsets = offsets_of(np.bincount(key_of_row))
        firsts = order[offsets[:-1]]
    return without_time(index[firsts]), offsets, order
