"""The days around a known date or Easter: the build-up before it, and the dip after."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array, eye, kron

from .._batch import Floats, Ints, Objects, runs
from .rules import easters
from .stretches import Stretches

_BEFORE, _AFTER = 30, 14  # days
_OFFSETS = np.arange(-_BEFORE, _AFTER + 1)
_LENGTHS = (1, 2, 3, 5, 7, 10, 14, 21, 30)  # of the windows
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
def _listed(feasts: tuple[str, ...], daily: bool) -> tuple[Objects, csr_array]:
    """A date itself is left to the effects that follow. In longer steps none knows Easter."""
    names = np.array([[shape.format(feast) for shape in _SHAPES] for feast in feasts], object)
    names[: len(feasts) - (not daily), 0] = ""
    shapes = csr_array(np.transpose(list(_SHAPES.values())))
    return names.ravel(), csr_array(kron(eye(len(feasts)), shapes, "csr"))


@dataclass(frozen=True)
class Windows(Stretches):
    """A mark is an offset from a date of some name."""

    shortest, reach = 250, 45  # a year of working days

    @property
    def listed(self) -> tuple[Objects, csr_array]:
        return _listed((*self.known.names, "Easter"), self.known.seasons.days < 2)

    def marks(self, days: Ints) -> tuple[Ints, Ints]:
        sundays, (dates, feasts) = easters(days), self.known.table
        dates = np.append(dates, sundays)
        feasts = np.append(
            self.known.holidays[feasts], np.full(len(sundays), len(self.known.names))
        )
        order = np.lexsort((dates, feasts))
        goes_on = (np.diff(dates[order]) <= _SAME_FEAST) & (np.diff(feasts[order]) == 0)
        opens, closes = np.ones((2, len(dates)), bool)
        opens[order[1:]] = closes[order[:-1]] = ~goes_on

        order = np.argsort(dates, kind="stable")
        start = np.searchsorted(dates[order], days - _AFTER)
        count = np.searchsorted(dates[order], days + _BEFORE, "right") - start
        at, date = np.repeat(np.arange(len(days)), count), order[runs(start, count)]
        offset = days[at] - dates[date]
        counts = np.where(offset < 0, opens[date], closes[date] | (offset == 0))
        return at[counts], (feasts[date] * len(_OFFSETS) + offset + _BEFORE)[counts]
