"""The types that a saved table may hold: in its ids, its times and its parameters."""

import datetime as dt
import decimal
import uuid
import zoneinfo
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._forecasters.known_dates import Known
from ...core._checks import brief

_ARROW_TYPES = "type_for_alias", "timestamp", "duration", "decimal128", "decimal256", "binary"


class Kind(NamedTuple):
    """``build(*arguments(value))`` is the value again."""

    types: Any
    arguments: Callable[[Any], Iterable[Any]]
    build: Callable[..., Any]


def taken_apart(value: Any) -> tuple[str, Iterable[Any]]:
    """Return the name of a value's kind, and its arguments."""
    for name, kind in KINDS.items():
        if isinstance(value, kind.types):
            return name, kind.arguments(value)
    raise _cannot_save(value)


def _cannot_save(value: Any) -> TypeError:
    return TypeError(
        f"save writes plain data only, but the model holds {brief(value)}, which is a "
        f"{type(value).__name__}. Give ids, names and parameters as text, numbers or dates, "
        "and time zones by name; or use pickle."
    )


def _objects(*values: Any) -> np.ndarray:
    return np.fromiter(values, object, len(values))


def _zone_arguments(zone: Any) -> list[Any]:
    """Return its fixed offset, or else its name in the zone database."""
    if (offset := zone.utcoffset(None)) is not None:
        return [offset]
    if name := getattr(zone, "zone", None):  # of pytz
        return [name]
    _, found, name = getattr(zone, "_filename", "").partition("zoneinfo/")  # of dateutil
    if not found:
        raise _cannot_save(zone)
    return [name]


def _zone(offset_or_name: dt.timedelta | str) -> dt.tzinfo:
    if isinstance(offset_or_name, dt.timedelta):
        return dt.timezone(offset_or_name)
    return pd.DatetimeTZDtype(tz=offset_or_name).tz


def _timestamp(instant: np.datetime64, zone: dt.tzinfo | None) -> pd.Timestamp:
    time = pd.Timestamp(instant)
    return time if zone is None else time.tz_localize("UTC").tz_convert(zone)


def _offset_arguments(offset: pd.offsets.BaseOffset) -> list[Any]:
    name = type(offset).__name__
    if getattr(pd.offsets, name, None) is not type(offset):
        raise _cannot_save(offset)
    options = {"n": offset.n, "normalize": offset.normalize} | offset.kwds
    if (calendar := options.pop("calendar", None)) is not None:
        options["weekmask"] = "".join(map(str, calendar.weekmask.astype(int)))
        options["holidays"] = list(calendar.holidays)
    return [name, options]


def _offset(name: str, options: dict[str, Any]) -> pd.offsets.BaseOffset:
    if name not in pd.offsets.__all__:
        raise KeyError(name)
    return getattr(pd.offsets, name)(**options)


def _arrow_arguments(dtype: pd.ArrowDtype) -> list[Any]:
    maker, arguments = dtype.pyarrow_dtype.__reduce__()
    if maker.__name__ not in _ARROW_TYPES:
        raise _cannot_save(dtype)
    return [maker.__name__, *arguments]


def _arrow_dtype(maker: str, *arguments: Any) -> pd.ArrowDtype:
    import pyarrow

    if maker not in _ARROW_TYPES:
        raise KeyError(maker)
    return pd.ArrowDtype(getattr(pyarrow, maker)(*arguments))


def _text(value: Any) -> list[str]:
    return [str(value)]


# The first that fits counts. Saved files hold these names, so the list may only grow.
KINDS = {
    "dict": Kind(Mapping, lambda one: map(list, one.items()), lambda *items: dict(items)),
    "tuple": Kind(tuple, iter, lambda *values: values),
    "list": Kind(list | set | frozenset, iter, lambda *values: list(values)),
    "objects": Kind(np.ndarray | pd.Index | pd.Series, iter, _objects),
    "range": Kind(range, lambda one: [one.start, one.stop, one.step], range),
    "scalar": Kind(np.generic, lambda one: [np.array(one)], lambda array: array[()]),
    "text": Kind(str, lambda one: [str.__str__(one)], str),
    "integer": Kind(int, lambda one: [int(one)], int),
    "float": Kind(float, _text, float),  # JSON has no infinity
    "bytes": Kind(bytes, lambda one: [one.hex()], bytes.fromhex),
    "decimal": Kind(decimal.Decimal, _text, decimal.Decimal),
    "uuid": Kind(uuid.UUID, _text, uuid.UUID),
    "missing": Kind(type(pd.NA), lambda _: [], lambda: pd.NA),
    "timestamp": Kind(
        dt.datetime, lambda one: [pd.Timestamp(one).asm8, one.tzinfo], _timestamp
    ),
    "date": Kind(dt.date, _text, dt.date.fromisoformat),
    "time": Kind(dt.time, _text, dt.time.fromisoformat),
    "duration": Kind(
        dt.timedelta, lambda one: [one.days, one.seconds, one.microseconds], dt.timedelta
    ),
    "zoneinfo": Kind(zoneinfo.ZoneInfo, lambda one: [one.key], zoneinfo.ZoneInfo),
    "zone": Kind(dt.tzinfo, _zone_arguments, _zone),
    "period": Kind(pd.Period, lambda one: [one.start_time, one.freq], pd.Period),
    "interval": Kind(pd.Interval, lambda one: [one.left, one.right, one.closed], pd.Interval),
    "offset": Kind(pd.offsets.BaseOffset, _offset_arguments, _offset),
    "zoned type": Kind(pd.DatetimeTZDtype, lambda one: [one.unit, one.tz], pd.DatetimeTZDtype),
    "text type": Kind(pd.StringDtype, lambda _: [], pd.StringDtype),
    "arrow type": Kind(pd.ArrowDtype, _arrow_arguments, _arrow_dtype),
    "holidays": Kind(Known, lambda one: [one.dates, one.last_year], Known),
}
