"""Fitted states are *stacks*: nested tuples of arrays, each with a row for every series."""

from typing import Any, TypeVar

import numpy as np

from ._batch import Flags, Ints

Stack = TypeVar("Stack")


def take(stack: Stack, rows: Ints | Flags | slice) -> Stack:
    """Return some of the series: a view for a slice, else a copy."""
    if isinstance(stack, tuple):
        parts = (take(part, rows) for part in stack)
        return getattr(stack, "_make", tuple)(parts)  # type: ignore[return-value]
    return stack[rows]  # type: ignore[index]


def put(stack: Any, rows: Ints | slice, other: Any) -> None:
    """Overwrite some of the series. A season that had less room is repeated to fill it."""
    if isinstance(stack, tuple):
        for part, new in zip(stack, other, strict=True):
            put(part, rows, new)
    elif stack.shape[1:] == np.shape(other)[1:]:
        stack[rows] = other
    elif other.size:
        stack[rows] = np.tile(other, stack.shape[-1] // other.shape[-1])


def as_dicts(stack: Any) -> Any:
    """Return nested dicts of plain arrays, by field name or else by position."""
    if isinstance(stack, tuple):
        names = getattr(stack, "_fields", range(len(stack)))
        return {name: as_dicts(part) for name, part in zip(names, stack, strict=True)}
    if stack.dtype.names:
        return {name: stack[name] for name in stack.dtype.names}
    return stack


def fill(stack: Any, dicts: Any) -> None:
    """Undo ``as_dicts``. What the dicts lack is left as it is."""
    if not isinstance(dicts, dict):
        stack[:] = dicts
        return
    for name, values in dicts.items():
        by_key = isinstance(stack, np.ndarray) or isinstance(name, int)
        fill(stack[name] if by_key else getattr(stack, name), values)


def rewound(models: Any) -> Any:
    """Return a copy of any method's models, as they were before the first observation."""
    rows = np.arange(len(models.series))
    models = take(models, rows)
    models.rewind(rows)
    return models
