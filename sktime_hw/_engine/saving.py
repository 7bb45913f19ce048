"""The saved form of a fitted state: dicts, lists and NumPy arrays.

The *record* is what no fit can find again: the calendar, the rows as they were given, the dates
of holidays, and the state of a published method. A change to it takes a migration. The
*estimates* are what the automatic model found. They hold only under the stamp of that model.

No class of this package or of sktime is in either, so they outlive a refactoring here and an
upgrade there.
"""

import warnings
from collections.abc import Callable, Hashable
from dataclasses import fields, replace
from typing import Any, Protocol

import numpy as np
import pandas as pd
from pandas.api.types import pandas_dtype
from pandas.tseries.frequencies import to_offset

from .._data import history
from .._data.calendars.fiscal import FiscalMonths
from .._data.calendars.kinds import Elapsed, Integers, Months, Offsets, Periods, WallClock
from .._data.calendars.working import BusinessDays, OpenDays, Sessions, WorkingMonths
from .._data.exogenous import Exogenous
from .._data.history import Block, History
from .._data.layout import Layout
from ..core._auto import Auto
from ..core._learned import stamp
from ..core._methods.base import Method
from ..core._stacks import as_dicts, fill
from .fitted import Fitted, fit_block
from .migrations import Saved
from .parallel import Workers

_CALENDARS = (
    *(Integers, Periods, Elapsed, WallClock, Months, Offsets),
    *(BusinessDays, OpenDays, Sessions, WorkingMonths, FiscalMonths),
)


class Forecaster(Protocol):
    """The parameters that belong to a saved state."""

    def _method_for(self, sp: int, **settings: Any) -> Method:
        """Return the method with all these settings."""

    def _method_on(self, layout: Layout, **recorded: Any) -> Method:
        """Return the method for data that lie so, with the settings of a record."""

    def _workers(self) -> Workers:
        """Return who is to do the fitting."""


def pack(fitted: Fitted) -> Saved:
    """Return the record, and the estimates if the model is the automatic one."""
    method = fitted.method
    record = _pack_layout(fitted.layout)
    record["history"] = [pack_block(block._replace(unmet=None)) for block in fitted.history]
    record["settings"] = {name: method.settings[name] for name in method.recorded}
    found: Saved = {"models": as_dicts(fitted.models), "stale": fitted.stale}
    if not isinstance(method, Auto):
        return {"record": record | found}
    found["settings"] = {k: v for k, v in method.settings.items() if k not in method.recorded}
    found["unmet"] = [block.unmet for block in fitted.history]
    return {"record": record, "estimates": found | {"stamp": stamp()}}


def is_outdated(saved: Saved) -> bool:
    """Whether the estimates are those of another model."""
    return "estimates" in saved and saved["estimates"]["stamp"] != stamp()


def unpack(saved: Saved, forecaster: Forecaster) -> Fitted:
    """Rebuild the fitted state."""
    record = saved["record"]
    layout = _unpack_layout(record)
    blocks = tuple(map(unpack_block, record["history"]))
    if is_outdated(saved):
        return _fitted_again(layout, blocks, forecaster, record["settings"])

    found = saved.get("estimates") or record
    method = forecaster._method_for(**record["settings"] | found["settings"])
    models = method.model.blank(layout.size)
    fill(models, found["models"])
    if layout.exogenous.censored is not None:
        pairs = zip(blocks, found["unmet"], strict=True)
        blocks = tuple(block._replace(unmet=unmet) for block, unmet in pairs)
    return Fitted(layout, blocks, method, models, found["stale"])


def _fitted_again(
    layout: Layout, blocks: History, forecaster: Forecaster, recorded: Saved
) -> Fitted:
    warnings.warn(
        "This model was saved by another version of sktime-hw, so it is fitted again from its "
        "history, and its forecasts may differ. Save it again to spare the wait.",
        stacklevel=2,
    )
    method = forecaster._method_on(layout, **recorded)
    first, last = layout.per_series(layout.first), layout.per_series(layout.last)
    block = history.read(blocks, np.arange(layout.size), first, last)
    # No series may keep the file shut, and the first fit has told of the faults in these data.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        threads = Workers(forecaster._workers().n_jobs)
        fitted = fit_block(layout, block, replace(method, fallback=True), threads)
    return replace(fitted, method=method)


def pack_block(block: Block) -> Saved:
    """Return the saved form of a block."""
    return {name: array for name, array in block._asdict().items() if array is not None}


def unpack_block(saved: Saved) -> Block:
    """Rebuild a block."""
    # joblib hands over read-only arrays, for which the kernels would compile again.
    arrays = {name: array for name, array in saved.items() if array is not None}
    return Block(**{name: np.require(one, requirements=["W"]) for name, one in arrays.items()})


def _pack_layout(layout: Layout) -> Saved:
    calendar = layout.calendar
    offset = calendar.offset and _as_text(calendar.offset, calendar.offset.freqstr, to_offset)
    dtype = _as_text(calendar.dtype, str(calendar.dtype), pandas_dtype)
    plain = {name: value for name, value in _fields(layout).items() if name != "calendar"}
    plain["keys"] = pack_index(layout.keys)
    plain["columns"] = pack_index(layout.columns)
    plain["exogenous"] = _pack_exogenous(layout.exogenous)
    return {
        "calendar": _fields(calendar)
        | {"kind": calendar.kind, "dtype": dtype, "offset": offset},
        "layout": plain,
        "censored": layout.exogenous.censored,
    }


def _unpack_layout(record: Saved) -> Layout:
    plain = record["calendar"]
    parsed = {"dtype": pandas_dtype(plain["dtype"]), "offset": to_offset(plain["offset"])}
    kind = next(kind for kind in _CALENDARS if kind.kind == plain["kind"])
    calendar = kind(**{field.name: (plain | parsed)[field.name] for field in fields(kind)})

    plain = record["layout"]
    parsed = {name: unpack_index(plain[name]) for name in ("keys", "columns")}
    names = tuple(name for name, _ in plain["exogenous"])
    categories = tuple(unpack_index(known) for _, known in plain["exogenous"])
    parsed["exogenous"] = Exogenous(names, categories, record["censored"])
    return Layout(calendar=calendar, **plain | parsed)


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
    elif dtype == np.dtype(str):  # pandas 3's name for text, read by pandas 2
        dtype = np.dtype(object)
    return pd.Index(values, dtype=dtype, name=saved["name"], tupleize_cols=False)


def pack_frame(frame: pd.DataFrame | None) -> Saved | None:
    """Return the saved form of a frame."""
    if frame is None:
        return None
    columns = [pack_index(pd.Index(values, dtype=values.dtype)) for _, values in frame.items()]
    return {"index": pack_index(frame.index), "columns": columns}


def unpack_frame(saved: Saved | None) -> pd.DataFrame | None:
    """Rebuild a frame."""
    if saved is None:
        return None
    columns = {values.name: values for values in map(unpack_index, saved["columns"])}
    return pd.DataFrame(columns).set_axis(unpack_index(saved["index"]))


def _pack_exogenous(exogenous: Exogenous) -> list[tuple[Hashable, Saved | None]]:
    return list(zip(exogenous.names, map(pack_index, exogenous.categories), strict=True))


def _fields(instance: Any) -> Saved:
    return {field.name: getattr(instance, field.name) for field in fields(instance)}


def _as_text(value: object, text: str, parse: Callable[[str], Any]) -> Any:
    """Return the text if it names the value; a holiday calendar, say, has no name."""
    try:
        parsed = parse(text)
    except (NotImplementedError, TypeError, ValueError):
        return value
    return text if type(parsed) is type(value) and parsed == value else value
