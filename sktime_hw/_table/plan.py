"""The rows after a table's last value. They are no observations, but say what is planned."""

import warnings

import numpy as np
import pandas as pd

from .._data.keys import level_at, without_time
from .._data.rows import series_name
from ..core._batch import Flags
from .columns import Columns, Panel


def is_later(index: pd.Index, end: pd.Index) -> Flags:
    """Flag the rows after one time."""
    if isinstance(index, pd.MultiIndex):
        return (index.levels[-1] > end[0])[index.codes[-1]]
    return index > end[0] if len(index) else np.zeros(0, bool)


def split(panel: Panel, planned: Flags, columns: Columns) -> tuple[Panel, pd.DataFrame | None]:
    """Return the other rows, and the regressors of these, if there are any."""
    if not planned.any():
        return panel, None
    if panel.X is None or not columns.regressors:
        return panel.take(~planned), None
    return panel.take(~planned), panel.X.loc[planned, list(columns.regressors)]


def warn_of_new_ids(planned: pd.Index, known: pd.Index) -> None:
    """Name the series that the plan has, and the ``known`` keys lack."""
    keys = without_time(planned).unique()
    if len(new := keys[~keys.isin(known)]):
        others = f" (and {len(new) - 1:,} more)" * (len(new) > 1)
        warnings.warn(
            f"{series_name(new[0])}{others} has rows only after the table's last value, so it "
            "has no history and gets no forecast.",
            stacklevel=2,
        )


def revised(
    old: pd.DataFrame | None, new: pd.DataFrame | None, end: pd.Index
) -> pd.DataFrame | None:
    """Return what is still planned after one time. A new row replaces an old one."""
    if old is None and new is None:
        return None
    plan = pd.concat([old, new])
    plan = plan[~plan.index.duplicated(keep="last") & is_later(plan.index, end)]
    return plan.iloc[level_at(plan.index, -1).argsort(kind="stable")] if len(plan) else None
