"""Checks of the constants and starting values that both published methods accept."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core._batch import Floats
from ..core._checks import flag, optional


def given_values(forecaster: Any, sp: int, factors: bool) -> dict[str, Any]:
    """Return the forecaster's arguments for ``Smoother``.

    ``factors`` says whether the season is known to be multiplicative.
    """
    values: dict[str, Any] = {"optimize": flag("optimize", forecaster.optimize)}
    for name in ("alpha", "beta", "gamma"):
        values[name] = optional(name, getattr(forecaster, name), 0, 1, "[]")
    for name in ("initial_level", "initial_trend"):
        values[name] = optional(name, getattr(forecaster, name))
    if forecaster.initial_seasonal is not None:
        values["initial_seasonal"] = _season(forecaster.initial_seasonal, sp, factors)
    return values


def implied_sp(initial_seasonal: ArrayLike | None) -> int | None:
    """Return the length of the season given, if one is."""
    return None if initial_seasonal is None else np.size(initial_seasonal)


def _season(given: ArrayLike, sp: int, factors: bool) -> Floats:
    try:
        season = np.array(given, np.float64)
    except (TypeError, ValueError):
        season = np.array(np.nan)
    if season.shape != (sp,) or not np.isfinite(season).all():
        raise ValueError(
            f"initial_seasonal must hold sp={sp} finite numbers, one for each step of the "
            f"season, but is {given!r}."
        )
    if factors and season.min() <= 0:
        raise ValueError(
            f"initial_seasonal must be positive for a multiplicative season, "
            f"but holds {season.min():g}."
        )
    return season
