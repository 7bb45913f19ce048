"""The group whose members are drawn from a wide grid of candidates, by their errors."""

from dataclasses import dataclass

import numpy as np

from .._batch import Batch, Data, Flags, Floats, Ints, Objects, Points
from .._lags import LAGS
from .._methods.smoother import UNKNOWN_ERROR, sound
from .._results import Status
from .._search.grid import grid_losses
from .._seasons import Seasons
from .._smoothing.filter import advance
from .._smoothing.form import Constants
from .._smoothing.group import Group, blank_group
from .._stacks import put, take
from .._start.robust import adjusted, start_line
from .._survey import Survey
from .contender import Contender
from .draw import draw
from .evidence import Evidence
from .grid import candidates, in_words
from .season import STRENGTH, find_season, first_season
from .trends import GROWN, MEMORY, START, patience

KEPT = 5  # members. More come closer to the mean of the whole grid, and take room and time
_U, _NU = 2.15, 0.05  # milder and slower than the paper's, since errors come in runs here
_DELTA = 0.1  # not tried in turn: a start that has seen the data makes 0 look best
_SMALL = 0.5  # with a factor below this, terms are tried too. More takes longer, for little
_ADDITIVE = 0.7  # the log odds by which terms must beat factors
_MOVING = 5.0  # the same for a season that the start does not show. Less finds some in noise


@dataclass(frozen=True, kw_only=True)
class Candidates(Contender):
    """Members in Taylor's form: a level, a trend, two seasons and an error that fades."""

    seasons: Seasons
    label: str = "candidate"
    kept: int = KEPT

    @property
    def names(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(f"{self.label}_{k + 1}" for k in range(self.kept))

    def blank(self, n_series: int) -> Group:
        return blank_group(
            n_series, self.kept, self.sp, self.sp > 1, self.seasons.long, len(LAGS)
        )

    def in_words(self, group: Group) -> Objects:
        fields = ["alpha", "gamma", "phi", "rho", "seasonless"]
        table = np.stack([group.members[name] for name in fields], -1).reshape(-1, len(fields))
        distinct, k = np.unique(table, axis=0, return_inverse=True)
        return np.array([in_words(*row) for row in distinct], object)[k].reshape(-1, self.kept)

    def contend(self, data: Data, evidence: Evidence, stop: Flags) -> tuple[Group, Floats]:
        group, grid = self._specified(evidence.facts, None), candidates(self.seasons)
        start, scores = self._tried(group, evidence.season, sound(group), evidence, stop)
        # Dividing by a small factor magnifies noise. A long history tells if terms do better.
        doubted = start.setup["multiplicative"] & (evidence.facts.observations >= GROWN)
        doubted &= (start.initial_season.min(axis=1) < _SMALL) & (
            self.status(group) == Status.OK
        )
        if len(rows := np.flatnonzero(doubted)):
            season = first_season(
                evidence.batch, self.sp, np.zeros_like(doubted), start.setup["size"]
            )
            additive, others = self._tried(group, season, rows, evidence, stop)
            lead = np.tanh((others.max(axis=1) - scores.max(axis=1) - _ADDITIVE) / 2)
            better = rows[(lead * (evidence.counts > 0))[rows].sum(axis=1) > 0]
            put(start, better, take(additive, better))
            scores[better] = others[better]

        # A season whose phase drifts leaves no trace in the start's means.
        if not start.setup["seasonal"].all() and (learning := grid["gamma"] > 0).any():
            odds = scores[:, learning].max(axis=1) - scores[:, ~learning].max(axis=1)
            start.setup["seasonal"] |= odds.max(axis=1) > _MOVING
        allowed = (
            grid["seasonless"] | start.setup["seasonal"][:, None] | (start.members["delta"] > 0)
        )
        chosen, score = draw(scores, allowed, evidence.counts > 0, group.weights)
        group.members[:] = grid[chosen]
        group.members["weight"] = group.weights[..., 0]
        group.members["delta"] *= start.members["delta"]
        self._begin(data.batch, group, start, evidence)
        return self._filtered(data.batch, group, evidence.facts), score

    def _estimated(
        self, batch: Batch, evidence: Evidence, held: Group | None, stop: Flags
    ) -> Group:
        assert held is not None
        group = self._specified(evidence.facts, held)
        season, factors = evidence.season, held.setup["multiplicative"]
        if (season.setup["multiplicative"] > factors).any():
            factors = factors & season.setup["multiplicative"]
            season = first_season(evidence.batch, self.sp, factors, season.setup["size"])
        group.weights[:], start = (
            held.weights,
            self._start(group, season, sound(group), evidence),
        )
        start.setup["seasonal"] |= held.setup["seasonal"]
        self._begin(batch, group, start, evidence)
        return group

    def _specify(self, group: Group, facts: Survey) -> None:
        setup = group.setup
        setup["double"], setup["wary"], setup["u"], setup["nu"] = True, True, _U, _NU
        setup["initial_gain"] = 1 / START
        setup["level_shift"], setup["memory"] = patience(self.sp), MEMORY
        setup["floored"], setup["prior"] = ~facts.negative | facts.positive, UNKNOWN_ERROR

    def _tried(
        self, group: Group, season: Group, rows: Ints, evidence: Evidence, stop: Flags
    ) -> tuple[Group, Floats]:
        """Return the start with this first season, and the scores of the grid from there."""
        start, grid = self._start(group, season, rows, evidence), candidates(self.seasons)
        judged = evidence.weights, evidence.caps, evidence.rare
        return start, evidence.scores(
            grid_losses(evidence.batch, start, rows, grid, *judged, stop)
        )

    def _start(self, group: Group, season: Group, rows: Ints, evidence: Evidence) -> Group:
        """Return one member at the start of the recent past, with both of its seasons."""
        batch, long = evidence.batch, self.seasons.long
        start = blank_group(batch.size, 1, self.sp, long=long)
        setup, member = start.setup, start.members[:, 0]
        setup[:], start.initial_season[:] = group.setup, season.initial_season
        for name in "multiplicative", "seasonal":
            setup[name] = season.setup[name]
        setup["u"][evidence.rare] = np.inf
        start.initial_long[:] = setup["multiplicative"][:, None]
        if 1 < long <= batch.lengths.max() / 2:
            second = blank_group(batch.size, 0, long)._replace(setup=setup)
            strength = find_season(batch, adjusted(batch, start, rows), second, STRENGTH)[0]
            start.initial_long[:] = second.initial_season
            member["delta"] = _DELTA * (strength > STRENGTH)
        length = np.where(member["delta"] > 0, long, self.sp * setup["seasonal"])
        setup["degrees_of_freedom"], member["weight"] = 2 + length, 1.0
        _start_level(adjusted(batch, start, rows), start)
        return start

    def _begin(self, batch: Batch, group: Group, start: Group, evidence: Evidence) -> None:
        """Give the members the patience and the start that the recent past has shown."""
        rows, setup = sound(group), start.setup
        for name in Constants._fields:
            start.members[name] = group.members[name].sum(axis=1, keepdims=True) / self.kept
        start.rewind(rows)
        advance(evidence.batch, start, rows)
        # If runs of large errors have passed before, wait longer before calling one a shift.
        setup["level_shift"] *= np.maximum(start.progress["bursts"] - 1, 1).astype(np.int64)
        setup["status"], setup["restart"] = group.setup["status"], evidence.older
        for name in "level", "scale":
            setup[f"restart_{name}"] = start.members[f"initial_{name}"][:, 0]

        for own, whole in (
            (start.initial_season, group.initial_season),
            (start.initial_long, group.initial_long),
        ):
            own[:] = whole[:] = evidence.from_the_start(own)
        if len(older := rows[evidence.older[rows] > 0]):
            points = adjusted(batch, start, older)
            _start_level(
                points.where(points.rank < evidence.batch.lengths[points.series]), start
            )
        group.setup[:] = setup
        for name in ("initial_level", "initial_scale"):
            group.members[name] = start.members[name]


def _start_level(points: Points, start: Group) -> None:
    """No trend is assumed, so that no candidate has seen the one that it is judged on."""
    for name in ("initial_level", "initial_scale"):
        start.members[name][points.counts > 0] = np.nan
    start_line(points, start, START)
