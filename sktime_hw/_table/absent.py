"""Tables that have a row only where something sold."""

import warnings
from collections.abc import Hashable

import numpy as np
import pandas as pd

from .._data.calendars.base import Calendar
from .._data.placing import lay_out
from .._data.rows import Spacing
from .._limits import check_cells
from .columns import Columns, Panel

_MANY = 0.1  # the share of absent rows from which they look like missing zeros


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


def looks_like_sales(panel: Panel) -> bool:
    """Whether the values are all whole and positive, as sales without their zeros are."""
    values = panel.y.to_numpy()
    return not ((values <= 0).any() or (values > np.floor(values)).any())


def warn_if_zeros_are_absent(present: int, spacing: Spacing, calendar: Calendar) -> None:
    """Warn once for a whole table of such values."""
    if len(spacing.times) == 0:
        return
    before, after = np.split(calendar.split(spacing.labels)[0], 2)
    absent = int((np.maximum(after - before - 1, 0) * spacing.times).sum())
    if absent >= _MANY * (present + absent):
        warnings.warn(
            f"The table holds only whole positive numbers, and {absent:,} of its "
            f"{present + absent:,} steps have no row. If nothing sold then, give "
            'absent="zero", or the forecasts will be too high. If the values are unknown, '
            'give absent="gap".',
            stacklevel=2,
        )
