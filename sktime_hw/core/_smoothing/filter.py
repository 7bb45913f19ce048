"""Run the step over a batch: to fit, to update, and to list the components."""

import math
from typing import Any

import numpy as np

from .._batch import Batch, Floats, Ints
from .._compile import helper, kernel
from .._models import (
    Models,
    Status,
    constants_of,
    form_of,
    load_state,
    store_state,
    truncation_of,
)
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
from .peaks import SEASONS, follow_peak
from .runs import is_back
from .step import coast, step
from .truncation import OUTLIER

_WILDEST = 3.0  # no outlier counts as more than this many times a typical value

TRACE = np.dtype(
    [
        ("fitted", "f8"),
        ("width", "f8"),  # the scale that judged this step, in the data's unit
        ("level", "f8"),
        ("trend", "f8"),
        ("seasonal", "f8"),
        ("long", "f8"),
        ("carried", "f8"),
        ("scale", "f8"),
        # A large error that the model took for real: a shift, its end, or a peak.
        ("shifted", "?"),
        ("shift", "?"),  # the step at which a level shift was accepted or undone
        ("back", "?"),  # the value ends an episode; unlike ``shifted``, known at once
    ],
    align=True,
)


def advance(batch: Batch, models: Models, rows: Ints) -> None:
    """Move the models of ``rows`` through the batch, from where they stand."""
    _filter(batch, models, rows, None)
    members = models.members[rows]
    finite: Any = np.isfinite(models.season[rows]).all(axis=2)
    for name in ("level", "trend", "scale"):
        finite &= np.isfinite(members[name])
    broken = rows[~finite.all(axis=1)]
    status = models.series["status"]
    status[broken] = np.where(status[broken] < Status.EMPTY, Status.DIVERGED, status[broken])


def trace(batch: Batch, models: Models) -> Any:
    """Move the models through the batch, and return a TRACE record for each step."""
    records = np.zeros(len(batch.values), TRACE)
    _filter(batch, models, np.arange(batch.size), records)
    return records


@kernel
def _filter(batch: Batch, models: Models, rows: Ints, records: Any) -> None:
    values, offsets = batch
    sp, length = models.season.shape[2], models.long.shape[2]
    period = max(sp, length)
    for i in rows:
        series, members, season = models.series[i], models.members[i], models.season[i]
        form, truncation, long = form_of(series), truncation_of(series), models.long[i]
        first, undoable = offsets[i], 0
        if series.observations == 0:
            while first < offsets[i + 1] and np.isnan(values[first]):
                first += 1

        for t in range(offsets[i], offsets[i + 1]):
            y = values[t]
            # The model starts at the first observation; before it, it stands still.
            far = series.position if t >= first else (t - first) % period
            position, place = (far, 0) if length <= 1 else (far % sp, far)
            fitted = scale = shifted = back = 0.0
            for k in range(len(members)):
                member = members[k]
                factors = Season(season[k, position], long[k, place] if form.double else 0.0)
                c, state = constants_of(series, member), load_state(member)
                factor = joined(form, factors)
                if factor < series.quiet and series.quiet > 0:
                    alpha = c.alpha * factor / series.quiet
                    c = Constants(alpha, c.beta, c.gamma, c.phi, c.delta, c.rho)
                base = project(form, state.level, state.trend, c.phi)[0]
                own = with_error(form, with_season(form, base, factor), c.rho * state.carried)
                fitted += member.weight * own
                scale += member.weight * state.scale
                if not np.isnan(y):
                    y_in = admissible(form, y, series.size)
                    new, factors = step(form, truncation, c, state, factors, y_in, y == 0)
                    season[k, position] = factors.short
                    if form.double:
                        long[k, place] = factors.long
                        series.carried_squares += new.carried * new.carried
                        series.carried_products += new.carried * state.carried
                    store_state(member, new)
                    if abs(new.run.length) == form.level_shift:
                        shifted += member.weight
                    if abs(new.run.length) == form.level_shift - 1:
                        series.bursts += member.weight
                    if records is not None and is_back(form, state, factor, y_in, y == 0):
                        back += member.weight
                elif t >= first:
                    store_state(member, coast(form, c, state))

            width = scale * error_unit(form, fitted)
            if t >= first:
                series.position = far + 1 if far + 1 < period else 0
                series.idle += 1
            peaked = False
            if not np.isnan(y):
                if models.peaks.shape[1] > 0 and form.memory > 0:
                    y_in, peak = admissible(form, y, series.size), models.peaks[i, position]
                    if form.double:
                        y_in = without(form, y_in, long[0, place])
                    peaked = follow_peak(form, members, season[:, position], peak, y_in)
                    series.seasonal |= peaked
                _tally(series, y, fitted, width)
                if y < 0 and not is_relative(form):
                    series.floored = False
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
def _tally(series: Any, y: float, fitted: float, width: float) -> None:
    error = y - fitted
    series.observations += 1
    series.idle = 0
    series.sse += error * error
    # Later errors count for more, and the first ones mostly judge the start.
    weight = float(series.observations)
    series.repeats += weight * (y == series.previous)
    series.previous = y
    absolute = abs(error) / series.size
    forecast = max(abs(fitted) / series.size, 1e-12)
    if series.u == np.inf or abs(error) <= OUTLIER * width:
        series.weight += weight
        series.squares += weight * absolute * absolute
        series.relative_squares += weight * (absolute / forecast) * (absolute / forecast)
        series.log_forecasts += weight * math.log(forecast)
    else:
        absolute = min(absolute, _WILDEST * max(forecast, 1.0))
        series.wild_weight += weight
        series.wild_squares += weight * absolute * absolute
        series.wild_relative_squares += weight * (absolute / forecast) * (absolute / forecast)
        series.wild_log_forecasts += weight * math.log(forecast)


@helper
def _record(record: Any, members: Any, factors: Floats, fitted: float, width: float) -> None:
    record.fitted, record.width = fitted, width
    for k in range(len(members)):
        member = members[k]
        record.level += member.weight * member.level
        record.trend += member.weight * member.trend
        record.seasonal += member.weight * factors[k]
        record.carried += member.weight * member.carried
        record.scale += member.weight * member.scale


@helper
def _mark(records: Any, values: Floats, first: int, t: int, length: int, stride: int) -> None:
    """Clear the last observations, ``stride`` steps apart, of being outliers."""
    while length > 0 and t >= first:
        if not np.isnan(values[t]):
            records[t].shifted = True
            length -= 1
        t -= stride
