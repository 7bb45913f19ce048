"""The members for data by the day or finer: Taylor's model, at several paces."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from .._batch import Batch, Flags, Floats, Ints, points_of
from .._methods.robust import LONG_SEASON
from .._methods.smoother import Smoother
from .._search.grid import GRID_CONSTANTS, grid_losses
from .._smoothing.filter import advance
from .._smoothing.group import Group, blank_group
from .._stacks import put, take
from .._start.decompose import start_season
from .._start.robust import adjusted, changes, start_line, start_window
from .._start.trend import shrink_trends
from .._survey import Survey
from .trends import EVIDENCE, MEMORY, START, patience


class _Axes(NamedTuple):
    """What the grid is made of."""

    trends: tuple[tuple[float, float], ...]  # beta and phi; a phi of 0 is no trend
    alphas: tuple[float, ...]
    gammas: tuple[float, ...]
    rhos: tuple[float, ...]


_DAYS = _Axes(
    ((0, 0), (0, 1)), (0.002, 0.01, 0.03, 0.1), (0.01, 0.03, 0.06, 0.15), (0.2, 0.5, 0.75, 0.9)
)
_HOURS = _Axes(
    ((0, 0), (0.06, 0.999)),
    (0.002, 0.01, 0.04, 0.15),
    (0.03, 0.15, 0.4, 1),
    (0.4, 0.85, 0.95, 0.99),
)
_THINNING = 2  # one point of the grid in so many is tried, each value as often as any other
_MEMBERS = 6
_SHARPNESS = 30.0  # more trusts the best point of the grid more, and averages less
_LEAST_HORIZON = 29  # a shorter one picks constants that chase the noise

_U, _NU = 2.5, 0.04  # milder and slower than the paper's, since errors come in runs here
_DELTA = 0.2  # not searched: a start that has seen all the data makes 0 look best
_LONG_EVIDENCE = 1.2, 1.5  # over this range the second season's delta rises from 0
_CAP = 30.0  # usual changes from season to season: outliers must not drown out the loss

# By what factor the loss must fall for the less usual choice to be made.
_ADDITIVE = 1.01
_TREND = 1.05
_MOVING = 1.1  # for a season whose shape moves too fast to show in the starting factors

_WARIEST = 20  # the most steps that past bursts add to the patience
_LEEWAY = 0.35  # rho is at most this power of the errors' correlation, which noise lowers


@dataclass(frozen=True, kw_only=True)
class Cycles(Smoother):
    """A slow level under one or two seasons, and an error that fades.

    The members are points of a grid of constants, drawn by how well they forecast.
    """

    long: int = 1  # the length of the second season

    names = tuple(f"cycles_{k + 1}" for k in range(_MEMBERS))

    @property
    def horizon(self) -> int:
        """How far ahead the loss looks. It meets each place in the season at each distance."""
        return max(2 * self.sp - 1, _LEAST_HORIZON)

    @cached_property
    def grid(self) -> Floats:
        """Rows of ``GRID_CONSTANTS``. Those for hours are slowed down for finer steps."""
        axes, pace = _HOURS if self.sp >= LONG_SEASON else _DAYS, min(LONG_SEASON / self.sp, 1)
        points = [
            (alpha * pace, beta * pace, gamma * (self.sp > 1), phi**pace, rho**pace)
            for (beta, phi), alpha, gamma, rho in product(*axes)
        ]
        sums = np.indices([len(axis) for axis in axes]).sum(axis=0).ravel()
        return np.array(points)[sums % _THINNING == 0]

    def blank(self, n_series: int) -> Group:
        return blank_group(n_series, _MEMBERS, self.sp, self.sp > 1, self.long)

    def _specify(self, group: Group, facts: Survey) -> None:
        setup = group.setup
        setup["double"], setup["u"], setup["nu"] = True, _U, _NU
        setup["level_shift"], setup["memory"] = patience(self.sp), MEMORY
        setup["floored"] = ~facts.negative | facts.positive
        group.members["alpha"] = np.nan

    def _estimate(
        self, batch: Batch, group: Group, rows: Ints, facts: Survey, stop: Flags
    ) -> None:
        if len(rows) == 0:
            return
        start, losses = self._search(batch, group, rows, facts, stop)
        gamma, phi = self.grid[:, 2], self.grid[:, 3]
        losses *= np.where(phi > 0, _TREND, 1)
        slowest = gamma == gamma.min()
        start.setup["seasonal"] |= _MOVING * losses.min(axis=1) < losses[:, slowest].min(axis=1)
        plain = ~start.setup["seasonal"]
        losses[plain[:, None] & ~slowest] = np.inf

        members, single = group.members, start.members
        free = np.isnan(members["alpha"])
        drawn = dict(
            zip(GRID_CONSTANTS, self.grid[_draw(losses)].transpose(2, 0, 1), strict=True)
        )
        drawn["gamma"][plain] = 0.0
        for name, values in (drawn | {"delta": single["delta"]}).items():
            np.copyto(members[name], values, where=free)
            single[name] = members[name].mean(axis=1, keepdims=True)
        for name in ("initial_level", "initial_trend", "initial_scale"):
            members[name] = single[name]
        group.setup[rows] = start.setup[rows]
        group.initial_season[:], group.initial_long[:] = (
            start.initial_season,
            start.initial_long,
        )
        _temper(batch, group, start, rows, free)

    def _search(
        self, batch: Batch, group: Group, rows: Ints, facts: Survey, stop: Flags
    ) -> tuple[Group, Floats]:
        """Return the start with the better kind of season, and its losses on the grid."""
        lag = max(self.sp, 7)
        usual = lag * changes(points_of(batch, rows), np.full(batch.size, lag))[1]
        caps = _CAP * np.maximum(usual, 0.01 * facts.size)

        def tried(rows: Ints, multiplicative: bool) -> tuple[Group, Floats]:
            start = blank_group(batch.size, 1, self.sp, long=self.long)
            start.setup[:], start.setup["multiplicative"] = group.setup, multiplicative
            if len(rows):
                _start(batch, start, rows, facts)
            return start, grid_losses(batch, start, rows, self.grid, self.horizon, caps, stop)

        start, losses = tried(rows, False)
        ratios, others = tried(rows[facts.positive[rows]], True)
        better = np.flatnonzero(others.min(axis=1) <= _ADDITIVE * losses.min(axis=1) + 1e-12)
        put(start, better, take(ratios, better))
        losses[better] = others[better]
        return start, losses


def _start(batch: Batch, start: Group, rows: Ints, facts: Survey) -> None:
    """Find the first season, then the second in what that leaves, then the line."""
    setup, member = start.setup, start.members[:, 0]
    start.initial_season[:] = start.initial_long[:] = setup["multiplicative"][:, None]

    def found(factors: Floats, needed: float) -> Floats:
        length = factors.shape[1]
        enough = (facts.span >= 2 * length) & (facts.observations > length) & (length > 1)
        if not enough[rows].any():
            return np.zeros(batch.size)
        alone = blank_group(batch.size, 0, length)._replace(setup=setup)
        evidence = start_season(adjusted(batch, start, rows[enough[rows]]), alone)[0]
        factors[evidence > needed] = alone.initial_season[evidence > needed]
        return evidence

    setup["seasonal"] = found(start.initial_season, EVIDENCE) > EVIDENCE
    evidence = found(start.initial_long, _LONG_EVIDENCE[0])
    member["delta"] = np.interp(evidence, _LONG_EVIDENCE, (0, _DELTA))
    setup["degrees_of_freedom"] = 2 + np.where(
        member["delta"] > 0, start.long.shape[2], start.sp
    )

    points = adjusted(batch, start, rows)
    member["initial_trend"] = changes(points, np.maximum(facts.observations // 4, 1))[0]
    member["weight"], member["initial_level"], member["initial_scale"] = 1.0, np.nan, np.nan
    start_line(points, start, START)
    shrink_trends(points, start, 0, start_window(start, START))


def _draw(losses: Floats) -> Ints:
    """Return points spread evenly over the grid's weight, which falls steeply with the loss."""
    losses = np.clip(losses, 1e-12, 1e100)
    weights = np.cumsum((losses / losses.min(axis=1, keepdims=True)) ** -_SHARPNESS, axis=1)
    # Just off the middles, where rounding would decide among equal weights.
    marks = weights[:, -1:] * (np.arange(_MEMBERS) + 0.499) / _MEMBERS
    return (weights[:, None] < marks[..., None]).sum(axis=2)


def _temper(batch: Batch, group: Group, average: Group, rows: Ints, free: Flags) -> None:
    """Set from the errors of an average member what the loss far ahead cannot see."""
    average.rewind(rows)
    advance(batch, average, rows)
    progress, rho = average.progress, group.members["rho"]
    # If runs of large errors have passed before, wait longer before calling one a level shift.
    group.setup["level_shift"] += np.clip(progress["bursts"] - 1, 0, _WARIEST).astype(np.int64)
    # No more of an error is carried than the errors' own correlation bears out.
    correlation = progress["carried_products"] / np.maximum(progress["carried_squares"], 1e-300)
    np.minimum(rho, correlation.clip(0, 1)[:, None] ** _LEEWAY, out=rho, where=free)
