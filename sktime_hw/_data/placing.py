"""From pandas data to values step by step: rows, then a calendar, then the layout."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..core._batch import Flags, Floats, Ints, runs
from .calendars.base import Calendar
from .calendars.choice import calendar_of
from .exogenous import Exogenous
from .history import Block
from .keys import appended
from .layout import Layout
from .lookup import values_at
from .rows import Rows, by_name, read_rows
from .timeline import (
    Timeline,
    cells_of,
    check_gaps,
    check_one_frequency,
    place,
    to_block,
    warn_if_periods_are_thinned,
)


@dataclass(frozen=True, eq=False)
class Placed:
    """Some rows, and where they lie in a layout that covers them."""

    layout: Layout
    rows: Rows
    timeline: Timeline
    keys: Ints  # the layout's number for each key of the rows
    encoded: pd.DataFrame | None = None  # X, as numbers
    sold_out: pd.DataFrame | None = None

    @cached_property
    def _values(self) -> Block:
        return to_block(self.rows, self.timeline, self.keys)

    @cached_property
    def regressors(self) -> tuple[Floats, Flags]:
        """X at each step of the block, and whether it has a row there."""
        return self._at_steps(self.encoded)

    def _at_steps(self, X: pd.DataFrame) -> tuple[Floats, Flags]:
        block, lengths = self._values, self._values.batch.lengths
        keys = np.repeat(block.series // len(self.layout.columns), lengths)
        return values_at(X, self.layout, keys, runs(block.first, lengths))

    @cached_property
    def block(self) -> Block:
        """The values step by step."""
        block = self._values
        if self.sold_out is not None:
            flags, found = self._at_steps(self.sold_out)
            self._check(found, [self.layout.exogenous.censored])
            block = block._replace(sold_out=flags[:, 0], unmet=np.full(len(flags), np.nan))
        if self.encoded is not None:
            self._check(self.regressors[1], list(self.layout.exogenous.names))
            block = block._replace(x=self.regressors[0])
        return block

    def _check(self, found: Flags, names: list[Hashable]) -> None:
        block, starts = self._values, self._values.offsets[:-1]
        seen = np.logical_or.reduceat(~np.isnan(block.values), starts)
        if (lacking := seen & ~np.logical_or.reduceat(found, starts)).any():
            i = lacking.argmax()
            series, layout = block.series[i], self.layout
            raise ValueError(
                f"{layout.name(series)} has no rows in X from "
                f"{layout.label(series, block.first[i])} on, for the columns "
                f"{names}. Give X the same index as y."
            )

    def with_regressors(self, exogenous: Exogenous, X: pd.DataFrame | None) -> "Placed":
        """Return the same rows, beside these columns of ``X``."""
        if not exogenous.names and exogenous.censored is None:
            return self
        sold_out = None if exogenous.censored is None else exogenous.sold_out(X)
        exogenous, encoded = exogenous.encode(X) if exogenous.names else (exogenous, None)
        return replace(
            self,
            layout=replace(self.layout, exogenous=exogenous),
            encoded=encoded,
            sold_out=sold_out,
        )

    @property
    def series(self) -> Ints:
        """The layout's number for each key (down) and column (across) of the rows."""
        n_columns = len(self.layout.columns)
        return self.keys[:, None] * n_columns + np.arange(n_columns)

    def cells(self, starts: Ints) -> Ints:
        """Return where each value lies, as (row, column) of the input.

        The first row of series ``i`` lies at ``starts[i]``.
        """
        cells = np.empty(self.rows.values.shape, np.int64)
        cells[:, self.rows.order] = cells_of(self.rows, self.timeline, starts[self.series])
        return cells.T

    def alone(self) -> Layout:
        """Return the layout of these rows by themselves."""
        _, phase, first, last = self.timeline
        return replace(self.layout, keys=self.rows.keys, phase=phase, first=first, last=last)


def lay_out(y: pd.Series | pd.DataFrame, calendar: Calendar | None, sp: int | None) -> Placed:
    """Read ``y`` on a calendar: the one given, its own, or the one its spacing shows."""
    rows = read_rows(y)
    own = calendar is None
    calendar = calendar or calendar_of(rows, sp)
    timeline = place(rows, calendar)
    if calendar.inferred:
        check_one_frequency(rows, timeline)
    elif own and isinstance(rows.labels, pd.PeriodIndex):
        warn_if_periods_are_thinned(rows, timeline)
    as_series = isinstance(y, pd.Series)
    columns = pd.Index([y.name], dtype=object, tupleize_cols=False) if as_series else y.columns
    layout = Layout(
        calendar, rows.keys, columns, y.index.names[-1], as_series,
        timeline.phase, timeline.first, timeline.last,
    )  # fmt: skip
    return Placed(layout, rows, timeline, np.arange(len(timeline.first)))


def add_to(layout: Layout, y: pd.Series | pd.DataFrame) -> Placed:
    """Read ``y`` on the calendar of a layout, which is widened to cover it."""
    layout, y = _align_columns(layout, by_name(y, layout.levels))
    rows = read_rows(y)
    layout = layout.having(rows.labels)
    timeline = place(rows, layout.calendar, layout.phase)
    keys, ids = _number_keys(layout.keys, rows.keys)

    new = ids >= len(layout.first)
    phase = np.append(layout.phase, timeline.phase[new])
    first = np.append(layout.first, timeline.first[new])
    last = np.append(layout.last, timeline.last[new])
    if (moved := phase[ids] != timeline.phase).any():
        row = rows.offsets[np.argmax(moved)]
        raise ValueError(
            f"{rows.name(row)} has the new time {rows.label(row)}, which falls between "
            "the steps of its fitted data. Correct it, or resample the new data."
        )
    gaps = np.maximum(timeline.first - last[ids], first[ids] - timeline.last) - 1
    present = last[ids] - first[ids] + 1
    check_gaps(rows, np.maximum(gaps, 0), present, rows.offsets[:-1], "the fitted data")
    first[ids] = np.minimum(first[ids], timeline.first)
    last[ids] = np.maximum(last[ids], timeline.last)
    layout = replace(layout, keys=keys, phase=phase, first=first, last=last)
    return Placed(layout, rows, timeline, ids)


def _number_keys(known: pd.Index, given: pd.Index) -> tuple[pd.Index | None, Ints]:
    """Return the known keys followed by the new ones, and the place of each given key."""
    depths = [1 if keys is None else keys.nlevels + 1 for keys in (given, known)]
    if depths[0] != depths[1]:
        raise ValueError(
            f"The new data have {depths[0]} index levels, but the fitted data have "
            f"{depths[1]}. Give both the same levels."
        )
    if known is None:
        return None, np.zeros(1, np.int64)
    ids = known.get_indexer(given).astype(np.int64)
    if (new := ids < 0).any():
        ids[new] = len(known) + np.arange(new.sum())
        known = appended(known, given[new])
    return known, ids


def _align_columns(
    layout: Layout, y: pd.Series | pd.DataFrame
) -> tuple[Layout, pd.Series | pd.DataFrame]:
    """Give the new data the fitted columns. A wide frame may add its own."""
    if len(layout.columns) == 1 and (y.ndim == 1 or (layout.as_series and y.shape[1] == 1)):
        return layout, y
    y = pd.DataFrame(y)
    added = y.columns.difference(layout.columns, sort=False)
    if len(added):
        if layout.keys is not None or layout.as_series:
            raise ValueError(
                f"The new data have the columns {added.tolist()}, but the fitted data only "
                f"{layout.columns.tolist()}. Rename or drop them, or fit again."
            )
        layout = replace(layout, columns=layout.columns.append(added))
    return layout, y.reindex(columns=layout.columns)
