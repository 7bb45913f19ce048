"""The saved form of a fitted state: dicts, lists and NumPy arrays.

No class of this package, of pandas or of sktime is in it, so it outlives a
refactoring here and an upgrade there. A change to it takes a migration in ``migrations``.
"""

from collections.abc import Callable, Hashable
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import pandas_dtype
from pandas.tseries.frequencies import to_offset

from .._data.calendars.fiscal import FiscalMonths
from .._data.calendars.kinds import Elapsed, Integers, Months, Offsets, Periods, WallClock
from .._data.calendars.working import BusinessDays, OpenDays, Sessions, WorkingMonths
from .._data.exogenous import Exogenous
from .._data.history import Block
from .._data.layout import Layout
from ..core._methods.base import Method
from ..core._stacks import as_dicts, fill
from .fitted import Fitted
from .migrations import Saved

_CALENDARS = (
    *(Integers, Periods, Elapsed, WallClock, Months, Offsets),
    *(BusinessDays, OpenDays, Sessions, WorkingMonths, FiscalMonths),
)


def pack(fitted: Fitted) -> Saved:
    """Return the saved form."""
    layout, calendar = fitted.layout, fitted.layout.calendar
    return {
        "calendar": _fields(calendar)
        | {
            "kind": calendar.kind,
            "dtype": _as_text(calendar.dtype, str(calendar.dtype), pandas_dtype),
            "offset": calendar.offset
            and _as_text(calendar.offset, calendar.offset.freqstr, to_offset),
        },
        "layout": {name: value for name, value in _fields(layout).items() if name != "calendar"}
        | {"keys": pack_index(layout.keys), "columns": pack_index(layout.columns)}
        | {"exogenous": _pack_exogenous(layout.exogenous)},
        "censored": layout.exogenous.censored,
        "history": [
            {name: array for name, array in block._asdict().items() if array is not None}
            for block in fitted.history
        ],
        "method": fitted.method.settings,
        "models": as_dicts(fitted.models),
        "stale": fitted.stale,
    }


def unpack(saved: Saved, method_for: Callable[..., Method]) -> Fitted:
    """Rebuild the fitted state."""
    plain = saved["calendar"]
    parsed = {"dtype": pandas_dtype(plain["dtype"]), "offset": to_offset(plain["offset"])}
    kind = next(kind for kind in _CALENDARS if kind.kind == plain["kind"])
    calendar = kind(**{field.name: (plain | parsed)[field.name] for field in fields(kind)})
    plain = saved["layout"]
    parsed = {name: unpack_index(plain[name]) for name in ("keys", "columns")}
    columns = plain.get("exogenous", ())
    categories = tuple(unpack_index(known) for _, known in columns)
    parsed["exogenous"] = Exogenous(
        tuple(name for name, _ in columns), categories, saved.get("censored")
    )
    layout = Layout(calendar=calendar, **plain | parsed)

    method = method_for(**saved["method"])
    models = method.model.blank(layout.size)
    fill(models, saved["models"])
    # joblib hands over read-only arrays, for which the kernels would compile again.
    history = tuple(
        Block(**{name: np.require(array, requirements=["W"]) for name, array in block.items()})
        for block in saved["history"]
    )
    return Fitted(layout, history, method, models, saved["stale"])


def pack_index(index: pd.Index | None) -> Saved | None:
    """Return the saved form of an index."""
    if index is None:
        return None
    if isinstance(index, pd.MultiIndex):
        levels = [pack_index(level) for level in index.levels]
        return {"levels": levels, "codes": [np.array(codes) for codes in index.codes]}
    if isinstance(index, pd.CategoricalIndex):
        categories = pack_index(index.categories)
        return {
            "categories": categories,
            "ordered": index.ordered,
            "codes": np.array(index.codes),
            "name": index.name,
        }
    values = (
        index.asi8 if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex) else index.to_numpy()
    )
    dtype = _as_text(index.dtype, str(index.dtype), pandas_dtype)
    return {"values": values, "dtype": dtype, "name": index.name}


def unpack_index(saved: Saved | None) -> Any:
    """Rebuild an index."""
    if saved is None:
        return None
    if "levels" in saved:
        levels = [unpack_index(level) for level in saved["levels"]]
        return pd.MultiIndex(levels, saved["codes"], names=[level.name for level in levels])
    if "categories" in saved:
        categories = unpack_index(saved["categories"])
        values = pd.Categorical.from_codes(saved["codes"], categories, saved["ordered"])
        return pd.CategoricalIndex(values, name=saved["name"])
    values, dtype = saved["values"], pandas_dtype(saved["dtype"])
    if isinstance(dtype, pd.PeriodDtype):
        values = pd.arrays.PeriodArray(values, dtype=dtype)
    elif isinstance(dtype, pd.DatetimeTZDtype):
        values = pd.DatetimeIndex(values.view(f"M8[{dtype.unit}]"), tz="UTC").tz_convert(
            dtype.tz
        )
    elif dtype.kind == "U":  # pandas 3's name for text, read by pandas 2
        dtype = np.dtype(object)
    return pd.Index(values, dtype=dtype, name=saved["name"], tupleize_cols=False)


def _pack_exogenous(exogenous: Exogenous) -> list[tuple[Hashable, Saved | None]]:
    return list(zip(exogenous.names, map(pack_index, exogenous.categories), strict=True))


def _fields(instance: Any) -> Saved:
    return {field.name: getattr(instance, field.name) for field in fields(instance)}


def _as_text(value: object, text: str, parse: Callable[[str], Any]) -> Any:
    """Return the text if it names the value; a holiday calendar, say, has no name."""
    try:
        return text if parse(text) == value else value
    except (TypeError, ValueError):
        return value
