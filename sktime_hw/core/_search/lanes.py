"""The loss of many candidate constants at once, side by side in vector lanes."""

from typing import NamedTuple

import numpy as np

from .._batch import Floats
from .._compile import Switch, inlined, polished
from .._smoothing.form import (
    Constants,
    Form,
    admissible,
    first_state,
    holt_constants,
    is_relative,
    project,
    with_season,
    without_runs,
)
from .._smoothing.step import coast, step
from .._smoothing.truncation import GARCH, Truncation
from .slots import LANES, LEVEL, LOSS, REACH, TREND, constants, load, store, store_constants


class Problem(NamedTuple):
    """One model of one series, whose constants are to be found."""

    y: Floats
    season: Floats
    level: float
    trend: float
    scale: float
    form: Form
    truncation: Truncation
    brown: bool
    size: float
    noise: float  # the fixed scale of the robust loss
    horizon: int  # the loss looks 1, 2, ..., horizon steps ahead in turn


@polished
def losses(
    problem: Problem,
    candidates: Floats,
    work: Floats,
    seasons: Floats,
    out: Floats,
    exponential: Switch,
    squares: Switch,
    general: Switch,
) -> None:
    """Write the loss of each row of ``candidates``, at most LANES, to ``out``.

    Without truncation it is the mean squared error, in units of the data's size.
    With it, it is Student's t loss on 4 degrees of freedom, the mean of
    ``log(1 + e^2 / (4 noise^2))``. For relative errors ``e^2`` is
    ``(y - f)^2 / (y f)``, which is close to ``log(y / f)^2`` and needs no logarithm.
    The switches say that the trend is exponential, that nothing is truncated, and that
    some series follows runs or has another scale than the usual one.
    """
    lanes = len(candidates)
    for j in range(lanes):
        alpha, beta, gamma, phi = candidates[j]
        c = holt_constants(problem.brown, Constants(alpha, beta, gamma, phi))
        store_constants(work, j, c)
        store(work, j, first_state(problem.level, problem.trend, problem.scale))
        work[LOSS + j] = 1.0 if problem.form.robust else 0.0
        work[REACH + j], out[j] = c.phi, 0.0
    for position in range(len(problem.season)):
        for j in range(lanes):
            seasons[position, j] = problem.season[position]

    # The same loop, compiled for each common form without what that does not need.
    form, truncation, logs = problem.form, problem.truncation, out[:lanes]
    if exponential is not None:
        _run(problem, form, truncation, work, seasons, logs)
    if exponential is None:
        if squares is not None:
            plain = without_runs(multiplicative=form.multiplicative, robust=False)
            _run(problem, plain, truncation, work, seasons, logs)
        if squares is None:
            if not form.runs and truncation.estimator == GARCH:
                usual = without_runs(multiplicative=form.multiplicative)
                garch = Truncation(truncation.u, truncation.nu, GARCH, truncation.size)
                _run(problem, usual, garch, work, seasons, logs)
            elif general is not None:
                _run(problem, Form(False, *form[1:]), truncation, work, seasons, logs)
    for j in range(lanes):
        loss = out[j] + np.log(work[LOSS + j]) if form.robust else work[LOSS + j]
        out[j] = loss / len(problem.y) if loss < np.inf else np.inf


@inlined
def _run(
    problem: Problem,
    form: Form,
    truncation: Truncation,
    work: Floats,
    seasons: Floats,
    logs: Floats,
) -> None:
    # With a count known at compile time, the loops are unrolled, not vectorised.
    lanes = min(len(logs), LANES)
    y, sp = problem.y, len(problem.season)
    relative = is_relative(form)
    per_noise = 1 / (2 * problem.noise) if form.robust else 1 / problem.size
    position = ahead = 0
    for t in range(len(y)):
        here = seasons[position]
        there = seasons[(position + ahead) % sp if ahead else position]
        following = ahead + 1 if ahead + 1 < problem.horizon else 0
        carry = 1.0 if following else 0.0

        if t + ahead < len(y) and not np.isnan(y[t + ahead]):
            target = admissible(form, y[t + ahead], problem.size)
            per_target = 1 / target
            for j in range(lanes):
                level, trend = work[LEVEL + j], work[TREND + j]
                base = project(form, level, trend, work[REACH + j])[0]
                forecast = with_season(form, base, there[j])
                error = (target - forecast) * per_noise
                if form.robust:
                    square = error * error
                    if relative:
                        square = error * per_target * error / max(forecast, 1e-6 * target)
                    work[LOSS + j] *= 1 + (square if square < 1e18 else 1e18)
                else:
                    work[LOSS + j] += error * error

        if np.isnan(y[t]):
            for j in range(lanes):
                c = constants(work, j)
                store(work, j, coast(form, c, load(work, j)))
                work[REACH + j] = c.phi * (1 + carry * work[REACH + j])
        else:
            observed, zero = admissible(form, y[t], problem.size), y[t] == 0
            for j in range(lanes):
                c, state = constants(work, j), load(work, j)
                state, here[j] = step(form, truncation, c, state, here[j], observed, zero)
                store(work, j, state)
                work[REACH + j] = c.phi * (1 + carry * work[REACH + j])

        # The robust loss is kept as a product, and logged only before it overflows.
        if form.robust and t % 8 == 7:
            for j in range(lanes):
                if work[LOSS + j] > 1e150:
                    logs[j] += np.log(work[LOSS + j])
                    work[LOSS + j] = 1.0
        position = position + 1 if position + 1 < sp else 0
        ahead = following
