"""Checks of arguments, with errors that say what is allowed."""

import math
import reprlib
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._batch import Floats


def brief(value: object) -> str:
    """Show a value in a message, and of a long list only the start."""
    return reprlib.repr(value) if isinstance(value, list | tuple | set) else repr(value)


def number(
    name: str,
    value: object,
    low: float = -math.inf,
    high: float = math.inf,
    ends: str = "()",
) -> float:
    """Return a real number in the interval whose brackets are ``ends``."""
    if isinstance(value, Real) and not isinstance(value, bool):
        x = float(value)
        if low < x < high or (x == low and ends[0] == "[") or (x == high and ends[1] == "]"):
            return x
    interval = f"{ends[0]}{low:g}, {high:g}{ends[1]}"
    raise ValueError(f"{name} must be a number in {interval}, but is {brief(value)}.")


def optional(name: str, value: object, *interval: Any) -> float | None:
    """Return None, or a number as ``number`` does."""
    return None if value is None else number(name, value, *interval)


def interval(name: str, value: Any) -> tuple[float, float]:
    """Return the two ends of a pair, of which None is an open one."""
    if value is None:
        return -math.inf, math.inf
    if (
        not isinstance(value, list | tuple | np.ndarray)
        or len(np.atleast_1d(np.array(value, object))) != 2
    ):
        raise ValueError(
            f"{name} must be a pair (lower, upper), such as (0, 1) or (0, None), but is "
            f"{brief(value)}."
        )
    low, high = (
        open_ if end is None else number(f"Each of {name}", end, ends="[]")
        for end, open_ in zip(value, (-math.inf, math.inf), strict=True)
    )
    if low >= high:
        raise ValueError(
            f"{name} must be (lower, upper) in that order, with lower below upper, but is "
            f"{brief(value)}."
        )
    return low, high


def integer(name: str, value: Any, low: int, high: int) -> int:
    """Return a whole number from ``low`` to ``high``."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if whole and not isinstance(value, bool) and low <= value <= high:
        return int(value)
    raise ValueError(
        f"{name} must be a whole number from {low:,} to {high:,}, but is {brief(value)}."
    )


def choice(name: str, value: object, options: Collection[Any]) -> Any:
    """Return one of the options."""
    if not isinstance(value, str | Real | np.bool_ | None) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}, but is {brief(value)}.")
    return value


def flag(name: str, value: object) -> bool:
    """Return True or False."""
    return bool(choice(name, value, (True, False)))


def array(
    name: str, value: object, dimensions: tuple[int, ...], missing: bool = False
) -> Floats:
    """Return a copy as floats, which must be finite or, if allowed, missing."""
    try:
        values = np.array(value, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None
    if values.ndim not in dimensions or values.size == 0:
        allowed = " or ".join(map(str, dimensions))
        raise ValueError(
            f"{name} must have {allowed} dimensions and not be empty, "
            f"but its shape is {values.shape}."
        )
    bad = np.isinf(values) if missing else ~np.isfinite(values)
    if bad.any():
        place = np.argwhere(np.atleast_1d(bad))[0].tolist()
        raise ValueError(f"{name} must be finite, but is {values[bad][0]} at {place}.")
    return values


def coverages(coverage: object) -> tuple[float, ...]:
    """Return the distinct shares that ``coverage`` names, as shares or in percent."""
    given = [] if coverage is None else np.atleast_1d(np.array(coverage, object)).tolist()
    shares = []
    for value in given:
        value = number("coverage", value, 0, 100)
        shares.append(number("coverage", value / 100 if value > 1 else value, 0, 1))
    return tuple(dict.fromkeys(shares))
