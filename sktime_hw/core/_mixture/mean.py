"""The member for demand that comes and goes: each sale counts in full."""

from dataclasses import dataclass

import numpy as np

from .._batch import Batch, Flags, Floats, Ints, Objects, Points, points_of
from .._methods.smoother import UNKNOWN_ERROR, specify_truncation
from .._smoothing.group import Group, blank_group
from .._survey import Survey
from .contender import Contender
from .evidence import RARE, Evidence

# The level remembers _STEPS n^(1/3) steps of a history of n. A shorter memory follows a dying
# product sooner, and makes a steady one's forecast jumpy.
_STEPS = 1.6
# Where _STRETCHES equal stretches of the history sold alike, the memory is up to _STEADY
# times as long. A history needs over _PROOF memories to show that: less trusts it sooner.
_STRETCHES = 6
_STEADY = 8.0
_PROOF = 8.0
_EVIDENCE = 1.25  # a season is shrunk by this many times the variance that noise would give
_PRIOR = 30.0  # its weight where demand is rare, whose errors say little


@dataclass(frozen=True, kw_only=True)
class Mean(Contender):
    """Simple smoothing under a fixed season, with nothing truncated.

    The forecast is linear in the data, so it is right on average at any rate of sales.
    Alpha is not searched for: the errors of such data say too little about it.
    """

    long: int = 1  # the length of a second season

    names = ("mean",)

    def prior(self, observations: Ints, intermittence: Floats) -> Floats:
        return _PRIOR * np.clip(intermittence / RARE - 0.5, 0, 1)

    def in_words(self, group: Group) -> Objects:
        return np.full(group.members.shape, "mean that counts every sale in full", object)

    def blank(self, n_series: int) -> Group:
        return blank_group(n_series, 1, self.sp, long=self.long if self.long > 1 else 0)

    def _specify(self, group: Group, facts: Survey) -> None:
        setup, members = group.setup, group.members
        specify_truncation(setup, p=0)
        setup["multiplicative"] = setup["floored"] = True
        setup["degrees_of_freedom"], setup["prior"] = 1, UNKNOWN_ERROR
        members["alpha"], members["phi"], members["initial_scale"] = np.nan, 1.0, 1.0

    def _take_season(self, group: Group, evidence: Evidence) -> None:
        """It finds its own, from the mean of each place."""

    def _unfit(self, group: Group, facts: Survey) -> Flags:
        return np.zeros(len(facts.size), bool)

    def _estimate(
        self, batch: Batch, group: Group, rows: Ints, facts: Survey, stop: Flags
    ) -> None:
        setup, members = group.setup, group.members
        points = points_of(batch, rows)
        points = points._replace(y=np.maximum(points.y, 0) / facts.size[points.series])
        mean = np.maximum(points.sum(points.y) / np.maximum(facts.observations, 1), 1e-9)
        members["initial_level"] = (mean * facts.size)[:, None]
        points = points._replace(y=points.y / mean[points.series] - 1)
        effect, belief = _compare(points, (points.t - 1) % self.sp, self.sp, _EVIDENCE)
        group.initial_season[:] = 1 + belief[:, None] * effect
        setup["seasonal"] = (group.initial_season != 1).any(axis=1)
        twice = facts.span >= 2 * self.long
        if self.long > 1:
            group.initial_long[:] = _second_season(points, group.initial_season, self.long)
            group.initial_long[~twice] = 1.0
            setup["double"] = (group.initial_long != 1).any(axis=1)

        alpha = members["alpha"][:, 0]
        # A shorter memory would take a quiet weekend for a fall in demand.
        memory = np.maximum(_memory(points), self.long * twice)
        np.copyto(alpha, 1 / memory, where=np.isnan(alpha))


def _memory(points: Points) -> Floats:
    """Return how many steps the level remembers."""
    n = np.maximum(points.counts, 1)
    memory = _STEPS * np.cbrt(n)
    stretch = _STRETCHES * points.rank // n[points.series]
    change = _compare(points, stretch, _STRETCHES, 1.0)[1]
    return memory / np.clip(np.maximum(change, (_PROOF * memory / n) ** 2), 1 / _STEADY, 1)


def _second_season(points: Points, short: Floats, length: int) -> Floats:
    """Return its factors, one for each quarter of the first season: rare sales tell no more."""
    sp, place = short.shape[1], (points.t - 1) % length
    block = np.arange(length) // max(sp // 4, 1)
    rest = points._replace(y=points.y + 1 - short[points.series, place % sp])
    effect, belief = _compare(rest, block[place], block[-1] + 1, _EVIDENCE)
    starts = np.flatnonzero(np.diff(block, prepend=-1))
    usual = np.add.reduceat(np.tile(short, length // sp), starts, axis=1) / np.bincount(block)
    return np.maximum(1 + belief[:, None] * effect / usual, 0.02)[:, block]


def _compare(points: Points, kind: Ints, kinds: int, doubt: float) -> tuple[Floats, Floats]:
    """Return the mean of each kind of point, and what share of their variance is no noise."""
    cell, cells = points.series * kinds + kind, (len(points.offsets) - 1) * kinds
    count = np.bincount(cell, minlength=cells).reshape(-1, kinds)
    effect = np.bincount(cell, points.y, cells).reshape(-1, kinds) / np.maximum(count, 1)
    seen, between = (count > 0).sum(axis=1), (count * effect**2).sum(axis=1)
    freedom = count.sum(axis=1) - seen
    noise = (points.sum(points.y**2) - between) / np.maximum(freedom, 1) * (seen - 1)
    belief = np.clip(1 - doubt * noise / np.maximum(between, 1e-12), 0, 0.98)
    return effect, belief * (freedom >= seen) * (seen > 1)
