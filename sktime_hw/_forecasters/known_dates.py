"""From the user's ``holidays`` to days with names."""

import copy
import difflib
import re
import warnings
from bisect import bisect
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from numbers import Number
from typing import Any, cast

import pandas as pd

from ..core._effects.known import OBSERVED

Dates = tuple[tuple[int, str], ...]

_YEARS = range(1950, 2101)  # a fitted model keeps all of these, and needs no package after
_EPOCH = date(1970, 1, 1).toordinal()
_SUBSTITUTE = re.compile("observed|substitut|in lieu|alternative holiday|day off for", re.I)
_NEAR = 10  # days between a holiday and its substitute, at most
_KINDS = 'Use "auto", None, a code such as "US" or "DE-BY", a list of dates, or a dict of them.'


@dataclass(frozen=True)
class Known:
    """What ``holidays`` comes to. A saved table has it as that parameter."""

    dates: Dates = ()  # days from 1970, in ascending order, each with a name
    last_year: int = 0  # that a calendar has in full; 0 for the user's own dates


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
        return _Shielded(copy.deepcopy(_copyable(self.calendar), memo))

    def __reduce__(self) -> tuple[object, ...]:
        return copy.copy, (_copyable(self.calendar),)  # a saved file holds the calendar itself


def _copyable(calendar: Any) -> Any:
    """The copy of a sum in one language would look for a translation of its own, and fail."""
    if not hasattr(calendar, "holidays"):
        return calendar
    twin: Any = dict.__new__(type(calendar))
    dict.update(twin, calendar)
    vars(twin).update(vars(calendar), supported_languages=())
    return twin


def cloneable(holidays: object) -> object:
    """Return the parameter in a form that survives ``clone``."""
    return _Shielded(holidays) if hasattr(holidays, "get_list") else holidays


def known_dates(holidays: Any) -> Known:
    """Check the parameter, and list its dates."""
    if isinstance(holidays, Known):
        return holidays
    if holidays is None or (isinstance(holidays, str) and holidays == "auto"):
        return Known()
    if isinstance(holidays, str):
        return _of_country(holidays)
    if isinstance(holidays := cloneable(holidays), _Shielded):
        return _of_calendar(copy.deepcopy(holidays).calendar)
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
    return Known(tuple(sorted({(_day(when), str(name)) for when, name in named})))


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
def _of_country(code: str) -> Known:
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


def _of_calendar(calendar: Any) -> Known:
    """Fill a calendar, and list it."""
    calendar.expand = True
    parts, whole = getattr(calendar, "holidays", [calendar]), []
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        for year in _YEARS:
            calendar.get(date(year, 7, 1))
            whole += [] if caught else [year]  # a country may warn that its tables lack a year
            cast(list[object], caught).clear()
        named = {(day, name) for day in list(calendar) for name in calendar.get_list(day)}
    certain = _without_estimates({name for _, name in named}, parts)
    dates = sorted((day.toordinal() - _EPOCH, certain[name]) for day, name in named)
    return Known(
        tuple(sorted({(day, _as_substitute(day, name, dates)) for day, name in dates})),
        min(max(whole, default=_YEARS[-1]), *(part.end_year for part in parts)),
    )


def _without_estimates(names: set[str], calendars: list[Any]) -> dict[str, str]:
    """Return what each holiday is called in the years in which its date is certain."""
    certain = {name: name for name in names}
    for calendar in calendars:
        for doubted, plain in ("observed_estimated", "observed"), ("estimated", ""):
            if label := getattr(calendar, f"{doubted}_label", None):
                before, _, after = calendar.tr(label).partition("%s")
                form = calendar.tr(getattr(calendar, f"{plain}_label", "%s"))
                for name, now in certain.items():
                    if now.startswith(before) and now.endswith(after):
                        certain[name] = form % now.removeprefix(before).removesuffix(after)
    return certain


def _as_substitute(day: int, name: str, dates: list[tuple[int, str]]) -> str:
    """Return the name; for a substitute day off, that of its holiday with ``OBSERVED``."""
    near = dates[bisect(dates, (day - _NEAR,)) : bisect(dates, (day + _NEAR + 1,))]
    others = [(d, n) for d, n in near if n != name and not _SUBSTITUTE.search(n)]
    if not _SUBSTITUTE.search(name):  # in other languages, it is a remark in brackets
        others = [(d, n) for d, n in others if name.removeprefix(n).lstrip()[:1] in "(\uff08"]
    if not others:
        return name
    return min(others, key=lambda one: (one[1] not in name, abs(one[0] - day)))[1] + OBSERVED
