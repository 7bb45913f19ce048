"""Whole numbers that may be dates, as a spreadsheet holds them."""

import pandas as pd

FROM_SERIALS = 'unit="D", origin="1899-12-30"'  # the arguments of pd.to_datetime


def may_be_serials(low: float, high: float) -> bool:
    """Whether numbers in this range would be days from 1927 to 2099."""
    return bool(low >= 10_000 and high <= 73_000)


def as_serial(number: int) -> str:
    """Say which date a time may stand for, and how to make it one."""
    day = pd.Timestamp("1899-12-30") + pd.Timedelta(number, "D")
    return (
        f"The times are whole numbers such as {number}, which is {day:%d %B %Y} as a "
        "spreadsheet's serial date. As plain numbers they have no week, year or holidays: "
        f"parse them with pd.to_datetime(times, {FROM_SERIALS})."
    )
