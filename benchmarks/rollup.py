"""What rollup gains and costs, beside MinTrace: python -m benchmarks.rollup [FOLDER]."""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from sktime_hw import AutoHoltWinters, forecast_table

from .data import print_table
from .panels import IDS, Panel, geometric_mean, panels


def with_sums(rows: pd.DataFrame, ids: list[str], column: str) -> pd.DataFrame:
    """Add the sums for each leading part of the ids. Those that are summed over are -1."""
    levels = (rows.assign(**dict.fromkeys(ids[k:], -1)) for k in range(len(ids) + 1))
    return pd.concat(one.groupby([*ids, "ds"], as_index=False)[column].sum() for one in levels)


def min_trace(past: pd.DataFrame, ids: list[str], horizon: int) -> pd.DataFrame:
    """Forecast every series and sum with our model, and reconcile by hierarchicalforecast."""
    from hierarchicalforecast.core import HierarchicalReconciliation
    from hierarchicalforecast.methods import MinTraceSparse
    from hierarchicalforecast.utils import aggregate

    names = ["all", *ids]
    rows = past[[*ids, "ds", "y"]].astype(dict.fromkeys(ids, str)).assign(all="0")
    table, sums, tags = aggregate(
        rows, [names[: k + 1] for k in range(len(names))], sparse_s=True
    )
    alone = forecast_table(table, AutoHoltWinters(), horizon)
    reconciler = HierarchicalReconciliation([MinTraceSparse("wls_struct")])
    found = reconciler.reconcile(Y_hat_df=alone, S_df=sums, tags=tags)
    parts = found["unique_id"].str.split("/", expand=True).iloc[:, 1:].fillna(-1).astype(int)
    return parts.set_axis(ids, axis=1).assign(ds=found["ds"], forecast=found.iloc[:, -1])


def judged(panel: Panel, peer: bool) -> dict[str, float]:
    """Return errors over those of summed forecasts, and the sums' cover. X is unused."""
    cuts, options = [], {"id_col": IDS, "absent": "gap"}
    for k, (past, future) in enumerate(panel.cuts()):
        alone = forecast_table(past, AutoHoltWinters(), panel.horizon, **options)
        ours = forecast_table(
            past, AutoHoltWinters(), panel.horizon, rollup=True, coverage=80, **options
        )
        each = {"summed": with_sums(alone, IDS, "forecast"), "rollup": ours.fillna(-1)}
        each |= {"MinTrace": min_trace(past, IDS, panel.horizon)} if peer else {}
        sizes = with_sums(panel.table, IDS, "y").groupby(IDS)["y"].mean().rename("size")
        truth = with_sums(future, IDS, "y").join(sizes[sizes > 0], IDS, "inner")
        cuts += [truth.merge(one).assign(way=way, cut=k) for way, one in each.items()]
    rows = pd.concat(cuts, ignore_index=True)
    rows["kind"] = np.where(rows["case"] < 0, "sums", "series")
    errors = {
        key: panel.error(own, [*IDS, "cut"]) for key, own in rows.groupby(["way", "kind"])
    }
    found = {
        f"{way}, {kind}": errors[way, kind] / errors["summed", kind]
        for way, kind in errors
        if way != "summed"
    }
    sums = rows.query("way == 'rollup' and kind == 'sums'")
    return found | {"80% cover of sums": sums.eval("lower_80 <= y <= upper_80").mean()}


def print_errors(folder: Path, peer: bool = True) -> None:
    """Print a row for each panel."""
    table = pd.DataFrame({panel.name: judged(panel, peer) for panel in panels(folder)}).T
    table.loc["all"] = [*map(geometric_mean, table.to_numpy().T[:-1]), table.iloc[:, -1].mean()]
    rows = [[name, *(f"{value:.3f}" for value in row)] for name, *row in table.itertuples()]
    print_table("Error over that of summed forecasts", ["panel", *table.columns], rows)


def print_times(count: int, peer: bool = True) -> None:
    """Print the seconds for monthly series of 60 values, in 1,000 shops and 20 regions."""
    rng, months = np.random.default_rng(0), pd.date_range("2020-01", periods=60, freq="MS")
    series, ids = np.arange(count).repeat(60), ["region", "shop", "product"]
    mean = np.outer(rng.lognormal(3, 1, count), 1 + 0.3 * np.sin(months.month * np.pi / 6))
    table = pd.DataFrame({
        "region": series % 20, "shop": series % 1000, "product": series // 1000,
        "ds": np.tile(months, count), "y": rng.poisson(mean).ravel(),
    })  # fmt: skip
    forecast_table(
        table[: 60 * 500], AutoHoltWinters(), 12, id_col=ids, rollup=True
    )  # compiles
    ways = {
        "without rollup": lambda: forecast_table(table, AutoHoltWinters(), 12, id_col=ids),
        "rollup": lambda: forecast_table(table, AutoHoltWinters(), 12, id_col=ids, rollup=True),
    } | ({"MinTrace": lambda: min_trace(table, ids, 12)} if peer else {})
    rows = []
    for name, way in ways.items():
        start = time.process_time()
        way()
        rows.append([name, f"{time.process_time() - start:.1f}"])
    print_table(f"{count:,} series", ["", "seconds"], rows)


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        for folder in sys.argv[1:]:
            print_errors(Path(folder))
        for count in 25_000, 100_000:
            print_times(count)
