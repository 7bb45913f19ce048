"""The seasons that the recent past shows, which the members start from."""

import numpy as np

from .._batch import Batch, Flags, Floats, Points, points_of
from .._smoothing.group import Group, blank_group
from .._start.decompose import places_seen, start_season

STRENGTH = 2.0  # a season's variance must be this many times what noise would give
_MARGIN = 1.5  # over the root of n: by what share an additive season must fit better


def first_season(batch: Batch, sp: int, positive: Flags, size: Floats) -> Group:
    """Return a group without members. It has factors for positive series, if in doubt."""
    group, points = blank_group(batch.size, 0, sp), points_of(batch, np.arange(batch.size))
    setup = group.setup
    setup["multiplicative"], setup["size"] = positive, size
    strength, misfit = find_season(batch, points, group, STRENGTH)
    setup["seasonal"] = strength > STRENGTH
    if not (both := setup["seasonal"] & positive).any():
        return group
    additive = blank_group(batch.size, 0, sp)
    additive.setup["size"] = size
    additive_misfit = find_season(batch, points.where(both[points.series]), additive, 0)[1]
    needed = 1 - _MARGIN / np.sqrt(np.maximum(points.counts, 1))
    better = both & (additive_misfit < needed * misfit - 1e-9)
    setup["multiplicative"] &= ~better
    group.initial_season[better] = additive.initial_season[better]
    return group


def find_season(
    batch: Batch, points: Points, group: Group, needed: float
) -> tuple[Floats, Floats]:
    """Set the group's initial season where it has come twice and is as strong as ``needed``.

    Returns its strength and its misfit, as ``start_season`` does.
    """
    enough = (batch.lengths >= 2 * group.sp) & (group.sp > 1)
    if (enough & (points.counts <= group.sp)).any():
        enough &= points.counts > places_seen(points, group.sp)
    strength, misfit = start_season(
        points.where(enough.repeat(points.counts)), group, closed=True
    )
    weak = strength <= needed
    group.initial_season[weak] = group.setup["multiplicative"][weak, None]
    return strength, misfit
