"""The automatic detector: its score on labelled metrics, and the cost of a new point."""

import argparse
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sktime_hw import HoltWintersOutlierDetector

from .data import print_table, seconds

FALSE_ALARM = 0.11  # its cost in NAB's standard profile, where a miss costs 1


def sigmoid(position: Any) -> Any:
    """Return NAB's weight, for a place in window lengths after a window's end."""
    return -np.tanh(2.5 * position)


def points(alarms: Any, labels: Any) -> tuple[float, int, int]:
    """Return one file's points above silence, its windows found, and its false alarms."""
    total, found, false = 0.0, 0, alarms[labels[alarms] == 0]
    costs = np.full(len(false), -1.0)
    for k in range(1, labels.max() + 1):
        first, last = np.flatnonzero(labels == k)[[0, -1]]
        if len(inside := alarms[labels[alarms] == k]):
            found += 1
            total += 1 + sigmoid((inside[0] - last - 1) / (last - first + 1)) / sigmoid(-1)
        costs = np.where(false > last, sigmoid((false - last) / (last - first)), costs)
    return total + FALSE_ALARM * costs.sum(), found, len(false)


def nab(table: pd.DataFrame, threshold: Any) -> list[str]:
    """Fit on the start of each file, judge the rest, and return a row of results."""
    sums, windows = np.zeros(3), table.groupby("file")["window"].max().sum()
    for _, rows in table.groupby("file"):
        y, start = rows.set_index("ds")["y"], int(rows["judged"].argmax())
        # One robust model needs more than a season to start from.
        sp = None if threshold == "auto" or y.iloc[:start].count() > 600 else 1
        detector = HoltWintersOutlierDetector(sp, threshold).fit(y.iloc[:start])
        alarms = start + detector.predict(y.iloc[start:])["ilocs"].to_numpy()
        sums += points(alarms, rows["window"].to_numpy())
    score, found, false = sums
    label = f"`threshold={threshold!r}`".replace("'", '"')
    return [label, f"{50 * score / windows:.1f}", f"{found:.0f} of {windows}", f"{false:,.0f}"]


def cost(length: int, n_series: int = 1) -> list[str]:
    """Return a row of the times to fit minutes of data, and to take in and judge one more."""
    minutes = pd.date_range("2024", periods=length + 200, freq="min")
    noise = np.random.default_rng(0).normal(100, 3, (len(minutes), n_series))
    wide = pd.DataFrame(noise + 30 * np.sin(minutes.hour.to_numpy() / 3.82)[:, None], minutes)

    def rows(part: slice) -> pd.Series:
        return wide.iloc[part, 0] if n_series == 1 else wide.iloc[part].unstack()

    detector = HoltWintersOutlierDetector(threshold="auto")
    fit = min(seconds(partial(detector.fit, rows(slice(length)))) for _ in range(2))
    steps = [
        seconds(partial(detector.update_predict, rows(slice(t, t + 1))))
        for t in range(length, len(minutes))
    ]
    return [
        f"{n_series:,} of {length:,} minutes",
        f"{fit:.2g} s",
        f"{1e3 * np.mean(steps[1:]):.1f} ms",
    ]


def main() -> None:
    """Print the tables on alerts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--field", type=Path, help="folder of nab.parquet")
    folder = parser.parse_args().field
    warnings.simplefilter("ignore")
    if folder:
        table = pd.read_parquet(folder / "nab.parquet")
        rows = [nab(table, threshold) for threshold in ("auto", 5)]
        print_table("NAB", ["", "score", "incidents found", "false alarms"], rows)
    rows = [*map(cost, (10**4, 10**5, 10**6)), cost(10**4, 100)]
    print_table("The automatic detector", ["series", "fit", "one new point of each"], rows)


if __name__ == "__main__":
    main()
