"""The weighted mean of several groups of members. The weights depend on the distance ahead."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._batch import Ahead, Array, Batch, Data, Flags, Floats, Ints
from .._description import Context, Description, Rows, season_rows
from .._lags import between, observations, recent
from .._model import Model
from .._results import Forecast, Normal, Trace
from .._seasons import Seasons
from .._split import Split, by_seasons
from .._stacks import mapped, put, take
from .._survey import finite
from .contender import Contender, seasonal_types
from .groups import DISTANCES
from .hindcast import Hindcast, hindcast
from .smoothing.forecast import with_seasons
from .smoothing.group import CONSTANTS, Group


class Groups(NamedTuple):
    """Each group's members, and its share in each series' forecast."""

    members: dict[str, Group]  # blank for a series in which the group has no share
    shares: dict[str, Floats]  # (series, DISTANCES)
    rare: Flags  # whether demand comes and goes

    @property
    def largest(self) -> dict[str, Flags]:
        """The series in which each group has the largest share, one step ahead."""
        best = np.argmax([share[:, 0] for share in self.shares.values()], axis=0)
        return {name: best == k for k, name in enumerate(self.shares)}

    def live(self) -> Iterator[tuple[str, Ints, Group]]:
        """Yield each group's name, the series in which it has a share, and their members."""
        for name, group in self.members.items():
            if len(rows := np.flatnonzero(self.shares[name].any(axis=1))):
                yield name, rows, group if len(rows) == len(group.setup) else take(group, rows)


@dataclass(frozen=True)
class Mixture(Model[Groups]):
    """Forecasts and their widths are averaged. The state shown is the largest group's."""

    groups: dict[str, Contender]
    seasons: Seasons
    carried: bool = True  # whether that component is shown

    def blank(self, n_series: int) -> Groups:
        members = {name: group.blank(n_series) for name, group in self.groups.items()}
        shares = {name: np.zeros((n_series, DISTANCES)) for name in self.groups}
        return Groups(members, shares, np.zeros(n_series, bool))

    def update(self, data: Data, state: Groups) -> Flags:
        stuck = np.zeros(data.batch.size, bool)
        for name, rows, group in state.live():
            stuck[rows] |= self.groups[name].update(data.take(rows), group)
            put(state.members[name], rows, group)
        return stuck

    def filter(self, data: Data, state: Groups, hindsight: bool = True) -> Trace:
        lengths, size, largest = data.batch.lengths, len(data.batch.values), state.largest
        whole, (fitted, width) = None, np.zeros((2, size))
        for name, rows, group in state.live():
            own, cells = (
                self.groups[name].filter(data.take(rows), group),
                data.batch.cells(rows),
            )
            put(state.members[name], rows, group)
            share = np.repeat(state.shares[name][rows, 0], lengths[rows])
            fitted[cells] += share * own.fitted
            width[cells] += share * own.width
            whole = whole or mapped(lambda array: np.zeros(size, array.dtype), own)
            leads = np.repeat(largest[name], lengths)
            put(whole, np.flatnonzero(leads), take(own, leads[cells]))
        assert whole is not None
        parts = {
            self.seasons.column(p): whole.parts["long"] for p in self.seasons.recursive[1:]
        }
        parts |= {"carried": whole.parts["carried"]} if self.carried else {}
        return whole._replace(fitted=fitted, width=width, parts=parts)

    def predict(self, state: Groups, ahead: Ahead) -> Forecast:
        total = np.zeros(ahead.steps.shape)
        for name, rows, group in state.live():
            mine = ahead.take(rows)
            share = between(
                state.shares[name][rows], mine.steps + group.progress["idle"][:, None]
            )
            total[rows] += share * self.groups[name].predict(group, mine).mean
        return Forecast.of(np.maximum(total, self.floor(state)[:, None], out=total))

    def split(self, state: Groups, ahead: Ahead) -> Split:
        def forecast(steps: Ints, count: int) -> Floats:
            members = {name: with_seasons(one, count) for name, one in state.members.items()}
            return self.predict(
                state._replace(members=members), ahead._replace(steps=steps)
            ).mean

        return by_seasons(forecast, ahead.steps, self.seasons, self.floor(state) == 0)

    def normal(self, state: Groups, ahead: Ahead, forecast: Forecast) -> Normal:
        total, apart = np.zeros((2, *ahead.steps.shape))
        idle = np.zeros(len(ahead.last), np.int64)
        for name, rows, group in state.live():
            mine = ahead.take(rows)
            own = self.groups[name].normal(group, mine, take(forecast, rows))
            share = between(
                state.shares[name][rows],
                np.where(mine.steps < 1, 1, mine.steps + own.idle[:, None]),
            )
            total[rows] += share * own.variance
            apart[rows] += share * own.disagreement
            idle[rows] = own.idle
        return Normal(forecast.mean, total, apart, forecast.selling, self.floor(state), idle)

    def hindcast(self, data: Data, state: Groups, lags: Ints) -> Any:
        batch, seasons = finite(data.batch), self.seasons.recursive
        targets = recent(seen := observations(batch), seasons)
        forecasts, outlier = np.zeros((len(lags), len(targets.t))), np.zeros(len(targets.t))
        for name, rows, group in state.live():
            part, whole = batch.take(rows), len(rows) == batch.size
            points = targets if whole else recent(observations(part), seasons)
            own, wild = hindcast(part, group, points, lags)
            share = between(state.shares[name][rows], lags[None])[points.series].T
            mine = slice(None) if whole else np.isin(targets.series, rows)
            forecasts[:, mine] += share * own
            outlier[mine] += share[0] * wild
        rate = state.members["mean"].members[:, 0]
        return Hindcast(
            targets, forecasts, outlier > 0.5, np.ones(len(outlier)), seen.counts,
            rare=state.rare,
            lull=rate["initial_level"] / np.maximum(rate["level"], 1e-100),
        )  # fmt: skip

    def describe(self, state: Groups, context: Context) -> Description:
        size, seasons, whole = len(context.last), self.seasons, None
        long, kept = np.zeros((size, seasons.long)), np.zeros(size, bool)
        for name, leads in state.largest.items():
            rows = np.flatnonzero(leads)
            group = take(state.members[name], rows)
            own = self.groups[name].describe(group, context)
            part: dict[str, Array] = own.values | {"multiplicative": own.multiplicative}
            whole = whole or mapped(lambda a: np.empty((size, *a.shape[1:]), a.dtype), part)
            put(whole, rows, part)
            if group.long.size:
                long[rows] = (group.members["weight"][..., None] * group.long).sum(axis=1)
                kept[rows] = np.ptp(group.initial_long, axis=1) > 0
        assert whole is not None
        ratio, mixed = (
            whole.pop("multiplicative"),
            np.max(list(state.shares.values()), 0)[:, 0] < 1,
        )
        for group in state.members.values():  # a fit skips the steps before a restart
            mixed |= group.setup["restart"] > 0
        found = Description(whole, ratio, mixed)
        found.add("members", *self._members(state))
        first = whole["seasonal_type"].astype(bool), ratio, whole["seasonal"]
        found.add("seasons", season_rows(seasons.name(seasons.sp), seasons.sp, *first))
        found.add(
            "seasons", season_rows(seasons.name(seasons.long), seasons.long, kept, ratio, long)
        )
        return found

    def _members(self, state: Groups) -> Iterator[Rows]:
        """List the first group's members, and those of the others that have a share."""
        for k, (name, group) in enumerate(state.members.items()):
            rows = np.flatnonzero(state.shares[name].any(axis=1) | (k == 0))
            group, share, model = take(group, rows), state.shares[name][rows], self.groups[name]
            far = group.weights[..., -1] if group.weights.size else group.members["weight"]
            shown = (*CONSTANTS, "level", "trend", "scale", "delta", "rho")
            columns = {
                "weight": share[:, :1] * group.members["weight"],
                "seasonal": np.where(
                    group.members["seasonless"], np.array(None), seasonal_types(group)[:, None]
                ),
                **{field: group.members[field] for field in shown},
                "far_weight": share[:, -1:] * far,
                "description": model.in_words(group),
            }
            names = np.tile(np.array(model.names, object), len(rows))
            flat = {field: values.ravel() for field, values in columns.items()}
            yield Rows(rows.repeat(len(model.names)), names, np.zeros(len(names)), flat)

    def taken(self, data: Data, state: Groups) -> Batch:
        return finite(data.batch)

    def status(self, state: Groups) -> Ints:
        status = np.zeros(len(state.rare), np.int64)
        for name, group in state.members.items():
            status = np.maximum(status, group.setup["status"] * state.shares[name].any(axis=1))
        return status

    def floor(self, state: Groups) -> Floats:
        floored = np.ones(len(state.rare), bool)
        for name, group in state.members.items():
            floored &= group.setup["floored"] | ~state.shares[name].any(axis=1)
        return np.where(floored | state.rare, 0.0, -np.inf)

    def rewind(self, state: Groups, rows: Ints) -> None:
        for group in state.members.values():
            group.rewind(rows)
