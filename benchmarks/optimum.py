"""How often the classical search finds the optimum that a dense search finds."""

import numba
import numpy as np
from scipy.optimize import minimize

from sktime_hw import MultiplicativeHoltWinters

from .data import Floats, as_panel, competition

_AXIS = np.linspace(0, 1, 31)
_GRID = np.stack(np.meshgrid(_AXIS**2, _AXIS**2, _AXIS), axis=-1).reshape(-1, 3)


@numba.njit(error_model="numpy")
def sse(x: Floats, y: Floats, level: float, trend: float, start: Floats) -> float:
    """Return the sum of squared errors, by a recursion that shares no code with ours."""
    season, total = start.copy(), 0.0
    for t in range(len(y)):
        factor = season[t % len(season)]
        total += (y[t] - (level + trend) * factor) ** 2
        new = x[0] * y[t] / factor + (1 - x[0]) * (level + trend)
        level, trend = new, x[1] * (new - level) + (1 - x[1]) * trend
        season[t % len(season)] = x[2] * y[t] / level + (1 - x[2]) * factor
    return total if total < 1e300 else 1e300


@numba.njit
def _on_grid(grid: Floats, y: Floats, level: float, trend: float, start: Floats) -> Floats:
    return np.array([sse(x, y, level, trend, start) for x in grid])


def dense_search(*problem: Floats | float) -> float:
    """Return the least SSE of 29,791 grid points, the best five polished by L-BFGS-B."""
    values = _on_grid(_GRID, *problem)
    least = values.min()
    polished = (
        minimize(lambda x: sse(x, *problem) / least, start, bounds=[(0, 1)] * 3).fun
        for start in _GRID[np.argsort(values)[:5]]
    )
    return least * min(1, *polished)


def main() -> None:
    """Print the share of M3 monthly within 0.1% of the dense search."""
    histories = competition("M3 monthly").clean
    params = MultiplicativeHoltWinters(sp=12).fit(as_panel(histories)).get_fitted_params()
    starts = (
        params["initial_level"],
        params["initial_trend"],
        params["initial_seasonal"].to_numpy(),
    )
    dense = [dense_search(*problem) for problem in zip(histories, *starts, strict=True)]
    ratio = params["sse"].to_numpy() / dense
    print(
        f"\nM3 monthly: SSE within 0.1% of the dense search's on {np.mean(ratio <= 1.001):.2%} "
        f"of {len(ratio)} series, and within 1% on {np.mean(ratio <= 1.01):.2%}. "
        f"The worst ratio is {ratio.max():.3f}, the best {ratio.min():.3f}."
    )


if __name__ == "__main__":
    main()
