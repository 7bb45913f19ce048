"""The days around a known date or Easter: the build-up before it, and the dip after."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, eye, kron

from .._batch import Floats, Ints, Objects, runs
from .pattern import Pattern
from .rules import easters, months_of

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


@dataclass(frozen=True)
class Windows(Pattern):
    """A step of a week or a month gets the share of a window that it covers.

    A week's label may be its first day or its last, so weeks have each term for either.
    """

    shortest, reach = 250, 45  # a year of working days

    @cached_property
    def names(self) -> Objects:
        """A date itself is left to the effects that follow, unless none of them knows it."""
        feasts = [*self.known.names, "Easter"]
        names = np.array(
            [[shape.format(feast) for shape in _SHAPES] for feast in feasts], object
        )
        names[: len(feasts) - (self.known.seasons.days >= 2), 0] = ""
        return np.tile(names.ravel(), len(self._spans(np.zeros(0, np.int64))))

    @cached_property
    def widths(self) -> Floats:
        days = np.sum(list(_SHAPES.values()), axis=1)
        return np.resize(days / max(self.known.seasons.days, 1), len(self.names))

    @cached_property
    def _holds(self) -> csr_array:
        """The offsets (down) in each term. At its strongest in one step, a term is about 1."""
        shapes = np.transpose(list(_SHAPES.values()))
        most = np.sort(shapes, axis=0)[-max(round(self.known.seasons.days), 1) :].sum(axis=0)
        return csr_array(kron(eye(len(self.names) // len(_SHAPES)), csr_array(shapes / most)))

    def terms(self, days: Ints) -> csr_array:
        rows, columns = [], []
        for k, (first, count) in enumerate(self._spans(days)):
            covered, feasts = runs(first, count), len(self.known.names) + 1
            at, feast, offset = self._near(covered)
            rows.append(np.repeat(np.arange(len(days)), count)[at])
            columns.append((k * feasts + feast) * len(_OFFSETS) + offset + _BEFORE)
        cells, shape = (
            (np.concatenate(rows), np.concatenate(columns)),
            (len(days), self._holds.shape[0]),
        )
        return csr_array((np.ones(len(cells[0])), cells), shape) @ self._holds

    def _spans(self, days: Ints) -> list[tuple[Ints, Ints]]:
        """Return the first day and the number of days of each step, by each way to label it."""
        length = max(round(self.known.seasons.days), 1)
        if self.known.seasons.by_month:
            return [months_of(days)]
        count = np.full(len(days), length)
        return [(days - length + 1, count), (days, count)][: 1 + (length > 1)]

    def _near(self, days: Ints) -> tuple[Ints, Ints, Ints]:
        """List the days that lie near a date, with that date's name and their offsets."""
        sundays, (dates, feasts) = easters(days), self.known.table
        dates = np.append(dates, sundays)
        feasts = np.append(feasts, np.full(len(sundays), len(self.known.names)))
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
        return at[counts], feasts[date[counts]], offset[counts]
