"""The members that follow a trend: choose the season, then average two robust group."""

from dataclasses import dataclass

import numpy as np

from .._batch import Batch, Flags, Ints, points_of
from .._methods.robust import LONG_SEASON, PLAN, horizon
from .._methods.smoother import UNKNOWN_ERROR, Smoother, specify_truncation
from .._search.search import search
from .._smoothing.group import Group
from .._stacks import put, take
from .._start.decompose import start_season
from .._start.robust import adjusted, changes, start_line, start_window
from .._start.trend import shrink_trends
from .._survey import Survey

DAMPED, DRIFT = range(2)

MEMORY = 16  # steps: a longer episode is a new level, which chance should not undo
EVIDENCE = 2.0  # a season's variance must be this many times what noise would give
_MARGIN = 1.5  # over the root of n: by what share an additive season must fit better
_QUIET = 0.8  # a value where the seasonal factor is below this says less of the level
_VARIANCE_INFLATION = 16.0  # the shorter the history, the likelier that the future differs
START = 10  # points that the starting line is fitted to, at least
_YOUNG = 4.0  # observations: with this many, the trend learns a quarter as fast
_BETA = (1e-4, 0.005, 0.04, 0.12, 0.25, 0.3)
# Starting factors that have seen all the data make a season that never changes
# look better than it will be.
_GAMMA = (0.2, 0.2, 0.35, 0.6, 1 - 1e-4)


@dataclass(frozen=True, kw_only=True)
class Trends(Smoother):
    """A damped local trend and a fixed long-run drift, weighted by how they fit."""

    names = ("damped", "drift")
    peaks = True

    def _specify(self, group: Group, facts: Survey) -> None:
        setup, members = group.setup, group.members
        specify_truncation(setup)
        setup["level_shift"] = patience(self.sp)
        setup["memory"] = MEMORY
        setup["multiplicative"], setup["floored"] = (
            facts.positive,
            ~facts.negative | facts.positive,
        )
        setup["variance_inflation"] = _VARIANCE_INFLATION
        for name in ("alpha", "gamma", "initial_level", "initial_trend", "initial_scale"):
            members[name] = np.nan
        members["beta"][:, DAMPED] = np.nan
        members["phi"] = 0.95, 1.0

    def _estimate(
        self, batch: Batch, group: Group, rows: Ints, facts: Survey, stop: Flags
    ) -> None:
        setup, members = group.setup, group.members
        enough = (facts.span >= 2 * self.sp) & (facts.observations > self.sp) & (self.sp > 1)
        _choose_season(batch, group, rows[enough[rows]], facts.observations)
        plain = ~setup["seasonal"]
        group.initial_season[plain] = setup["multiplicative"][plain, None]
        members["gamma"][plain] = 0.0
        setup["degrees_of_freedom"] = np.where(plain, 2, self.sp + 2)
        setup["prior"][plain] = UNKNOWN_ERROR
        setup["quiet"] = _QUIET * setup["multiplicative"]

        points = adjusted(batch, group, rows)
        lags = np.maximum(facts.observations // 4, 1)
        members["initial_trend"][:, DRIFT] = changes(points, lags)[0]
        members["initial_trend"][facts.observations < 4] = 0.0
        noise = start_line(points, group, START)
        shrink_trends(points, group, DRIFT, start_window(group, START))

        plan = PLAN._replace(beta=_BETA, horizon=horizon(self.sp))
        if self.sp < LONG_SEASON:
            plan = plan._replace(gamma=_GAMMA)
        free = np.isnan(members["alpha"][:, 0])
        loss = [search(batch, group, rows, k, plan, noise, stop) for k in (DAMPED, DRIFT)]
        age = facts.observations[free]
        members["beta"][free, DAMPED] *= (age / (age + _YOUNG)) ** 2
        weight = np.clip(np.column_stack(loss), 1e-12, 1e12) ** -2
        members["weight"][free] = (weight / weight.sum(axis=1, keepdims=True))[free]


def patience(sp: int) -> int:
    """Return how many large errors make a shift: within a long season they come in runs."""
    return 5 if sp >= LONG_SEASON else 3


def _choose_season(batch: Batch, group: Group, rows: Ints, observations: Ints) -> None:
    """Keep a season that stands out from the noise; multiplicative if in doubt."""
    setup = group.setup
    evidence, misfit = start_season(points_of(batch, rows), group)
    setup["seasonal"] = evidence > EVIDENCE
    both = np.flatnonzero(setup["seasonal"] & setup["multiplicative"])
    additive = take(group, np.arange(batch.size))
    additive.setup["multiplicative"] = False
    additive_misfit = start_season(points_of(batch, both), additive)[1]
    needed = 1 - _MARGIN / np.sqrt(observations[both])
    better = both[additive_misfit[both] < needed * misfit[both] - 1e-9]
    put(group, better, take(additive, better))
