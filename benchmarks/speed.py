"""Time beside the peers in the same run, where it goes, and how a process starts."""

import os
import re
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from sktime.datasets import load_airline
from sktime.forecasting.exp_smoothing import ExponentialSmoothing
from sktime.forecasting.model_evaluation import evaluate
from sktime.split import ExpandingWindowSplitter
from statsforecast.models import AutoETS, HoltWinters
from threadpoolctl import threadpool_limits

from sktime_hw import AutoHoltWinters, MultiplicativeHoltWinters, RobustHoltWinters, precompile
from sktime_hw.core._bank.bank import Bank

from .accuracy import statsmodels_forecast
from .data import as_panel, competition, print_table, seconds

CLASSES = (MultiplicativeHoltWinters, RobustHoltWinters, AutoHoltWinters)
HEADER = ["", *(f"`{cls.__name__}`" for cls in CLASSES)]


def race(
    peers: list[Callable[[], Any]], work: Callable[[type], Any]
) -> tuple[float, list[float]]:
    """Return the peer's mean time and ours. They take turns, to share the machine's moods."""
    peers[0]()
    for cls in CLASSES:
        work(cls)
    laps = [
        [seconds(peer), *(seconds(partial(work, cls)) for cls in CLASSES)] for peer in peers
    ]
    theirs, *mine = np.mean(laps, axis=0)
    return theirs, mine


def against_peers() -> None:
    """Print the ratios of time for fit and predict."""
    histories, airline = competition("M3 monthly").clean, load_airline()
    panel, rows = as_panel(histories), []

    def add(label: str, theirs: float, mine: list[float], count: int = 1) -> None:
        cells = (f"{1e3 * t / count:.3g} ms, {theirs / t:.0f}x" for t in mine)
        rows.append([f"{label}: {1e3 * theirs / count:.3g} ms", *cells])

    peers = {
        "statsforecast `HoltWinters`": lambda y: HoltWinters(12, "M").forecast(y, 18),
        "statsforecast `AutoETS`": lambda y: AutoETS(12).forecast(y, 18),
        "statsmodels": lambda y: statsmodels_forecast(y, 12, 18),
    }
    for name, forecast in peers.items():
        tenths = [lambda k=k, f=forecast: [f(y) for y in histories[k::10]] for k in (0, 3, 7)]
        theirs, mine = race(tenths, lambda cls: cls(sp=12).fit(panel).predict(18))
        add(f"a series of M3 monthly; {name}", 10 * theirs, mine, len(histories))

    peer = partial(ExponentialSmoothing, trend="add", seasonal="mul")
    once = lambda cls: cls(sp=12).fit(airline).predict(12)  # noqa: E731
    add("airline; sktime's `ExponentialSmoothing`", *race([partial(once, peer)] * 50, once))
    cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=42)
    backtest = lambda cls: evaluate(cls(sp=12), cv, airline, error_score="raise")  # noqa: E731
    theirs, mine = race([partial(backtest, peer)] * 2, backtest)
    add("a fold of 100 in `evaluate`; the same", theirs, mine, cv.get_n_splits(airline))
    print_table("Fit and predict, one thread", ["work; peer", *HEADER[1:]], rows)


def shares(cls: type, y: Any) -> list[float]:
    """Return the shares of sktime, our pandas layer, the start, the search and the rest."""
    method = type(cls(sp=12)._method_for(12).model)
    parts = {
        "ours": [(cls, "_fit"), (cls, "_predict")],
        "core": [(method, "fit"), (method, "predict")],
        "estimate": [(method, "_estimate")],
        "search": [(sys.modules[method.__module__], "search")],
    }
    if cls is AutoHoltWinters:
        parts["estimate"] = [(Bank, "begun"), (Bank, "_choose")]
        parts["search"] = [(Bank, "_choose")]
    spent = dict.fromkeys(parts, 0.0)

    def timed(part: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*args: Any, **kwargs: Any) -> Any:
            start = time.perf_counter()
            result = function(*args, **kwargs)
            spent[part] += time.perf_counter() - start
            return result

        return wrapper

    with ExitStack() as stack:
        for part, places in parts.items():
            for owner, name in places:
                stack.enter_context(
                    patch.object(owner, name, timed(part, getattr(owner, name)))
                )
        total = seconds(lambda: [cls(sp=12).fit(y).predict(18) for _ in range(20)])
    ours, core, estimate, search = spent.values()
    pieces = total - ours, ours - core, estimate - search, search, core - estimate
    return [piece / total for piece in pieces]


def where_the_time_goes() -> None:
    """Print the shares for a panel and for one series."""
    data = {"M3 monthly": as_panel(competition("M3 monthly").clean), "airline": load_airline()}
    rows = [
        [f"{name}, `{cls.__name__}`", *(f"{share:.0%}" for share in shares(cls, y))]
        for name, y in data.items()
        for cls in CLASSES
    ]
    header = ["", "sktime", "pandas layer", "starting values", "search", "the rest"]
    print_table("Where the time goes", header, rows)


_START = """
from sktime.datasets import load_airline
import sktime_hw
y = load_airline()
{}
forecaster = sktime_hw.{}().fit(y, fh=12)
forecaster.predict(), forecaster.predict_interval()
"""
_DAILY = """
import pandas as pd
import numpy as np
days = pd.date_range("2021", "2024-12-31")
y = pd.Series(np.random.default_rng(0).normal(100, 4, len(days)), days)
y *= (5 + np.sin(days.day_of_year / 58)) * np.where(days.day_of_week == 5, 1.4, 1)
y[(days.month == 12) & (days.day == 25)] = 0
"""
_PRECOMPILE = "import sktime_hw; sktime_hw.precompile()"
_ASSEMBLY = """
import gc, numba
for one in gc.get_objects():
    if isinstance(one, numba.core.registry.CPUDispatcher) and one.__name__ == {!r}:
        print(*one.inspect_asm().values())
"""
_IN_LANES = {
    "the search": ("RobustHoltWinters", "_search"),
    "the bank": ("AutoHoltWinters", "find_features"),
    "the combiner": ("AutoHoltWinters", "_weigh"),
}


def _python(code: str, cache: str) -> str:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    return subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)


def starting() -> None:
    """Print the time to a first forecast."""
    codes = [_START.format("", cls.__name__) for cls in CLASSES]
    codes.append(_START.format(_DAILY, "AutoHoltWinters"))

    def from_empty(code: str) -> float:
        with tempfile.TemporaryDirectory() as empty:
            return seconds(partial(_python, code, empty))

    with tempfile.TemporaryDirectory() as full:
        print(f"\nprecompile takes {seconds(partial(_python, _PRECOMPILE, full)):.0f} s")
        laps = [
            [(from_empty(code), seconds(partial(_python, code, full))) for code in codes]
            for _ in range(3)
        ]
    cold, warm = np.median(laps, axis=0).T
    rows = [
        ["empty cache", *(f"{t:.1f} s" for t in cold)],
        ["full cache", *(f"{t:.1f} s" for t in warm)],
        ["ratio", *(f"{ratio:.1f}x" for ratio in cold / warm)],
    ]
    print_table("A whole process; median of 3", [*HEADER, "the same, four years of days"], rows)


def instructions() -> None:
    """Print the vector instructions of the loops that should have them, and fail if none."""
    at_once = "sktime_hw.core._interpret.patience = 0"
    for part, (name, kernel) in _IN_LANES.items():
        with tempfile.TemporaryDirectory() as cache:  # cached code cannot be inspected
            assembly = _python(_START.format(at_once, name) + _ASSEMBLY.format(kernel), cache)
        found = re.findall(r"\b(v(?:div|sqrt|max|fmadd))\d*(p[ds])\s.*%([yz]mm)", assembly)
        counts = Counter(f"{op}{kind} {width}" for op, kind, width in found)
        print(f"\nPacked x86 instructions in {part}: {dict(sorted(counts.items()))}")
        if not assembly.strip():
            sys.exit(f"The kernel {kernel} was not compiled.")
        if "%xmm" in assembly and not any("fmadd" in one for one in counts):
            sys.exit(f"No loop of {part} runs in vector lanes.")


def main() -> None:
    """Print the tables of the performance page."""
    warnings.simplefilter("ignore")
    precompile()
    with threadpool_limits(1):
        against_peers()
        where_the_time_goes()
    starting()
    instructions()


if __name__ == "__main__":
    main()
