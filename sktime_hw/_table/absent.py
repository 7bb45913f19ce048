"""Tables that have a row only where something sold."""

import warnings
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._data.calendars.base import Calendar
from .._data.placing import lay_out
from .._data.rows import Spacing
from .._limits import check_cells
from .columns import Columns, Panel

_MANY = 0.1  # the share of absent rows from which they look like missing zeros
_RETURNS = 0.2  # with a larger share of negative values, they are no sales


def with_zeros(panel: Panel, calendar: Calendar, end: pd.Index, columns: Columns) -> Panel:
    """Add a zero for each absent row, from a series' first row to the time ``end``."""
    layout = lay_out(panel.y, calendar, None).layout.until(end)
    check_cells(layout.lengths.sum(), "rows with the zeros", "Check the table's last time.")
    index = layout.full_index()
    y = panel.y.reindex(index, fill_value=0.0)
    if panel.X is None or len(y) == len(panel.y):
        return Panel(y, panel.X)
    warn_of_copied_regressors(columns.regressors)
    given = index.isin(panel.y.index)
    X = panel.X.iloc[np.cumsum(given) - 1].set_axis(index)
    for name in columns.censored:
        X[name] = X[name].astype(object).where(given, False)
    return Panel(y, X)


def warn_of_copied_regressors(names: tuple[Hashable, ...]) -> None:
    """Say what the added zeros get, if there are regressors."""
    if names:
        warnings.warn(
            f'The rows that absent="zero" adds get the regressors {list(names)} of the row '
            "before. If that is wrong, as for a promotion, add the rows of zeros yourself.",
            stacklevel=2,
        )


class Values(NamedTuple):
    """How many of a table's rows hold each kind of value."""

    rows: int
    zero: int
    negative: int
    fractional: int

    @classmethod
    def of(cls, y: pd.Series) -> "Values":
        """Count them."""
        values = y.to_numpy()
        kinds = values == 0, values < 0, values > np.floor(values)
        return cls(len(values), *(int(np.count_nonzero(kind)) for kind in kinds))

    def may_be_sales(self, calendar: Calendar) -> bool:
        """Whether they could be sales that were exported without their zeros."""
        is_sensor = self.fractional > 0 and (calendar.step_days() or 1) < 1
        return not (self.zero or is_sensor or self.negative > _RETURNS * self.rows)


def check_no_zeros_are_absent(present: int, spacing: Spacing, calendar: Calendar) -> None:
    """Refuse such values if many steps have no row: the two meanings differ manyfold."""
    if len(spacing.times) == 0:
        return
    before, after = np.split(calendar.split(spacing.labels)[0], 2)
    absent = int((np.maximum(after - before - 1, 0) * spacing.times).sum())
    if absent > _MANY * (present + absent):
        raise ValueError(
            f"{absent:,} of the table's {present + absent:,} steps have no row, and none of "
            "its values is zero, as in an export of sales that leaves the zeros out. If "
            'nothing sold then, give absent="zero". If they are unknown, give absent="gap".'
        )
