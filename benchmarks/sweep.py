"""Count absurd results on made-up series, and plot the worst."""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from sktime_hw import AutoHoltWinters
from training.panels import Panel, panel

from .data import print_table

SEED = 1_000_003  # small seeds are left for learning
# Each kind is a score, which is absurd above 1.
KINDS = {
    "blunder": "over three times the error of the worst simple method",
    "stray": "outside the past values, and from the truth, by more than their range",
    "miss": "under half of the future within the 95% interval",
    "balloon": "a 95% interval five times as wide as all values, past and future",
    "jump": "one more value, at its median, moves the forecast by half of the past range",
}


def _wide(results: pd.DataFrame) -> np.ndarray:
    return results.to_numpy().reshape(results.index.get_level_values(0).nunique(), -1)


def swept(made: Panel, forecaster: type = AutoHoltWinters) -> pd.DataFrame:
    """Return a row for each series: its scores, and what a plot needs."""
    h, sp = made.spacing.horizon, made.spacing.sp
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        model = forecaster(**made.settings).fit(made.y)
        mean, bounds = model.predict(h), _wide(model.predict_interval(h, coverage=0.95))
        ordinary = model.predict_quantiles(1, alpha=[0.5]).set_axis(["y"], axis=1)
        longer = pd.concat([made.y, ordinary]).sort_index()
        later = _wide(forecaster(**made.settings).fit(longer).predict(h - 1))
    rows, means = [], _wide(mean)
    for k, (_, past) in enumerate(made.y["y"].groupby(level=0)):
        y, future, ours = past.dropna().to_numpy(), made.future[k, :h], means[k]
        low, high = bounds[k, ::2], bounds[k, 1::2]
        simple = y[-1], y[-max(sp, 4) :].mean(), y.mean(), np.resize(past.ffill()[-sp:], h)
        size, span = np.abs(future).mean() + np.abs(y).mean() + 1e-12, np.ptp(y)
        worst = max(np.abs(future - one).mean() for one in simple) + 0.01 * size
        span = span + 0.1 * size
        outside = np.maximum(ours - y.max(), y.min() - ours)
        rows.append({
            "blunder": np.abs(future - ours).mean() / (3 * worst),
            "stray": np.minimum(outside, np.abs(ours - made.typical[k, :h])).max() / span,
            "miss": 2 * ((future < low - 1e-9 * size) | (future > high + 1e-9 * size)).mean(),
            "balloon": y.any() * (high - low).mean() / (5 * np.ptp([*y, *future]) + size / 2),
            "jump": np.abs(later[k] - ours[1:]).mean() / (span / 2),
            "freq": made.spacing.freq,
            "plot": (past.to_numpy()[-12 * h :], future, ours, low, high),
        })  # fmt: skip
    return pd.DataFrame(rows)


def sweep(panels: int, jobs: int = 1) -> pd.DataFrame:
    """Return those rows for so many panels of 100 series."""
    parts = Parallel(jobs)(delayed(swept)(panel((SEED, k))) for k in range(panels))
    return pd.concat(parts, ignore_index=True)


def plot_worst(rows: pd.DataFrame, path: str, count: int = 5) -> None:
    """Draw a row of plots for each kind."""
    import matplotlib.pyplot as plt

    figure, grid = plt.subplots(len(KINDS), count, figsize=(20, 13), layout="constrained")
    for kind, axes in zip(KINDS, grid, strict=True):
        for (number, row), ax in zip(rows.nlargest(count, kind).iterrows(), axes, strict=True):
            past, future, ours, low, high = row["plot"]
            ax.plot(range(-len(past), len(future)), [*past, *future], "k.-", lw=0.5, ms=2)
            ax.plot(ours, "C1")
            ax.fill_between(range(len(ours)), low, high, color="C1", alpha=0.2)
            ax.set_title(f"{kind} {row[kind]:.1f}: series {number}, {row['freq']}")
    figure.savefig(path, dpi=80)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--panels", type=int, default=100, help="of 100 series each")
    parser.add_argument("--plot", help="a file for the worst of each kind")
    given = parser.parse_args()
    found = sweep(given.panels, -1)
    table = [[kind, words, f"{(found[kind] > 1).mean():.2%}"] for kind, words in KINDS.items()]
    print_table(f"{len(found):,} made-up series", ["kind", "meaning", "share"], table)
    if given.plot:
        plot_worst(found, given.plot)
