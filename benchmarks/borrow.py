"""What young series gain from their siblings: python -m benchmarks.borrow FOLDER."""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from sktime_hw import AutoHoltWinters, forecast_table

from .data import print_table
from .panels import Panel, geometric_mean, panels


def cut(past: pd.DataFrame, length: int) -> pd.DataFrame:
    """Leave every fourth case its last few values."""
    return past[
        (past["case"] % 4 > 0) | (past.groupby("case").cumcount(ascending=False) < length)
    ]


def pooled(past: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """Forecast by one LightGBM model of all the series, each scaled by its mean."""
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast
    from mlforecast.lag_transforms import RollingMean

    freq, size = (
        pd.infer_freq(np.sort(past["ds"].unique())),
        past.groupby("case")["y"].mean() + 1e-9,
    )
    model = MLForecast(
        {"forecast": LGBMRegressor(objective="l1", verbose=-1, n_jobs=1)},
        freq,
        lags=[1, 2, 3, 4, 7],
        lag_transforms={1: [RollingMean(n, min_samples=1) for n in (7, 28)]},
        date_features=["dayofweek", "day", "dayofyear"],
    )
    rows = past[["case", "ds"]].assign(y=past["y"] / past["case"].map(size))
    found = model.fit(rows, id_col="case", dropna=False).predict(horizon)
    return found.assign(forecast=found["forecast"].clip(lower=0) * found["case"].map(size))


def judged(panel: Panel, length: int, peer: bool) -> dict[str, float]:
    """Return errors and times over those without borrow, and the young series' cover."""
    sizes, cuts, times = panel.table.groupby("case")["y"].mean().rename("size"), [], np.zeros(2)
    for k, (past, future) in enumerate(panel.cuts()):
        past, each = cut(past, length), {}
        for borrow in False, True:
            start, forecaster = time.process_time(), AutoHoltWinters(borrow=borrow)
            each[str(borrow)] = forecast_table(
                past, forecaster, panel.horizon, id_col="case", coverage=80, absent="gap"
            )
            times[int(borrow)] += time.process_time() - start
        each |= {"pooled": pooled(past, panel.horizon)} if peer else {}
        truth = future.join(sizes[sizes > 0], "case", "inner")
        cuts += [truth.merge(one).assign(way=way, cut=k) for way, one in each.items()]
    rows = pd.concat(cuts, ignore_index=True).eval("young = case % 4 == 0")
    errors = {
        key: panel.error(own, ["case", "cut"]) for key, own in rows.groupby(["way", "young"])
    }
    found = {
        "young": errors["True", True] / errors["False", True],
        "others": errors["True", False] / errors["False", False],
    }
    found |= {"young, LightGBM": errors["pooled", True] / errors["False", True]} if peer else {}
    held = rows.query("young and way == 'True'").eval("lower_80 <= y <= upper_80").mean()
    return found | {"time": times[1] / times[0], "80% cover of young": held}


def table_of(folder: Path, length: int | None, peer: bool = False) -> pd.DataFrame:
    """Return a row for each panel. With no length, the young have a year and two steps."""
    found = {}
    for panel in panels(folder):
        step = panel.table["ds"].diff().median() / pd.Timedelta(1, "D")
        found[panel.name] = judged(panel, length or round(365 / step) + 2, peer)
    table = pd.DataFrame(found).T
    table.loc["all"] = [*map(geometric_mean, table.to_numpy().T[:-1]), table.iloc[:, -1].mean()]
    return table


def show(title: str, table: pd.DataFrame) -> None:
    """Print some ratios."""
    rows = [
        [str(name), *(f"{value:.3f}" for value in row)] for name, *row in table.itertuples()
    ]
    print_table(title, ["", *table.columns], rows)


def print_first_promotion(folder: Path) -> None:
    """Hide the past promotions of every fourth store of rossmann, and judge its next ones."""
    panel, rows = next(one for one in panels(folder) if one.name == "rossmann"), []
    promo = next(name for name in panel.table if name.lower().startswith("promo"))
    names = [name for name in panel.table if name not in ("group", "case", "ds", "y")]
    for past, future in panel.cuts():
        past = past[(past["case"] % 4 > 0) | (past[promo] == 0)]
        for borrow in False, True:
            forecaster = AutoHoltWinters(regressors=names, borrow=borrow)
            found = forecast_table(
                past,
                forecaster,
                [*range(1, panel.horizon + 8)],
                id_col="case",
                future=_plan(panel, names),
                absent="gap",
            )
            rows.append(
                future.merge(found)
                .query(f"case % 4 == 0 and {promo} == 1")
                .assign(borrow=borrow)
            )
    sums = (
        pd.concat(rows)
        .eval("error = abs(y - forecast)")
        .groupby("borrow")[["y", "forecast", "error"]]
        .sum()
    )
    show(
        "A first promotion, over what sold; by borrow", sums.iloc[:, 1:].div(sums["y"], axis=0)
    )


def _plan(panel: Panel, names: list[str]) -> pd.DataFrame:
    """Return X for two more weeks, since stores whose last rows are hidden end earlier."""
    plan = panel.table[["case", "ds", *names]]
    last = plan[plan["ds"] > plan["ds"].max() - pd.Timedelta(14, "D")]
    return pd.concat([plan, last.assign(ds=last["ds"] + pd.Timedelta(14, "D"))])


def print_times() -> None:
    """Print the time over that without borrow, for made-up months in groups of 100."""
    rng, months, rows = (
        np.random.default_rng(0),
        pd.date_range("2020-01", periods=60, freq="MS"),
        [],
    )
    for count in 1000, 5000, 20_000:
        case = np.arange(count).repeat(60)
        mean = np.outer(rng.lognormal(3, 1, count), 1 + 0.3 * np.sin(months.month * np.pi / 6))
        table = pd.DataFrame({"group": case // 100, "case": case, "ds": np.tile(months, count)})
        table, times = cut(table.assign(y=rng.poisson(mean).ravel()), 10), []
        for borrow in False, True, "group":
            start = time.process_time()
            forecast_table(table, AutoHoltWinters(borrow=borrow), 12, id_col=["group", "case"])
            times.append(time.process_time() - start)
        rows.append([f"{count:,}", *(f"{one / times[0]:.2f}" for one in times[1:])])
    print_table("Time over that without borrow", ["series", "borrow=True", "by group"], rows)


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        folder = Path(sys.argv[1])
        show("Cut to ten values", table_of(folder, 10, peer=True))
        others = {
            length or "a year": table_of(folder, length).loc["all"] for length in (3, 30, None)
        }
        show("Other lengths", pd.DataFrame(others).T)
        print_first_promotion(folder)
        print_times()
