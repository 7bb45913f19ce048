"""Run the step over a batch: to fit, to update, and to list the components."""

import math

import numpy as np

from .._batch import Batch, Floats, Ints, Records
from .._compile import Switch, helper, inlined, kernel
from .._results import Status
from .._stacks import Record
from .fits import (
    ErrorSums,
    Fits,
    Progress,
    Setup,
    constants_of,
    form_of,
    load_state,
    store_state,
    truncation_of,
)
from .form import Form, State, admissible, error_unit, is_relative, project, with_season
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
    scale: float
    shifted: bool
    shift: bool
    back: bool


def advance(batch: Batch, fits: Fits, rows: Ints) -> None:
    """Move the models of ``rows`` through the batch, from where they stand."""
    _filter(batch, fits, rows, np.zeros(0, Step.dtype), _exponential(fits))


def trace(batch: Batch, fits: Fits) -> Records:
    """Move all through the batch, and return a ``Step`` for each step."""
    records = np.zeros(len(batch.values), Step.dtype)
    _filter(batch, fits, np.arange(batch.size), records, _exponential(fits))
    return records


def _exponential(fits: Fits) -> Switch:
    return True if fits.setup["exponential"].any() else None


@kernel
def _filter(
    batch: Batch, fits: Fits, rows: Ints, records: Records, exponential: Switch
) -> None:
    values, offsets = batch
    for i in rows:
        setup, progress, season = fits.setup[i], fits.progress[i], fits.season[i]
        form, truncation = form_of(setup), truncation_of(setup)
        if exponential is None:  # with no power in it, the loop takes a quarter less time
            form = Form(False, *form[1:])
        c, state = constants_of(setup, fits.models[i]), load_state(fits.models[i])
        first, undoable = offsets[i], False
        if progress.observations == 0:
            while first < offsets[i + 1] and np.isnan(values[first]):
                first += 1
        for t in range(offsets[i], offsets[i + 1]):
            # The model starts at the first observation; before it, it stands still.
            y, at = values[t], progress.position if t >= first else (t - first) % len(season)
            fitted = with_season(
                form, project(form, state.level, state.trend, c.phi)[0], season[at]
            )
            width, back, accepted = state.scale * error_unit(form, fitted), False, False
            if t >= first:
                progress.position = at + 1 if at + 1 < len(season) else 0
                progress.idle += 1
            if not np.isnan(y):
                back, taken = is_back(state, y == 0), admissible(form, y, setup.size)
                state, season[at] = step(form, truncation, c, state, season[at], taken, y == 0)
                accepted = 0 < form.level_shift == abs(state.run.length)
                _tally(setup, progress, fits.errors[i], y, fitted, width)
                setup.floored &= y >= 0 or is_relative(form)
            elif t >= first:
                state = coast(form, c, state)
            if len(records) > 0:
                record = records[t]
                record.fitted, record.width, record.seasonal = fitted, width, season[at]
                record.level, record.trend, record.scale = state.level, state.trend, state.scale
                record.shifted = record.back = back
                record.shift = accepted or (back and undoable)
                undoable = accepted or (undoable and not abs(y) > 0)
                _mark(records, values, offsets[i], t, form.level_shift * accepted)
        store_state(fits.models[i], state)
        if setup.status < Status.EMPTY.value and _has_diverged(state, season):
            setup.status = Status.DIVERGED.value


@helper
def _has_diverged(state: State, season: Floats) -> bool:
    nothing = 0 * state.level + 0 * state.trend + 0 * state.scale  # an infinity makes it NaN
    for factor in season:
        nothing += 0 * factor
    return bool(np.isnan(nothing))


@inlined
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
def _mark(records: Records, values: Floats, first: int, t: int, length: int) -> None:
    """Clear the last observations of being outliers."""
    while length > 0 and t >= first:
        if not np.isnan(values[t]):
            records[t].shifted = True
            length -= 1
        t -= 1
