"""Patterns of single days. A longer step gets the share of each that it covers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, hstack

from ..._batch import Floats, Ints, Objects, runs
from ..._effects.listing import Listing
from ..._effects.rules import months_of
from ..._seasons import Seasons
from .pattern import Pattern


@dataclass(frozen=True)
class Stretches(Pattern):
    """A week's label may be its first day or its last, so weeks have each term for either."""

    listing: Listing
    seasons: Seasons

    @cached_property
    def names(self) -> Objects:
        return np.tile(self.listing.listed[0], self._labels)

    @cached_property
    def widths(self) -> Floats:
        """For how many steps in a row each term lasts."""
        holds = self.listing.listed[1]
        return np.tile(np.bincount(holds.indices, holds.data) / self._length, self._labels)

    def terms(self, days: Ints) -> csr_array:
        """At its strongest in one step, a term is about 1."""
        holds, each = self.listing.listed[1], []
        for first, count in self._spans(days):
            at, mark = self.listing.marks(runs(first, count))
            cells = np.repeat(np.arange(len(days)), count)[at], mark
            each.append(
                csr_array((np.ones(len(at)), cells), (len(days), holds.shape[0])) @ holds
            )
        terms = csr_array(hstack(each)) if len(each) > 1 else each[0]
        if self._length > 1:
            terms.data /= (self._length * np.minimum(self.widths, 1))[terms.indices]
        return terms

    @property
    def _length(self) -> int:
        return max(round(self.seasons.days), 1)

    @property
    def _labels(self) -> int:
        """In how many ways a step may be labelled."""
        return 1 if self._length == 1 or self.seasons.by_month else 2

    def _spans(self, days: Ints) -> list[tuple[Ints, Ints]]:
        """Return the first day and the number of days of each step, in each of those ways."""
        if self.seasons.by_month:
            return [months_of(days)]
        count = np.full(len(days), self._length)
        return [(days - self._length + 1, count), (days, count)][: self._labels]
