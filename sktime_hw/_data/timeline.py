"""Place rows on a calendar, where an absent row is a step with no observation."""

import warnings
from typing import NamedTuple

import numpy as np

from .._limits import MAX_GAP, check_cells
from ..core._batch import Ints, offsets_of
from .calendars.base import OFF_GRID, Calendar
from .calendars.working import BusinessDays
from .history import Block
from .rows import Rows


class Timeline(NamedTuple):
    """Where some rows lie: the tick of each label, and the phase and ends of each key."""

    ticks: Ints
    phase: Ints
    first: Ints
    last: Ints


def place(rows: Rows, calendar: Calendar, known: Ints | None = None) -> Timeline:
    """Find the rows on the calendar, and refuse those that are not on it.

    ``known`` holds the phases of the data that the rows continue.
    """
    ticks, phases = calendar.split(rows.labels, known)
    starts, ends = rows.offsets[:-1], rows.offsets[1:] - 1
    if phases.min() != phases.max() or phases[0] == OFF_GRID:
        if isinstance(calendar, BusinessDays) and calendar.offset is None:
            _check_open(rows, calendar)
        _check_phases(rows, phases[rows.codes])
    first, last = ticks[rows.codes[starts]], ticks[rows.codes[ends]]

    absent = (last - first) - (ends - starts)
    if absent.any():
        moves = rows.between(ticks[rows.codes], 1)
        if moves.min() < 1:  # the hour that a change of clocks repeats
            _refuse_irregular(rows, int(moves.argmin()) + 1)
        worst = absent.argmax()
        at = starts.copy()
        at[worst] += moves[starts[worst] : ends[worst]].argmax() + 1
        check_gaps(rows, absent, ends - starts + 1, at, f"{rows.label(at[worst] - 1)}")
    return Timeline(ticks, phases[rows.codes[starts]], first, last)


def check_gaps(rows: Rows, absent: Ints, present: Ints, at: Ints, other: str) -> None:
    """Refuse too many absent rows, and warn where they dwarf the data.

    ``at`` is each key's row beside its widest gap.
    """
    worst = absent.argmax()
    place = f"the widest gap lies between {other} and {rows.label(at[worst])}"
    cure = "Correct the time if it is mistyped, or drop the data on one side."
    if absent[worst] > MAX_GAP:
        raise ValueError(
            f"{rows.name(at[worst])} has {absent[worst]:,} steps with no row, and the "
            f"limit is {MAX_GAP:,}; {place}. {cure}"
        )
    cells = absent.sum() * len(rows.values)
    check_cells(cells, "steps with no row", f"{rows.name(at[worst])} has most; {place}. {cure}")
    if absent[worst] > max(2_000, 20 * present[worst]):
        warnings.warn(
            f"{rows.name(at[worst])} has {absent[worst]:,} steps with no row beside "
            f"{present[worst]:,} with data; {place}. {cure}",
            stacklevel=2,
        )


def check_one_frequency(rows: Rows, timeline: Timeline) -> None:
    """Refuse a series that is regular at a lower frequency than the rest of its panel."""
    if rows.keys is not None and (slower := _first_slower(rows, timeline)):
        row, steps = slower
        raise ValueError(
            f"{rows.name(row)} has a row every {steps} steps of the other series, "
            f"from {rows.label(row)} on. Forecast each frequency in a call of its "
            "own; or, if those are gaps, add rows of NaN or give forecast_table its freq."
        )


def warn_if_periods_are_thinned(rows: Rows, timeline: Timeline) -> None:
    """Warn of a series that is regular at a lower frequency than that of its periods."""
    if slower := _first_slower(rows, timeline):
        row, steps = slower
        warnings.warn(
            f"{rows.name(row)} has a row only every {steps} periods, from {rows.label(row)} "
            f"on, but is forecast by its periods' freq, {rows.labels.freqstr}. Convert them "
            "with asfreq or to_timestamp; or, if those are gaps, add rows of NaN.",
            stacklevel=2,
        )


def _first_slower(rows: Rows, timeline: Timeline) -> tuple[int, int] | None:
    """Return where the first series with evenly absent steps starts, and its own step."""
    counts = np.diff(rows.offsets)
    suspect = (counts >= 8) & (timeline.last - timeline.first >= 2 * (counts - 1))
    if not suspect.any():
        return None
    ticks, starts = timeline.ticks[rows.codes], rows.offsets[:-1][counts > 1]
    least = np.minimum.reduceat(rows.between(ticks, 2**62), starts)
    most = np.maximum.reduceat(rows.between(ticks, 0), starts)
    slower = np.flatnonzero(suspect[counts > 1] & (most <= 1.15 * least))
    return (starts[slower[0]], least[slower[0]]) if len(slower) else None


def cells_of(rows: Rows, timeline: Timeline, starts: Ints) -> Ints:
    """Return where each value lies, if each series' first step lies at ``starts``."""
    counts = np.diff(rows.offsets)
    origins = starts.reshape(len(counts), -1).T - timeline.first
    return np.repeat(origins, counts, axis=1) + timeline.ticks[rows.codes]


def to_block(rows: Rows, timeline: Timeline, keys: Ints) -> Block:
    """Lay the rows out step by step. ``keys`` numbers their keys."""
    n_columns = len(rows.values)
    series = (keys[:, None] * n_columns + np.arange(n_columns)).ravel()
    order = np.argsort(series)
    first = np.repeat(timeline.first, n_columns)[order]
    offsets = offsets_of(np.repeat(timeline.last - timeline.first + 1, n_columns)[order])

    in_place = 1 in (len(keys), n_columns) and np.array_equal(series, series[order])
    if in_place and offsets[-1] == rows.values.size:
        values = rows.values.ravel()
        return Block(series, first, offsets, values, np.ones(len(values), bool))
    starts = np.empty_like(series)
    starts[order] = offsets[:-1]
    cells = cells_of(rows, timeline, starts)
    values, given = np.full(offsets[-1], np.nan), np.zeros(offsets[-1], bool)
    values[cells], given[cells] = rows.values, True
    return Block(series[order], first, offsets, values, given)


def _check_open(rows: Rows, calendar: BusinessDays) -> None:
    if (closed := ~calendar.weekdays[rows.labels.day_of_week]).any():
        row = int(closed[rows.codes].argmax())
        raise ValueError(
            f"{rows.name(row)} has a row at {rows.label(row)}, which falls between the steps: "
            "that weekday had no row before, and was taken as closed. Drop the row, or fit "
            "again with it."
        )


def _check_phases(rows: Rows, phases: Ints) -> None:
    if (phases == OFF_GRID).any():
        _refuse_irregular(rows, int(phases.argmin()))
    changed = np.flatnonzero(rows.between(phases, 0))
    if len(changed):
        row = int(changed[0])
        # The odd one out is the later row, unless the series starts with it.
        odd_start = row in rows.offsets and row + 1 not in changed
        _refuse_irregular(rows, row if odd_start else row + 1)


def _refuse_irregular(rows: Rows, row: int) -> None:
    raise ValueError(
        f"{rows.name(row)} has irregular spacing: {rows.label(row)} falls between the "
        "steps of the other times. Correct that time, or resample to one frequency."
    )
