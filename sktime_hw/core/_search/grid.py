"""The loss of Taylor's model at each point of a grid of constants, in vector lanes."""

from typing import NamedTuple

import numpy as np

from .._batch import Batch, Flags, Floats, Ints, observed_span
from .._compile import inlined, kernel
from .._smoothing.form import (
    Constants,
    Form,
    Season,
    admissible,
    first_state,
    joined,
    project,
    with_error,
    with_season,
    without_runs,
)
from .._smoothing.group import Group, Setup, truncation_of
from .._smoothing.step import coast, step
from .._smoothing.truncation import GARCH, Truncation
from .slots import (
    CARRIED,
    FADE,
    LANES,
    LEVEL,
    LOSS,
    REACH,
    TREND,
    constants,
    load,
    store,
    store_constants,
    workspace,
)

GRID_CONSTANTS = ("alpha", "beta", "gamma", "phi", "rho")

_RECENT = 4.0  # the last error counts this many times as much as the first


class _Scratch(NamedTuple):
    """The arrays that the kernel works in. The factors have a column a lane."""

    work: Floats
    shorts: Floats
    longs: Floats


def grid_losses(
    batch: Batch,
    group: Group,
    rows: Ints,
    grid: Floats,
    horizon: int,
    caps: Floats,
    stop: Flags,
) -> Floats:
    """Return the absolute error of each series (down) at each row of the grid (across).

    The forecasts are made 1, 2, ..., ``horizon`` steps ahead in turn, from the start of
    each series' first member. That has the ``delta`` too.
    No error counts for more than the series' cap.
    """
    work, factors = workspace(group.sp + group.long.shape[2])
    out = np.full((batch.size, len(grid)), np.inf)
    scratch = _Scratch(work, factors[: group.sp], factors[group.sp :])
    _grid_losses(batch, group, rows, grid, horizon, caps, scratch, stop, out)
    return np.nan_to_num(out, nan=np.inf, posinf=np.inf)


@kernel
def _grid_losses(
    batch: Batch,
    group: Group,
    rows: Ints,
    grid: Floats,
    horizon: int,
    caps: Floats,
    scratch: _Scratch,
    stop: Flags,
    out: Floats,
) -> None:
    work, shorts, longs = scratch
    for i in rows:
        setup, start = group.setup[i], group.members[i, 0]
        y = observed_span(batch.values, batch.offsets[i], batch.offsets[i + 1])
        form = without_runs(multiplicative=setup.multiplicative, double=True)
        state = first_state(start.initial_level, start.initial_trend, start.initial_scale)
        for first in range(0, len(grid), LANES):
            if stop[0]:
                return
            lanes = min(len(grid) - first, LANES)
            for j in range(lanes):
                alpha, beta, gamma, phi, rho = grid[first + j]
                c = Constants(alpha, beta, gamma, phi, start.delta, rho)
                store_constants(work, j, c)
                store(form, work, j, state)
                work[REACH + j], work[FADE + j], work[LOSS + j] = phi, rho, 0.0
                for place in range(len(shorts)):
                    shorts[place, j] = group.initial_season[i, place]
                for place in range(len(longs)):
                    longs[place, j] = group.initial_long[i, place]
            # The same loop, compiled for each kind of season.
            if setup.multiplicative:
                ratios = without_runs(multiplicative=True, double=True)
                _run(y, setup, ratios, horizon, caps[i], scratch, lanes)
            else:
                _run(
                    y,
                    setup,
                    without_runs(multiplicative=False, double=True),
                    horizon,
                    caps[i],
                    scratch,
                    lanes,
                )
            for j in range(lanes):
                out[i, first + j] = work[LOSS + j]


@inlined
def _run(
    y: Floats, setup: Setup, form: Form, horizon: int, cap: float, scratch: _Scratch, lanes: int
) -> None:
    work, shorts, longs = scratch
    lanes = min(lanes, LANES)
    truncation, size = (
        Truncation(setup.u, setup.nu, GARCH, truncation_of(setup).size),
        setup.size,
    )
    for t in range(len(y)):
        ahead = t % horizon
        carry = 1.0 if ahead + 1 < horizon else 0.0
        if t + ahead < len(y) and not np.isnan(y[t + ahead]):
            target, weight = y[t + ahead], (1 + (_RECENT - 1) * t / len(y)) / (size * len(y))
            short, long = shorts[(t + ahead) % len(shorts)], longs[(t + ahead) % len(longs)]
            for j in range(lanes):
                base = project(form, work[LEVEL + j], work[TREND + j], work[REACH + j])[0]
                forecast = with_season(form, base, joined(form, Season(short[j], long[j])))
                forecast = with_error(form, forecast, work[FADE + j] * work[CARRIED + j])
                work[LOSS + j] += weight * min(abs(target - forecast), cap)

        if np.isnan(y[t]):
            for j in range(lanes):
                store(form, work, j, coast(form, constants(work, j), load(form, work, j)))
        else:
            observed, zero = admissible(form, y[t], size), y[t] == 0
            short, long = shorts[t % len(shorts)], longs[t % len(longs)]
            for j in range(lanes):
                c, state = constants(work, j), load(form, work, j)
                state, season = step(
                    form, truncation, c, state, Season(short[j], long[j]), observed, zero
                )
                short[j], long[j] = season
                store(form, work, j, state)
        for j in range(lanes):
            c = constants(work, j)
            work[REACH + j] = c.phi * (1 + carry * work[REACH + j])
            work[FADE + j] = c.rho * (carry * work[FADE + j] + 1 - carry)
