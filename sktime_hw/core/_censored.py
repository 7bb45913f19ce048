"""What demand may have been where it sold out, as in Tobit exponential smoothing.

Such a value lies in the part of its forecast's distribution above the sale. The mean of that
part serves to find the forecasts, but would make the intervals too narrow, so in the end each
value is drawn from it. The draws are spread evenly by the number of the step, and nothing is
random.
"""

from typing import NamedTuple

import numpy as np

from ._batch import Flags, Floats, Ints, Points
from ._distribution import LOW_COUNT, Distribution
from ._stacks import mapped, take

_GOLDEN = (np.sqrt(5) - 1) / 2
_NODES = (np.arange(12) + 0.5) / 12  # the quantiles that stand for that part
_ROUNDS = 6  # of the EM algorithm. More come closer where nearly all sold out
_MOST = 3.0  # sigmas that an error counts as, and times the sigma that the sales show


class Sales(NamedTuple):
    """Some sales, and what was expected of them."""

    sold: Floats
    mean: Floats
    sigma: Floats
    whole: Flags

    def demand(self, shares: Floats) -> Floats:
        """Return a row of quantiles for each, given that demand was at least the sale."""
        sold, mean, sigma, whole = self
        zero, counted = np.zeros(len(sold)), whole & (mean > 0) & (mean < LOW_COUNT)
        each = Distribution.shaped(mean, sigma**2, zero, zero, zero - np.inf, zero + np.inf)
        each.centre[counted], each.size[counted] = mean[counted], sigma[counted]
        each.grain[counted] = 1
        below = each.cdf(sold - whole / 2)[:, None]
        p = np.minimum(below + (1 - below) * shares, 1 - 1e-9)
        demand = mapped(lambda field: field[:, None] + 0 * p, each).quantile(p)
        return np.maximum(np.where(whole[:, None], np.rint(demand), demand), sold[:, None])

    def expected(self) -> Floats:
        """Return the mean demand."""
        return self.demand(_NODES).mean(axis=1)

    def drawn(self, steps: Ints) -> Floats:
        """Return a demand for each."""
        return self.demand(_NODES[(len(_NODES) * (steps * _GOLDEN % 1)).astype(int), None])[
            :, 0
        ]

    def likeliest(self, points: Points, out: Flags) -> "Sales":
        """Return them with the bias and the sigma that make each series' sales likeliest."""
        (bias, scale), unit = np.zeros((2, len(points.counts))), self.sigma + 1e-100
        moved, scale = self, scale + 1
        for _ in range(_ROUNDS):
            first = ((self.sold - moved.mean) / unit / scale[points.series]).clip(-_MOST, _MOST)
            errors = take(moved, out).demand(_NODES) - moved.mean[out, None]
            errors = (errors / (unit * scale[points.series])[out, None]).clip(-_MOST, _MOST)
            second = first**2
            first[out], second[out] = errors.mean(axis=1), (errors**2).mean(axis=1)
            first, second = (points.sum(one) / points.counts.clip(1) for one in (first, second))
            bias += scale * first
            scale = (scale * np.sqrt(np.maximum(second - first**2, 0))).clip(1 / _MOST, _MOST)
            mean = self.mean + bias[points.series] * unit
            moved = self._replace(mean=mean, sigma=scale[points.series] * unit)
        return moved
