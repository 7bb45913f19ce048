"""The levels of an index by their places, and ids by their values.

pandas takes a number for a level's name before its place, and tells 7 from 7.0 and a date from
its midnight. The series of a table must depend on neither.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from ..core._batch import Floats

_HASHES = 2.0**64


def level_at(index: pd.Index, place: int) -> pd.Index:
    """Return the values of one level."""
    if not isinstance(index, pd.MultiIndex):
        return index
    return _unnamed(index).get_level_values(place).rename(index.names[place])


def without_time(index: pd.MultiIndex) -> pd.Index:
    """Return all levels but the last."""
    return _unnamed(index).droplevel(-1).set_names(index.names[:-1])


def reordered(index: pd.MultiIndex, places: Sequence[int]) -> pd.MultiIndex:
    """Return the levels in another order."""
    return _unnamed(index).reorder_levels(places).set_names([index.names[k] for k in places])


def appended(known: pd.Index, new: pd.Index) -> pd.Index:
    """Return some keys and then others, in the types of the first wherever those hold them."""
    if isinstance(known, pd.MultiIndex):
        levels = [appended(level_at(known, k), level_at(new, k)) for k in range(known.nlevels)]
        return pd.MultiIndex.from_arrays(levels)
    if isinstance(known, pd.CategoricalIndex):
        new = pd.Index(np.asarray(new))
        categories = appended(known.categories, new.difference(known.categories))
        if known.categories.is_monotonic_increasing and not known.ordered:
            categories = categories.union(known.categories)  # sorted, as if all came at once
        known = known.set_categories(categories)
    with suppress(OverflowError, TypeError, ValueError):
        if (typed := new.astype(known.dtype)).tolist() == new.tolist():
            new = typed
    return known.append(new).rename(known.name)


def comparable(ids: pd.Index) -> pd.Index:
    """Return ids in the one type that their values suggest."""
    ids = ids.astype(object).infer_objects() if ids.dtype.kind in "OU" else ids
    return pd.to_datetime(ids) if ids.inferred_type == "date" else ids


def lots(keys: pd.Index) -> Floats:
    """Draw a number from 0 to 1 for each key, which depends on its values alone."""
    levels = (comparable(level_at(keys, k)) for k in range(keys.nlevels))
    plain = [one.astype(float if one.dtype.kind in "iuf" else str) for one in levels]
    hashes = pd.util.hash_pandas_object(pd.DataFrame(dict(enumerate(plain))), index=False)
    return hashes.to_numpy() / _HASHES


def _unnamed(index: pd.Index) -> pd.Index:
    return index.set_names([None] * index.nlevels)
