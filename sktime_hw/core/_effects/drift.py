"""Effects that change: the latest stretches of the history may correct their strength."""

from typing import NamedTuple

import numpy as np

from .._batch import Floats, Ints
from .._seasons import Seasons
from .columns import value_range
from .regression import regress
from .sample import Sample
from .terms import Terms

ERAS = 4.0 ** -np.arange(1, 4)  # the shares of the history, from its end, that are looked at
_FEWEST = 50  # observations in an era. Fewer follow a change sooner, and noise too
_BAR = 9.0  # nobody named a change, and there are many ways to one


class Drift(NamedTuple):
    """From each era on, the effects are ``1 + change`` times what the whole history shows."""

    since: Ints  # (series, eras): its first step
    change: Floats  # (series, eras, columns)

    def strengths(self, series: Ints, steps: Ints) -> Floats:
        """Return the strength of each column at some steps."""
        era = (steps[:, None] >= self.since[series]).sum(axis=1)
        return 1 + np.where(era[:, None] > 0, self.change[series, era - 1], 0.0)


def learn_drift(
    sample: Sample, unit: Floats, effects: Floats, seasons: Seasons, reach: int
) -> Drift:
    """Regress what the ``effects`` (observations, columns) leave on their part in each era."""
    total = np.zeros(len(sample.kept))
    total[sample.kept] = effects.sum(axis=1)
    points = sample.less(unit, total).steps.where(sample.kept)
    n, series = points.counts, points.series
    lengths = (ERAS * n[:, None]).astype(np.int64)
    since = np.append(points.t, 0)[points.offsets[1:, None] - lengths.clip(1)]
    inside = (points.t[:, None] >= since[series]) & (lengths >= _FEWEST)[series]
    if not (late := inside[:, 0]).any():
        return Drift(since, np.zeros((*since.shape, effects.shape[1])))
    sizes = np.column_stack([np.ptp(value_range(points, one), axis=0) for one in effects.T])
    sizes = np.where(sizes > 0, sizes, np.inf)
    parts = inside[late, :, None] * (effects[late] / sizes[series[late]])[:, None]
    terms = Terms.dense(parts.reshape(len(parts), -1).T, _BAR)
    places = seasons.settled(points := points.where(late))
    cases = sample.cases(points, places, reach // 4)
    fit = regress(
        cases._replace(may_multiply=unit == 0, may_add=unit != 0), terms, places, reach
    )
    change = fit.by_term(terms.named).reshape(*since.shape, -1) / sizes[:, None]
    return Drift(since, np.maximum(change.cumsum(axis=1), -1))
