"""The time of a backtest of a long table, beside one fit and beside statsforecast's."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from statsforecast import StatsForecast
from statsforecast.models import AutoETS
from threadpoolctl import threadpool_limits

from sktime_hw import AutoHoltWinters, backtest_table, forecast_table

from .data import competition, print_table, seconds

HORIZON, WINDOWS = 6, 3
SHARE = 10  # the peer gets every tenth series, and its time is scaled up


def long_table() -> pd.DataFrame:
    """Return M3 monthly, with every series ending in the same month."""
    series = {
        k: pd.Series(y, pd.date_range(end="2024-12-01", periods=len(y), freq="MS"))
        for k, y in enumerate(competition("M3 monthly").clean)
    }
    return pd.concat(series, names=["unique_id", "ds"]).reset_index(name="y")


def main() -> None:
    """Print the performance page's table of backtests."""
    warnings.simplefilter("ignore")
    table, ours = long_table(), AutoHoltWinters()
    some, peer = table[table["unique_id"] % SHARE == 0], StatsForecast([AutoETS(12)], "MS")
    works = [
        (partial(forecast_table, table, ours, HORIZON), partial(peer.forecast, HORIZON, some))
    ]
    for refit in True, False:
        mine = partial(backtest_table, table, ours, HORIZON, windows=WINDOWS, refit=refit)
        theirs = partial(peer.cross_validation, HORIZON, some, WINDOWS, HORIZON, refit=refit)
        works.append((mine, theirs))

    scale = table["unique_id"].nunique() / some["unique_id"].nunique()
    with threadpool_limits(1):
        for mine, _ in works:
            mine()
        laps = [[(seconds(a), scale * seconds(b)) for a, b in works] for _ in range(3)]
    times = np.median(laps, axis=0)
    labels = "one forecast", "three windows", "three windows, `refit=False`"
    rows = [
        [label, f"{a:.2f} s", f"{a / times[0, 0]:.1f}", f"{b:.0f} s", f"{b / a:.0f}x"]
        for label, (a, b) in zip(labels, times, strict=True)
    ]
    header = ["", "`AutoHoltWinters`", "in forecasts", "statsforecast `AutoETS`", "ratio"]
    print_table("A long table of M3 monthly, one thread", header, rows)


if __name__ == "__main__":
    main()
