"""Which series are siblings, and which of them lend."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._data.keys import level_at, lots
from .._data.layout import Layout
from ..core._auto import Auto
from ..core._batch import Flags, Ints
from ..core._checks import brief
from ..core._lending.loans import least_length

_LENDERS = 48  # of a group. More give a smoother shape of noisy series, and take longer


def names_in(borrow: Any) -> tuple[Hashable, ...] | None:
    """Return the levels that siblings share, or None if nothing is borrowed."""
    if borrow is None or isinstance(borrow, bool | np.bool_):
        return () if borrow else None
    return tuple(borrow) if isinstance(borrow, list | tuple) else (borrow,)


def shared_levels(borrow: Any, layout: Layout) -> tuple[int, ...] | None:
    """Check ``borrow``, and return the numbers of those levels."""
    if (wanted := names_in(borrow)) is None:
        return None
    names, levels = list(layout.series_index().names) if layout.many else [], []
    for name in wanted:
        if isinstance(name, Hashable) and name is not None and name in names:
            levels.append(names.index(name))
        elif isinstance(name, int) and 0 <= name < len(names):
            levels.append(name)
        else:
            raise ValueError(
                f"borrow names {brief(name)}, but the series are told apart by {names}. "
                "Name some of those index levels or id columns, or give True."
            )
    return tuple(levels)


def groups_of(layout: Layout, levels: tuple[int, ...]) -> Ints:
    """Number each series' group. A panel's columns are different things, and stay apart."""
    index, groups = layout.series_index(), np.arange(layout.size) % len(layout.columns)
    groups *= layout.keys is not None
    for level in levels:
        codes, distinct = level_at(index, level).factorize()
        groups = pd.factorize(groups * len(distinct) + codes)[0]
    return groups


def lenders_of(layout: Layout, method: Auto, groups: Ints, able: Flags) -> Ints:
    """Return some series of each group that are old enough, the oldest first."""
    lengths, longest = layout.per_series(layout.lengths) * able, np.zeros(groups.max() + 1)
    np.maximum.at(longest, groups, lengths)
    rows = np.flatnonzero(able & (lengths >= least_length(longest, method)[groups]))
    # Among those that are about as old, the ids decide, and not their order.
    lot = lots(layout.series_index()[rows])
    age = np.rint(4 * lengths[rows] / longest[groups[rows]])
    rows = rows[np.lexsort((lot, -age, groups[rows]))]
    rank = np.arange(len(rows)) - groups[rows].searchsorted(groups[rows])
    return np.sort(rows[rank < _LENDERS])
