"""The three groups of members: how much room each takes, and what its members are called."""

from dataclasses import dataclass

import numpy as np

from .._batch import Flags, Objects
from .._survey import Survey
from .contender import Contender
from .smoothing.group import Group, blank_group

DISTANCES = 6  # at which members have weights


class Trends(Contender):
    """A damped local trend and a fixed long-run drift."""

    names = ("damped", "drift")

    def blank(self, n_series: int) -> Group:
        return blank_group(n_series, 2, self.sp, self.sp > 1)

    def in_words(self, group: Group) -> Objects:
        words = ["recent trend that fades", "long-run trend"]
        return np.tile(np.array(words, object), (len(group.setup), 1))


@dataclass(frozen=True, kw_only=True)
class Mean(Contender):
    """Simple smoothing under a fixed season, with nothing truncated."""

    long: int

    names = ("mean",)

    def blank(self, n_series: int) -> Group:
        return blank_group(n_series, 1, self.sp, long=self.long if self.long > 1 else 0)

    def in_words(self, group: Group) -> Objects:
        return np.full(group.members.shape, "mean that counts every sale in full", object)

    def _unfit(self, group: Group, facts: Survey) -> Flags:
        return np.zeros(len(facts.size), bool)


@dataclass(frozen=True, kw_only=True)
class Candidates(Contender):
    """Members in Taylor's form: a level, a trend, two seasons and an error that fades."""

    long: int
    label: str
    kept: int

    @property
    def names(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(f"{self.label}_{k + 1}" for k in range(self.kept))

    def blank(self, n_series: int) -> Group:
        return blank_group(n_series, self.kept, self.sp, self.sp > 1, self.long, DISTANCES)

    def in_words(self, group: Group) -> Objects:
        fields = ["alpha", "gamma", "phi", "rho", "seasonless"]
        table = np.stack([group.members[name] for name in fields], -1).reshape(-1, len(fields))
        distinct, k = np.unique(table, axis=0, return_inverse=True)
        return np.array([_in_words(*row) for row in distinct], object)[k].reshape(-1, self.kept)


def _in_words(alpha: float, gamma: float, phi: float, rho: float, seasonless: bool) -> str:
    words = ["last value" if alpha == 1 else f"mean of about {1 / max(alpha, 1e-9):.0f} steps"]
    if rho > 0:
        words.append(f"departures halve in {np.log(0.5) / np.log(rho):.2g} steps")
    if phi > 0:
        words.append("trend that fades" if phi < 1 else "trend that lasts")
    if not seasonless:
        words.append(f"season of about {1 / gamma:.0f} turns" if gamma else "fixed season")
    return ", ".join(words)
