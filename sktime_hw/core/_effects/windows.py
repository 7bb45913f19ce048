"""The days around a known date or Easter: the build-up before it, and the dip after."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array, eye, kron

from .._batch import Flags, Floats, Ints, runs
from .known import KnownDates
from .listing import Listed, Listing
from .rules import easters

_BEFORE, _AFTER = 30, 14  # days
_OFFSETS = np.arange(-_BEFORE, _AFTER + 1)
_LENGTHS = (1, 2, 3, 5, 7, 10, 14, 21, 30)  # of the windows
_SPELLS = np.array([7, 10, 14, 21, 28])  # the days that a feast may hold up a business
_SAME_FEAST = 3  # days: dates of one name that lie no farther apart share their windows


def _shapes() -> dict[str, Floats]:
    """Return the share of its effect that each window has at each offset from the date."""
    shapes = {"{}": 1.0 * (_OFFSETS == 0)}
    for side, away, ramp in ("before", -_OFFSETS, "build-up"), ("after", _OFFSETS, "fading"):
        for n in (n for n in _LENGTHS if n <= away.max()):
            inside, name = (away > 0) & (away <= n), f"{n} days {side} {{}}"
            shapes[name if n > 1 else f"day {side} {{}}"] = 1.0 * inside
            if n >= 5:
                shapes[f"{ramp} in the {name}"] = inside * (n + 1 - away) / n
    return shapes


_SHAPES = _shapes()


@lru_cache(8)
def _listed(feasts: tuple[str, ...], daily: bool) -> Listed:
    """A date itself has terms elsewhere, but in longer steps none knows Easter."""
    names = np.array([[shape.format(feast) for shape in _SHAPES] for feast in feasts], object)
    names[: len(feasts) - (not daily), 0] = ""
    shapes = csr_array(np.transpose(list(_SHAPES.values())))
    return Listed.guesses(names.ravel(), csr_array(kron(eye(len(feasts)), shapes, "csr")))


@dataclass(frozen=True)
class Windows(Listing):
    """A mark is an offset from a date of some name."""

    known: KnownDates

    @property
    def listed(self) -> Listed:
        return _listed((*self.known.names, "Easter"), self.known.daily)

    def marks(self, days: Ints) -> tuple[Ints, Ints]:
        dates, feasts, opens, closes = self._feasts(days)
        at, date = _near(days, dates, _BEFORE, _AFTER)
        offset = days[at] - dates[date]
        counts = np.where(offset < 0, opens[date], closes[date] | (offset == 0))
        return at[counts], (feasts[date] * len(_OFFSETS) + offset + _BEFORE)[counts]

    def _feasts(self, days: Ints) -> tuple[Ints, Ints, Flags, Flags]:
        """Return the dates, their feasts, and which are the first and the last of a run."""
        sundays, (dates, feasts) = easters(days), self.known.table
        dates = np.append(dates, sundays)
        feasts = np.append(
            self.known.holidays[feasts], np.full(len(sundays), len(self.known.names))
        )
        order = np.lexsort((dates, feasts))
        goes_on = (np.diff(dates[order]) <= _SAME_FEAST) & (np.diff(feasts[order]) == 0)
        opens, closes = np.ones((2, len(dates)), bool)
        opens[order[1:]] = closes[order[:-1]] = ~goes_on
        return dates, feasts, opens, closes


@dataclass(frozen=True)
class Spells(Windows):
    """A week or a month cannot tell a feast from the days after it. These terms hold both."""

    @property
    def listed(self) -> Listed:
        feasts = self.known.names
        names = [f"{n} days from {feast}" for feast in feasts for n in _SPELLS]
        shapes = csr_array(1.0 * (np.arange(_SPELLS[-1])[:, None] < _SPELLS))
        holds = csr_array(kron(eye(len(feasts)), shapes, "csr"))
        return Listed.guesses(np.array(names, object), holds)

    def marks(self, days: Ints) -> tuple[Ints, Ints]:
        dates, feasts, opens, _ = self._feasts(days)
        dates, feasts = (
            one[opens & (feasts < len(self.known.names))] for one in (dates, feasts)
        )
        at, date = _near(days, dates, 0, _SPELLS[-1] - 1)
        return at, feasts[date] * _SPELLS[-1] + days[at] - dates[date]


def _near(days: Ints, dates: Ints, before: int, after: int) -> tuple[Ints, Ints]:
    """List the places of the days that lie so near a date, and the place of that date."""
    order = np.argsort(dates, kind="stable")
    start = np.searchsorted(dates[order], days - after)
    count = np.searchsorted(dates[order], days + before, "right") - start
    return np.repeat(np.arange(len(days)), count), order[runs(start, count)]
