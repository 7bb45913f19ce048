"""The data and the estimators of the files in data/format_*."""

import numpy as np
import pandas as pd

from sktime_hw import (
    AutoHoltWinters,
    MultiplicativeHoltWinters,
    RobustHoltWinters,
    TableForecaster,
)

from .helpers import WEEK, blurred, dated, monthly, noisy, office, panel, promoted, ragged


def first_panel():
    """The data of the automatic model in format 1."""
    spoiled = noisy(40)
    spoiled[[7, 20]] *= np.nan, 3
    series = {"b": spoiled, "a": noisy(30, seed=3)}
    return panel({name: monthly(values).to_timestamp() for name, values in series.items()})


def days():
    """A year, a date and a stock-out; rare demand; and a shop that closes each winter."""
    index = pd.date_range("2021-05-01", "2023-12-15")
    y = pd.Series(np.resize(WEEK, len(index)) * (2 + np.cos(index.day_of_year / 58.1)), index)
    y[(index.month == 12) & (index.day == 24)] *= 3
    y.iloc[400:408] = 0
    y = blurred(y.rename("sales"))
    rare = pd.Series(np.random.default_rng(0).poisson(0.3, 60), index[-60:], float, "sales")
    return panel({"busy": y, "rare": rare, "summer": y * index.month.isin(range(5, 10))})


def plan():
    """Return the X of ``planned``, which goes on beyond the sales."""
    X = promoted(450)[1]
    X["ad"] = np.resize(["none", "none", "tv", "none", "web"], len(X))
    return X.assign(open=np.arange(len(X)) % 37 != 1)


def planned():
    """A flag, a number, categories, closed days, and holidays seen and unseen."""
    y, X = promoted(450)[0], plan()
    y = y * X["ad"].map({"none": 1, "tv": 1.5, "web": 0.9}) * X["open"]
    y[["2022-07-04", "2022-11-24", "2022-12-25"]] *= 0.4
    return panel({"old": y[:405], "new": y[250:405]})


def calendar():
    """Paydays and a build-up; a peak seen once; and months that follow their weekdays."""
    index = pd.date_range("2020-06-01", "2023-12-15")
    y = pd.Series(WEEK[index.day_of_week], index, name="sales")
    advent = (index.month == 12) & (index.day > 10) & (index.day < 25)
    days = panel(
        {"paid": y * (1 + index.is_month_end + advent), "young": (y * (1 + advent))[-500:]}
    )
    return blurred(days), blurred(y[:"2023-11"].where(y > 75, 0).resample("MS").sum(), 0.005)


def weather():
    """Return load that bends, changes and lags, and its X, which goes on beyond it."""
    rng = np.random.default_rng(0)
    X = dated(rng.uniform(0, 30, (630, 2))).set_axis(["warmth", "on"], axis=1)
    X["on"] = X["on"] > 25
    pull = np.where(np.arange(630) < 450, 2, 1.3) ** X["on"] * 0.8 ** np.roll(X["on"], 1)
    y = (100 + 5 * (X["warmth"] - 15).abs()) * np.resize(WEEK, 630) * pull
    X.iloc[609, 0] = 35
    return blurred(y[:600]), X


def regressors(name):
    """Return the X that belongs to a file."""
    return {"planned": plan(), "weather": weather()[1]}.get(name.rpartition(".")[2])


def cases():
    """Return each file's forecaster and data."""
    hours = pd.date_range("2024-03-10", "2024-03-30 20:00", freq="h", tz="Europe/Berlin")
    shop = pd.date_range("2024-03-01", periods=300, freq="bh", tz="Europe/Berlin").delete(9)
    # Good Friday moves the last trading day of March.
    closes = pd.date_range("2019", "2024-02-29", freq="BME").append(
        pd.to_datetime(["2024-03-28"])
    )
    weeks = np.resize([4, 5, 4], 70) + (np.arange(70) == 11)
    fiscal = pd.Timestamp("2017-01-29") + pd.to_timedelta(7 * (weeks.cumsum() - weeks), "D")
    stall = pd.DatetimeIndex(
        list(pd.bdate_range("2024", periods=60, freq="C", weekmask="Tue Thu Sat"))
    )
    rush = blurred(office(pd.date_range("2023-10-01", "2023-12-24 23:00", freq="h")))
    rush[["2023-10-09 08:00", "2023-11-23 08:00"]] *= 0.3
    gappy = monthly(noisy(80))
    gappy.iloc[50:55] = 0
    return {
        "MultiplicativeHoltWinters": (MultiplicativeHoltWinters(), panel(ragged())),
        "RobustHoltWinters": (RobustHoltWinters(level_shift=3), gappy),
        "AutoHoltWinters": (AutoHoltWinters(), panel(ragged())),
        "AutoHoltWinters.days": (AutoHoltWinters(), days()),
        "AutoHoltWinters.hours": (AutoHoltWinters(), blurred(office(hours))),
        "AutoHoltWinters.opening": (AutoHoltWinters(), pd.Series(noisy(299, 8), shop)),
        "RobustHoltWinters.trading": (RobustHoltWinters(), pd.Series(noisy(63), closes)),
        "AutoHoltWinters.planned": (AutoHoltWinters(holidays="US", regressors=True), planned()),
        "AutoHoltWinters.weather": (AutoHoltWinters(regressors=True), weather()[0]),
        "AutoHoltWinters.paydays": (AutoHoltWinters(holidays="US"), calendar()[0]),
        "AutoHoltWinters.totals": (AutoHoltWinters(), calendar()[1]),
        "AutoHoltWinters.fiscal": (AutoHoltWinters(), pd.Series(noisy(70) * weeks, fiscal)),
        "AutoHoltWinters.stall": (AutoHoltWinters(), pd.Series(noisy(60, 3), stall)),
        "AutoHoltWinters.rush": (AutoHoltWinters(holidays="US"), rush),
    }


def shops():
    """Return sales with a young shop, promotions and stock-outs. The last rows are a plan."""
    rows = {
        k: X.assign(y=y.clip(upper=250).round(), out=y >= 250)
        for k in range(4)
        for y, X, _ in [promoted(140, k)]
    }
    rows[3] = rows[3][110:]
    table = pd.concat(rows, names=["shop", "ds"]).reset_index().assign(region="north")
    return [
        table[table["ds"].between(*days)]
        for days in (
            ("2022", "2022-05-12"),
            ("2022-05-13", "2022-05-15"),
            ("2022-05-16", "2023"),
        )
    ]


def nightly():
    """Return a TableForecaster with all that it can save."""
    forecaster = AutoHoltWinters(regressors=True, censored="out", borrow="region")
    first, then, _ = shops()
    return TableForecaster(forecaster, id_col=["region", "shop"]).fit(first).update(then)


def metrics():
    """Return a panel up to the middle of an outage, and its later rows."""
    hours = pd.date_range("2024-03-10", periods=600, freq="h", tz="Europe/Berlin")
    y = blurred(office(hours))
    y.iloc[495:505] = 0
    y.iloc[560] *= 5
    return tuple(panel({"a": part, "b": part + 50}) for part in (y[:500], y[500:]))
