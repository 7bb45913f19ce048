"""Effects that change: the latest stretches of the history may correct their strength."""

from typing import NamedTuple

import numpy as np

from .._batch import Floats, Ints, Points
from .._seasons import Seasons
from .background import Background
from .columns import value_range
from .regression import AdditiveFit, regress
from .sample import renumbered

ERAS = 4.0 ** -np.arange(1, 4)  # the shares of the history, from its end, that are looked at
_FEWEST = 50  # observations in an era. Fewer follow a change sooner, and noise too
_DOUBT = 4.0  # a change needs so many times the evidence of an effect


class Drift(NamedTuple):
    """From each era on, the effects are ``1 + change`` times what the whole history shows."""

    since: Ints  # (series, eras): its first step
    change: Floats  # (series, eras, columns)

    def strengths(self, series: Ints, steps: Ints) -> Floats:
        """Return the strength of each column at some steps."""
        era = (steps[:, None] >= self.since[series]).sum(axis=1)
        return 1 + np.where(era[:, None] > 0, self.change[series, era - 1], 0.0)


def learn_drift(
    points: Points, effects: Floats, counts: AdditiveFit, seasons: Seasons, reach: int
) -> Drift:
    """Regress what the ``effects`` (points, columns) leave of each era on those effects."""
    n, series = points.counts, points.series
    sizes = np.column_stack([np.ptp(value_range(points, one), axis=0) for one in effects.T])
    sizes = np.where(sizes > 0, sizes, np.inf)
    drift = Drift(
        np.zeros((len(n), len(ERAS)), np.int64), np.zeros((len(n), len(ERAS), sizes.shape[1]))
    )
    change = np.zeros(sizes.shape)
    for era, share in enumerate(ERAS):
        length = (share * n).astype(np.int64)
        drift.since[:, era] = np.append(points.t, 0)[points.offsets[1:] - length.clip(1)]
        if (ripe := (length >= _FEWEST) & np.isfinite(sizes).any(axis=1)).any():
            late = ripe[series] & (points.rank >= (n - length)[series])
            total = (effects[late] * (1 + change[series[late]])).sum(axis=1)
            rest = renumbered(points.where(late))
            plain = counts.y[late] * np.exp(-total.clip(-20, 20))
            fit = regress(
                rest._replace(y=rest.y - total),
                effects[late] / sizes[series[late]],
                Background(seasons.settled(rest), reach),
                AdditiveFit(plain, counts.allowed[ripe], counts.counts[ripe]),
                _DOUBT,
            )
            change[ripe] = np.maximum(change[ripe] + fit.coefficients / sizes[ripe], -1)
        drift.change[:, era] = change
    return drift
