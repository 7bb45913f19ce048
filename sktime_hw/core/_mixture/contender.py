"""What a group of members must do to compete for a share in the forecast."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._batch import Batch, Data, Flags, Floats, Ints, Objects
from .._lags import LAGS
from .._methods.smoother import Smoother, sound
from .._smoothing.group import Group
from .._smoothing.hindcast import looks_at
from .evidence import Evidence


@dataclass(frozen=True, kw_only=True)
class Contender(Smoother):
    """A recipe for a group. By default it is fitted, and then judged as one candidate."""

    mixed = True
    # How much its start flatters its errors as far ahead as the history is long.
    in_sample_bias: ClassVar[float] = 0.0

    def prior(self, observations: Ints, intermittence: Floats) -> Floats:
        """Return its weight before any error is seen. At 0 it is not even fitted."""
        return np.ones(len(observations))

    def contend(self, data: Data, evidence: Evidence, stop: Flags) -> tuple[Group, Floats]:
        """Return the fitted group, and the logarithm of its weight (series, LAGS)."""
        batch, group = data.batch, self._estimated(data.batch, evidence, None, stop)
        looks = looks_at(batch, group, evidence.targets, LAGS)
        self._filtered(batch, group, evidence.facts, looks)
        losses = evidence.losses(looks.out)
        losses *= 1 + self.in_sample_bias * LAGS / evidence.batch.lengths.clip(1)[:, None, None]
        return group, evidence.scores(losses[:, None])[:, 0]

    def renew(self, data: Data, evidence: Evidence, held: Group, stop: Flags) -> Group:
        """Return the group with the constants of ``held``, and new starting values."""
        group = self._estimated(data.batch, evidence, held, stop)
        return self._filtered(data.batch, group, evidence.facts)

    def in_words(self, group: Group) -> Objects:
        """Say what each member is, as (series, members)."""
        raise NotImplementedError

    def _estimated(
        self, batch: Batch, evidence: Evidence, held: Group | None, stop: Flags
    ) -> Group:
        group = self._specified(evidence.facts, held)
        self._take_season(group, evidence)
        self._estimate(batch, group, sound(group), evidence.facts, stop)
        return group

    def _take_season(self, group: Group, evidence: Evidence) -> None:
        for name in "multiplicative", "seasonal":
            group.setup[name] = evidence.season.setup[name]
        group.initial_season[:] = evidence.from_the_start(evidence.season.initial_season)
