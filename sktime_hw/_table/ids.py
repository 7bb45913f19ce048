"""The columns that say which series a row belongs to."""

import unicodedata
import warnings
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._data.keys import level_at
from ..core._batch import Ints

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff"))


def number_ids(table: pd.DataFrame, names: tuple[Hashable, ...]) -> tuple[Ints, pd.Index]:
    """Return each row's place among the sorted keys, or -1 if a part is blank, and the keys."""
    if not names:
        return np.zeros(len(table), np.int64), pd.Index([0])
    codes, levels = zip(*(_distinct(table[name]) for name in names), strict=True)
    if len(names) == 1:
        return codes[0], levels[0]
    whole = np.flatnonzero(np.min(codes, axis=0) >= 0)
    rank = np.zeros(len(whole), np.int64)
    for own, level in zip(codes, levels, strict=True):
        rank = pd.factorize(rank * len(level) + own[whole], sort=True)[0]
    places, rows = np.full(len(table), -1), np.zeros(rank.max(initial=-1) + 1, np.int64)
    places[whole], rows[rank] = rank, whole
    return places, pd.MultiIndex(levels, [own[rows] for own in codes], names=names)


def check_ids(keys: pd.Index, names: tuple[Hashable, ...]) -> None:
    """Refuse keys that differ only in spaces, and warn of others that look alike."""
    levels = getattr(keys, "levels", [keys])
    if not any(folded(level).has_duplicates for level in levels):
        return
    parts = [level_at(keys, k) for k in range(keys.nlevels)]

    def alike(fold: Any) -> list[Hashable]:
        codes = pd.MultiIndex.from_arrays([fold(part) for part in parts]).factorize()[0]
        again = codes[pd.Index(codes).duplicated()]
        return keys[codes == again[0]].tolist() if len(again) else []

    columns = f"Column {names[0]!r} has" if len(names) == 1 else f"Columns {list(names)} have"
    if found := alike(lambda part: part.astype(object).map(_stripped)):
        raise ValueError(
            f"{columns} ids that differ only in spaces: {found}. Make them alike, for example "
            'with .str.split().str.join(" "), which also replaces no-break spaces.'
        )
    if found := alike(folded):
        warnings.warn(
            f"{columns} ids that differ only in case, inner spaces, encoding or type: {found}. "
            "They are separate series. If they are one, make them alike, for example with "
            '.astype(str).str.normalize("NFKC").str.lower().str.split().str.join(" ").',
            stacklevel=2,
        )


def folded(ids: pd.Index) -> pd.Index:
    """Return the ids in a form that is the same for those that look alike."""
    if isinstance(ids, pd.CategoricalIndex):
        ids = pd.Index(np.asarray(ids))
    if ids.dtype.kind not in "OU":
        return ids
    return pd.Index([_fold(str(one)) for one in ids.tolist()], dtype=object)


def _fold(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE)
    return " ".join(text.casefold().split())


def _stripped(one: Any) -> Any:
    return one.replace("\xa0", " ").strip() if isinstance(one, str) else one


def _distinct(column: pd.Series) -> tuple[Ints, pd.Index]:
    """Return each row's place among the sorted values, or -1 if it is blank, and those."""
    if values := getattr(getattr(column.dtype, "pyarrow_dtype", None), "value_type", None):
        column = column.astype(pd.ArrowDtype(values))  # pandas does little with a dictionary
    codes, distinct = column.factorize(sort=True)
    if pd.api.types.infer_dtype(np.asarray(distinct)) == "string":
        filled = np.asarray(distinct.str.strip() != "")
        if not filled.all():
            places = np.append(np.where(filled, np.cumsum(filled) - 1, -1), -1)
            codes, distinct = places[codes], distinct[filled]
    return codes, distinct.rename(column.name)
