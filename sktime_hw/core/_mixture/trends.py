"""The two members that follow a trend, with constants searched for over the whole history."""

from dataclasses import dataclass

import numpy as np

from .._batch import Batch, Flags, Floats, Ints, Objects
from .._methods.robust import LONG_SEASON, PLAN, horizon
from .._methods.smoother import UNKNOWN_ERROR, specify_truncation
from .._search.search import Plan, search
from .._smoothing.group import Group
from .._start.robust import adjusted, changes, start_line, start_window
from .._start.trend import shrink_trends
from .._survey import Survey
from .contender import Contender
from .evidence import RARE

DAMPED, DRIFT = range(2)

# Steps: a longer episode is a new level, which chance should not undo. Where steps are
# long, these members remember for a quarter of that.
MEMORY = 64
# These members start from the whole history, which is what a short one needs. Their prior
# weight is GROWN / observations - 1, and nothing in a longer history.
GROWN = 700
_QUIET = 0.8  # a value where the seasonal factor is below this says less of the level
_VARIANCE_INFLATION = 16.0  # the shorter the history, the likelier that the future differs
START = 10  # points that the starting line is fitted to, at least
_YOUNG = 4.0  # observations: with this many, the trend learns a quarter as fast
# Where to search. Starting factors that have seen all the data make a season that never
# changes look better than it will be, so gamma is at least 0.2.
_PLAN = Plan(
    alpha=(0.0, 0.05, 0.17, 0.35, 0.6, 0.95, 1.0),
    beta=(0.0, 0.001, 0.08, 0.3, 1.0),
    gamma=(0.0, 0.2, 0.35, 0.6, 1.0),
    evaluations=0,  # the best point of the grid forecasts as well as a polished one
)


@dataclass(frozen=True, kw_only=True)
class Trends(Contender):
    """A damped local trend and a fixed long-run drift, weighted by how they fit."""

    days: float = 0.0  # the length of a step

    names = ("damped", "drift")
    peaks = True
    in_sample_bias = 1.5  # the drift's slope has seen the values that judge it

    def prior(self, observations: Ints, intermittence: Floats) -> Floats:
        young = np.maximum(GROWN / np.maximum(observations, 1) - 1, 0)
        return young * np.maximum(1 - intermittence / (2 * RARE), 0)

    def in_words(self, group: Group) -> Objects:
        words = ["recent trend that fades", "long-run trend"]
        return np.tile(np.array(words, object), (len(group.setup), 1))

    def _specify(self, group: Group, facts: Survey) -> None:
        setup, members = group.setup, group.members
        specify_truncation(setup)
        setup["level_shift"] = patience(self.sp)
        setup["memory"], setup["wary"] = MEMORY if 0 < self.days < 2 else MEMORY // 4, True
        setup["floored"] = ~facts.negative | facts.positive
        setup["variance_inflation"] = _VARIANCE_INFLATION
        for name in ("alpha", "gamma", "initial_level", "initial_trend", "initial_scale"):
            members[name] = np.nan
        members["beta"][:, DAMPED] = np.nan
        members["phi"] = 0.95, 1.0

    def _estimate(
        self, batch: Batch, group: Group, rows: Ints, facts: Survey, stop: Flags
    ) -> None:
        setup, members = group.setup, group.members
        plain = ~setup["seasonal"]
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

        plan = _PLAN._replace(horizon=horizon(self.sp))
        if self.sp >= LONG_SEASON:
            plan = plan._replace(gamma=PLAN.gamma)
        free = np.isnan(members["alpha"][:, 0])
        loss = [search(batch, group, rows, k, plan, noise, stop) for k in (DAMPED, DRIFT)]
        age = facts.observations[free]
        members["beta"][free, DAMPED] *= (age / (age + _YOUNG)) ** 2
        weight = np.clip(np.column_stack(loss), 1e-12, 1e12) ** -2
        members["weight"][free] = (weight / weight.sum(axis=1, keepdims=True))[free]


def patience(sp: int) -> int:
    """Return how many large errors make a shift: within a long season they come in runs."""
    return 5 if sp >= LONG_SEASON else 3
