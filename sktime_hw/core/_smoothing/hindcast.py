"""What the model would have forecast for each past value, from several distances."""

import numpy as np

from .._batch import Batch, Flags, Floats, Ints, Points, Records
from .._compile import kernel
from .._stacks import take
from .filter import trace
from .form import Season, joined, project, with_error, with_season
from .group import Group, form_of

_WINDOW = 1000  # the most errors that count, unless _TURNS seasons are longer
_TURNS = 6
# Scales. Fewer keep more of a dirty history out of the intervals, and cover less of real data.
_FREAK = 7.0


def targets_of(batch: Batch, seasons: tuple[int, ...]) -> tuple[Points, Points]:
    """Return all the observations, and the recent ones; ``t`` is the place in the batch."""
    series = np.repeat(np.arange(batch.size), batch.lengths)
    steps = Points(series, np.arange(len(series)), batch.values, batch.offsets)
    seen = steps.where(~np.isnan(batch.values))
    count = np.diff(seen.offsets)[seen.series]
    season = np.where(count < 2 * seasons[-1], seasons[0], seasons[-1])
    return seen, seen.where(count - seen.rank <= np.maximum(_WINDOW, _TURNS * season))


def hindcast(
    batch: Batch, group: Group, seasons: tuple[int, ...], lags: Ints
) -> tuple[Floats, Flags]:
    """Return a row of forecasts of the recent values for each lag, and which are outliers.

    A forecast is NaN where the history does not reach. The members' mean state and
    constants stand in for their own.
    """
    group = take(group, rows := np.arange(batch.size))
    group.rewind(rows)
    records, (seen, targets) = trace(batch, group), targets_of(batch, seasons)
    first = np.append(seen.t, 0)[seen.offsets[:-1]]
    members, out = group.members, np.full((len(lags), len(targets.t)), np.nan)
    names = ("phi", "rho", "gamma", "delta")
    constants = np.column_stack([(members["weight"] * members[k]).sum(axis=1) for k in names])
    _hindcast(records, group, constants, targets.t, targets.offsets, first, lags, out)
    fitted, width = records["fitted"][targets.t], records["width"][targets.t]
    robust = (group.setup["u"] < np.inf)[targets.series]
    return out, (np.abs(targets.y - fitted) > _FREAK * width) & robust


@kernel
def _hindcast(
    records: Records,
    group: Group,
    constants: Floats,
    targets: Ints,
    offsets: Ints,
    first: Ints,
    lags: Ints,
    out: Floats,
) -> None:
    sp, length = group.season.shape[2], group.long.shape[2]
    for i in range(len(first)):
        form, (phi, rho, gamma, delta) = form_of(group.setup[i]), constants[i]
        for k, lag in enumerate(lags):
            reach = lag if phi > 1 - 1e-9 else phi * (1 - phi ** float(lag)) / (1 - phi)
            lasting = rho ** float(lag)
            # A season that learns was last seen whole seasons before the target.
            short = (lag + sp - 1) // sp * sp if gamma > 0 else 0
            long = (lag + length - 1) // length * length if delta > 0 else 0
            for j in range(offsets[i], offsets[i + 1]):
                t = targets[j]
                if t - max(lag, short, long) >= first[i]:
                    then = records[t - lag]
                    base = project(form, then.level, then.trend, reach)[0]
                    season = Season(records[t - short].seasonal, records[t - long].long)
                    value = with_season(form, base, joined(form, season))
                    out[k, j] = with_error(form, value, lasting * then.carried)
