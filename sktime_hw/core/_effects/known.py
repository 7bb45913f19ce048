"""Dates that the user names: a country's holidays, or a company's own events."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from .._batch import THURSDAY, Flags, Ints, runs
from .listing import Listed, Listing
from .rules import WEEKDAYS
from .trust import NAMED

OBSERVED = " (observed)"  # ends the name of a substitute day off
_GUESSED = 8.0  # the bar of the few terms that nobody named
# A holiday may make a Monday like a Sunday, and leave a Sunday as it is.
_FALLS_ON = {"the weekend": (5, 6)} | {f"a {day}": (k,) for k, day in enumerate(WEEKDAYS)}
_OPEN = {"working day": "1111100", "day but Sunday": "1111110", "day": "1111111"}


@dataclass(frozen=True)
class KnownDates(Listing):
    """Days from 1970, ascending, each with a name.

    Each name has the effect that all have in common, and what it shows beyond that. A
    substitute day has its holiday's too. The marks are the names, the weekday
    of any of them, and the first open day after one.
    """

    dates: tuple[tuple[int, str], ...]
    daily: bool = True  # whether the steps are days or shorter

    @cached_property
    def names(self) -> list[str]:
        """The distinct names."""
        return sorted({name for _, name in self.dates})

    @cached_property
    def table(self) -> tuple[Ints, Ints]:
        """The days, and the place of each one's name."""
        place = {name: k for k, name in enumerate(self.names)}
        rows = np.array([(day, place[name]) for day, name in self.dates], np.int64)
        days, names = rows.reshape(-1, 2).T
        return days, names

    @cached_property
    def holidays(self) -> Ints:
        """For each name, the place of the holiday that it stands in for, or else its own."""
        place = {name: k for k, name in enumerate(self.names)}
        found = [place.get(name.removesuffix(OBSERVED), k) for name, k in place.items()]
        return np.array(found, np.int64)

    @property
    def working_days(self) -> np.busdaycalendar:
        """Monday to Friday, but for the known dates."""
        return np.busdaycalendar(holidays=self.table[0].astype("M8[D]"))

    @cached_property
    def listed(self) -> Listed:
        count = len(self.names)
        each, further = range(count), len(_FALLS_ON) + len(_OPEN)
        cells = {(k, term) for k in each for term in (0, k + 1, int(self.holidays[k]) + 1)}
        for term, days in enumerate(_FALLS_ON.values(), count + 1):
            cells |= {(count + day, term) for day in days}
        cells |= {(count + 7 + k, count + 1 + len(_FALLS_ON) + k) for k in range(len(_OPEN))}
        names = [
            "any holiday", *self.names, *(f"a holiday on {days}" for days in _FALLS_ON),
            *(f"the first {day} after a holiday" for day in _OPEN),
        ]  # fmt: skip
        bars = np.append(np.full(count + 1, NAMED), _GUESSED + np.linspace(0, 1, further))
        holds = csr_array((np.ones(len(cells)), tuple(np.transpose(sorted(cells)))))
        return Listed(np.array(names, object), holds, bars, np.ones(len(names)))

    def on(self, days: Ints) -> Flags:
        """Flag the days that are known."""
        return np.isin(days, self.table[0]) if self.dates else np.zeros(len(days), bool)

    def matches(self, first: Ints, last: Ints) -> tuple[Ints, Ints, Ints]:
        """List the stretches that have a date, its name, and the names that share its day."""
        days, names = self.table
        start = np.searchsorted(days, first)
        count = np.searchsorted(days, last, "right") - start
        at = runs(start, count)
        together = np.searchsorted(days, days[at], "right") - np.searchsorted(days, days[at])
        return np.repeat(np.arange(len(first)), count), names[at], together

    def marked(self, days: Ints) -> csr_array:
        (at, mark, together), count = self.matches(days, days), len(self.names)
        parts = [(at, mark, 1 / together)]
        if self.daily:
            parts.append((at, count + (days[at] + THURSDAY) % 7, 1 / together))
            dates = days.astype("M8[D]")
            for k, week in enumerate(_OPEN.values(), count + 7):
                before = np.busday_offset(dates - np.timedelta64(1, "D"), 0, "backward", week)
                after = (
                    np.is_busday(dates, week)
                    & ~self.on(days)
                    & self.on(before.astype(np.int64))
                )
                parts.append(
                    (found := np.flatnonzero(after), 0 * found + k, np.ones(len(found)))
                )
        at, mark, share = map(np.concatenate, zip(*parts, strict=True))
        return csr_array((share, (at, mark)), (len(days), self.listed.holds.shape[0]))
