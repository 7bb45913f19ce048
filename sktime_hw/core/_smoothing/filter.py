"""Run the step over a batch: to fit, to update, and to list the components."""

import math

import numpy as np

from .._batch import Batch, Floats, Ints, Records
from .._compile import helper, kernel
from .._results import Status
from .._stacks import Record
from .form import (
    Constants,
    Season,
    admissible,
    error_unit,
    is_relative,
    joined,
    project,
    with_error,
    with_season,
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
from .peaks import SEASONS, follow_peak
from .runs import is_back
from .step import coast, step
from .truncation import OUTLIER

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


def advance(batch: Batch, group: Group, rows: Ints) -> None:
    """Move the members of ``rows`` through the batch, from where they stand."""
    _filter(batch, group, rows, None)
    members = group.members[rows]
    finite = np.asarray(np.isfinite(group.season[rows]).all(axis=2))
    for name in ("level", "trend", "scale"):
        finite &= np.isfinite(members[name])
    broken = rows[~finite.all(axis=1)]
    status = group.setup["status"]
    status[broken] = np.where(status[broken] < Status.EMPTY, Status.DIVERGED, status[broken])


def trace(batch: Batch, group: Group) -> Records:
    """Move the members through the batch, and return a ``Step`` for each step."""
    records = np.zeros(len(batch.values), Step.dtype)
    _filter(batch, group, np.arange(batch.size), records)
    return records


@kernel
def _filter(batch: Batch, group: Group, rows: Ints, records: Records | None) -> None:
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
            fitted = scale = shifted = back = 0.0
            for k in range(len(members)):
                member = members[k]
                factors = Season(season[k, position], long[k, place] if form.double else 0.0)
                c, state = constants_of(setup, member), load_state(member)
                factor = joined(form, factors)
                if factor < setup.quiet and setup.quiet > 0:
                    alpha = c.alpha * factor / setup.quiet
                    c = Constants(alpha, c.beta, c.gamma, c.phi, c.delta, c.rho)
                base = project(form, state.level, state.trend, c.phi)[0]
                own = with_error(form, with_season(form, base, factor), c.rho * state.carried)
                fitted += member.weight * own
                scale += member.weight * state.scale
                if not np.isnan(y):
                    y_in = admissible(form, y, setup.size)
                    new, factors = step(form, truncation, c, state, factors, y_in, y == 0)
                    season[k, position] = factors.short
                    if form.double:
                        long[k, place] = factors.long
                        progress.carried_squares += new.carried * new.carried
                        progress.carried_products += new.carried * state.carried
                    store_state(member, new)
                    if abs(new.run.length) == form.level_shift:
                        shifted += member.weight
                    if abs(new.run.length) == form.level_shift - 1:
                        progress.bursts += member.weight
                    if records is not None and is_back(form, state, factor, y_in, y == 0):
                        back += member.weight
                elif t >= first:
                    store_state(member, coast(form, c, state))

            width = scale * error_unit(form, fitted)
            if t >= first:
                progress.position = far + 1 if far + 1 < period else 0
                progress.idle += 1
            peaked = False
            if not np.isnan(y):
                if group.peaks.shape[1] > 0 and form.memory > 0:
                    y_in, peak = admissible(form, y, setup.size), group.peaks[i, position]
                    if form.double:
                        y_in = without(form, y_in, long[0, place])
                    peaked = follow_peak(form, members, season[:, position], peak, y_in)
                    setup.seasonal |= peaked
                _tally(setup, progress, group.errors[i], y, fitted, width)
                if y < 0 and not is_relative(form):
                    setup.floored = False
            if records is not None:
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
                    _mark(records, values, offsets[i], t, SEASONS, sp)


@helper
def _tally(
    setup: Setup, progress: Progress, errors: ErrorSums, y: float, fitted: float, width: float
) -> None:
    error = y - fitted
    progress.observations += 1
    progress.idle = 0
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
