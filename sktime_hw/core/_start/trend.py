"""Shrink starting trends by the evidence for them."""

import numpy as np

from .._batch import Floats, Ints, Points
from .._smoothing.group import Group
from .robust import median_lines

# The squared t-statistic that a slope needs is _SURE + _FEW / freedom^2. More keeps
# noise from being extrapolated, and loses real trends in short or noisy series.
_SURE = 3.0
_FEW = 200.0


def shrink_trends(points: Points, group: Group, reference: int, window: Ints) -> None:
    """Flatten the starting lines as far as the slope of member ``reference`` is in doubt.

    A line turns about the middle of the ``window`` points that it was fitted to.
    """
    members = group.members
    belief = _belief(points, members["initial_trend"][:, reference])
    early = points.rank < window[points.series]
    middle = points.sum(points.t * early) / np.maximum(points.sum(early), 1)
    dropped = (1 - belief[:, None]) * members["initial_trend"]
    members["initial_level"] += dropped * middle[:, None]
    members["initial_trend"] -= dropped


def _belief(points: Points, slope: Floats) -> Floats:
    """Return the share of each long-run slope to keep: ``1 - needed / t^2``, at least 0."""
    n = points.counts
    level, _, scale = median_lines(points, np.full(len(n), np.nan), slope)
    miss = np.abs(points.y - level[points.series] - slope[points.series] * points.t)
    # Outliers are capped, but few points give too unsure a scale to cap them tightly.
    freedom = np.maximum(n - 2, 1)
    miss = np.minimum(miss, (scale * (3 + 40 / freedom**2))[points.series])
    centred = points.t - (points.sum(points.t) / np.maximum(n, 1))[points.series]
    signal = slope**2 * points.sum(centred**2)
    noise = (_SURE + _FEW / freedom**2) * points.sum(miss**2) / freedom
    return 1 - noise / np.maximum(signal, noise + 1e-300)
