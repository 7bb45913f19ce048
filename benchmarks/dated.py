"""Speed on hourly and daily data beside the two MSTLs, with regressors, and on long series."""

import argparse
import cProfile
import pstats
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import augurs
import numpy as np
import pandas as pd
from statsforecast.models import MSTL
from threadpoolctl import threadpool_limits

from sktime_hw import AutoHoltWinters, RobustHoltWinters, precompile
from sktime_hw._forecasters.base import state_of

from .backtest import long_table
from .data import Floats, as_panel, competition, print_table, seconds
from .field import tasks

PERIODS = {"pjm_hourly": [24, 168], "pjm_daily": [7, 365]}
LAPS = 15
HORIZONS = (500, 5_000, 50_000)
STAGES = {
    "effects": {"fit_own"},
    "starting values": {"find_start"},
    "candidates": {"_choose"},
}


def with_augurs(y: Floats, periods: list[int], h: int) -> None:
    """Fit and forecast with augurs."""
    model = augurs.MSTL.ets(periods)
    model.fit(y)
    model.predict(h, None)


def with_statsforecast(y: Floats, periods: list[int], h: int) -> None:
    """Fit and forecast with statsforecast."""
    MSTL(periods).forecast(y, h)


def race(
    name: str, panel: pd.DataFrame, sp: int | None, periods: list[int], h: int
) -> list[str]:
    """Return a row of times a series. All take turns, to share the machine's moods."""
    each = [y.droplevel(0) for _, y in panel["y"].groupby(level=0)]
    laps = []
    for k in range(LAPS + 1):  # the first warms up
        some = each[k :: max(len(each) // 40, 1)] if len(each) > 40 else each
        # The peers take no gaps.
        arrays = [y.interpolate().to_numpy(float, copy=True) for y in some]
        works: list[tuple[Callable, list]] = [
            (lambda y: AutoHoltWinters(sp).fit(y).predict(h), [panel]),
            (partial(with_augurs, periods=periods, h=h), arrays),
            (lambda y: AutoHoltWinters(sp).fit(y).predict(h), some),
            (partial(with_statsforecast, periods=periods, h=h), arrays[k % 8 :: 8]),
        ]
        times = [np.mean([seconds(partial(work, y)) for y in inputs]) for work, inputs in works]
        laps.append(1e3 * np.divide(times, [len(each), 1, 1, 1]))
    ours, rust, alone, python = np.transpose(laps[1:])
    return [
        name,
        f"{np.median(ours):.3g} ms",
        *(f"{np.median(t):,.1f} ms, {np.median(t / ours):.1f}x" for t in (rust, python)),
        f"{np.median(alone):.2g} ms",
        f"{np.median(rust / alone):.2g}x",
    ]


def shares(name: str, panel: pd.DataFrame) -> list[str]:
    """Return a row of the stages' shares of the time in the core."""
    forecaster, profile = AutoHoltWinters().fit(panel), cProfile.Profile()
    state = state_of(forecaster)
    profile.runcall(state.model.fit, state.data(state.read()), np.zeros(1, bool))
    stats = pstats.Stats(profile)
    spent = dict.fromkeys(STAGES, 0.0)
    total = max(cumulative for *_, cumulative, _ in stats.stats.values())
    for (file, _, function), (*_, cumulative, _) in stats.stats.items():
        for stage, functions in STAGES.items():
            if function in functions and Path(file).stem in ("adjusted", "start", "bank"):
                spent[stage] += cumulative / total
    return [name, *(f"{share:.0%}" for share in (*spent.values(), 1 - sum(spent.values())))]


def with_regressors(name: str, panel: pd.DataFrame, sp: int | None) -> list[str]:
    """Return a row of the times of a fit without and with five made-up regressors."""
    rng, n = np.random.default_rng(0), len(panel)
    flags = {f"flag_{k}": rng.random(n) < 0.1 for k in range(2)}
    X = pd.DataFrame(flags | {f"number_{k}": rng.normal(size=n) for k in range(3)}, panel.index)
    y = panel.mul(np.exp(X.to_numpy(float) @ [0.5, 0.2, 0.1, 0.05, 0]), axis=0)
    fits = (
        partial(AutoHoltWinters(sp).fit, panel),
        partial(AutoHoltWinters(sp, regressors=True).fit, y, X),
    )
    without, five = np.median([list(map(seconds, fits)) for _ in range(8)][1:], axis=0)
    return [name, f"{1e3 * without:,.1f} ms", f"{1e3 * five:,.1f} ms", f"{five / without:.2f}x"]


def with_intervals(name: str, panel: pd.DataFrame, sp: int | None, h: int) -> list[str]:
    """Return a row of the times of a fit, of two intervals, and of those of the total."""
    model, coverage = AutoHoltWinters(sp), [0.8, 0.95]
    asked = (
        partial(f, h, coverage=coverage) for f in (model.predict_interval, model.predict_total)
    )
    works = partial(model.fit, panel), *asked
    fit, bounds, total = np.median([list(map(seconds, works)) for _ in range(8)][1:], axis=0)
    times = (f"{1e3 * one:.3g} ms" for one in (fit, bounds, total))
    return [name, *times, f"{bounds / fit:.2f}x", f"{total / bounds:.2f}x"]


def total_memory(cls: type) -> list[str]:
    """Return a row of the peaks of memory for monthly totals over ever more days."""
    days, row = pd.date_range("2020", periods=200), [f"`{cls.__name__}`"]
    model = cls().fit(pd.Series(np.random.default_rng(0).normal(100, 5, 200), days))
    model.predict_total(40, by="MS")
    for h in HORIZONS:
        tracemalloc.start()
        model.predict_total(h, by="MS")
        row.append(f"{tracemalloc.get_traced_memory()[1] / 1e6:.2g} MB")
        tracemalloc.stop()
    return row


def growth(freq: str, days: int) -> tuple[float, float]:
    """Return the seconds and the peak of memory, in MB, for one made-up series."""
    index = pd.date_range(
        "2010", periods=days * pd.Timedelta(1, "D") // pd.Timedelta(1, freq), freq=freq
    )
    shape = (2 + np.sin(index.hour / 3.82)) * np.where(index.day_of_week > 4, 0.6, 1)
    y = pd.Series(shape * np.random.default_rng(0).lognormal(0, 0.1, len(index)), index)
    took = min(seconds(lambda: AutoHoltWinters().fit(y).predict(48)) for _ in range(3))
    tracemalloc.start()
    AutoHoltWinters().fit(y).predict(48)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return took, peak / 1e6


def main() -> None:
    """Print the performance page's tables of hourly and daily data."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--field", type=Path, help="folder of tasks.csv and <task>.parquet")
    folder = parser.parse_args().field
    chosen = [task for task in (tasks(folder) if folder else ()) if task.name in PERIODS]
    panels = {task.name: (task.past[["y"]], task.horizon) for task in chosen}
    warnings.simplefilter("ignore")
    precompile()
    with threadpool_limits(1):
        rows = [race(name, y, None, PERIODS[name], h) for name, (y, h) in panels.items()]
        months = as_panel(competition("M3 monthly").clean)
        rows.append(race("M3 monthly", months, 12, [12], 18))
        dated = long_table().set_index(["unique_id", "ds"])
        rows.append(race("M3 monthly, with dates", dated, 12, [12], 18))
        header = [
            "",
            "as a panel",
            "augurs MSTL",
            "statsforecast MSTL",
            "one by one",
            "augurs over that",
        ]
        print_table("Fit and predict, a series, one thread", header, rows)
        rows = [shares(name, y) for name, (y, _) in panels.items()]
        print_table("Where the time of a fit goes", ["", *STAGES, "the rest"], rows)
        rows = [with_regressors(name, y, None) for name, (y, _) in panels.items()]
        rows.append(with_regressors("M3 monthly", months, 12))
        rows.append(
            with_regressors("one series of M3 monthly", months.loc[months.index[-1][0]], 12)
        )
        print_table("A fit with five regressors", ["", "without", "with", "ratio"], rows)
        rows = [with_intervals(name, y, None, h) for name, (y, h) in panels.items()]
        rows.append(with_intervals("M3 monthly", months, 12, 18))
        header = ["", "fit", "intervals", "total", "intervals / fit", "total / intervals"]
        print_table("Intervals and totals beside the fit", header, rows)
        rows = [total_memory(cls) for cls in (RobustHoltWinters, AutoHoltWinters)]
        print_table("The memory of totals", ["", *(f"{h:,} steps" for h in HORIZONS)], rows)

        sizes = {"h": (731, 3653), "min": (73, 365)}
        rows = [
            [f"{days:,} days by the {freq}", f"{found[0]:.2g} s", f"{found[1]:.0f} MB"]
            for freq, both in sizes.items()
            for days, found in zip(both, map(partial(growth, freq), both), strict=True)
        ]
        print_table("One long series", ["", "time", "peak memory"], rows)


if __name__ == "__main__":
    main()
