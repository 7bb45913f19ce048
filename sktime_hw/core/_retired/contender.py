"""One group of members as a model."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._batch import Ahead, Data, Flags, Objects
from .._description import Context, Description
from .._model import Model
from .._results import Forecast, Normal, Status, Trace
from .._survey import Survey, finite, survey
from .smoothing.filter import advance, trace
from .smoothing.forecast import disagreement, forecast
from .smoothing.group import CONSTANTS, Group
from .smoothing.variance import variance


@dataclass(frozen=True, kw_only=True)
class Contender(Model[Group]):
    """A group that has a share in the forecast."""

    sp: int
    names: ClassVar[tuple[str, ...]]  # of its members

    def in_words(self, group: Group) -> Objects:
        """Say what each member is, as (series, members)."""
        raise NotImplementedError

    def update(self, data: Data, group: Group) -> Flags:
        facts, status = survey(data.batch, self.sp), group.setup["status"]
        before = status.copy()
        status[self._unfit(group, facts)] = Status.NONPOSITIVE
        status[facts.infinite & (before < Status.EMPTY)] = Status.INFINITE
        advance(finite(data.batch), group, np.arange(data.batch.size))
        return (status != before) | ((before == Status.EMPTY) & (facts.observations > 0))

    def filter(self, data: Data, group: Group, hindsight: bool = True) -> Trace:
        batch = finite(data.batch)
        steps, setup = trace(batch, group), group.setup
        return Trace(
            batch.values,
            **{name: steps[name] for name in steps.dtype.names or () if name in Trace._fields},
            u=np.repeat(setup["u"], batch.lengths),
            multiplicative=np.repeat(setup["multiplicative"], batch.lengths),
            selling=np.ones(len(steps)),
            parts={name: steps[name] for name in ("long", "carried")},
        )

    def predict(self, group: Group, ahead: Ahead) -> Forecast:
        return Forecast.of(forecast(group, ahead.steps))

    def normal(self, group: Group, ahead: Ahead, forecast: Forecast) -> Normal:
        mean, steps = np.ascontiguousarray(forecast.mean), ahead.steps
        apart = disagreement(group, steps, mean) * (steps > 0)
        whole, floor = (
            variance(group, steps, mean) + apart,
            np.where(group.setup["floored"], 0.0, -np.inf),
        )
        return Normal(mean, whole, apart, forecast.selling, floor, group.progress["idle"])

    def describe(self, group: Group, context: Context) -> Description:
        """The constants and the state are the weighted means over the members."""
        setup, progress, members = group.setup, group.progress, group.members
        names = (
            *CONSTANTS,
            "level",
            "trend",
            "initial_level",
            "initial_trend",
            "scale",
            "initial_scale",
        )
        values = {name: (members["weight"] * members[name]).sum(axis=1) for name in names}
        season = (members["weight"][..., None] * group.season).sum(axis=1)
        upcoming = (progress["position"][:, None] + np.arange(self.sp)) % self.sp
        values |= {
            "sp": np.full(len(setup), self.sp),
            "seasonal": np.take_along_axis(season, upcoming, axis=1),
            "initial_seasonal": group.initial_season.copy(),
            "seasonal_type": seasonal_types(group),
            "sse": progress["sse"].copy(),
            "mse": progress["sse"] / np.maximum(progress["observations"], 1),
            "converged": setup["converged"].copy(),
            "status": setup["status"],
        }
        return Description(values, setup["multiplicative"], np.zeros(len(setup), bool))

    def _unfit(self, group: Group, facts: Survey) -> Flags:
        """Return which series are not positive enough for a model that truncates nothing."""
        return (group.setup["u"] == np.inf) & group.relative & ~facts.strictly_positive


def seasonal_types(group: Group) -> Objects:
    """Return "mul", "add" or None for each series."""
    kinds = np.where(group.setup["multiplicative"], 2, 1) * group.setup["seasonal"]
    return np.array([None, "add", "mul"], object)[kinds]
