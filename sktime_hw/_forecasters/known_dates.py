"""From the user's ``holidays`` to days with names."""

import copy
import difflib
import re
import warnings
from bisect import bisect
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from functools import lru_cache
from numbers import Number
from typing import Any

import pandas as pd

from ..core._effects.known import OBSERVED

Dates = tuple[tuple[int, str], ...]

_YEARS = range(1950, 2101)  # a fitted model keeps all of these, and needs no package after
_EPOCH = date(1970, 1, 1).toordinal()
_ESTIMATED = re.compile(r" \(estimated\)|, estimated(?=\))")  # the same feast, in a later year
_SUBSTITUTE = re.compile("observed|substitut|in lieu|alternative holiday|day off for", re.I)
_NEAR = 10  # days between a holiday and its substitute, at most
_KINDS = 'Use "auto", None, a code such as "US" or "DE-BY", a list of dates, or a dict of them.'


class _Shielded(Mapping[date, str]):
    """A calendar of the holidays package, as a parameter that can be cloned.

    Such a calendar is a dict that fills itself on demand, and ``clone`` would make a plain dict
    of what it holds so far. A pipeline's ``clone`` takes no advice from its parts.
    """

    def __init__(self, calendar: Any) -> None:
        self.calendar = calendar

    def __getitem__(self, day: date) -> str:
        return self.calendar[day]

    def __iter__(self) -> Iterator[date]:
        return iter(self.calendar)

    def __len__(self) -> int:
        return len(self.calendar)

    def __eq__(self, other: object) -> bool:
        return self.calendar == getattr(other, "calendar", other)

    def __repr__(self) -> str:
        return repr(self.calendar)

    def __deepcopy__(self, memo: dict[int, object]) -> "_Shielded":
        return _Shielded(copy.deepcopy(self.calendar, memo))

    def __reduce__(self) -> tuple[object, ...]:
        return copy.copy, (self.calendar,)  # a saved file holds the calendar itself


def cloneable(holidays: object) -> object:
    """Return the parameter in a form that survives ``clone``."""
    return _Shielded(holidays) if hasattr(holidays, "get_list") else holidays


def known_dates(holidays: Any) -> Dates:
    """Return days from 1970, in ascending order, each with a name."""
    if holidays is None or (isinstance(holidays, str) and holidays == "auto"):
        return ()
    if isinstance(holidays, str):
        return _of_country(holidays)
    if isinstance(holidays := cloneable(holidays), _Shielded):
        return _of_calendar(copy.deepcopy(holidays.calendar))
    if isinstance(holidays, dict) and not holidays:
        warnings.warn(
            "holidays is an empty dict, so no dates are known. If it was a calendar in the "
            'grid of a search, sktime\'s clone has emptied it: give a code such as "US".',
            stacklevel=2,
        )
    if isinstance(holidays, pd.Series) and isinstance(holidays.index, pd.DatetimeIndex):
        holidays = holidays.to_dict()
    if not isinstance(holidays, Iterable) or isinstance(holidays, pd.DataFrame):
        raise ValueError(f"holidays must be dates, not a {type(holidays).__name__}. {_KINDS}")
    named = (
        holidays.items() if isinstance(holidays, Mapping) else ((d, "event") for d in holidays)
    )
    return tuple(sorted({(_day(when), str(name)) for when, name in named}))


def _day(when: Any) -> int:
    try:
        if isinstance(when, Number) or (isinstance(when, str) and not when[:4].isdigit()):
            raise ValueError  # 01/02/2024 may be either of two days
        stamp = when.start_time if isinstance(when, pd.Period) else pd.Timestamp(when)
        return stamp.toordinal() - _EPOCH
    except (TypeError, ValueError):
        raise ValueError(
            f'holidays holds {when!r}, which is no date such as "2024-12-25". {_KINDS}'
        ) from None


@lru_cache(32)
def _of_country(code: str) -> Dates:
    try:
        import holidays
    except ImportError:
        raise ImportError(
            f"holidays={code!r} needs the holidays package: pip install holidays, or install "
            "sktime-hw[holidays]. A list of dates works without it."
        ) from None
    regions = holidays.list_supported_countries()
    country, _, region = code.upper().partition("-")
    parts = {name.upper(): name for name in regions.get(country, ())}
    if country not in regions or (region and region not in parts):
        raise ValueError(
            f"holidays={code!r} is no known country or region. The nearest are "
            f"{_nearest(code, regions, holidays.registry.COUNTRIES)}. {_KINDS}"
        )
    # Names would otherwise follow the machine's language.
    default = holidays.country_holidays(country)
    language = "en_US" if "en_US" in default.supported_languages else default.default_language
    return _of_calendar(
        holidays.country_holidays(country, parts.get(region), language=language)
    )


def _nearest(code: str, regions: dict[str, list[str]], countries: dict[str, Any]) -> list[str]:
    """Return the codes that are spelt most like this one, or whose countries are."""
    codes = {names[0].upper(): names[1] for names in countries.values()}
    codes |= {country: country for country in regions}
    codes |= {
        f"{c}-{r}".upper(): f"{c}-{r}" for c in regions if len(c) == 2 for r in regions[c]
    }
    near = difflib.get_close_matches(code.upper(), codes, 5, 0)
    return list(dict.fromkeys(codes[spelling] for spelling in near))


def _of_calendar(calendar: Any) -> Dates:
    """Fill a calendar, and list it."""
    # Those that 0.2 saved count every year as filled, also the empty ones.
    calendar.years.intersection_update({day.year for day in calendar})
    with warnings.catch_warnings(action="ignore"):  # of years that a country's tables lack
        for year in _YEARS:
            calendar.get(date(year, 7, 1))
        named = {(day, name) for day in list(calendar) for name in calendar.get_list(day)}
    dates = sorted((d.toordinal() - _EPOCH, _ESTIMATED.sub("", n)) for d, n in named)
    return tuple(sorted({(day, _as_substitute(day, name, dates)) for day, name in dates}))


def _as_substitute(day: int, name: str, dates: list[tuple[int, str]]) -> str:
    """Return the name; for a substitute day off, that of its holiday with ``OBSERVED``."""
    near = dates[bisect(dates, (day - _NEAR,)) : bisect(dates, (day + _NEAR + 1,))]
    others = [(d, n) for d, n in near if n != name and not _SUBSTITUTE.search(n)]
    if not _SUBSTITUTE.search(name):  # in other languages, it is a remark in brackets
        others = [(d, n) for d, n in others if name.removeprefix(n).lstrip()[:1] in "(\uff08"]
    if not others:
        return name
    return min(others, key=lambda one: (one[1] not in name, abs(one[0] - day)))[1] + OBSERVED
