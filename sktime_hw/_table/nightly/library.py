"""The library and the types of the table that was fitted, which every result has too."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import narwhals as nw
import pandas as pd

from ..._types import Table
from ..frames import as_series, as_times

_ARGUMENTS = "time_unit", "time_zone", "precision", "scale", "categories"


class Library(NamedTuple):
    """It holds plain values only, so that it can be saved."""

    name: str = "pandas"
    types: tuple[tuple[Hashable, str, dict[str, Any]], ...] = ()  # of the ids and the time

    @classmethod
    def of(cls, frame: Table, labels: list[Hashable]) -> "Library":
        """Describe what ``as_frame`` returned."""
        if not isinstance(frame, nw.DataFrame):
            return cls()
        types = []
        for name in labels:
            kind = frame.schema[str(name)]
            arguments = {key: getattr(kind, key) for key in _ARGUMENTS if hasattr(kind, key)}
            types.append((name, type(kind).__name__, arguments))
        return cls(frame.implementation.value, tuple(types))

    def table(self, result: pd.DataFrame, time: Hashable) -> Table:
        """Return a result in this library."""
        if self.name == "pandas":
            return result
        types = {name: getattr(nw, kind)(**arguments) for name, kind, arguments in self.types}
        parts = {}
        for name, values in result.items():
            if name not in types:
                parts[name] = as_series(values, self.name)
            elif name == time or types[name].is_temporal():
                parts[name] = as_times(values, types[name], self.name)
            else:
                parts[name] = _as_ids(values, types[name], self.name)
        return nw.from_dict(parts).to_native()


def _as_ids(ids: pd.Series, kind: Any, backend: Any) -> Any:
    """Return ids in their type, which is widened only for a later one that it cannot hold."""
    plain = ids.astype(object).where(ids.notna(), None).tolist()
    if kind == nw.Enum:
        kind = nw.Enum(list(dict.fromkeys([*kind.categories, *ids.dropna().unique()])))
    if kind in (nw.Categorical, nw.Enum):
        return nw.new_series(ids.name, plain, nw.String, backend=backend).cast(kind)
    try:
        return nw.new_series(ids.name, plain, kind, backend=backend)
    except (OverflowError, TypeError, ValueError):
        return nw.new_series(ids.name, plain, backend=backend)
