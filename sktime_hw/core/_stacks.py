"""Fitted states are *stacks*: nested tuples and dicts of arrays, with a row for each series."""

import inspect
from collections.abc import Callable, Iterator
from typing import ClassVar, TypeAlias, TypeVar, cast

import numpy as np

from ._batch import Array, Flags, Ints

Stack = TypeVar("Stack")
Plain: TypeAlias = "Array | dict[str, Plain]"


class Record:
    """One row of an array of ``dtype``, as a kernel sees it. A subclass lists the fields."""

    dtype: ClassVar[np.dtype[np.void]]

    def __init_subclass__(cls) -> None:
        kinds = {bool: "?", int: "i8", float: "f8"}
        fields = [(name, kinds[kind]) for name, kind in inspect.get_annotations(cls).items()]
        cls.dtype = np.dtype(fields, align=True)


def mapped(function: Callable[[Array], Array], stack: Stack) -> Stack:
    """Return the stack with the function applied to each array."""
    if isinstance(stack, np.ndarray):
        return cast(Stack, function(stack))
    if isinstance(stack, tuple):
        return cast(Stack, tuple.__new__(type(stack), [mapped(function, one) for one in stack]))
    parts = {name: mapped(function, part) for name, part in _parts(stack).items()}
    return type(stack)(**parts)


def take(stack: Stack, rows: Ints | Flags | slice) -> Stack:
    """Return some of the series: a view for a slice, else a copy."""
    return mapped(lambda array: array[rows], stack)


def take_to_change(stack: Stack, rows: Ints) -> Stack:
    """Return series that will be ``put`` back. If that is all of them, nothing is copied."""
    whole = np.array_equal(rows, np.arange(len(next(_arrays(stack)))))
    return stack if whole else take(stack, rows)


def put(stack: Stack, rows: Ints | slice, other: Stack) -> None:
    """Overwrite some of the series. A season that had less room is repeated to fill it."""
    if stack is other:  # all the series, changed in place
        return
    if not (isinstance(stack, np.ndarray) and isinstance(other, np.ndarray)):
        for part, new in zip(_parts(stack).values(), _parts(other).values(), strict=True):
            put(part, rows, new)
    elif stack.shape[1:] == other.shape[1:]:
        stack[rows] = other
    elif other.size:
        stack[rows] = np.tile(other, stack.shape[-1] // other.shape[-1])


def put_into_blank(stack: Stack, rows: slice, other: Stack) -> None:
    """Do as ``put``, but spare the arrays that stay zero: those take no memory."""
    for part, new in zip(_arrays(stack), _arrays(other), strict=True):
        if new.size and np.ascontiguousarray(new).view(np.uint8).any():
            put(part, rows, new)


def _arrays(stack: object) -> Iterator[Array]:
    if isinstance(stack, np.ndarray):
        yield stack
    else:
        for part in _parts(stack).values():
            yield from _arrays(part)


def as_dicts(stack: object) -> Plain:
    """Return nested dicts of arrays without fields."""
    if isinstance(stack, np.ndarray) and not stack.dtype.names:
        return stack
    return {name: as_dicts(part) for name, part in _parts(stack).items()}


def fill(stack: object, dicts: Plain) -> None:
    """Undo ``as_dicts``. What the dicts lack is left as it is."""
    if isinstance(dicts, dict):
        for name, values in dicts.items():
            fill(_parts(stack)[name], values)
    else:
        cast(Array, stack)[:] = dicts


def _parts(stack: object) -> dict[str, object]:
    if isinstance(stack, tuple):
        return dict(zip(getattr(stack, "_fields", ()), stack, strict=True))
    if isinstance(stack, np.ndarray):
        return {name: stack[name] for name in stack.dtype.names or ()}
    return cast(dict[str, object], stack)
