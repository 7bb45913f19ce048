"""Dates written as text. A format is chosen only if it is the one reading."""

import re
from itertools import product
from typing import Any

import pandas as pd

_ORDERS = ("%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y", "%y-%m-%d", "%Y-%m-%d", "%m-%Y")
_NAMED = ("%d-%b-%y", "%b-%y")
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
_FORMATS = [
    date.replace("-", separator) + clock
    for date, separator, clock in product(_ORDERS + _NAMED, "/.- ", _CLOCKS)
]
_CURE = "Parse the column first, with pd.to_datetime(..., format=...)."


def is_text(values: pd.Index) -> bool:
    """Whether the values are all strings."""
    return pd.api.types.infer_dtype(values) == "string"


def is_typed(dtype: Any) -> bool:
    """Whether a time column of this type can hold no text."""
    return dtype.kind in "iufM" or isinstance(dtype, pd.PeriodDtype)


def distinct_texts(column: pd.Series) -> list[str]:
    """Return the distinct strings of a time column; none if it holds no text."""
    if is_typed(column.dtype):
        return []
    values = column.dropna().unique()
    return [value.strip() for value in values if isinstance(value, str) and value.strip()]


def choose_format(texts: list[str], column: str) -> str | None:
    """Return the format that reads all the texts, or say why there is none."""
    if not texts:
        return None
    dates = pd.Index(sorted(set(texts)), dtype=object)
    # Try the formats that read one of a few samples; a stray text may be among those.
    samples = dates[[0, len(dates) // 2, -1]]
    formats = ["ISO8601"]
    if _read(dates, "ISO8601").hasnans:
        formats += [form for form in _FORMATS if _read(samples, form).notna().any()]
        if all(
            re.search(r"[A-Za-z]{3}.*\d{4}|\d{4}.*[A-Za-z]{3}|\d{4}-?Q[1-4]", d) for d in dates
        ):
            formats.append("mixed")  # a month's name and a full year leave no doubt

    readings = {form: _read(dates, form) for form in formats}
    complete = [form for form, read in readings.items() if not read.hasnans]
    if not complete:
        nearest = min(readings.values(), key=lambda read: read.isna().sum())
        raise ValueError(
            f"Column {column!r} holds {dates[nearest.isna()][0]!r}, which is not a date in "
            f"the format of the others. Correct or drop it. {_CURE}"
        )
    first = readings[complete[0]]
    for form in complete[1:]:
        if (differs := readings[form] != first).any():
            k = differs.argmax()
            raise ValueError(
                f"The dates in column {column!r} are ambiguous: {dates[k]!r} may be "
                f"{first[k]:%d %B %Y} or {readings[form][k]:%d %B %Y}, as day and month can "
                f"be read in either order. {_CURE}"
            )
    return complete[0]


def choose_formats(past: list[str], future: list[str], column: str) -> tuple[Any, Any]:
    """Return the formats of a table and of its future, which alone is often ambiguous."""
    try:
        return (choose_format(past + future, column),) * 2
    except ValueError:
        return choose_format(past, column), choose_format(future, column)


def parse_dates(texts: pd.Index, form: str) -> pd.DatetimeIndex:
    """Parse the texts. Those that name an offset from UTC become UTC."""
    texts = texts.astype(object).str.strip()
    dates = _read(texts, form)
    zoned = texts.str.contains(r"\d:\d\d.*(?:Z|UTC|[+-]\d\d(?::?\d\d)?)$").any()
    return dates if zoned else dates.tz_localize(None)


def refuse_dates_as_numbers(times: pd.Index, column: str) -> None:
    """Refuse 20240131 and 202401, which as counts of steps would have false gaps."""
    if times.dtype.kind != "i":
        return
    for form, low, high in ("%Y%m%d", 19000101, 21001231), ("%Y%m", 190001, 210012):
        if (
            low <= times.min()
            and times.max() <= high
            and not _read(times.astype(str), form).hasnans
        ):
            raise ValueError(
                f"Column {column!r} holds dates as numbers, such as {times[0]}. Parse it "
                f"first, with pd.to_datetime(..., format={form!r})."
            )


def _read(texts: pd.Index, form: str) -> pd.DatetimeIndex:
    return pd.to_datetime(texts, format=form, errors="coerce", utc=True)
