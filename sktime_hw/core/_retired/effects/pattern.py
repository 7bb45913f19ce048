"""A few of the calendar's many terms."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._batch import DAY, Flags, Floats, Ints, Objects, Records, Times, distinct
from ..._description import Context, Description, date_rows
from ..._effects.effect import Effect

PICK = np.dtype([("term", "i4"), ("effect", "f8")])  # an effect of 0 is an empty slot


class Picks(NamedTuple):
    """The terms that each series keeps."""

    unit: Floats
    picks: Records  # PICK, (series, slots)

    @property
    def present(self) -> Flags:
        """Which series have any."""
        return np.asarray(self.picks["effect"].any(axis=1))


@dataclass(frozen=True)
class Pattern(Effect[Picks]):
    """A subclass lists the terms."""

    column, always_shown = "holiday", False
    table: ClassVar[str] = "holidays"
    slots: ClassVar[int] = 12  # the most terms that a series keeps

    @property
    def names(self) -> Objects:
        """What each term is called. One without a name is only allowed for, and not kept."""
        raise NotImplementedError

    def terms(self, days: Ints) -> csr_array:
        """Return the value of each term (across) in the steps with these dates (down)."""
        raise NotImplementedError

    def blank(self, n_series: int) -> Picks:
        return Picks(np.zeros(n_series), np.zeros((n_series, self.slots), PICK))

    def at(self, found: Picks, times: Times) -> Floats:
        out = np.zeros(len(times.steps))
        if len(cells := np.flatnonzero(found.present[times.series])):
            days, rows = distinct(times.seconds[cells] // DAY)
            picks = found.picks[:, : np.flatnonzero(found.picks["effect"].any(axis=0))[-1] + 1]
            picks = picks[times.series[cells]]
            values = _values(self.terms(days), rows, picks["term"])
            out[cells] = (values * picks["effect"]).cumsum(axis=1)[:, -1]
        return out

    def describe(self, found: Picks, description: Description, context: Context) -> None:
        series, slot = np.nonzero(found.picks["effect"])
        picks = found.picks[series, slot]
        rows = date_rows(series, self.names[picks["term"]], found.unit[series], picks["effect"])
        description.add(self.table, rows)


def _values(terms: csr_array, rows: Ints, chosen: Ints) -> Floats:
    """Return for each of the ``rows`` the values of its own ``chosen`` terms."""
    used = np.bincount(chosen.ravel(), minlength=terms.shape[1]) > 0
    return terms[:, np.flatnonzero(used)].toarray()[rows[:, None], (used.cumsum() - 1)[chosen]]
