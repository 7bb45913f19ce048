"""What a group would have forecast for each past value, from several distances."""

from typing import NamedTuple

import numpy as np

from .._batch import Batch, Flags, Floats, Ints, Points
from .._lags import between
from .._stacks import take
from .smoothing.filter import Looks, trace
from .smoothing.group import Group

# Scales. Fewer keep more of a dirty history out of the intervals, and cover less of real data.
_FREAK = 7.0


class Hindcast(NamedTuple):
    """Much as today's."""

    points: Points
    forecasts: Floats
    outlier: Flags
    factor: Floats
    seen: Ints
    rare: Flags
    lull: Floats  # by what factor rare demand is below its long-run level


def hindcast(batch: Batch, group: Group, targets: Points, lags: Ints) -> tuple[Floats, Flags]:
    """Return a row of forecasts of the targets for each lag, and which are outliers.

    Their times are places in the batch. A forecast is NaN where the history does not reach.
    """
    group = take(group, rows := np.arange(batch.size))
    group.rewind(rows)
    steps = trace(batch, group, looks := looks_at(batch, group, targets, lags))
    miss, width = np.abs(targets.y - steps["fitted"][targets.t]), steps["width"][targets.t]
    robust = (group.setup["u"] < np.inf)[targets.series]
    seen = np.append(np.flatnonzero(~np.isnan(batch.values)), 0)
    first = seen[np.searchsorted(seen[:-1], batch.offsets[:-1])]
    made = targets.t - first[targets.series] >= lags[:, None]
    return np.where(made, looks.out[:, targets.t], np.nan), (miss > _FREAK * width) & robust


def looks_at(batch: Batch, group: Group, targets: Points, lags: Ints) -> Looks:
    """Return what makes the filter forecast the targets."""
    members, shape = group.members, (*group.members.shape, len(lags))
    weights = np.broadcast_to(members["weight"][..., None], shape)
    if group.weights.size:
        weights = between(group.weights.reshape(members.size, -1), lags[None]).reshape(shape)
    table = np.stack(
        [weights, reach(members["phi"], lags), members["rho"][..., None] ** lags], -1
    )
    since = np.append(targets.t, 0)[targets.offsets[:-1]]
    return Looks(lags, since, table, np.zeros((len(lags), len(batch.values))))


def reach(phi: Floats, lags: Ints) -> Floats:
    """Return ``phi + phi^2 + ... + phi^lag``, with the lags along a further axis."""
    phi = np.ascontiguousarray(phi)[..., None]
    return np.where(phi < 1, phi * (1 - phi**lags) / np.maximum(1 - phi, 1e-300), lags)
