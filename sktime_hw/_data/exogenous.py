"""Read the columns of ``X`` that a forecaster uses, and find their values at given steps."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..core._batch import Flags, Floats, Ints
from ..core._methods.survey import LARGEST
from .rows import by_name, numbers, read_rows
from .text import as_flags, as_known, is_category

if TYPE_CHECKING:
    from .layout import Layout


@dataclass(frozen=True, eq=False)
class Exogenous:
    """The names of the regressors, and the categories seen in those that are no numbers."""

    names: tuple[Any, ...] = ()
    categories: tuple[pd.Index | None, ...] = ()

    @classmethod
    def of(cls, X: pd.DataFrame | None, names: tuple[Any, ...]) -> "Exogenous":
        """Tell numbers from categories."""
        if not names:
            return cls()
        X, empty = _select(X, names), pd.Index([], dtype=object)
        return cls(names, tuple(empty if is_category(X[name]) else None for name in names))

    def encode(self, X: pd.DataFrame | None) -> tuple["Exogenous", pd.DataFrame]:
        """Return these regressors with any new categories, and ``X`` as numbers."""
        X, columns, categories = _select(X, self.names), [], []
        for name, known in zip(self.names, self.categories, strict=True):
            if known is None:
                columns.append(numbers(as_flags(X[name]))[0])
            else:
                codes, distinct = X[name].factorize()
                distinct = as_known(distinct.tolist(), known)
                new = distinct[known.get_indexer(distinct) < 0].unique()
                known = known.append(new).astype(object)
                columns.append(np.append(known.get_indexer(distinct), np.nan)[codes])
            categories.append(known)
        values = np.array(columns)
        if (huge := np.abs(values) > LARGEST).any():
            j, row = np.argwhere(huge)[0]
            raise ValueError(
                f"Column {self.names[j]!r} of X is {values[j, row]:g} at {X.index[row]}. "
                "Correct it, or mark a missing past value as NaN."
            )
        encoded = pd.DataFrame(values.T, X.index, copy=False)
        return replace(self, categories=tuple(categories)), encoded

    def shown(self, j: int, value: float) -> Any:
        """Return a value of a column as the user gave it."""
        known = self.categories[j]
        return value if known is None else known[int(value)]


def values_at(
    encoded: pd.DataFrame, layout: "Layout", keys: Ints, ticks: Ints
) -> tuple[Floats, Flags]:
    """Return a row of X for each key and tick, NaN where it has none, and where it has one.

    An X without keys serves every series alike.
    """
    if encoded.empty:
        return np.full((len(ticks), encoded.shape[1]), np.nan), np.zeros(len(ticks), bool)
    try:
        rows = read_rows(by_name(encoded, layout.levels))
        own, phases = layout.calendar.split(rows.labels, layout.phase)
    except (TypeError, ValueError) as error:
        raise type(error)(f"In X: {error}") from None
    if rows.keys is None:
        owner, keys = np.zeros(len(encoded), np.int64), np.zeros_like(keys)
        off = ~np.isin(phases, layout.phase)[rows.codes]
    elif layout.keys is None or layout.keys.nlevels != rows.keys.nlevels:
        raise ValueError(
            "X has other index levels than y. Give both the same, or X only times."
        )
    else:
        owner = np.repeat(layout.keys.get_indexer(rows.keys), np.diff(rows.offsets))
        off = (phases[rows.codes] != layout.phase[owner]) & (owner >= 0)
    if off.any():
        row = int(off.argmax())
        raise ValueError(
            f"In X: {rows.name(row)} has the time {rows.label(row)}, which falls between the "
            "steps of y. Correct it, or resample X to the frequency of y."
        )
    origin = min(own.min(), ticks.min())
    span = max(own.max(), ticks.max()) - origin + 1
    held, wanted = owner * span + own[rows.codes] - origin, keys * span + ticks - origin
    if np.array_equal(held, wanted):
        return np.ascontiguousarray(rows.values.T), np.ones(len(ticks), bool)
    order = np.argsort(held, kind="stable")
    at = order[np.minimum(np.searchsorted(held[order], wanted), len(held) - 1)]
    found = held[at] == wanted
    return np.where(found[:, None], rows.values.T[at], np.nan), found


def _select(X: pd.DataFrame | None, names: tuple[Any, ...]) -> pd.DataFrame:
    if X is None:
        raise ValueError(f"X is needed, with the columns {list(names)}. Pass it beside y.")
    present = X.columns.tolist()
    for name in names:
        if present.count(name) != 1:
            raise ValueError(
                f"X must have one column {name!r}, but its columns are {present[:20]}. Add or "
                "rename it, or fit with other regressors."
            )
    return X
