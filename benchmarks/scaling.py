"""Time and memory as the data grow, on made-up monthly series. Memory needs Linux."""

import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import sktime_hw

from .data import made_up_panel, print_table

CLASSES = ("MultiplicativeHoltWinters", "RobustHoltWinters", "AutoHoltWinters")


def _memory(field: str) -> int:
    status = Path("/proc/self/status").read_text()
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", status)[0])


def _fit(name: str, n_series: int, length: int, n_jobs: int) -> tuple[float, int, int]:
    forecaster = getattr(sktime_hw, name)(n_jobs=n_jobs)
    sktime_hw.precompile()
    y = made_up_panel(n_series, length)
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
    before, start = _memory("VmRSS"), time.perf_counter()
    forecaster.fit(y).predict(12)
    return time.perf_counter() - start, _memory("VmHWM") - before, y.memory_usage().sum()


def measure(name: str, n_series: int, length: int, n_jobs: int = 1) -> tuple[float, int, int]:
    """Return the seconds, the peak of added memory and the input's size, in a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_fit, name, n_series, length, n_jobs).result()


def column(name: str) -> list[str]:
    """Measure one class."""
    base = measure(name, 10_000, 120)
    grown = measure(name, 100_000, 120), measure(name, 10_000, 1200)
    one, two = (measure(name, 40_000, 120, n_jobs)[0] for n_jobs in (1, 2))
    seconds, added, frame = measure(name, 1_000_000, 60)
    return [
        f"{base[0]:.1f} s, {base[1] / 1e6:.0f} MB",
        *(f"{t / base[0]:.1f}x time, {memory / base[1]:.1f}x memory" for t, memory, _ in grown),
        f"{one / two:.2f}x",
        f"{seconds:.0f} s, {added / 1e9:.2f} GB: {added / frame:.1f}x the frame",
        f"{measure(name, 1, 10_000_000)[0]:.0f} s",
    ]


def main() -> None:
    """Print the scaling table of the performance page."""
    labels = [
        "10,000 series of 120",
        "ten times the series",
        "ten times the length",
        "two threads, 40,000 series",
        "a million series of 60",
        "one series of ten million",
    ]
    rows = [list(row) for row in zip(labels, *map(column, CLASSES), strict=True)]
    print_table(
        "Fit and predict; memory is the peak added", ["", *(f"`{c}`" for c in CLASSES)], rows
    )


if __name__ == "__main__":
    main()
