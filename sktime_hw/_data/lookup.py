"""Find the values of ``X`` at given steps of the fitted series."""

import numpy as np
import pandas as pd

from ..core._batch import Flags, Floats, Ints
from .calendars.base import OFF_GRID
from .calendars.working import BusinessDays
from .layout import Layout
from .rows import by_name, read_rows


def values_at(
    encoded: pd.DataFrame, layout: Layout, keys: Ints, ticks: Ints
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
    # A plan or the weather may have rows for times at which the series are closed.
    is_closed = isinstance(layout.calendar, BusinessDays) & (phases == OFF_GRID)
    if is_closed.any():
        open_rows = np.arange(len(encoded))[rows.order][~is_closed[rows.codes]]
        return values_at(encoded.iloc[open_rows], layout, keys, ticks)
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
