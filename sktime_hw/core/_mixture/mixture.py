"""The weighted mean of several groups of members."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._batch import Ahead, Array, Batch, Data, Flags, Floats, Ints
from .._description import Context, Description, Rows, season_rows
from .._methods.base import finite
from .._methods.smoother import Smoother, seasonal_types
from .._model import Model
from .._results import Forecast, Hindcast, Normal, Trace
from .._seasons import Seasons
from .._smoothing.group import CONSTANTS, Group
from .._smoothing.hindcast import hindcast, targets_of
from .._stacks import mapped, put, take
from .cycles import Cycles

# As intermittence rises over this range, the forecast passes from the robust members, which
# aim at the typical value, to those that aim at the mean.
_INTERMITTENT = (0.04, 0.2)
# As the history grows over this many times their horizon, Cycles take over from Trends.
_GROWN = (1.5, 3.0)


class Groups(NamedTuple):
    """Each group's members, and its share in each series' forecast."""

    members: dict[str, Group]  # blank for a series in which the group has no share
    shares: dict[str, Floats]

    @property
    def largest(self) -> dict[str, Flags]:
        """The series in which each group has the largest share."""
        best = np.argmax(list(self.shares.values()), axis=0)
        return {name: best == k for k, name in enumerate(self.shares)}

    def live(self) -> Iterator[tuple[str, Ints, Group]]:
        """Yield each group's name, the series in which it has a share, and their members."""
        for name, group in self.members.items():
            if len(rows := np.flatnonzero(self.shares[name])):
                yield name, rows, group if len(rows) == len(group.setup) else take(group, rows)


@dataclass(frozen=True)
class Mixture(Model[Groups]):
    """Forecasts and their widths are averaged. The state shown is the largest group's."""

    groups: dict[str, Smoother]
    seasons: Seasons

    def blank(self, n_series: int) -> Groups:
        members = {name: group.blank(n_series) for name, group in self.groups.items()}
        return Groups(members, {name: np.zeros(n_series) for name in self.groups})

    def fit(self, data: Data, stop: Flags, held: Groups | None = None) -> Groups:
        state = self.blank(data.batch.size)
        state.shares.update(self._shares(data))
        for name, rows, _ in state.live():
            kept = held and take(held.members[name], rows)
            put(state.members[name], rows, self.groups[name].fit(data.take(rows), stop, kept))
        return state

    def _shares(self, data: Data) -> dict[str, Floats]:
        values, offsets = data.batch
        rare = data.screening.intermittence if data.screening else np.zeros(data.batch.size)
        mean = np.interp(rare, _INTERMITTENT, (0, 1))
        if not isinstance(cycles := self.groups.get("cycles"), Cycles):
            return {"trends": 1 - mean, "mean": mean}
        seen = np.add.reduceat(~np.isnan(values), offsets[:-1], dtype=int)
        grown = np.interp(seen / cycles.horizon, _GROWN, (0, 1))
        return {"trends": (1 - mean) * (1 - grown), "mean": mean, "cycles": grown * (1 - mean)}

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
            share = np.repeat(state.shares[name][rows], lengths[rows])
            fitted[cells] += share * own.fitted
            width[cells] += share * own.width
            whole = whole or mapped(lambda array: np.zeros(size, array.dtype), own)
            leads = np.repeat(largest[name], lengths)
            put(whole, np.flatnonzero(leads), take(own, leads[cells]))
        assert whole is not None
        parts = {self.seasons.column(p): whole.long for p in self.seasons.recursive[1:]}
        parts |= {"carried": whole.carried} if "cycles" in self.groups else {}
        return whole._replace(fitted=fitted, width=width, parts=parts)

    def predict(self, state: Groups, ahead: Ahead) -> Forecast:
        total = np.zeros(ahead.steps.shape)
        for name, rows, group in state.live():
            own = self.groups[name].predict(group, ahead.take(rows))
            total[rows] += state.shares[name][rows, None] * own.mean
        return Forecast.of(total)

    def normal(self, state: Groups, ahead: Ahead, forecast: Forecast) -> Normal:
        """The variance is the groups' own, and that between their forecasts."""
        total, idle = np.zeros(ahead.steps.shape), np.zeros(len(ahead.last), np.int64)
        for name, rows, group in state.live():
            model, mine, mixed = self.groups[name], ahead.take(rows), forecast.mean[rows]
            mean = np.where(mine.steps < 1, mixed, model.predict(group, mine).mean)
            own = model.normal(group, mine, Forecast.of(mean))
            total[rows] += state.shares[name][rows, None] * (own.variance + (mean - mixed) ** 2)
            idle[rows] = np.maximum(idle[rows], own.idle)
        return Normal(forecast.mean, total, forecast.selling, self.floor(state), idle)

    def hindcast(self, data: Data, state: Groups, lags: Ints) -> Hindcast:
        batch, seasons = finite(data.batch), self.seasons.recursive
        seen, targets = targets_of(batch, seasons)
        forecasts, outlier = np.zeros((len(lags), len(targets.t))), np.zeros(len(targets.t))
        for name, rows, group in state.live():
            share = state.shares[name][targets.series]
            own, wild = hindcast(batch.take(rows), group, seasons, lags)
            mine = slice(None) if len(rows) == batch.size else share > 0
            forecasts[:, mine] += share[mine] * own
            outlier[mine] += share[mine] * wild
        rate = state.members["mean"].members[:, 0]
        return Hindcast(
            targets, forecasts, outlier > 0.5, np.ones(len(outlier)), np.diff(seen.offsets),
            rare=state.shares["mean"] >= 0.5,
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
        ratio, mixed = whole.pop("multiplicative"), np.max(list(state.shares.values()), 0) < 1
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
            rows = np.flatnonzero((state.shares[name] > 0) | (k == 0))
            for label, member in zip(
                self.groups[name].names, group.members[rows].T, strict=True
            ):
                columns = {
                    "weight": state.shares[name][rows] * member["weight"],
                    "seasonal": seasonal_types(group)[rows],
                } | {
                    n: member[n]
                    for n in (*CONSTANTS, "level", "trend", "scale", "delta", "rho")
                }
                yield Rows(
                    rows, np.full(len(rows), label, object), np.zeros(len(rows)), columns
                )

    def taken(self, data: Data, state: Groups) -> Batch:
        return finite(data.batch)

    def status(self, state: Groups) -> Ints:
        return np.max([self.groups[k].status(group) for k, group in state.members.items()], 0)

    def floor(self, state: Groups) -> Floats:
        floors = [self.groups[name].floor(group) for name, group in state.members.items()]
        return np.where(np.array(list(state.shares.values())) > 0, floors, 0.0).min(axis=0)

    def rewind(self, state: Groups, rows: Ints) -> None:
        for group in state.members.values():
            group.rewind(rows)
