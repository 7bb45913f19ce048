"""The seasons, holidays and regressors' effects that a series has from its siblings.

It comes first, so the other effects and the candidates learn only how the series differs from
them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from .._batch import Ahead, Flags, Floats, Times
from .._description import Context, Description
from .._loan import Lift, Names, Shapes, term_values, terms_of
from .._model import Model
from .._split import Split
from .._stacks import take
from .effect import Effect
from .sample import Sample

LEAST = 0.01  # a factor: as good as closed


def logs_of(split: Split, size: Floats) -> dict[str, Floats]:
    """Return the logarithm of each component's factor on a level of some size."""
    logs: dict[str, Floats] = {}
    for name, factor, term in split.moves:
        logs[name] = logs.get(name, 0.0) + np.log(np.maximum(factor + term / size, LEAST))
    return logs


@dataclass(frozen=True)
class Borrowed(Effect[Shapes]):
    """It is fitted elsewhere, and comes with the data."""

    lender: Model[Any]
    components: tuple[str, ...]
    names: Names

    column = "borrowed"

    def blank(self, n_series: int) -> Shapes:
        return Shapes(
            self.lender.blank(n_series),
            np.zeros(n_series, np.int64),
            np.zeros((n_series, len(self.components))),
            np.zeros((n_series, len(terms_of(self.names))), Lift.dtype),
            np.zeros(n_series),
        )

    def fit(self, sample: Sample) -> Shapes:
        return sample.loan.shapes if sample.loan else self.blank(len(sample.size))

    def at(self, found: Shapes, times: Times) -> Floats:
        return sum(self.shares(found, times).values(), np.zeros(len(times.steps)))

    def shares(self, found: Shapes, times: Times) -> dict[str, Floats]:
        shares = self.by_the_date(found, times)
        for j, lift, away in self._lifts(found, times):
            name = f"effect_{self.names[j][0]}"
            shares[name] = shares.get(name, 0.0) + lift["slope"] * away
        return shares

    def by_the_date(self, found: Shapes, times: Times) -> dict[str, Floats]:
        """Return the seasons and the holidays. The steps of each series must ascend."""
        if not (some := np.asarray(found.trust.any(axis=1))[times.series]).any():
            return {}
        rows, first, row, count = np.unique(times.series[some], True, True, True)
        cells = first[:, None] + np.minimum(np.arange(count.max()), count[:, None] - 1)
        last, clock = found.last[rows], times.clock and times.clock.take(rows)
        ahead = Ahead(times.steps[some][cells] - last[:, None], last, clock)
        split = self.lender.split(take(found.lender, rows), ahead)
        shares, place = {}, np.arange(len(row)) - first[row]
        for name, logs in logs_of(split, np.maximum(split.baseline, LEAST)).items():
            shares[name] = np.zeros(len(some))
            shares[name][some] = (found.trust[rows, self.components.index(name), None] * logs)[
                row, place
            ]
        return shares

    def variance(self, found: Shapes, ahead: Ahead) -> Floats | float:
        each = (
            (lift["doubt"] * away) ** 2 for _, lift, away in self._lifts(found, ahead.times())
        )
        return sum(each, np.zeros(ahead.steps.size)).reshape(ahead.steps.shape)

    def knows(self, found: Shapes, times: Times) -> dict[int, Flags]:
        known: dict[int, Flags] = {}
        for j, lift, away in self._lifts(found, times):
            inside = (away > 0) if self.names[j][1] else (np.abs(away) < lift["reach"])
            known[j] = known.get(j, False) | (inside & (lift["slope"] != 0))
        return known

    def describe(self, found: Shapes, description: Description, context: Context) -> None:
        description.values["borrowed"] = found.share.copy()

    def _lifts(self, found: Shapes, times: Times) -> Iterator[tuple[int, Any, Floats]]:
        """Yield each term's column, its lift at each step, and its way from the centre."""
        each = zip(
            terms_of(self.names),
            term_values(self.names, cast(Floats, times.x)),
            found.lifts.T,
            strict=True,
        )
        for (j, _), values, lifts in each:
            if lifts["reach"].any():
                lift = lifts[times.series]
                yield (
                    j,
                    lift,
                    np.nan_to_num(values - lift["centre"]).clip(-lift["reach"], lift["reach"]),
                )
