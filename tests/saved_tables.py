"""The models of tables that each release saves, with all the types that such a file can hold.

``python -m tests.saved_tables FOLDER`` writes them. A pickle names other types under each
version of pandas, so 0.4 has a folder for several.
"""

import datetime
import decimal
import json
import sys
import uuid
import zoneinfo
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import dateutil.tz
import holidays
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
from pandas.tseries.holiday import USFederalHolidayCalendar

from sktime_hw import (
    AutoHoltWinters,
    MultiplicativeHoltWinters,
    RobustHoltWinters,
    TableForecaster,
)

from .helpers import noisy

DAYS = pd.date_range("2024-02-01", periods=30)
FAIRS = DAYS[[5, 20]]


class Case(NamedTuple):
    """A forecaster, the table's options, and rows. Each series' last comes after saving."""

    forecaster: Any
    options: dict
    table: pd.DataFrame
    library: Any = pd.DataFrame

    def nights(self):
        back = self.table.groupby("unique_id", observed=True).cumcount(ascending=False)
        parts = back > 4, back.between(1, 4), back == 0
        return [self.library(self.table[part]) for part in parts]

    def fitted(self):
        first, second, _ = self.nights()
        return TableForecaster(self.forecaster, **self.options).fit(first).update(second, False)


def rows(ids=("a", "b"), times=DAYS):
    index = pd.MultiIndex.from_product([ids, times], names=["unique_id", "ds"])
    return index.to_frame(index=False).assign(y=noisy(len(index), 7))


def as_polars(table):
    return pl.from_pandas(table).cast({"ds": pl.Date, "unique_id": pl.Enum(["a", "b"])})


IDS = {
    "numbers": pd.Index([7, 2**60]),
    "nullable": pd.array([7, 9], "Int16"),
    "text": pd.array(["a", "0101"], "string"),
    "categories": pd.Categorical(["b", "a"], ["b", "z", "a"], ordered=True),
    "decimals": [decimal.Decimal("1.10"), decimal.Decimal(2)],
    "uuids": [uuid.UUID(int=1), uuid.UUID(int=2)],
    "dates": [datetime.date(2020, 1, 1), datetime.date(2020, 2, 1)],
    "instants": pd.date_range("2020", periods=2, tz="Asia/Tokyo"),
    "periods": pd.period_range("2020", periods=2, freq="Q"),
    "intervals": pd.interval_range(0, 2),
    "bytes": [b"a", b"\xff"],
    "arrow": pd.array(["a", "b"], pd.ArrowDtype(pa.string())),
}
ZONES = {
    "name": "Europe/Berlin",
    "zoneinfo": zoneinfo.ZoneInfo("America/New_York"),
    "dateutil": dateutil.tz.tzoffset(None, 3600),
    "offset": datetime.timezone(datetime.timedelta(hours=5, minutes=30)),
    "utc": "UTC",
}
FREQS = {
    "working_days": pd.offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar()),
    "open_days": pd.offsets.CustomBusinessDay(weekmask="Tue Thu Sat"),
    "hours": pd.offsets.BusinessHour(start="08:00", end="12:00"),
    "fiscal": pd.offsets.FY5253Quarter(weekday=5, startingMonth=1),
    "months": pd.DateOffset(months=1),
}
HOLIDAYS = {
    "code": "DE-BY",
    "calendar": holidays.DE(subdiv="BY"),
    "calendars": holidays.US() + holidays.NYSE(),
    "index": FAIRS,
    "array": FAIRS.to_numpy(),
    "series": pd.Series("fair", FAIRS),
    "dict": dict.fromkeys(FAIRS, "fair"),
    "set": set(FAIRS.date),
}


@cache
def cases():
    robust = RobustHoltWinters(sp=np.int64(3), level_shift=3)
    found = {f"ids_{name}": Case(robust, {}, rows(ids)) for name, ids in IDS.items()}
    for name, zone in ZONES.items():
        found[f"zone_{name}"] = Case(robust, {}, rows(times=DAYS.tz_localize(zone)))
    for name, freq in FREQS.items():
        times = pd.date_range("2015-01-01", periods=30, freq=freq)
        found[f"freq_{name}"] = Case(robust, {"freq": freq}, rows(times=times))
    for name, known in HOLIDAYS.items():
        found[f"holidays_{name}"] = Case(AutoHoltWinters(holidays=known), {}, rows(["a"]))
    classical = MultiplicativeHoltWinters(initial_seasonal=np.ones(7), alpha=0.3)
    bounded = AutoHoltWinters(sp=range(7, 15, 7), bounds=(0, np.inf), point="mean")
    return found | {
        "times_text": Case(robust, {}, rows(times=DAYS.strftime("%d %b %Y"))),
        "times_dates": Case(robust, {}, rows(times=DAYS.date)),
        "times_periods": Case(robust, {}, rows(times=DAYS.to_period())),
        "times_arrow": Case(robust, {}, rows().astype({"ds": "date32[pyarrow]"})),
        "polars": Case(classical, {"rollup": True}, rows(), as_polars),
        "zeros": Case(bounded, {"absent": "zero", "freq": "D"}, rows().drop([3, 9, 40])),
    }


def numbers(model):
    return model.forecast(3, coverage=90)[["forecast", "upper_90"]].to_numpy().tolist()


def write(folder):
    folder.mkdir()
    said = {}
    for name, case in cases().items():
        model = case.fitted()
        model.save(folder / f"{name}.model")
        if not isinstance(case.forecaster, AutoHoltWinters):
            said[name] = [numbers(model), numbers(model.update(case.nights()[2], False))]
    (folder / "forecasts.json").write_text(json.dumps(said) + "\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
