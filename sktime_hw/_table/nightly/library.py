"""The library of the tables that came in, so that results can be of it too."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import narwhals as nw
import pandas as pd

from ..._types import Table
from ..frames import as_series

_ARGUMENTS = "time_unit", "time_zone", "precision", "scale"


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
            # A new id is none of an enumeration's.
            types.append((name, type(kind).__name__.replace("Enum", "Categorical"), arguments))
        return cls(frame.implementation.value, tuple(types))

    def table(self, result: pd.DataFrame, time: Hashable) -> Table:
        """Return a result in this library."""
        if self.name == "pandas":
            return result
        backend: Any = self.name
        types = {name: getattr(nw, kind)(**arguments) for name, kind, arguments in self.types}
        parts = {}
        for name, values in result.items():
            kind = types.get(name)
            if kind is None or name == time or kind.is_temporal():
                parts[name] = as_series(values, backend)
                if kind is not None and (kind.is_temporal() or kind.is_integer()):
                    parts[name] = parts[name].cast(kind)
            else:
                plain = values.astype(object).where(values.notna(), None).tolist()
                parts[name] = nw.new_series(
                    name, plain, nw.String if kind == nw.Categorical else kind, backend=backend
                ).cast(kind)
        return nw.from_dict(parts).to_native()
