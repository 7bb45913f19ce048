"""What a series' wild values say of those to come. The ordinary errors leave them out.

A run of them is one *event*. One event may be a glitch, so it counts for nothing: of ``k``
events ``k - 1`` are expected again, and none as larger than the second largest.
"""

import math
from typing import NamedTuple

import numpy as np

from .._batch import Flags, Floats, Points
from .._compile import helper, kernel
from .._results import Hindcast
from .._spiky import Spikes
from .sums import without_outliers

# Faults of the record go either way, and bulk sales or outages one way. So events begin to
# count once they outnumber those of the other side by more than chance: by so many roots of
# those.
_BY_CHANCE = 5.0


class Habits(NamedTuple):
    """Arrays of (series, spikes and then dips)."""

    chance: Floats
    height: Floats  # in usual values, where the forecast is one
    scatter: Floats  # the variance over the squared height
    stay: Floats  # one a series: the chance that an event lasts one more step
    power: Floats  # one a series: of the forecast, to which the height is in proportion

    def spikes(self, mean: Floats, usual: Floats, alive: Floats) -> list[Spikes]:
        """Return the spikes and the dips of each forecast."""
        usual, sides = usual[:, None], []
        level = usual * np.abs(mean / (usual + 1e-300)) ** self.power[:, None]
        for chance, share, scatter in zip(
            *(field.T[..., None] for field in self[:3]), strict=True
        ):
            height = share * level
            sides.append(Spikes(chance * alive * (level > 0), height, scatter * height**2))
        return sides


def habits_of(past: Hindcast, floored: Flags, usual: Floats) -> Habits:
    """Return the habits of series with these usual values."""
    # Where values may be negative the forecast is no size, and that of rare demand is noisy.
    power, rare = floored * (1 - past.rare / 2), past.rare.copy()
    chance, height, scatter = np.zeros((3, len(usual), 2))
    out = Habits(chance, height, scatter, np.zeros(len(usual)), power)
    scratch = np.empty(past.points.counts.max() + 1)
    _find(past.points, past.forecasts[0], past.learned, rare, usual, scratch, out)
    return out


@kernel
def _find(
    points: Points, made: Floats, learned: Flags, rare: Flags, usual: Floats,
    scratch: Floats, out: Habits,
) -> None:  # fmt: skip
    for i in range(len(usual)):
        first, end = points.offsets[i], points.offsets[i + 1]
        if usual[i] == 0:
            continue
        y, fitted, excess = points.y[first:end], made[first:end], scratch[: end - first]
        without_outliers(y, fitted, usual[i], rare[i], excess)
        seen = level = lasted = steps = 0.0
        for t in range(len(y)):
            wild = np.isnan(excess[t]) and not learned[first + t]
            excess[t] = (y[t] - fitted[t]) / usual[i] if wild else 0.0
            if not np.isnan(fitted[t]):
                seen, level = seen + 1, level + abs(fitted[t] / usual[i]) ** out.power[i]
        sides = _sum_up(excess, 1), _sum_up(excess, -1)
        for k in range(2):
            (events, count, total, squares), side = sides[k], 1 - 2 * k
            others = max(sides[1 - k][0] - 1, 0.0)
            real = min(2 * (events / (others + _BY_CHANCE * math.sqrt(others) + 1e-9) - 1), 1.0)
            if events > 1 and real > 0 and level > 0:
                out.chance[i, k] = real * count / seen * (events - 1) / events
                out.height[i, k] = side * total / count / (level / seen)
                out.scatter[i, k] = max(squares * count / total**2 - 1, 0.0)
                lasted, steps = lasted + count - events, steps + count
        out.stay[i] = lasted / (steps + 1)


@helper
def _sum_up(excess: Floats, side: int) -> tuple[float, float, float, float]:
    """Return the events on one side, their steps, and the sums of their heights and squares."""
    events = peak = largest = second = 0.0
    for t in range(len(excess)):
        peak = max(peak, side * excess[t])
        if peak > 0 and (t + 1 == len(excess) or side * excess[t + 1] <= 0):
            largest, second = max(largest, peak), max(second, min(largest, peak))
            events, peak = events + 1, 0.0
    count = total = squares = 0.0
    for value in excess:
        if side * value > 0:
            height = min(side * value, second)
            count, total, squares = count + 1, total + height, squares + height * height
    return events, count, total, squares
