"""Read the time column. All is decided once, from the distinct values of the whole table."""

import datetime
import warnings
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._data.calendars.choice import regularity
from .._data.rows import time_index
from .._data.serials import as_serial, may_be_serials
from .._types import Frequency
from ..core._batch import Flags, Ints
from .numbered import refuse_dates_as_numbers
from .spellings import readings, split_clock
from .zones import in_local_zone

# Of two readings, one wins if it fills this share of its steps, and so many times the other's.
_REGULAR, _CLEARLY = 0.5, 1.5
_CURE = "Parse the column first, with pd.to_datetime(..., format=...)."


class Dates(NamedTuple):
    """The distinct values of a time column, and the times that they stand for."""

    values: pd.Index
    times: pd.Index
    offsets: bool = False  # whether their zone was only guessed, from offsets
    last_value: pd.Index | None = None  # the one time at which the values end, if that is known

    @property
    def end(self) -> pd.Index:
        """The table's last time, not counting its plan."""
        return self.times[[self.times.argmax()]] if self.last_value is None else self.last_value

    def ending(self, valued: list[pd.Index]) -> "Dates":
        """Return them with their end, given those that have a value in each of some pieces."""
        times = self.times[self.values.copy(deep=True).isin(_joined(valued))]
        return self._replace(last_value=times[[times.argmax()]]) if len(times) else self

    def number(self, column: pd.Series) -> tuple[Ints, pd.Index]:
        """Return each row's place among its column's times, or -1 if blank, and those."""
        codes, values = column.factorize()
        # Threads share this, and an index builds its lookup table without a lock.
        at = np.append(self.values.copy(deep=True).get_indexer(_plain(values)), -1)
        places = np.full(len(at), -1, np.int32)
        places[at >= 0], times = self.times[at[at >= 0]].factorize(sort=True)
        return places[codes], times

    def shown(self, times: pd.Index) -> pd.Index:
        """Return times as a result has them: a guessed zone becomes UTC."""
        return times.tz_convert("UTC") if self.offsets else times


def is_typed(dtype: Any) -> bool:
    """Whether a time column of this type can hold no text."""
    return dtype.kind in "iufM" or isinstance(dtype, pd.PeriodDtype)


def distinct_times(table: pd.DataFrame, name: Hashable) -> pd.Index:
    """Return the values of a time column that are not blank, each once."""
    values = _plain(pd.Index(table[name].unique(), tupleize_cols=False).dropna())
    if is_typed(values.dtype):
        return values
    return values[np.array([bool(str(value).strip()) for value in values], bool)]


def read_dates(
    past: list[pd.Index], future: list[pd.Index], name: Hashable, freq: Frequency
) -> tuple[Dates, Dates]:
    """Read the times of a table and of its future, each given as the values of some pieces."""
    own, ahead = _joined(past), _joined(future)
    if own.empty:
        raise ValueError("The table has no rows with data.")
    if len(ahead) and not is_typed(own.dtype) and not is_typed(ahead.dtype):
        try:  # The future alone is often ambiguous.
            both = _read(_joined([own, ahead]), name, freq)
            return both._replace(values=own, times=both.times[: len(own)]), both
        except ValueError:
            pass
    dates = _read(own, name, freq)
    return dates, _read(ahead, name, freq) if len(ahead) else dates


def _plain(values: pd.Index) -> pd.Index:
    if isinstance(values, pd.CategoricalIndex):
        values = values.astype(values.categories.dtype)
    return values if is_typed(values.dtype) else values.astype(object)


def _joined(pieces: list[pd.Index]) -> pd.Index:
    first, *rest = [piece for piece in pieces if len(piece)] or [pd.Index([])]
    return _plain(first.append(rest).unique())


def _read(values: pd.Index, name: Hashable, freq: Frequency) -> Dates:
    times = values
    if not is_typed(values.dtype):
        times = pd.Index(values.tolist())
        if all(type(value) is datetime.date for value in values):
            times = pd.to_datetime(values)
        elif not is_typed(times.dtype):  # text, or a mixture as read_excel leaves it
            return Dates(
                values, *_from_text(pd.Series(list(map(str, values)), dtype=object), name, freq)
            )
    if times.dtype.kind == "f" and (times.to_numpy(float) % 1 == 0).all():
        times = times.astype(np.int64)  # read_csv makes floats beside an empty row
    if times.dtype.kind == "f":
        refuse_dates_as_numbers(times, name)
    times = time_index(times)
    if times.dtype.kind == "i" and not isinstance(freq, int | np.integer):
        refuse_dates_as_numbers(times, name)
        if may_be_serials(times.min(), times.max()):
            cure = "If they only count steps, give freq=1."
            warnings.warn(f"In column {name!r}: {as_serial(times.max())} {cure}", stacklevel=2)
    return Dates(values, times)


def _from_text(
    texts: pd.Series, name: Hashable, freq: Frequency
) -> tuple[pd.DatetimeIndex, bool]:
    days, clock, offsets = split_clock(texts)
    codes, distinct = days.factorize(sort=True)
    found = [dates[codes] + clock for dates in readings(pd.Series(distinct, dtype=object))]
    complete = [times for times in found if not times.hasnans]
    if not complete:
        _refuse_unreadable(texts, min(found, key=lambda times: times.isna().sum()).isna(), name)
    wall = _most_regular(complete, texts, name, freq)
    if not wall.nanosecond.any():
        wall = wall.as_unit(pd.to_datetime(["2000-01-01"]).unit)
    if offsets.isna().all():
        return wall, False
    if offsets.hasnans and offsets.dropna().asi8.any():
        raise ValueError(
            f"Column {name!r} holds {texts[offsets.isna()].min()!r} beside times with an "
            f"offset from UTC, such as {texts[offsets.notna()].min()!r}. Give all of them "
            "one, or none."
        )
    return in_local_zone(wall, offsets.fillna(pd.Timedelta(0))), True


def _most_regular(
    complete: list[pd.DatetimeIndex], texts: pd.Series, name: Hashable, freq: Frequency
) -> pd.DatetimeIndex:
    different = [t for k, t in enumerate(complete) if all((t != u).any() for u in complete[:k])]
    if len(different) == 1:
        return different[0]
    scores = np.array([regularity(times, freq) for times in different])
    best, second = np.argsort(-scores, kind="stable")[:2]
    if scores[best] >= max(_REGULAR, _CLEARLY * scores[second]):
        return different[best]
    one, other = different[best], different[second]
    k = texts[one != other].sort_values().index[0]
    raise ValueError(
        f"The dates in column {name!r} are ambiguous: {texts[k]!r} may be {one[k]:%d %B %Y} or "
        f"{other[k]:%d %B %Y}, as day and month, or a short year, can be read in either order. "
        f"{_CURE}"
    )


def _refuse_unreadable(texts: pd.Series, unread: Flags, name: Hashable) -> None:
    text, stripped = texts[unread].min(), texts.str.strip()
    if stripped.str.fullmatch(r"\d{1,18}").all():
        refuse_dates_as_numbers(pd.Index(stripped.astype(np.int64)), name)
    cause = "is not a date in the format of the others, or has the wrong weekday"
    if stripped.str.fullmatch(r"\d{4}\D[0-5]?\d|[0-5]?\d\D\d{4}|(?i:.*w(eek|k)?\W*\d.*)").all():
        cause = (
            'looks like a year and a week, but not an ISO week such as "2024-W05". Weeks '
            'that count from 0 have the format "%Y %W %w", ISO weeks "%G %V %u"'
        )
    elif unread.all():
        cause = "is not a date in any known format"
    raise ValueError(
        f"Column {name!r} holds {text!r}, which {cause}. Correct or drop it. {_CURE}"
    )
