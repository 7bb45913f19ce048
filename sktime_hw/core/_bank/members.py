"""The few candidates that each series keeps: their state, their filter and their forecasts."""

from typing import NamedTuple

import numpy as np

from .._batch import Batch, Flags, Floats, Ints, Records
from .._compile import helper, kernel
from .._lags import DISTANCES, between, place_among
from .._stacks import Record
from .candidates import reach
from .lanes import (
    MEMBER,
    Lanes,
    advance,
    as_table,
    begin,
    blank_lanes,
    constants,
    load,
    state,
    unload,
)
from .start import Start, blank_start
from .step import U, busy_of, expected, has_shifted, is_back, unit_of


class Series(Record):
    """What the fit settled for a series, and then where its filter stands."""

    status: int
    size: float  # the unit of all that the members hold
    floored: bool  # forecasts stop at zero
    rare: bool  # demand comes and goes
    seasonal: bool
    judged: int  # the values other than zero that chose the members
    # So many observations lie before the recent past. The members start anew after them.
    older: int
    skipped: int  # the steps that those take
    position: int  # of the next step, from the first observation
    observations: int
    idle: int  # steps since the last one
    below: int  # negative values in a row


class Members(NamedTuple):
    """The fitted state of the bank."""

    series: Records  # Series
    start: Start
    members: Records  # MEMBER, (series, members)
    weights: Floats  # (series, members, DISTANCES)
    short: Floats  # (series, members, places)
    long: Floats
    peaks: Floats  # (series, places + 1, 2)


def blank_members(n_series: int, count: int, sp: int, long: int) -> Members:
    """Return room for so many series, with ``count`` members each."""
    shape = n_series, count
    return Members(
        np.zeros(n_series, Series.dtype),
        blank_start(n_series, sp, long),
        np.zeros(shape, MEMBER),
        np.zeros((*shape, len(DISTANCES))),
        np.zeros((*shape, sp)),
        np.zeros((*shape, long)),
        np.zeros((n_series, sp + 1, 2)),
    )


class Step(Record):
    """The weighted means over the members, in units of the size. The state is that after it."""

    fitted: float
    width: float
    level: float
    trend: float
    short: float  # as amounts
    long: float
    carried: float
    scale: float
    shifted: bool
    shift: bool
    back: bool


class Looks(NamedTuple):
    """Forecasts that the filter is to make on its way."""

    lags: Ints
    table: Floats  # (series, lags, 3, members): the weight, the trend's reach, the error's rest
    out: Floats  # (lags, steps)
    learned: Flags  # the steps at peaks that became season


def run(
    batch: Batch, kept: Members, traced: bool = False, lags: Ints = DISTANCES[:0]
) -> tuple[Records, Looks]:
    """Move the members through the batch, from where they stand.

    Returns a ``Step`` for each step if ``traced``, and what was forecast for it at each lag.
    """
    (n, count, sp), members = kept.short.shape, kept.members[:, None]
    table = np.zeros((n, len(lags), 3, count))
    if len(lags):
        weights = between(kept.weights.reshape(n * count, -1), lags[None])
        table[:, :, 0] = weights.reshape(n, count, -1).swapaxes(1, 2)
        table[:, :, 1] = reach(members["phi"], lags[:, None])
        table[:, :, 2] = members["rho"] ** lags[:, None]
    made = np.full((len(lags), len(batch.values)), np.nan)
    looks = Looks(lags, table, made, np.zeros(len(batch.values), bool))
    steps, lanes = (
        np.zeros(len(batch.values) * traced, Step.dtype),
        blank_lanes(count, sp, kept.long.shape[2]),
    )
    _run(batch, kept, as_table(kept.members), lanes, steps, looks)
    return steps, looks


@kernel
def _run(
    batch: Batch,
    kept: Members,
    table: Floats,
    lanes: Lanes,
    steps: Records,
    looks: Looks,
) -> None:
    values, offsets = batch
    for i in range(len(offsets) - 1):
        series, weights, turns = kept.series[i], kept.weights[i], 0
        load(lanes, table[i], table[i, 0, :0], 0.0)
        _copy(kept, i, lanes, True)
        for t in range(offsets[i], offsets[i + 1]):
            y, seen = values[t] / series.size, not np.isnan(values[t])
            if series.observations == 0 or (seen and series.observations == series.older):
                begin(lanes, kept.start, i)
            position = series.position - series.skipped  # the start's seasons count from there
            n = series.observations + seen
            n -= series.older if n > series.older else 0
            if len(steps) > 0:
                _before_step(lanes, position, weights, steps[t])
            if len(looks.lags) > 0 and series.observations > series.older:
                _look(lanes, position, looks, i, t, offsets[i + 1])
            if len(steps) > 0 or series.observations + seen > series.older:
                turns = advance(lanes, y, position, n)
                for at in range(
                    t, max(t - turns * len(lanes.short), offsets[i] - 1), -len(lanes.short)
                ):
                    looks.learned[at] = True
            if len(steps) > 0:
                _after_step(lanes, position, weights, steps[t])
            if len(steps) > 0 and seen:
                _flag(lanes, turns, values[offsets[i] : t + 1], steps[offsets[i] : t + 1])
            series.observations += seen
            series.position += series.observations > 0
            series.idle = 0 if seen else series.idle + (series.observations > 0)
            series.below = (series.below + 1) * (y < 0) if seen else series.below
        unload(lanes, table[i])
        _copy(kept, i, lanes, False)


@helper
def _copy(kept: Members, i: int, lanes: Lanes, inward: bool) -> None:
    """Move the seasons into the lanes, or back."""
    for j in range(kept.short.shape[1]):
        for own, lane in (kept.short[i, j], lanes.short), (kept.long[i, j], lanes.long):
            for p in range(len(own)):
                own[p] = lane[p, j] = own[p] if inward else lane[p, j]
    for p in range(len(lanes.peaks)):
        for k in range(2):
            peak = kept.peaks[i, p, k] if inward else lanes.peaks[p, k]
            kept.peaks[i, p, k] = lanes.peaks[p, k] = peak


@helper
def _look(lanes: Lanes, position: int, looks: Looks, i: int, t: int, end: int) -> None:
    """Forecast from just before step ``t``."""
    for k, lag in enumerate(looks.lags):
        if t + lag <= end:
            short = lanes.short[(position + lag - 1) % len(lanes.short)]
            long = lanes.long[(position + lag - 1) % len(lanes.long)]
            total, table = 0.0, looks.table[i, k]
            for j in range(table.shape[1]):
                c, s = constants(lanes.slots, j), state(lanes.slots, j)
                level, carried = s.level + table[1, j] * s.trend, table[2, j] * s.carried
                total += table[0, j] * expected(c.relative, level, short[j] + long[j], carried)
            looks.out[k, t + lag - 1] = total


@helper
def _before_step(lanes: Lanes, position: int, weights: Floats, out: Step) -> None:
    at = position % len(lanes.short)
    for j in range(len(weights)):
        c, s = constants(lanes.slots, j), state(lanes.slots, j)
        level = s.level + c.phi * s.trend
        season = lanes.short[at, j] + lanes.long[position % len(lanes.long), j]
        out.fitted += weights[j, 0] * expected(c.relative, level, season, c.rho * s.carried)
        unit = unit_of(c.relative, level) * busy_of(c.relative, season)
        out.width += weights[j, 0] * s.scale * unit


@helper
def _after_step(lanes: Lanes, position: int, weights: Floats, out: Step) -> None:
    for j in range(len(weights)):
        c, s, weight = constants(lanes.slots, j), state(lanes.slots, j), weights[j, 0]
        short, long = (
            lanes.short[position % len(lanes.short), j],
            lanes.long[position % len(lanes.long), j],
        )
        unit = weight * unit_of(c.relative, s.level)
        out.level, out.trend = out.level + weight * s.level, out.trend + weight * s.trend
        out.short, out.long = out.short + unit * short, out.long + unit * long
        out.carried += unit * busy_of(c.relative, short + long) * s.carried
        out.scale += unit * s.scale


@helper
def _flag(lanes: Lanes, turns: int, values: Floats, steps: Records) -> None:
    """Say which large errors, up to the last step, the scout has taken for real."""
    scout, out = state(lanes.slots, 0), steps[-1]
    out.back, out.shift = is_back(scout), is_back(scout) or has_shifted(scout)
    # Members that are more patient still miss the values that follow a shift.
    out.shifted = out.back or (scout.left > 0 and abs(scout.error) < U * scout.scale)
    _mark(values, steps, int(constants(lanes.slots, 0).patience) * has_shifted(scout), 1)
    _mark(values, steps, turns, len(lanes.short))


@helper
def _mark(values: Floats, steps: Records, count: int, stride: int) -> None:
    """Clear the last observations, ``stride`` steps apart, of being outliers."""
    t = len(values) - 1
    while count > 0 and t >= 0:
        if not np.isnan(values[t]):
            steps[t].shifted = True
            count -= 1
        t -= stride


def forecast(kept: Members, steps: Ints) -> tuple[Floats, Floats]:
    """Return the weighted mean of the members' forecasts, and their variance about it.

    Each row of ``steps`` ascends. Those before 0 are left at zero.
    """
    mean, apart = np.zeros((2, *steps.shape))
    _forecast(kept, steps, np.empty((3, kept.members.shape[1])), mean, apart)
    return mean, apart


@kernel
def _forecast(kept: Members, steps: Ints, scratch: Floats, mean: Floats, apart: Floats) -> None:
    levels, trends, carried = scratch[0], scratch[1], scratch[2]
    for i in range(len(steps)):
        series, members, h = kept.series[i], kept.members[i], 0
        for j, member in enumerate(members):
            levels[j], trends[j], carried[j] = member.level, member.trend, member.carried
        for at in range(steps.shape[1]):
            while h < steps[i, at]:
                h += 1
                for j, member in enumerate(members):
                    trends[j], carried[j] = member.phi * trends[j], member.rho * carried[j]
                    levels[j] += trends[j]
            position = series.position - series.skipped + h - 1
            short, long = position % kept.short.shape[2], position % kept.long.shape[2]
            k, share = place_among(h + series.idle)
            total = squares = first = weights = 0.0
            for j, member in enumerate(members if steps[i, at] >= 0 else members[:0]):
                season = kept.short[i, j, short] + kept.long[i, j, long]
                value = expected(member.relative, levels[j], season, carried[j])
                value = max(value, 0.0) if series.floored else value
                weight = (1 - share) * kept.weights[i, j, k] + share * kept.weights[i, j, k + 1]
                first = first if weights else value  # so that equal forecasts leave no rounding
                weights += weight
                total, squares = (
                    total + weight * (value - first),
                    squares + weight * (value - first) ** 2,
                )
            mean[i, at] = series.size * max(first + total, 0.0 if series.floored else -np.inf)
            apart[i, at] = series.size**2 * max(squares - total * total, 0.0)
