"""NumXL's TESMTH as a function over the core."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._data.rows import numbers
from ._limits import MAX_HORIZON, MAX_SP
from .core._batch import Batch, Data, Floats
from .core._checks import choice, flag, integer, number
from .core._methods.classical import Classical
from .core._results import Status
from .core._smoothing.filter import trace
from .core._smoothing.fits import CONSTANTS
from .core._smoothing.forecast import forecast
from .core._survey import LARGEST

_SERIES = {4: "level", 5: "trend", 6: "seasonal", 7: "fitted"}


def tesmth(
    x: ArrayLike,
    order: int = 1,
    alpha: float = 0.333,
    beta: float = 0.333,
    gamma: float = 0.5,
    L: int | None = None,
    optimize: bool = False,
    T: int = 0,
    return_type: int = 0,
) -> float | Floats | pd.Series:
    """Triple exponential smoothing, with the arguments of NumXL's TESMTH.

    It implements the documented method. Unlike the forecaster it keeps the bare
    formula, so a falling series can be forecast below zero.

    Parameters
    ----------
    x : list, array or pandas.Series
        Positive, equally spaced values, more than one season of them. Values may be
        missing at either end.
    order : {1, 0}, default=1
        1 if the earliest value comes first, 0 if the latest does.
    alpha, beta, gamma : float in (0, 1), default=0.333, 0.333, 0.5
        The smoothing constants of level, trend and season.
    L : int
        The season length, at least 2. It must be given.
    optimize : bool, default=False
        Whether to minimise the squared one-step errors, starting from the given
        constants and from a grid. It needs two seasons.
    T : int, default=0
        How many steps past the last observation to forecast.
    return_type : int, default=0
        0 for the forecast; 1, 2, 3 for alpha, beta, gamma; 4, 5, 6 for the series of
        level, trend and seasonal factor; 7 for the one-step forecasts.

    Returns
    -------
    float, numpy.ndarray or pandas.Series
        A series lines up with ``x`` as given, and is NaN where ``x`` is missing. It
        has the index of ``x`` if that is a Series.

    Examples
    --------
    >>> from sktime_hw import tesmth
    >>> round(tesmth([10, 20, 30, 10, 20, 30], L=3, T=2), 6)
    20.0
    """
    ascending = choice("order", order, (1, 0)) == 1
    given = {"alpha": alpha, "beta": beta, "gamma": gamma}
    constants = {name: number(name, value, 0, 1) for name, value in given.items()}
    sp = integer("The season length L", L, 2, MAX_SP)
    T = integer("The horizon T", T, 0, MAX_HORIZON)
    return_type = integer("return_type", return_type, 0, 7)
    values, seen = _observations(x)
    seen = seen if ascending else seen[::-1]

    needed = 2 * sp if flag("optimize", optimize) else sp + 1
    if len(seen) < needed:
        reason = "two full seasons to optimize" if optimize else "more than one season"
        raise ValueError(
            f"x is too short: it has {len(seen)} observations, and with L={sp} at least "
            f"{needed} are needed ({reason}). Add data, or lower L."
        )
    settings: dict[str, Any] = {"guess": tuple(constants.values())} if optimize else constants
    batch = Batch(values[seen], np.array([0, len(seen)]))
    model = Classical(sp=sp, **settings)
    fits = model.fit(Data(batch, np.zeros(1, np.int64)), np.zeros(1, bool))
    if fits.setup["status"][0] == Status.DIVERGED:
        raise ValueError("The recursion diverges on x. Give smaller constants, or optimize.")

    if return_type == 0:
        fits.setup["floored"] = False
        return float(forecast(fits, np.array([[T]]))[0, 0])
    if return_type <= 3:
        return float(fits.models[CONSTANTS[return_type - 1]][0])
    result = np.full(len(values), np.nan)
    result[seen] = trace(batch, model.rewound(fits))[_SERIES[return_type]]
    return pd.Series(result, x.index, name=x.name) if isinstance(x, pd.Series) else result


def _observations(x: Any) -> tuple[Floats, Any]:
    """Return the values as floats, and the places of those that are not missing."""
    if np.ndim(x) != 1:
        raise ValueError(f"x must be one-dimensional, but has {np.ndim(x)} dimensions.")
    series = pd.Series(x, name="x")
    values = numbers(series)[0]
    seen = np.flatnonzero(~np.isnan(values))
    inside = np.zeros(len(values), bool)
    inside[seen.min(initial=len(values)) : seen.max(initial=0)] = True
    for bad, cause in (
        (np.isnan(values) & inside, "may be missing only at its ends"),
        (np.abs(values) > LARGEST, f"must be finite and at most {LARGEST:g}"),
        (values <= 0, "must be positive"),
    ):
        if bad.any():
            raise ValueError(
                f"The values of x {cause}, but it is {values[bad.argmax()]:g} at "
                f"{series.index[bad.argmax()]}. Correct it, or mark it as NaN and use "
                "MultiplicativeHoltWinters, which takes gaps."
            )
    return values, seen
