"""Open the pickle that release 0.4 saved, and admit only the types that such a file holds."""

import pickle
import sys
import zoneinfo
from hashlib import file_digest, sha256
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from ..._forecasters.base import BaseHoltWinters

_MARK = b"sktime-hw TableForecaster\n"  # then the SHA-256 of the rest, and then a pickle
_START = len(_MARK) + sha256().digest_size

_ADMITTED = {
    "builtins": "bytearray dict frozenset range set slice",
    "copy": "copy",
    "copyreg": "_reconstructor",
    "datetime": "date datetime time timedelta timezone",
    "dateutil.relativedelta": "relativedelta",
    "dateutil.tz._tzfile": "_unpickle tzfile",
    "dateutil.tz.tz": "tzfile tzlocal tzoffset tzutc _ttinfo",
    "decimal": "Decimal",
    "collections": "OrderedDict",
    "numpy": "dtype ndarray",
    "numpy.core.multiarray": "_reconstruct scalar",
    "numpy._core.multiarray": "_reconstruct scalar",
    "pandas": "DatetimeIndex Index Interval NA Period PeriodIndex Series",
    "pandas.arrays": "ArrowStringArray DatetimeArray PeriodArray StringArray",
    "pandas._libs.arrays": "__pyx_unpickle_NDArrayBacked",
    "pandas._libs.interval": "Interval",
    "pandas._libs.missing": "NA",
    "pandas._libs.tslibs.period": "Period",
    "pandas._libs.tslibs.timedeltas": "_timedelta_unpickle",
    "pandas._libs.tslibs.timestamps": "_unpickle_timestamp",
    "pandas.core.arrays.datetimes": "DatetimeArray",
    "pandas.core.arrays.period": "PeriodArray",
    "pandas.core.indexes.base": "Index _new_Index",
    "pandas.core.indexes.datetimes": "DatetimeIndex _new_DatetimeIndex",
    "pandas.core.indexes.period": "PeriodIndex",
    "pandas.core.indexes.range": "RangeIndex",
    "pandas.core.internals.managers": "SingleBlockManager",
    "pandas.core.series": "Series",
    "pyarrow.lib": "_restore_array decimal128 decimal256 py_buffer timestamp type_for_alias",
    "pytz": "FixedOffset _UTC _p",
    "sktime_hw._table.nightly.forecaster": "TableForecaster",
    "uuid": "UUID",
    "zoneinfo": "ZoneInfo",
}
# The modules of the holidays package whose classes make up its calendars.
_CALENDARS = "calendars", "countries", "financial", "holiday_base", "observed_holiday_base"
_FAMILIES = BaseHoltWinters, pd.offsets.BaseOffset, pd.api.extensions.ExtensionDtype


def is_marked(path: Path) -> bool:
    """Whether a file begins as those of that release do."""
    with path.open("rb") as file:
        return file.read(len(_MARK)) == _MARK


def read(path: Path) -> object:
    """Return what the file holds."""
    with path.open("rb") as file:
        if file.read(_START) != _MARK + file_digest(file, "sha256").digest():
            raise pickle.UnpicklingError("its checksum differs")
        file.seek(_START)
        return _Unpickler(file).load()


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == ("builtins", "getattr"):
            return _zone_maker
        if name in _ADMITTED.get(module, "").split():
            return super().find_class(module, name)
        package, _, rest = module.partition(".")
        if package == "holidays" and rest.partition(".")[0] in _CALENDARS:
            found = getattr(import_module(module), name, None)
            if isinstance(found, type) and found.__module__ == module:
                return found
        # Nothing else is imported, but a program may have its own forecaster or calendar.
        found = vars(sys.modules[module]).get(name) if module in sys.modules else None
        calendar = getattr(sys.modules.get("holidays"), "HolidayBase", ())
        if isinstance(found, type) and issubclass(found, (_FAMILIES, calendar)):
            return found
        raise pickle.UnpicklingError(f"it asks for {module}.{name}, which no model needs")


def _zone_maker(owner: object, name: str) -> Any:
    """Stand in for ``getattr``, by which a time zone is unpickled."""
    if owner is not zoneinfo.ZoneInfo or name != "_unpickle":
        raise pickle.UnpicklingError(f"it asks for {name!r}, which no model needs")
    return lambda key, _: zoneinfo.ZoneInfo(key)
