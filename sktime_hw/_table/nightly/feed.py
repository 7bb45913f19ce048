"""From the rows of a night to a block that continues the fitted series."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._data import history
from ..._data.history import Block
from ..._data.keys import level_at, without_time
from ..._data.layout import Layout
from ..._data.lost_rows import warn_of_lost_rows
from ..._data.placing import add_to
from ..._engine.fitted import Fitted
from ..._limits import check_cells
from ...core._batch import steps_of
from .. import plan
from ..absent import warn_of_copied_regressors
from ..columns import Columns, Panel
from ..dates import Dates, distinct_times, is_typed, read_dates
from ..ids import check_ids
from ..late import warn_of_late_rows
from ..reading import Reader
from .watch import turn_of


def dates_after(known: Dates, table: pd.DataFrame, reader: Reader) -> Dates:
    """Read further times. Text is read with the earlier: one day alone may be ambiguous."""
    time = reader.columns.time
    own = distinct_times(table, time)
    if own.empty:
        return known
    _, dates = read_dates([known.values], [own], time, reader.freq)
    return dates._replace(offsets=known.offsets)


def worth_keeping(dates: Dates) -> Dates:
    """Return what ``dates_after`` needs of some times."""
    kept = slice(1 if is_typed(dates.values.dtype) else None)
    return dates._replace(values=dates.values[kept], times=dates.times[kept], last_value=None)


def without_repeats(panel: Panel) -> Panel:
    """Drop each row that repeats another in full."""
    if panel.y.index.is_unique:
        return panel
    rows = [panel.y.index.to_frame(), panel.y] + ([] if panel.X is None else [panel.X])
    whole = pd.concat([one.reset_index(drop=True) for one in rows], axis=1, ignore_index=True)
    return panel.take(~whole.duplicated().to_numpy())


def without_plan(
    old: Layout, panel: Panel, columns: Columns
) -> tuple[Panel, pd.DataFrame | None]:
    """Split off the rows after the last value, be that in this feed or an earlier one."""
    index, valued = panel.y.index, panel.y.notna().to_numpy()
    if valued.all():
        return panel, None
    ticks = old.calendar.split(level_at(index, -1), old.phase)[0]
    planned = ticks > ticks.max(initial=old.last.max(), where=valued)
    if planned.any() and old.keys is not None:
        plan.warn_of_new_ids(index[planned], old.keys.append(without_time(index[~planned])))
    return plan.split(panel, planned, columns)


def news_of(old: Fitted, panel: Panel, reader: Reader) -> tuple[Layout, Block]:
    """Return the rows step by step, and the layout that covers them too."""
    placed = add_to(old.layout, panel.y).with_regressors(old.layout.exogenous, panel.X)
    layout, block, end = placed.layout, placed.block, old.layout.last.max()
    if layout.size > old.layout.size:
        check_ids(layout.keys, reader.columns.ids)
    if layout.last.max() > end + (turn := turn_of(layout)):
        lately = layout.calendar.join(end - np.arange(turn), layout.phase[0])
        warn_of_late_rows(panel.y, lately.append(placed.rows.labels), layout.calendar)
    if block.x is not None:
        warn_of_lost_rows(layout, block, placed.regressors[1])
    return (
        _with_zeros(old, layout, block, reader.columns)
        if reader.absent == "zero"
        else (layout, block)
    )


def _with_zeros(
    old: Fitted, layout: Layout, block: Block, columns: Columns
) -> tuple[Layout, Block]:
    """Add a zero for each step of any series, up to the last time, that has had no row."""
    layout = replace(layout, last=layout.until(layout.cutoff()).last)
    first = np.append(old.layout.last + 1, layout.first[old.layout.size :])
    first[block.series] = np.minimum(first[block.series], block.first)
    series = np.flatnonzero(first <= layout.last)
    check_cells((layout.last - first + 1).sum(), "rows with the zeros", "Check the last time.")
    block, seen = (
        history.read(one, series, first[series], layout.last[series])
        for one in ((block,), old.history)
    )
    zeros = ~block.given & ~seen.given
    block = block._replace(values=np.where(zeros, 0.0, block.values), given=block.given | zeros)
    if block.x is not None and zeros.any():
        warn_of_copied_regressors(columns.regressors)
        owner, cells, *_ = steps_of(block.batch)
        known, before = (
            np.where(np.isnan(block.x), seen.x, block.x),
            np.maximum.accumulate(cells * ~zeros),
        )
        inside = ((before >= block.offsets[owner]) & ~zeros[before])[:, None]
        copied = np.where(inside, known[before], old.x_at(series, block.first - 1)[owner])
        block = block._replace(x=np.where(zeros[:, None], copied, block.x))
    return layout, block
