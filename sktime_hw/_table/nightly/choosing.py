"""Which series the argument ``ids`` means."""

from typing import Any

import numpy as np
import pandas as pd

from ..._data.keys import comparable
from ..._data.layout import Layout
from ..._data.rows import series_name
from ...core._batch import Flags
from ...core._checks import brief
from ..frames import as_frame, to_pandas
from ..rollup.levels import Level


def as_ids(ids: Any, names: Level) -> pd.DataFrame:
    """Return a frame with some of the id columns."""
    if not names:
        raise ValueError(
            "ids picks series, but id_col is None, so there is only one. Drop ids."
        )
    if hasattr(ids, "columns"):
        frame = to_pandas(as_frame(ids, "ids"))
        if not (own := [name for name in names if name in frame.columns]):
            raise ValueError(
                f"ids has none of the id columns {list(names)}. Add or rename them."
            )
        return frame[own]
    several = pd.api.types.is_list_like(ids) and not (
        isinstance(ids, tuple) and len(names) > 1 and not isinstance(next(iter(ids), ()), tuple)
    )
    rows = [
        one if isinstance(one, tuple | list) else (one,) for one in (ids if several else [ids])
    ]
    for row in rows:
        if len(row) != len(names):
            raise ValueError(
                f"An id has a part for each of {list(names)}, but ids holds {brief(row)}. Give "
                "whole ids, or a frame with some of those columns."
            )
    return pd.DataFrame(rows, columns=pd.Index(names, tupleize_cols=False), dtype=object)


def matching(rows: pd.DataFrame, ids: pd.DataFrame) -> Flags:
    """Flag the rows that have one of these ids."""
    if ids.empty:
        return np.zeros(len(rows), bool)
    return _as_keys(rows[ids.columns]).isin(_as_keys(ids))


def _as_keys(ids: pd.DataFrame) -> pd.MultiIndex:
    levels = [comparable(pd.Index(column, dtype=column.dtype)) for _, column in ids.items()]
    return pd.MultiIndex.from_arrays([level.astype(object) for level in levels])


def chosen(layout: Layout, ids: pd.DataFrame) -> Flags:
    """Flag the series that have one of these ids. Refuse an id that none has."""
    known = layout.series_index().to_frame(index=False)
    if not (found := matching(ids, known[ids.columns])).all():
        unknown = series_name(tuple(ids.iloc[int(found.argmin())]))
        raise ValueError(
            f"{unknown} is unknown in {list(ids.columns)}. The ids are such as "
            f"{layout.name(0).removeprefix('Series ')}. Correct it, or add it with update."
        )
    return matching(known, ids)
