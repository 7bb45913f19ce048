"""Which sums there are, and values that are summed by group."""

from collections.abc import Hashable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ...core._batch import Floats, Ints
from ...core._checks import brief
from ..ids import number_ids

Level = tuple[Hashable, ...]  # the id columns that a sum keeps
LEVEL = "level"  # the column that names it


def levels_of(rollup: Any, ids: Level, others: Sequence[Hashable]) -> tuple[Level, ...] | None:
    """Check ``rollup``, given a table's ids and its other columns in use."""
    if rollup is None or (isinstance(rollup, bool | np.bool_) and not rollup):
        return None
    if not ids:
        raise ValueError("rollup sums series, but id_col is None. Name the ids, or drop it.")
    if LEVEL in (*ids, *others):
        raise ValueError(
            f"rollup adds the column {LEVEL!r}, but the table uses that name. Rename it."
        )
    if isinstance(rollup, bool | np.bool_):
        rollup = [ids[:k] for k in reversed(range(len(ids)))]
    if not _is_list(rollup) or not rollup or not all(map(_is_list, rollup)):
        raise ValueError(
            f"rollup must be True or a list of lists of id columns, such as {[[ids[0]], []]}, "
            f"but is {brief(rollup)}."
        )
    for name in chain(*rollup):
        if name not in ids:
            raise ValueError(
                f"rollup names {name!r}, but id_col is {list(ids)}. Correct one of them."
            )
    levels = dict.fromkeys(tuple(name for name in ids if name in level) for level in rollup)
    sums = tuple(level for level in levels if level != ids)
    names = [name_of(level) for level in (ids, *sums)]
    if clash := [name for name in names if names.count(name) > 1]:
        raise ValueError(
            f"rollup would call two levels {clash[0]!r}: it joins the names of id columns with "
            "'/', and calls the grand total 'total'. Rename the id column with such a name."
        )
    return sums


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple)


def name_of(level: Level) -> str:
    """Return what the result calls a level."""
    return "/".join(map(str, level)) if level else "total"


def groups_of(ids: pd.DataFrame, level: Level) -> tuple[Ints, pd.DataFrame]:
    """Return the group of each row of ids, and the groups' own ids, sorted."""
    codes = number_ids(ids, level)[0]
    return codes, ids[list(level)].iloc[np.unique(codes, return_index=True)[1]]


class Summed(NamedTuple):
    """Sums over the series of each group."""

    ids: pd.DataFrame
    values: dict[Hashable, Floats]  # (groups, times), all up to the same time

    @classmethod
    def of(cls, ids: pd.DataFrame, level: Level, values: dict[Hashable, Floats]) -> "Summed":
        """Add up a row for each series."""
        codes, groups = groups_of(ids, level)
        holds = csr_array((np.ones(len(codes)), (codes, np.arange(len(codes)))))
        return cls(groups, {name: holds @ rows for name, rows in values.items()})

    @classmethod
    def merged(cls, parts: Sequence["Summed"]) -> "Summed":
        """Add up the sums of several pieces, which may begin at different times."""
        if len(parts) == 1:
            return parts[0]
        ids = pd.concat([part.ids for part in parts])
        codes, groups = groups_of(ids, tuple(ids.columns))
        owners, values = np.split(codes, np.cumsum([len(part.ids) for part in parts])[:-1]), {}
        for name in dict.fromkeys(chain(*(part.values for part in parts))):
            own = [
                (rows, p.values[name])
                for rows, p in zip(owners, parts, strict=True)
                if name in p.values
            ]
            values[name] = np.zeros((len(groups), max(one.shape[1] for _, one in own)))
            for rows, one in own:
                values[name][rows, -one.shape[1] :] += one
        return cls(groups, values)

    def places(self, ids: pd.DataFrame) -> Ints:
        """Return the group of each row of ids."""
        level = tuple(self.ids.columns)
        codes = number_ids(pd.concat([self.ids, ids[list(level)]]), level)[0]
        return np.argsort(codes[: len(self.ids)])[codes[len(self.ids) :]]
