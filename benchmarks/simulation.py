"""Cipra and Hanzák's simulation study: their Tables 2 and 3 beside ours."""

import sys
import time
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sktime_hw import RobustHoltWinters
from sktime_hw.core import m_estimation_smoothing

Floats = NDArray[np.float64]
Cell = tuple[str, str, str, str]

TRENDS, SCHEMES = ("constant", "linear"), ("CD", "SO", "AO", "FT")
METHODS, SCALES = ("M-estimation", "truncation"), ("none", "garch", "biweight")
_PRINTED = """
    1.097 1.097 1.097   1.097 1.098 1.097    2.100 1.127 1.127   2.100 1.125 1.126
    3.044 1.148 1.150   3.044 1.145 1.146    3.065 3.005 3.006   3.065 3.004 3.004
    1.604 1.611 1.609   1.604 1.621 1.617    9.646 1.964 1.977   9.646 1.799 1.808
   10.310 2.241 2.248  10.310 1.872 1.883    4.325 3.820 3.829   4.325 3.776 3.786
"""
PAPER = dict(
    zip(product(TRENDS, SCHEMES, METHODS, SCALES), map(float, _PRINTED.split()), strict=True)
)


def squared_errors(n: int, schemes: tuple[str, ...] = SCHEMES) -> dict[Cell, Floats]:
    """Return each cell's squared errors at time 101. All methods see the same draws."""
    rng, shape, squares = np.random.default_rng(0), (n, 101), {}
    for trend in TRENDS:
        slope = rng.normal(0, 0.1, shape).cumsum(axis=1) * (trend == "linear")
        moves = rng.normal(0, 0.1, shape)
        moves[:, 1:] += slope[:, :-1]
        level, normal = moves.cumsum(axis=1), rng.standard_normal(shape)
        hit = rng.random(shape) < 0.05
        hit[:, -1] = False
        noise = {
            "CD": normal,
            "SO": np.where(hit, 20 * normal, normal),
            "AO": normal + 20 * hit,
            "FT": rng.standard_t(3, shape),
        }
        for scheme, method, scale in product(schemes, METHODS, SCALES):
            y = level + noise[scheme]
            forecast = _forecast(y[:, :-1], trend == "linear", method, scale)
            squares[trend, scheme, method, scale] = (y[:, -1] - forecast) ** 2
    return squares


def _forecast(y: Floats, linear: bool, method: str, scale: str) -> Floats:
    settings = {"p": 0} if scale == "none" else {"scale": scale}
    alpha = 0.25 if linear else 0.095
    if method == "M-estimation":
        result = m_estimation_smoothing(y, alpha, "add" if linear else None, **settings)
        return result.level[:, -1] + result.trend[:, -1]
    # Brown's method is Holt's with the paper's constants, 0.4375 and 0.1429.
    trend = "brown" if linear else None
    forecaster = RobustHoltWinters(1, trend, alpha=alpha, n_jobs=-1, **settings)
    return forecaster.fit(pd.DataFrame(y.T)).predict(1).to_numpy()[0]


def main() -> None:
    """Print all 48 cells; fail if one of CD, SO and AO is beyond the tolerance."""
    start, misses = time.perf_counter(), 0
    squares = squared_errors(100_000)
    print(
        "| trend | noise | method | " + " | ".join(f"{s}: ours (paper)" for s in SCALES) + " |"
    )
    print("|---" * 6 + "|")
    for row in product(TRENDS, SCHEMES, METHODS):
        texts = []
        for scale in SCALES:
            values, paper = squares[(*row, scale)], PAPER[(*row, scale)]
            tolerance = 0.06 if scale == "none" and row[1] != "CD" else 0.03
            miss = row[1] != "FT" and abs(values.mean() / paper - 1) > tolerance
            misses += miss
            error = values.std() / np.sqrt(len(values))
            texts.append(
                f"{values.mean():.3f} ± {error:.3f} ({paper:.3f})" + " MISS" * int(miss)
            )
        print("| " + " | ".join([*row, *texts]) + " |")

    print("\nM-estimation minus truncation on the same draws; linear trend, garch scale:")
    for scheme in SCHEMES:
        a, b = (("linear", scheme, method, "garch") for method in METHODS)
        gain = squares[a] - squares[b]
        error = gain.std() / np.sqrt(len(gain))
        print(
            f"  {scheme}: {gain.mean():+.3f} ± {error:.3f} (paper {PAPER[a] - PAPER[b]:+.3f})"
        )
    print(f"\n{misses} cells beyond the tolerance; {time.perf_counter() - start:.0f} s")
    sys.exit(bool(misses))


if __name__ == "__main__":
    main()
