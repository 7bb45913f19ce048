"""How often an order runs out, and how well totals hold: python -m benchmarks.orders FOLDER."""

import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from sktime_hw import AutoHoltWinters

from .data import print_table
from .field import Task, tasks

SALES = "juice", "web", "m5", "pasta_weekly", "favorita"
ORIGINS = 6  # a horizon apart
LEVELS = np.array([0.1, 0.9, 0.025, 0.975, 0.05, 0.95])
# Releases before 0.4, which this is compared with, have only the typical value.
MEAN = {"point": "mean"} if "point" in AutoHoltWinters.get_param_names() else {}


def earlier(task: Task, steps: int) -> Task:
    """Return the task cut so many steps earlier, without the cases that are then too short."""
    rows = pd.concat([task.past, task.future]).sort_index()
    left = rows.groupby(level=0).cumcount(ascending=False) - steps
    enough = rows["y"].where(left >= task.horizon).groupby(level=0).transform("count") >= 3
    ahead = (left >= 0) & (left < task.horizon)
    return replace(
        task, past=rows[enough & (left >= task.horizon)], future=rows[enough & ahead]
    )


def totals(task: Task, regressors: list[str]) -> dict[str, float]:
    """Return how the totals over the horizon did, in the cases that have no gap there."""
    fitted = AutoHoltWinters(regressors=regressors, **MEAN).fit(task.past[["y"]], task.past)
    found = fitted.predict_total(task.horizon, task.future, [0.8, 0.95, 0.9]).to_numpy()
    sold = task.future["y"].to_numpy().reshape(-1, task.horizon).sum(axis=1, keepdims=True)
    size = task.past["y"].abs().groupby(level=0).mean().to_numpy()[:, None] * task.horizon
    whole = ~np.isnan(sold[:, 0]) & (size[:, 0] > 0)
    found, sold, size = found[whole], sold[whole], size[whole]
    miss = sold - found[:, 1:]
    inside = ((miss[:, ::2] >= 0) & (miss[:, 1::2] <= 0)).mean(axis=0)
    return {
        "80": inside[0],
        "95": inside[1],
        "ran out": (miss[:, -1] > 0).mean(),
        "pinball": (np.maximum(LEVELS * miss, (LEVELS - 1) * miss) / size).mean(),
        "forecast": found[:, 0].sum(),
        "sold": sold.sum(),
    }


def print_orders(folder: Path) -> None:
    """Print a row for each task of sales, without its regressors, and then for each group."""
    rows = []
    for task in (one for one in tasks(folder) if one.name in SALES):
        cuts = (earlier(task, k * task.horizon) for k in range(ORIGINS))
        found = pd.DataFrame([totals(cut, []) for cut in cuts]).mean()
        share = found["forecast"] / found["sold"]
        rows.append(
            [task.name, f"{found['ran out']:.1%}", f"{share:.3f}", f"{found['pinball']:.4f}"]
        )
    print_table("A 95% order", ["task", "runs out", "forecast over sold", "pinball loss"], rows)

    table = pd.DataFrame({(t.group, t.name): totals(t, t.regressors) for t in tasks(folder)}).T
    table["pinball"] = np.log(table["pinball"])
    groups = table.groupby(level=0, sort=False).mean()
    groups.loc["all"] = table.mean()
    rows = [
        [name, f"{row['80']:.1%}", f"{row['95']:.1%}", f"{np.exp(row['pinball']):.4f}"]
        for name, row in groups.iterrows()
    ]
    print_table("Totals", ["group", "80% cover", "95% cover", "pinball loss"], rows)


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        print_orders(Path(sys.argv[1]))
