"""Refuse dates written as numbers, which as counts of steps would have false gaps."""

from typing import NoReturn

import numpy as np
import pandas as pd

from .._data.calendars.choice import regularity
from .._data.serials import FROM_SERIALS, may_be_serials
from .spellings import first_of_week

# Formats and their digits. With a full year first they are dates whenever they can be.
_PLAINLY = {"%Y%m": 6, "%Y%j": 7, "%Y%m%d": 8}
_PLAINLY |= {"%Y%m%d%H": 10, "%Y%m%d%H%M": 12, "%Y%m%d%H%M%S": 14}
_POSSIBLY = {"%y%m": 4, "%m%Y": 6, "%d%m%Y": 8, "%m%d%Y": 8}
_POSSIBLY |= dict.fromkeys(["%y%m%d", "%d%m%y", "%m%d%y"], 6)
_BETTER = 1.1  # how much more regular the dates must be than the numbers
_SPARSE = 0.1  # numbers that fill less of their steps are worth a second look
_UNIX_UNITS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def refuse_dates_as_numbers(times: pd.Index, column: object) -> None:
    """Refuse 20240131, 202405, 45292 and the like, and name the way to parse them."""
    low, high = times.min(), times.max()

    def refuse(kind: str, arguments: str) -> NoReturn:
        raise ValueError(
            f"Column {column!r} holds dates as numbers, such as {high}: {kind}. Parse it "
            f"first, with pd.to_datetime({arguments}). If they only count steps, give freq=1."
        )

    counts = regularity(times) if times.dtype.kind == "i" else 0.0

    def better(dates: pd.DatetimeIndex) -> bool:
        return not dates.hasnans and regularity(dates) > _BETTER * counts

    # Serials of days or weeks count steps and get a warning; others would have false gaps.
    serials = may_be_serials(low, high) and counts < _SPARSE
    if serials and (counts == 0 or better(pd.to_datetime(times - 25_569, unit="D"))):
        refuse("a spreadsheet's serial days", f"column, {FROM_SERIALS}")
    if times.dtype.kind != "i":
        if low >= 1900 and high <= 2100:
            refuse("a year and a part of it", "texts, format=...")
        return
    for unit, per_second in _UNIX_UNITS.items():
        in_range = low // per_second >= 3 * 10**8 and high // per_second <= 4 * 10**9
        if in_range and counts < _SPARSE and better(pd.to_datetime(times, unit=unit)):
            refuse("Unix time", f'column, unit="{unit}"')

    digits = len(str(high))
    for form, length in (_PLAINLY | _POSSIBLY).items():
        if low > 100 and length - (form[1] in "dm") <= digits <= length:
            texts = times.astype(str).str.zfill(length)
            dates = pd.to_datetime(texts, format=form, errors="coerce")
            dates = dates.where((dates.year >= 1900) & (dates.year <= 2100))
            if not dates.hasnans and (form in _PLAINLY or better(dates)):
                refuse(
                    f"the format {form}",
                    f'column.astype(str).str.zfill({length}), format="{form}"',
                )

    year, week = (pd.Series(part) for part in np.divmod(times.to_numpy(), 100))
    full = year.between(1900, 2100).all() and week.max() <= 53
    if full or (digits == 4 and low >= 1000 and better(first_of_week(year + 2000, week))):
        century = "" if full else '"20" + '
        refuse("a year and a week", f'{century}column.astype(str) + "1", format="%G%V%u"')
    if (
        low >= 19001
        and high <= 21004
        and counts < 1
        and np.isin(times % 10, [1, 2, 3, 4]).all()
    ):
        refuse(
            "a year and a quarter",
            '(column // 10).astype(str) + "Q" + (column % 10).astype(str)',
        )
