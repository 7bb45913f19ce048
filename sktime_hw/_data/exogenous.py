"""Read the columns of ``X`` that a forecaster uses."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core._survey import LARGEST
from .rows import numbers
from .text import as_flags, as_known, is_category


@dataclass(frozen=True, eq=False)
class Exogenous:
    """The names of the regressors, and the categories seen in those that are no numbers."""

    names: tuple[Hashable, ...] = ()
    categories: tuple[pd.Index | None, ...] = ()
    censored: Hashable = None  # the column that flags what sold out

    @classmethod
    def of(
        cls, X: pd.DataFrame | None, names: tuple[Hashable, ...], censored: Hashable = None
    ) -> "Exogenous":
        """Tell numbers from categories."""
        if not names:
            return cls(censored=censored)
        if len(set(map(str, names))) < len(names):
            raise ValueError(
                f"Two of the regressors {list(names)} have names that read alike. Rename one."
            )
        X, empty = _select(X, names), pd.Index([], dtype=object)
        return cls(
            names, tuple(empty if is_category(X[name]) else None for name in names), censored
        )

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

    def sold_out(self, X: pd.DataFrame | None) -> pd.DataFrame:
        """Return the column that flags what sold out, as 0, 1 or NaN."""
        given = _select(X, (self.censored,))[self.censored]
        column = as_flags(given)
        if column.dtype.kind in "biuf":  # Arrow's columns compare only with their own type
            column = pd.Series(column.to_numpy(float, na_value=np.nan), column.index)
        if (wrong := ~(column.isin([0, 1, False, True]) | column.isna()).to_numpy()).any():
            raise ValueError(
                f"Column {self.censored!r} must be true where a series sold out, "
                f"but is {given.tolist()[wrong.argmax()]!r} at "
                f"{column.index[wrong.argmax()]}. Give it booleans, such as stock == 0."
            )
        return pd.DataFrame(column.to_numpy(float, na_value=np.nan), column.index)

    def shown(self, j: int, value: float) -> Any:
        """Return a value of a column as the user gave it."""
        known = self.categories[j]
        return value if known is None else known[int(value)]


def is_y_itself(name: Hashable, X: pd.DataFrame | None, y: pd.Series | pd.DataFrame) -> bool:
    """Whether a column only repeats y, as one does where X is the whole table."""
    names = [y.name] if y.ndim == 1 else y.columns
    if X is None or name not in names or name not in X.columns:
        return False
    column = _select(X, (name,))[name]
    is_aligned = column.index.nlevels == y.index.nlevels and column.index.is_unique
    if not is_aligned or column.dtype.kind not in "iuf":
        return False
    values = numbers(y if y.ndim == 1 else y[name])
    return np.array_equal(numbers(column.reindex(y.index)), values, equal_nan=True)


def _select(X: pd.DataFrame | None, names: tuple[Hashable, ...]) -> pd.DataFrame:
    if X is None:
        raise ValueError(
            f"X is needed, with the columns {list(names)}. Pass it beside y, or fit again "
            "without it."
        )
    present = X.columns.tolist()
    for name in names:
        if present.count(name) != 1:
            raise ValueError(
                f"X must have one column {name!r}, but its columns are {present[:20]}. Add or "
                "rename it, or change the forecaster's parameters."
            )
    return X
