"""The parameter search: screen a grid in vector lanes, then polish by SPG."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._batch import Batch, Flags, Floats, Ints, Records, observed_span
from .._compile import Switch, helper, kernel, pasted
from .._smoothing.fits import CONSTANTS, Fits, truncation_of
from .._smoothing.form import Form
from .._smoothing.truncation import GARCH
from .gradient import exact_gradient
from .lanes import Problem, losses
from .need import needs_runs
from .slots import LANES, workspace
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
    evaluations: int = 60  # that a polish may take
    horizon: int = 1
    guess: tuple[float, ...] | None = None  # one more point to start from


class _Unknowns(NamedTuple):
    """A row for each series: what it has, where to look, and what was found."""

    setup: Records
    models: Records
    seasons: Floats
    noise: Floats
    runs: Flags  # whether runs of large errors are followed
    lower: Floats
    upper: Floats
    found: Floats  # the constants, then their loss


class _Grid(NamedTuple):
    """The points to screen, and how far to polish the best."""

    points: Floats
    neighbours: Ints
    guess: Floats
    starts: int
    tolerance: float
    evaluations: int
    horizon: int


class _Scratch(NamedTuple):
    """The arrays that the kernel works in."""

    work: Floats
    seasons: Floats
    candidates: Floats  # a row a lane
    values: Floats  # their losses
    screened: Floats  # the loss at each point of the grid
    x: Floats
    spg: Floats


def search(
    batch: Batch, fits: Fits, rows: Ints, plan: Plan, noise: Floats, stop: Flags
) -> None:
    """Estimate the NaN constants of ``rows``."""
    model = fits.models
    given = np.array([model[name] for name in CONSTANTS]).T.copy()
    free, axes = np.isnan(given), plan[:4]
    unknowns = _Unknowns(
        fits.setup,
        model,
        fits.initial_season,
        noise,
        needs_runs(batch, fits, rows, model["initial_scale"]),
        lower=np.where(free, [axis[0] for axis in axes], given),
        upper=np.where(free, [axis[-1] for axis in axes], given),
        found=np.concatenate([given, np.zeros((batch.size, 1))], axis=1),
    )
    exponential: Switch = True if fits.setup["exponential"][rows].any() else None
    squares: Switch = None if exponential or (fits.setup["u"][rows] < np.inf).any() else True
    usual = ~unknowns.runs & (fits.setup["estimator"] == GARCH)
    general: Switch = None if exponential or squares or usual[rows].all() else True
    patterns = free[rows] @ (1, 2, 4, 8)
    for pattern in set(patterns.tolist()) - {0}:
        effort = plan.starts, plan.tolerance, plan.evaluations, plan.horizon
        points, neighbours = _mesh(axes, pattern)
        grid = _Grid(points, neighbours, np.array(plan.guess or (), float), *effort)
        scratch = _Scratch(
            *workspace(fits.sp),
            candidates=np.empty((LANES, 4)),
            values=np.empty(LANES),
            screened=np.empty(len(points) + LANES),
            x=np.empty(4),
            spg=spg_scratch(4),
        )
        chosen = rows[patterns == pattern]
        _search(batch, chosen, unknowns, grid, scratch, stop, exponential, squares, general)
    for column, name in enumerate(CONSTANTS):
        model[name] = unknowns.found[:, column]


@lru_cache
def _mesh(axes: tuple[Axis, ...], pattern: int) -> tuple[Floats, Ints]:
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
    rows: Ints,
    unknowns: _Unknowns,
    grid: _Grid,
    scratch: _Scratch,
    stop: Flags,
    exponential: Switch,
    squares: Switch,
    general: Switch,
) -> None:
    points, neighbours, guess, starts, tolerance, evaluations, horizon = grid
    work, seasons, candidates, values, screened, x, spg = scratch
    for i in rows:
        setup, model, found = unknowns.setup[i], unknowns.models[i], unknowns.found[i]
        lower, upper, truncating = unknowns.lower[i], unknowns.upper[i], setup.u < np.inf
        y = observed_span(batch.values, batch.offsets[i], batch.offsets[i + 1])
        form = Form(
            setup.exponential,
            setup.multiplicative,
            truncating,
            setup.level_shift,
            unknowns.runs[i],
        )
        problem = Problem(
            y,
            unknowns.seasons[i],
            model.initial_level,
            model.initial_trend,
            model.initial_scale,
            form,
            truncation_of(setup),
            setup.brown,
            setup.size,
            unknowns.noise[i],
            horizon,
        )
        context = (
            problem,
            lower,
            upper,
            work,
            seasons,
            candidates,
            values,
            exponential,
            squares,
            general,
        )

        for first in range(0, len(points), LANES):
            for j in range(LANES):
                _clip(points[min(first + j, len(points) - 1)], lower, upper, candidates[j])
            if not stop[0]:
                out = screened[first:]
                losses(problem, candidates, work, seasons, out, exponential, squares, general)

        passed, converged = -1.0, False
        for start in range(starts + (len(guess) > 0)):
            point = guess
            if start < starts:
                index = _next_minimum(screened, neighbours, passed)
                if index < 0 or (start and screened[index] > _PROMISING * found[4]):
                    continue
                point, passed = points[index], screened[index]
            _clip(point, lower, upper, x)
            value, done = passed, True
            if evaluations > 0:
                value, done = minimise(
                    _objective, context, x, lower, upper, tolerance, evaluations, stop, spg
                )
            if start == 0 or value < found[4]:
                _clip(x, lower, upper, found)
                found[4], converged = value, done
        setup.converged &= converged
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
    problem, lower, upper, work, seasons, candidates, values, exponential, squares, general = (
        context
    )
    value = _exact(problem, x, lower[3], seasons, gradient, curvature, squares)
    if value >= 0:
        return value
    lanes = _spread_out(x, lower, upper, candidates)
    losses(problem, candidates[:lanes], work, seasons, values, exponential, squares, general)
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
