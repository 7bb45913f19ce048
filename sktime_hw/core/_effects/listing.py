"""A list of terms that go by the date.

Each day has some *marks*, such as "3 days before Easter", and each term holds some of those.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._batch import Floats, Ints, Objects


class Listed(NamedTuple):
    """The terms."""

    names: Objects  # one without a name is not used
    holds: csr_array  # how much of its effect each (across) has at each mark
    bars: Floats
    widths: Floats  # the days that each lasts

    @classmethod
    def guesses(cls, names: Objects, holds: csr_array) -> "Listed":
        """Take terms that are about as likely as each other, the plainer ones first."""
        bars = 2 * np.log(len(names)) + np.linspace(0, 1, len(names))
        return cls(names, holds, np.where(names == "", np.inf, bars), holds.sum(axis=0))


class Listing:
    """A subclass is a frozen dataclass."""

    @property
    def listed(self) -> Listed:
        """The terms."""
        raise NotImplementedError

    def marks(self, days: Ints) -> tuple[Ints, Ints]:
        """List the places of the days that have a mark, and that mark."""
        raise NotImplementedError

    def marked(self, days: Ints) -> csr_array:
        """Return how much of each mark (across) each day has."""
        cells = self.marks(days)
        return csr_array(
            (np.ones(len(cells[0])), cells), (len(days), self.listed.holds.shape[0])
        )
