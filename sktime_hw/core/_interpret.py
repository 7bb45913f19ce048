"""Run kernels as plain Python, for as long as that is quicker than compiling them."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from types import FunctionType
from typing import Any

import numpy as np

# The seconds that a process may spend so. More spares longer jobs the wait for the compiler,
# and is lost by those that must wait in the end.
patience = 6.0
_LARGE = 1_000_000  # numbers: a call with more is not even tried
_TURNS = 30  # of a loop, between two looks at the clock, which is slow to read
_started = 0.0


def tried(function: Callable[..., None], args: tuple[Any, ...]) -> bool:
    """Run a kernel as plain Python if that is quick, or else leave its arrays as they were."""
    global patience, _started
    arrays = list(_arrays(args))
    if patience <= 0 or sum(array.size for array in arrays) > _LARGE:
        return False
    before, _started = [array.copy() for array in arrays], time.process_time()
    # Python also raises where compiled code goes on: at the logarithm of 0, or int(NaN).
    with suppress(TimeoutError, ArithmeticError, ValueError):
        try:
            interpret(_plain(function), args)
            return True
        finally:
            patience -= time.process_time() - _started
    for array, old in zip(arrays, before, strict=True):
        if array.flags.writeable:
            array[...] = old
    return False


def interpret(function: Callable[..., Any], args: tuple[Any, ...]) -> Any:
    """Call a kernel as numba would: with fields as attributes, and no warnings."""
    with np.errstate(all="ignore"):
        return function(*_with_attributes(args))


@cache
def _plain(function: Any) -> Callable[..., Any]:
    """Return a copy that calls plain copies of its helpers, and whose loops watch the time."""
    scope = function.__globals__ | _STAND_INS
    for name in function.__code__.co_names:
        if hasattr(scope.get(name), "py_func"):
            scope[name] = _plain(scope[name].py_func)
    return FunctionType(function.__code__, scope, argdefs=function.__defaults__)


def _watched(*args: int) -> Iterable[int]:
    steps = range(*args)
    return steps if len(steps) < _TURNS else _in_time(steps)


def _in_time(steps: range) -> Iterator[int]:
    for first in range(0, len(steps), _TURNS):
        if time.process_time() - _started > patience:
            raise TimeoutError
        yield from steps[first : first + _TURNS]


def _max(a: Any, b: Any) -> Any:
    if type(a) is np.ndarray or type(b) is np.ndarray:
        return np.maximum(a, b)
    return b if b > a else a


def _min(a: Any, b: Any) -> Any:
    if type(a) is np.ndarray or type(b) is np.ndarray:
        return np.minimum(a, b)
    return b if b < a else a


def _where(condition: Any, then: Any, otherwise: Any) -> Any:
    if type(condition) is np.ndarray:
        return np.where(condition, then, otherwise)
    return then if condition else otherwise


_STAND_INS = {
    "range": _watched,
    "side_by_side": lambda count: [np.arange(count)],
    "where": _where,
    "dot": lambda a, b: a @ b[: len(a)],
    "sum_of": np.add.reduce,
    "max": _max,
    "min": _min,
}


def _arrays(value: Any) -> Iterator[Any]:
    if isinstance(value, np.ndarray):
        yield value
    for part in value if isinstance(value, tuple) else ():
        yield from _arrays(part)


def _with_attributes(value: Any) -> Any:
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_with_attributes, value))
    records = isinstance(value, np.ndarray) and value.dtype.names
    return value.view(np.dtype((_Record, value.dtype))) if records else value


class _Record(np.record):  # type: ignore[misc]
    """A row whose fields are attributes. NumPy's own would hide one named ``size``."""

    def __getattribute__(self, name: str) -> Any:
        dtype = super().__getattribute__("dtype")
        return self[name] if name in dtype.fields else super().__getattribute__(name)

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value
