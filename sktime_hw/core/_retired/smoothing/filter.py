"""Run the step over a batch: to fit, to update, and to list the components."""

import math
from typing import NamedTuple

import numpy as np

from ..._batch import Batch, Floats, Ints, Records
from ..._compile import helper, inlined, kernel
from ..._results import Status
from ..._smoothing.truncation import OUTLIER
from ..._stacks import Record
from .form import (
    Form,
    Season,
    admissible,
    at_quiet_times,
    error_unit,
    expected,
    first_state,
    is_relative,
    joined,
    without,
)
from .group import (
    ErrorSums,
    Group,
    Progress,
    Setup,
    constants_of,
    form_of,
    load_state,
    store_state,
    truncation_of,
)
from .peaks import follow_peak
from .runs import is_back
from .step import coast, step

_LOST = 30.0  # scales: so far from a value, a member has lost the series
_UNSTABLE = 10.0  # times the largest value: a member that forecasts more has gone wild
_WILDEST = 3.0  # no outlier counts as more than this many times a typical value


class Step(Record):
    """The fields of a ``Trace`` that the filter writes."""

    fitted: float
    width: float
    level: float
    trend: float
    seasonal: float
    long: float
    carried: float
    scale: float
    shifted: bool
    shift: bool
    back: bool


class Looks(NamedTuple):
    """Forecasts that the filter is to make on its way, several ``lags`` ahead."""

    lags: Ints
    since: Ints  # for each series, the first place in the batch whose forecasts are wanted
    table: Floats  # (series, members, lags, 3): the weight, the trend's reach, the error's rest
    out: Floats  # (lags, places in the batch)


_NO_STEPS = np.zeros(0, Step.dtype)
NO_LOOKS = Looks(
    np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 0, 0, 3)), np.zeros((0, 0))
)


def advance(batch: Batch, group: Group, rows: Ints, looks: Looks = NO_LOOKS) -> None:
    """Move the members of ``rows`` through the batch, from where they stand."""
    _filter(batch, group, rows, _NO_STEPS, looks)


def trace(batch: Batch, group: Group, looks: Looks = NO_LOOKS) -> Records:
    """Move the members through the batch, and return a ``Step`` for each step."""
    records = np.zeros(len(batch.values), Step.dtype)
    _filter(batch, group, np.arange(batch.size), records, looks)
    return records


@kernel
def _filter(batch: Batch, group: Group, rows: Ints, records: Records, looks: Looks) -> None:
    values, offsets = batch
    sp, length = group.season.shape[2], group.long.shape[2]
    period = max(sp, length)
    for i in rows:
        setup, members, season = group.setup[i], group.members[i], group.season[i]
        form, truncation, long = form_of(setup), truncation_of(setup), group.long[i]
        progress, first, undoable = group.progress[i], offsets[i], 0
        if progress.observations == 0:
            while first < offsets[i + 1] and np.isnan(values[first]):
                first += 1

        for t in range(offsets[i], offsets[i + 1]):
            y = values[t]
            # The model starts at the first observation; before it, it stands still.
            far = progress.position if t >= first else (t - first) % period
            position, place = (far, 0) if length <= 1 else (far % sp, far)
            if 0 < setup.restart == progress.observations and not np.isnan(y):
                _start_anew(group, i)
            if progress.observations < setup.restart and len(records) + len(looks.lags) == 0:
                # The members will start anew, and nobody asks what they make of this step.
                progress.position = (far + 1) % period if t >= first else progress.position
                progress.observations += not np.isnan(y)
                setup.floored &= not y < 0 or is_relative(form)
                continue
            if len(looks.lags) > 0:
                _look_ahead(group, i, form, looks, t, far, offsets[i + 1])
            fitted = scale = shifted = back = returned = 0.0
            y_in, wary = admissible(form, y, setup.size), setup.wary
            wild = _UNSTABLE * max(progress.largest, abs(y), setup.size)
            for k in range(len(members)):
                member = members[k]
                factors = Season(season[k, position], long[k, place] if form.double else 0.0)
                c, state = constants_of(setup, member), load_state(member)
                factor = joined(form, factors)
                c = at_quiet_times(c, factor, setup.quiet)
                own = expected(
                    form, state.level, state.trend, c.phi, factors, c.rho * state.carried
                )
                fitted += member.weight * own
                scale += member.weight * state.scale
                if not np.isnan(y):
                    if is_back(form, state, factor, y_in, y == 0):
                        back, returned = back + member.weight, returned + 1
                    new, factors = step(form, truncation, c, state, factors, y_in, y == 0)
                    season[k, position] = factors.short
                    if form.double:
                        long[k, place] = factors.long
                    store_state(member, new)
                    if wary and not abs(own) <= wild:
                        _restart(group, i, k, y_in, member.initial_scale)
                    if abs(new.run.length) == form.level_shift:
                        shifted += member.weight
                    if abs(new.run.length) == form.level_shift - 1:
                        progress.bursts += member.weight
                elif t >= first:
                    store_state(member, coast(form, c, state))

            if returned >= 2 and setup.wary and form.double:
                _follow_back(group, i, form, position, place, y)
            width = scale * error_unit(form, fitted)
            if t >= first:
                progress.position = far + 1 if far + 1 < period else 0
                progress.idle += 1
            peaked = 0
            if not np.isnan(y):
                if group.peaks.shape[1] > 0 and form.memory > 0:
                    peak = group.peaks[i, position]
                    if form.double:
                        y_in = without(form, y_in, long[0, place])
                    peaked = follow_peak(
                        form, setup, progress, members, season[:, position], sp, peak, y_in
                    )
                    setup.seasonal |= peaked > 0
                _tally(setup, progress, group.errors[i], y, fitted, width)
                if y < 0 and not is_relative(form):
                    setup.floored = False
            if len(records) > 0:
                _record(records[t], members, season[:, position], fitted, width)
                for k in range(len(members)):
                    second = long[k, place] if form.double else 1.0 * form.multiplicative
                    records[t].long += members[k].weight * second
                accepted = form.level_shift > 0 and shifted >= 0.5
                records[t].shifted = records[t].back = back >= 0.5
                records[t].shift = accepted or (back >= 0.5 and undoable > 0)
                undoable -= abs(y) > 0
                if records[t].shift:
                    undoable = accepted * (form.memory + 1)
                if accepted:
                    _mark(records, values, offsets[i], t, form.level_shift, 1)
                if peaked:
                    _mark(records, values, offsets[i], t, peaked, sp)
        if setup.status < Status.EMPTY.value and _has_diverged(members, season):
            setup.status = Status.DIVERGED.value


@helper
def _has_diverged(members: Records, seasons: Floats) -> bool:
    nothing = 0.0  # an infinity or a NaN makes it NaN
    for k in range(len(members)):
        nothing += 0 * members[k].level + 0 * members[k].trend + 0 * members[k].scale
        for factor in seasons[k]:
            nothing += 0 * factor
    return bool(np.isnan(nothing))


@helper
def _follow_back(group: Group, i: int, form: Form, position: int, place: int, y: float) -> None:
    """Where some members have seen an episode end, move those that are lost too."""
    for k, member in enumerate(group.members[i]):
        factor = joined(form, Season(group.season[i, k, position], group.long[i, k, place]))
        level, width = without(form, y, factor), member.scale * error_unit(form, member.level)
        if abs(level - member.level) > _LOST * width and (y > 0 or not form.multiplicative):
            store_state(member, first_state(level, 0.0, max(member.scale, member.before_scale)))


@helper
def _start_anew(group: Group, i: int) -> None:
    """Let a series forget its states and its errors."""
    setup, progress, errors = group.setup[i], group.progress[i], group.errors[i]
    for k in range(group.members.shape[1]):
        _restart(group, i, k, setup.restart_level, setup.restart_scale)
    progress.lone_peaks, progress.largest = 0, 0.0
    for place in range(group.peaks.shape[1]):
        group.peaks[i, place, 0] = 0.0
    errors.weight = errors.squares = errors.relative_squares = errors.log_forecasts = 0.0
    errors.wild_weight = errors.wild_squares = errors.repeats = 0.0
    errors.wild_relative_squares = errors.wild_log_forecasts = 0.0


@helper
def _restart(group: Group, i: int, k: int, level: float, scale: float) -> None:
    """Give a member its initial seasons again, at this level."""
    setup, member = group.setup[i], group.members[i, k]
    store_state(member, first_state(level, 0.0, scale))
    member.gain, none = setup.initial_gain, 1.0 * setup.multiplicative
    for place in range(group.season.shape[2]):
        group.season[i, k, place] = (
            none if member.seasonless else group.initial_season[i, place]
        )
    for place in range(group.long.shape[2]):
        group.long[i, k, place] = none if member.seasonless else group.initial_long[i, place]


@inlined
def _look_ahead(
    group: Group, i: int, form: Form, looks: Looks, t: int, far: int, end: int
) -> None:
    """Forecast from just before step ``t``, whose place in the longest season is ``far``."""
    for j, lag in enumerate(looks.lags):
        if looks.since[i] <= t + lag - 1 < end:
            short = np.uint32(far + lag - 1) % np.uint32(group.season.shape[2])
            long = np.uint32(far + lag - 1) % np.uint32(max(group.long.shape[2], 1))
            for k in range(group.members.shape[1]):
                member, (weight, reach, rest) = group.members[i, k], looks.table[i, k, j]
                season = Season(
                    group.season[i, k, short], group.long[i, k, long] if form.double else 0.0
                )
                value = expected(
                    form,
                    member.level,
                    member.trend,
                    reach,
                    season,
                    rest * member.carried,
                )
                looks.out[j, t + lag - 1] += weight * value


@inlined
def _tally(
    setup: Setup, progress: Progress, errors: ErrorSums, y: float, fitted: float, width: float
) -> None:
    error = y - fitted
    progress.observations += 1
    progress.idle, progress.largest = 0, max(progress.largest, abs(y))
    progress.sse += error * error
    # Later errors count for more, and the first ones mostly judge the start.
    weight = float(progress.observations)
    errors.repeats += weight * (y == errors.previous)
    errors.previous = y
    absolute = abs(error) / setup.size
    forecast = max(abs(fitted) / setup.size, 1e-12)
    if setup.u == np.inf or abs(error) <= OUTLIER * width:
        errors.weight += weight
        errors.squares += weight * absolute * absolute
        errors.relative_squares += weight * (absolute / forecast) * (absolute / forecast)
        errors.log_forecasts += weight * math.log(forecast)
    else:
        absolute = min(absolute, _WILDEST * max(forecast, 1.0))
        errors.wild_weight += weight
        errors.wild_squares += weight * absolute * absolute
        errors.wild_relative_squares += weight * (absolute / forecast) * (absolute / forecast)
        errors.wild_log_forecasts += weight * math.log(forecast)


@helper
def _record(
    record: Step, members: Records, factors: Floats, fitted: float, width: float
) -> None:
    record.fitted, record.width = fitted, width
    for k in range(len(members)):
        member = members[k]
        record.level += member.weight * member.level
        record.trend += member.weight * member.trend
        record.seasonal += member.weight * factors[k]
        record.carried += member.weight * member.carried
        record.scale += member.weight * member.scale


@helper
def _mark(
    records: Records, values: Floats, first: int, t: int, length: int, stride: int
) -> None:
    """Clear the last observations, ``stride`` steps apart, of being outliers."""
    while length > 0 and t >= first:
        if not np.isnan(values[t]):
            records[t].shifted = True
            length -= 1
        t -= stride
