"""The parameter search: screen a grid in vector lanes, then polish by SPG."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._batch import Batch, Flags, Floats, Ints, observed_span
from .._compile import helper, kernel, pasted
from .._models import CONSTANTS, Models, rule_of
from .._smoothing.form import Form
from .gradient import exact_gradient
from .lanes import LANES, Problem, Switch, losses, workspace
from .spg import minimise, spg_scratch

_STEP = 1e-3  # of the finite differences: wide, to see past the kinks of truncation
_PROMISING = 1.15  # a further start must be within this factor of the best loss

Axis = tuple[float, ...]  # the lower bound, the grid's points, the upper bound


class Plan(NamedTuple):
    """Where and how hard to search."""

    alpha: Axis
    beta: Axis
    gamma: Axis
    phi: Axis = (1.0, 1.0, 1.0)
    starts: int = 1  # how many of the grid's local minima to polish
    tolerance: float = 1e-4
    evaluations: int = 60
    horizon: int = 1
    guess: tuple[float, ...] | None = None  # one more point to start from


def search(
    batch: Batch, models: Models, rows: Ints, k: int, plan: Plan, noise: Floats, stop: Flags
) -> Floats:
    """Estimate the NaN constants of member ``k``; return each series' least loss."""
    member = models.members[:, k]
    given = np.column_stack([member[name] for name in CONSTANTS])
    free, axes = np.isnan(given), plan[:4]
    lower = np.where(free, [axis[0] for axis in axes], given)
    upper = np.where(free, [axis[-1] for axis in axes], given)
    found = np.column_stack([given, np.zeros(batch.size)])

    exponential: Switch = True if models.series["exponential"][rows].any() else None
    squares: Switch = True if np.isinf(models.series["u"][rows]).all() else None
    patterns = free[rows] @ (1, 2, 4, 8)
    for pattern in set(patterns.tolist()) - {0}:
        grid, neighbours = _grid(axes, pattern)
        _search(
            batch, models.series, np.ascontiguousarray(member), models.initial_season,
            rows[patterns == pattern], noise, lower, upper, found,
            grid, neighbours, np.array(plan.guess or (), float),
            plan.starts, plan.tolerance, plan.evaluations, plan.horizon, stop,
            *workspace(models.sp), np.empty((LANES, 4)), np.empty(LANES),
            np.empty(len(grid) + LANES), np.empty(4), spg_scratch(4), exponential, squares,
        )  # fmt: skip
    for column, name in enumerate(CONSTANTS):
        member[name] = found[:, column]
    return found[:, 4]


@lru_cache
def _grid(axes: tuple[Axis, ...], pattern: int) -> tuple[Floats, Ints]:
    """Return the grid over the free axes, and each point's neighbours on it."""
    points = [axis[1:-1] if pattern >> k & 1 else (0.0,) for k, axis in enumerate(axes)]
    grid = np.stack(np.meshgrid(*points, indexing="ij"), axis=-1)
    index = np.arange(grid.size // 4).reshape(grid.shape[:-1])
    neighbours = [
        index.take(np.arange(len(values)) + side, axis=k, mode="clip").ravel()
        for k, values in enumerate(points)
        for side in (-1, 1)
    ]
    return grid.reshape(-1, 4), np.column_stack(neighbours)


@kernel
def _search(
    batch: Batch,
    all_series: Any,
    members: Any,
    seasons: Floats,
    rows: Ints,
    noise: Floats,
    lowers: Floats,
    uppers: Floats,
    found: Floats,
    grid: Floats,
    neighbours: Ints,
    guess: Floats,
    starts: int,
    tolerance: float,
    evaluations: int,
    horizon: int,
    stop: Flags,
    work: Floats,
    lane_seasons: Floats,
    candidates: Floats,
    values: Floats,
    screened: Floats,
    x: Floats,
    scratch: Floats,
    exponential: Switch,
    squares: Switch,
) -> None:
    for i in rows:
        series, member, lower, upper = all_series[i], members[i], lowers[i], uppers[i]
        truncating = series.u < np.inf
        problem = Problem(
            observed_span(batch.values, batch.offsets[i], batch.offsets[i + 1]),
            seasons[i],
            member.initial_level,
            member.initial_trend,
            member.initial_scale,
            Form(series.exponential, series.multiplicative, truncating, series.level_shift),
            rule_of(series),
            series.brown,
            series.size,
            noise[i],
            horizon,
        )
        context = (
            problem,
            lower,
            upper,
            work,
            lane_seasons,
            candidates,
            values,
            exponential,
            squares,
        )

        for first in range(0, len(grid), LANES):
            for j in range(LANES):
                _clip(grid[min(first + j, len(grid) - 1)], lower, upper, candidates[j])
            if not stop[0]:
                losses(
                    problem,
                    candidates,
                    work,
                    lane_seasons,
                    screened[first:],
                    exponential,
                    squares,
                )

        passed, converged = -1.0, False
        for start in range(starts + (len(guess) > 0)):
            point = guess
            if start < starts:
                index = _next_minimum(screened, neighbours, passed)
                if index < 0 or (start and screened[index] > _PROMISING * found[i, 4]):
                    continue
                point, passed = grid[index], screened[index]
            _clip(point, lower, upper, x)
            value, done = minimise(
                _objective, context, x, lower, upper, tolerance, evaluations, stop, scratch
            )
            if start == 0 or value < found[i, 4]:
                _clip(x, lower, upper, found[i])
                found[i, 4], converged = value, done
        series.converged &= converged
        if stop[0]:
            return


@helper
def _clip(x: Floats, lower: Floats, upper: Floats, out: Floats) -> None:
    for axis in range(4):
        out[axis] = min(max(x[axis], lower[axis]), upper[axis])


@helper
def _next_minimum(screened: Floats, neighbours: Ints, passed: float) -> int:
    """Return the best grid point above ``passed`` that no neighbour beats, or -1."""
    best, found = np.inf, 0 if passed < 0 else -1
    for index in range(len(neighbours)):
        lowest = passed < screened[index] < best
        for k in range(8 if lowest else 0):
            lowest &= screened[index] <= screened[neighbours[index, k]]
        if lowest:
            best, found = screened[index], index
    return found


@pasted
def _objective(context: Any, x: Floats, gradient: Floats, curvature: Floats) -> float:
    problem, lower, upper, work, lane_seasons, candidates, values, exponential, squares = (
        context
    )
    value = _exact(problem, x, lower[3], lane_seasons, gradient, curvature, squares)
    if value >= 0:
        return value
    lanes = _spread_out(x, lower, upper, candidates)
    losses(problem, candidates[:lanes], work, lane_seasons, values, exponential, squares)
    return _differences(lower, upper, candidates, values, gradient, curvature)


@helper
def _exact(
    problem: Problem,
    x: Floats,
    least_phi: float,
    work: Floats,
    gradient: Floats,
    curvature: Floats,
    squares: Switch,
) -> float:
    """Return the loss by the exact gradient if the model is TESMTH's, or else -1."""
    if squares is not None:
        other = problem.form.exponential | problem.brown | (problem.horizon > 1)
        if problem.form.multiplicative & (least_phi == 1) & (not other):
            return exact_gradient(problem, x, work, gradient, curvature)
    return -1.0


@helper
def _spread_out(x: Floats, lower: Floats, upper: Floats, candidates: Floats) -> int:
    """Put ``x`` in lane 0, then two points near it for each free axis.

    Returns the number of lanes to run: whole vectors only.
    """
    for j in range(LANES):
        for axis in range(4):
            candidates[j, axis] = x[axis]
    j = 1
    for axis in range(4):
        if lower[axis] < upper[axis]:
            candidates[j, axis] += _STEP if x[axis] + _STEP <= 1 else -2 * _STEP
            candidates[j + 1, axis] -= _STEP if x[axis] - _STEP >= 0 else -2 * _STEP
            j += 2
    return LANES if j > LANES // 2 else LANES // 2


@helper
def _differences(
    lower: Floats,
    upper: Floats,
    candidates: Floats,
    values: Floats,
    gradient: Floats,
    curvature: Floats,
) -> float:
    """Differentiate the parabola through the three points on each free axis."""
    j = 1
    for axis in range(4):
        gradient[axis] = curvature[axis] = 0.0
        if lower[axis] < upper[axis]:
            a = candidates[j, axis] - candidates[0, axis]
            b = candidates[j + 1, axis] - candidates[0, axis]
            slope_a, slope_b = (values[j] - values[0]) / a, (values[j + 1] - values[0]) / b
            curvature[axis] = 2 * (slope_a - slope_b) / (a - b)
            gradient[axis] = slope_a - curvature[axis] * a / 2
            j += 2
    return values[0]
