"""From pandas data to their layout and their values, step by step."""

import numpy as np
import pandas as pd

from .calendars.base import Calendar
from .calendars.choice import inferred_calendar, named_calendar
from .history import Block
from .layout import Layout
from .rows import read_rows
from .timeline import check_one_frequency, place, to_block


def lay_out(
    y: pd.Series | pd.DataFrame, calendar: Calendar | None, sp: int | None
) -> tuple[Layout, Block]:
    """Read ``y`` on a calendar: the one given, its own, or the one its spacing shows."""
    rows = read_rows(y)
    calendar = calendar or named_calendar(rows.labels, rows.freq)
    calendar = calendar or inferred_calendar(rows.spacing(), sp)
    timeline = place(rows, calendar)
    if calendar.inferred:
        check_one_frequency(rows, timeline)
    as_series = isinstance(y, pd.Series)
    columns = pd.Index([y.name], dtype=object, tupleize_cols=False) if as_series else y.columns
    layout = Layout(
        calendar, rows.keys, columns, y.index.names[-1], as_series,
        timeline.phase, timeline.first, timeline.last,
    )  # fmt: skip
    return layout, to_block(rows, timeline, np.arange(len(timeline.first)))
