"""The ways in which people write dates, and every reading that a column of them allows."""

import re
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

_CLOCK = (
    r"(?:^|\s*,\s*|\s+at\s+|[\s_t]+)(?P<hour>\d{1,2})"
    r"(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?|(?=\s?[ap]\.?m\b))"
    r"(?:\s?(?P<half>[ap])\.?m\b\.?)?"
    r"\s?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?(?!\S)"
)
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEKDAY = (
    rf"\(?\b({'|'.join(_WEEKDAYS)})(?:s|rs?|(?:s|nes|rs|ur)?day)?\b[.,)]*"
    r"|^([^\W\d]{2,})[.,]* (?=\d+[/.-]\d+[/.-]\d+$)"  # in any language, before three numbers
)
_MONTH = r"(?<![a-z])(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_ORDERS = ("%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y", "%y-%m-%d", "%Y-%m-%d", "%m-%Y")
_NUMERIC = [order.replace("-", mark) for order, mark in product(_ORDERS, "/.- ")]
_NAMED = ("%d %b %y", "%b %d %y", "%b %y", "%d %B %y", "%B %d %y", "%B %y")

_UNIT = r"(?P<unit>q|qtr|quarter|m|h|s|w|wk|week|kw|cw)"
_YEAR, _NUMBER, _GAP = r"(?P<year>\d{4}|\d\d)", r"(?P<n>\d\d?)", r"[ ,./'_-]"
_PARTS_OF_YEARS = (
    rf"{_YEAR}{_GAP}*{_UNIT}{_GAP}*{_NUMBER}(?:-(?P<day>[1-7]))?",  # 2024-W05, 2024Q1
    rf"{_UNIT}{_GAP}*{_NUMBER}{_GAP}+{_YEAR}",  # Q1 2024, week 5/24
    rf"(?P<n>\d){_UNIT}{_GAP}*{_YEAR}",  # 1Q24
)
_MONTHS_IN = {"q": 3, "qtr": 3, "quarter": 3, "m": 1, "h": 6, "s": 6}


def split_clock(texts: pd.Series) -> tuple[pd.Series, Any, Any]:
    """Return the texts without their time of day, that time, and its offset from UTC."""
    texts = texts.str.replace(r"\s+", " ", regex=True).str.strip().str.lower()
    found = texts.str.extract(_CLOCK)
    names = ["hour", "minute", "hours", "minutes"]
    hour, minute, hours, minutes = found[names].astype(float).fillna(0).to_numpy().T
    late = (found["half"] == "p").to_numpy(bool)
    valid = hour <= np.where(found["half"].notna(), 12, 24)
    hour = np.where(found["half"].notna(), hour % 12 + 12 * late, hour)
    second = found["second"].fillna("0").str.replace(",", ".").to_numpy(float)
    clock = pd.to_timedelta(60 * hour + minute, "min") + pd.to_timedelta(np.round(1e9 * second))
    offset = pd.to_timedelta(
        np.where(found["sign"] == "-", -1, 1) * (60 * hours + minutes), "min"
    )
    zoned = found[["utc", "sign"]].notna().any(axis=1).to_numpy()
    rest = texts.str.replace(_CLOCK, " ", n=1, regex=True).str.strip()
    return rest, clock.where(valid), offset.where(zoned)


def readings(texts: pd.Series) -> list[pd.DatetimeIndex]:
    """Return the dates by each format that might apply, with NaT where it does not."""
    words = texts.str.extract(_WEEKDAY).fillna("").sum(axis=1)
    texts = texts.str.replace(_WEEKDAY, " ", regex=True).str.strip(" ,-")
    found = [_read(texts.str.upper(), "ISO8601")]
    if found[0].hasnans:
        # Try the formats that read one of a few samples; a stray text may be among those.
        samples = texts.iloc[[0, len(texts) // 2, -1]]
        found += [_read(texts, form) for form in _NUMERIC if _read(samples, form).notna().any()]
        found += _with_month_names(texts)
        found += [_part_of_year(texts.str.extract(f"^{form}$")) for form in _PARTS_OF_YEARS]
    return [_on_weekdays(dates, words) for dates in found]


def first_of_week(year: pd.Series, week: pd.Series) -> pd.DatetimeIndex:
    """Return the Monday of each ISO week, or NaT if the year has no such week."""
    fourth = _read(year.astype("Int64").astype(str) + "-01-04", "%Y-%m-%d")
    monday = fourth + pd.to_timedelta(7 * (week.to_numpy() - 1) - fourth.day_of_week, "D")
    return monday.where((monday + pd.Timedelta(3, "D")).year == year.to_numpy())


def _read(texts: pd.Series, form: str) -> pd.DatetimeIndex:
    dates = pd.to_datetime(texts, format=form, errors="coerce", utc=True)
    return pd.DatetimeIndex(dates).tz_localize(None)


def _with_month_names(texts: pd.Series) -> list[pd.DatetimeIndex]:
    texts = texts.where(texts.str.contains(_MONTH), "")
    texts = texts.str.replace(r"(?<=\d)(st|nd|rd|th)\b|\bof\b|(?<=sep)t\b", "", regex=True)
    texts = texts.map(lambda text: " ".join(re.findall(r"\d+|[^\W\d_]+", text)))
    # A month's name and a full year leave no doubt.
    full = texts.where(texts.str.fullmatch(r"(\w+ ){0,2}\d{4}|\d{4}( \w+){1,2}"), "")
    return [_read(full, "mixed"), *(_read(texts, form) for form in _NAMED)]


def _part_of_year(found: pd.DataFrame) -> pd.DatetimeIndex:
    year, n = found["year"].astype(float), found["n"].astype(float)
    year = year.mask(year < 100, (year + 31) % 100 + 1969)
    month = (n - 1) * found["unit"].map(_MONTHS_IN).astype(float) + 1
    starts = _read(
        year.astype("Int64").astype(str) + "-" + month.astype("Int64").astype(str), "%Y-%m"
    )
    day = found.reindex(columns=["day"])["day"].astype(float).fillna(1).to_numpy()
    weeks = first_of_week(year, n) + pd.to_timedelta(day - 1, "D")
    return weeks.where(month.isna().to_numpy(), starts)


def _on_weekdays(dates: pd.DatetimeIndex, words: pd.Series) -> pd.DatetimeIndex:
    """Drop the dates that contradict their weekday. A foreign name means its usual day."""
    if (words == "").all():
        return dates
    days = pd.Series(dates.day_of_week, words.index, float)
    english = words.map({name: k for k, name in enumerate(_WEEKDAYS)}).astype(float)
    expected = english.fillna(days.groupby(words).transform("median"))
    return dates.where(((days == expected) | (words == "")).to_numpy())
