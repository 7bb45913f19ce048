"""Dates that recur each year, which a series may show with no calendar given."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.sparse import csr_array, eye

from .._batch import Ints
from .known import KnownDates
from .listing import Listed, Listing
from .rules import ODDS, RULES, occurrences, year_of

_PICKING = 8.0  # the evidence that it costs to choose the size of an effect to fit


@cache
def _listed() -> Listed:
    names, bars = np.array([rule.name for rule in RULES], object), _PICKING - 2 * np.log(ODDS)
    return Listed(names, csr_array(eye(len(RULES))), bars, np.ones(len(RULES)))


@dataclass(frozen=True)
class RecurringDates(Listing):
    """A mark is one of the ``RULES``. Where it falls on a known date, that one counts alone."""

    known: KnownDates

    @property
    def listed(self) -> Listed:
        return _listed()

    def marks(self, days: Ints) -> tuple[Ints, Ints]:
        found = occurrences(*year_of(np.array([days[0] - 7, days[-1]])))
        at = np.searchsorted(days, found).clip(max=len(days) - 1)
        year, rule = np.nonzero((days[at] == found) & ~self.known.on(days)[at])
        return at[year, rule], rule
