"""The recent errors of many candidates at several distances, in vector lanes."""

from typing import NamedTuple

import numpy as np

from .._batch import Batch, Flags, Floats, Ints, Records
from .._compile import inlined, kernel
from .._lags import LAGS
from .._smoothing.form import (
    Constants,
    Form,
    Season,
    admissible,
    expected,
    first_state,
    without_runs,
)
from .._smoothing.group import Group, Setup, truncation_of
from .._smoothing.hindcast import reach
from .._smoothing.step import coast, step
from .._smoothing.truncation import GARCH, Truncation
from .slots import (
    CARRIED,
    GRID_LANES,
    LEVEL,
    TREND,
    constants,
    load,
    store,
    store_constants,
    workspace,
)


class _Errors(NamedTuple):
    """How the errors count."""

    lags: Ints
    weights: Floats  # (2, lags, steps)
    caps: Floats  # of each series
    squared: Flags


class _Scratch(NamedTuple):
    """The arrays that the kernel works in. All but the first have a column a lane."""

    work: Floats
    shorts: Floats
    longs: Floats
    reaches: Floats  # a row a lag: of the trend
    rests: Floats  # of the last error
    losses: Floats  # a row a lag, for each of the two memories


def grid_losses(
    batch: Batch,
    start: Group,
    rows: Ints,
    grid: Records,
    weights: Floats,
    caps: Floats,
    squared: Flags,
    stop: Flags,
) -> Floats:
    """Return the weighted sums of the absolute or squared errors, (series, grid, 2, LAGS).

    Each candidate runs from the start of the series' first member, and with its own share
    of that member's ``delta``.
    """
    sizes = np.cumsum([start.sp, start.long.shape[2], len(LAGS), len(LAGS), 2 * len(LAGS)])
    work, table = workspace(sizes[-1], GRID_LANES)
    ahead = np.stack([reach(grid["phi"], LAGS), grid["rho"][:, None] ** LAGS], axis=-1)
    out = np.full((batch.size, len(grid), 2 * len(LAGS)), np.inf)
    scratch, errors = (
        _Scratch(work, *np.split(table, sizes[:-1])),
        _Errors(LAGS, weights, caps, squared),
    )
    _grid_losses(batch, start, rows, grid, ahead, errors, scratch, stop, out)
    return out.reshape(batch.size, len(grid), 2, len(LAGS))


@kernel
def _grid_losses(
    batch: Batch,
    start: Group,
    rows: Ints,
    grid: Records,
    ahead: Floats,
    errors: _Errors,
    scratch: _Scratch,
    stop: Flags,
    out: Floats,
) -> None:
    work, shorts, longs, reaches, rests, losses = scratch
    for i in rows:
        setup, member = start.setup[i], start.members[i, 0]
        form = without_runs(setup.multiplicative, double=True)
        state = first_state(member.initial_level, 0.0, member.initial_scale)
        for first in range(0, 0 if stop[0] else len(grid), GRID_LANES):
            count = min(len(grid) - first, GRID_LANES)
            lanes = (count + 7) // 8 * 8  # whole vectors are quicker
            for j in range(lanes):
                one, none = grid[first + j % count], 1.0 * setup.multiplicative
                delta = one.delta * member.delta
                store_constants(
                    work,
                    j,
                    Constants(one.alpha, one.beta, one.gamma, one.phi, delta, one.rho),
                )
                store(form, work, j, state)
                for place in range(len(shorts)):
                    shorts[place, j] = (
                        none if one.seasonless else start.initial_season[i, place]
                    )
                for place in range(len(longs)):
                    longs[place, j] = none if one.seasonless else start.initial_long[i, place]
                for k in range(len(reaches)):
                    reaches[k, j], rests[k, j] = ahead[first + j % count, k]
                    losses[k, j] = losses[k + len(reaches), j] = 0.0
            # The same loop, compiled for each kind of season.
            if setup.multiplicative:
                _run(batch, i, setup, without_runs(True, double=True), errors, scratch, lanes)
            else:
                _run(batch, i, setup, without_runs(False, double=True), errors, scratch, lanes)
            for j in range(count):
                for k in range(len(losses)):
                    out[i, first + j, k] = losses[k, j]


@inlined
def _run(
    batch: Batch,
    i: int,
    setup: Setup,
    form: Form,
    errors: _Errors,
    scratch: _Scratch,
    lanes: int,
) -> None:
    work, shorts, longs, reaches, rests, losses = scratch
    lanes, y, first, end = (
        min(lanes, GRID_LANES),
        batch.values,
        batch.offsets[i],
        batch.offsets[i + 1],
    )
    truncation = Truncation(setup.u, setup.nu, GARCH, truncation_of(setup).size)
    gain, cap, squared = setup.initial_gain, errors.caps[i], errors.squared[i]
    for t in range(first, end):
        for k, lag in enumerate(errors.lags):
            if t + lag <= end and errors.weights[1, k, t + lag - 1] > 0:
                target, at = y[t + lag - 1], np.uint32(t + lag - 1 - first)
                short, long = (
                    shorts[at % np.uint32(len(shorts))],
                    longs[at % np.uint32(len(longs))],
                )
                quick, slow = (
                    errors.weights[0, k, t + lag - 1],
                    errors.weights[1, k, t + lag - 1],
                )
                reach, rest, lately, longer = (
                    reaches[k],
                    rests[k],
                    losses[k],
                    losses[k + len(rests)],
                )
                for j in range(lanes):
                    season = Season(short[j], long[j])
                    carried = rest[j] * work[CARRIED + j]
                    forecast = expected(
                        form, work[LEVEL + j], work[TREND + j], reach[j], season, carried
                    )
                    miss = counted(target - forecast, cap, squared)
                    lately[j] += quick * miss
                    longer[j] += slow * miss

        if np.isnan(y[t]):
            for j in range(lanes):
                store(form, work, j, coast(form, constants(work, j), load(form, work, j)))
        else:
            observed, zero = admissible(form, y[t], setup.size), y[t] == 0
            short, long = shorts[(t - first) % len(shorts)], longs[(t - first) % len(longs)]
            for j in range(lanes):
                c, state, season = (
                    constants(work, j),
                    load(form, work, j, gain),
                    Season(short[j], long[j]),
                )
                state, (short[j], long[j]) = step(
                    form, truncation, c, state, season, observed, zero
                )
                store(form, work, j, state)
            gain /= 1 + gain


@inlined
def counted(miss: float, cap: float, squared: bool) -> float:
    """Return what an error adds to a loss."""
    miss = abs(miss) if abs(miss) < cap else cap
    return miss * (miss if squared else 1.0)
