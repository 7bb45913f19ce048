"""The fitted state of the automatic model."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._batch import Floats, Ints
from .._effects.stage import Effects
from .._models import Models, Status
from .._screen.verdicts import Screen
from .._stacks import take

# The worst status and the common floor of the groups, and the next slot of a local clock.
SUMMARY = np.dtype([("status", "i1"), ("floored", "?"), ("started", "?"), ("next", "i8")])


class Ensemble(NamedTuple):
    """The fitted state of the automatic model."""

    series: Any  # SUMMARY records
    groups: tuple[Models, ...]  # blank for a series in which the group has no share
    shares: Floats  # (series, groups)
    screen: Screen
    off_season: Any  # (series, days of the year or 0)
    effects: Effects
    closers: Any  # CLOSER records, (series, slots or 0)

    def rewind(self, rows: Ints) -> None:
        """Put some of the series back in their state before the first observation."""
        self.series["started"][rows] = False
        self.screen.rewind(rows)
        for models in self.groups:
            models.rewind(rows)

    def live(self) -> Iterator[tuple[int, Ints, Models]]:
        """Yield each group's number, the series in which it has a share, and their models."""
        for g, models in enumerate(self.groups):
            rows = np.flatnonzero(self.shares[:, g])
            if len(rows):
                yield g, rows, models if len(rows) == len(self.shares) else take(models, rows)

    def summarise(self) -> None:
        """Write the worst status and the common floor of the groups."""
        status, floored = self.series["status"], self.series["floored"]
        status[:], floored[:] = Status.OK, True
        for group, share in zip(self.groups, self.shares.T, strict=True):
            np.maximum(status, group.series["status"], out=status)
            floored &= group.series["floored"] | (share == 0)
        floored |= self.effects.regressors.series["floored"]
