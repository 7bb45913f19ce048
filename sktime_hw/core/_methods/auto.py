"""The automatic model: screen the zeros, then average groups of members."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._batch import Ahead, Data, Flags, Floats, Ints
from .._models import Models, Status
from .._screen.learn import blank_screen, learn
from .._screen.verdicts import Reason, Screen, judge
from .._stacks import put, take
from .base import Method
from .mean import Mean
from .trends import Trends

# As intermittence rises over this range, the forecast passes from the robust members, which
# aim at the typical value, to those that aim at the mean.
_INTERMITTENT = (0.04, 0.2)
MEAN = 1  # its place among the groups

SUMMARY = np.dtype([("status", "i1"), ("floored", "?")])


class Ensemble(NamedTuple):
    """The fitted state of the automatic model."""

    series: Any  # SUMMARY records: the worst status and the common floor of the groups
    groups: tuple[Models, ...]  # blank for a series in which the group has no share
    shares: Floats  # (series, groups)
    screen: Screen

    def rewind(self, rows: Ints) -> None:
        """Put some of the series back in their state before the first observation."""
        self.screen.rewind(rows)
        for models in self.groups:
            models.rewind(rows)

    def live(self) -> Iterator[tuple[int, Ints, Models]]:
        """Yield each group's number, the series in which it has a share, and their models."""
        for g, models in enumerate(self.groups):
            rows = np.flatnonzero(self.shares[:, g])
            if len(rows):
                yield g, rows, models if len(rows) == len(self.shares) else take(models, rows)


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """Groups of members, each a method of its own, with a share in each series' forecast."""

    @cached_property
    def groups(self) -> tuple[Method, ...]:
        """The methods whose forecasts are averaged."""
        return tuple(group(sp=self.sp, fallback=self.fallback) for group in (Trends, Mean))

    @property
    def factors(self) -> int:
        return sum(group.factors for group in self.groups)

    def blank(self, n_series: int) -> Ensemble:
        return Ensemble(
            np.zeros(n_series, SUMMARY),
            tuple(group.blank(n_series) for group in self.groups),
            np.zeros((n_series, len(self.groups))),
            blank_screen(n_series, self.sp),
        )

    def fit(self, data: Data, stop: Flags, held: Ensemble | None = None) -> Ensemble:
        screen, verdicts, intermittence = learn(data, (self.sp,))
        data = data.without(verdicts.reasons > 0)
        models = self.blank(data.batch.size)._replace(screen=screen)
        models.shares[:, MEAN] = np.interp(intermittence, _INTERMITTENT, (0, 1))
        models.shares[:, 0] = 1 - models.shares[:, MEAN]
        for g, rows, _ in models.live():
            kept = held and take(held.groups[g], rows)
            put(models.groups[g], rows, self.groups[g].fit(data.take(rows), stop, kept))
        _summarise(models)
        return models

    def advance(self, data: Data, models: Ensemble) -> Flags:
        reasons, _, stuck = judge(data, models.screen)
        data = data.without(reasons > 0)
        for g, rows, part in models.live():
            stuck[rows] |= self.groups[g].advance(data.take(rows), part)
            put(models.groups[g], rows, part)
        _summarise(models)
        return stuck

    def trace(self, data: Data, models: Ensemble) -> dict[str, Any]:
        """Forecasts and their widths are averaged; the rest is the largest group's."""
        screen = take(models.screen, np.arange(data.batch.size))
        screen.rewind(slice(None))
        reasons, selling, _ = judge(data, screen)
        data, lengths = data.without(reasons > 0), data.batch.lengths
        largest = np.repeat(models.shares.argmax(axis=1), lengths)
        steps: dict[str, Any] = {}
        for g, rows, part in models.live():
            cells = data.batch.cells(rows)
            share = np.repeat(models.shares[rows, g], lengths[rows])
            for name, values in self.groups[g].trace(data.take(rows), part).items():
                whole = steps.setdefault(name, np.zeros(len(reasons), values.dtype))
                if name in ("fitted", "width"):
                    whole[cells] += share * values
                else:
                    whole[cells] = np.where(largest[cells] == g, values, whole[cells])
        flags = {reason.name.lower(): reasons == reason for reason in list(Reason)[1:]}
        return steps | flags | {"shown": selling * steps["fitted"]}

    def forecast(self, models: Ensemble, ahead: Ahead) -> Floats:
        total = np.zeros(ahead.steps.shape)
        for g, rows, part in models.live():
            own = self.groups[g].forecast(part, take(ahead, rows))
            total[rows] += models.shares[rows, g, None] * own
        return _selling(models.screen, ahead) * total

    def variance(self, models: Ensemble, ahead: Ahead, means: Floats) -> Floats:
        """Return that of a mixture: of the groups, and of no sales at all."""
        selling, past = _selling(models.screen, ahead), ahead.steps < 1
        total = (1 - selling) * means**2
        for g, rows, part in models.live():
            group, mine = self.groups[g], take(ahead, rows)
            own = np.where(past[rows], means[rows], group.forecast(part, mine))
            spread = group.variance(part, mine, own) + (own - means[rows]) ** 2
            total[rows] += selling[rows] * models.shares[rows, g, None] * spread
        return total

    def leading(self, models: Ensemble) -> Iterator[tuple[Ints, Models]]:
        largest = models.shares.argmax(axis=1)
        for g in np.unique(largest):
            rows = np.flatnonzero(largest == g)
            yield rows, take(models.groups[g], rows)

    @property
    def columns(self) -> tuple[str, ...]:
        return (*super().columns, *(reason.name.lower() for reason in list(Reason)[1:]))


def _selling(screen: Screen, ahead: Ahead) -> Floats:
    """Return the chance that anything is on sale at each step."""
    if not screen.series["screened"].any() and not screen.series["length"].any():
        return np.ones(ahead.steps.shape)
    chance = np.where(ahead.steps < 1, 1.0, screen.selling()[:, None])
    return chance * ~screen.closed(ahead.last[:, None] + ahead.steps)


def _summarise(models: Ensemble) -> None:
    status, floored = models.series["status"], models.series["floored"]
    status[:], floored[:] = Status.OK, True
    for group, share in zip(models.groups, models.shares.T, strict=True):
        np.maximum(status, group.series["status"], out=status)
        floored &= group.series["floored"] | (share == 0)
