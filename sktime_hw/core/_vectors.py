"""What lets a kernel's loops use vector lanes. ``_interpret.py`` has a stand-in for each."""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import lower_builtin, type_callable

from ._batch import Array
from ._compile import inlined, summing


def side_by_side(count: int) -> range:
    """Return ``range(count)``, for a loop whose turns do not depend on each other.

    Compiled, it gets the widest vectors. As plain Python it takes one turn, on an array of
    all the indices, so its body must choose with ``where`` and call NumPy's functions.
    """
    return range(count)


@type_callable(side_by_side)
def _type_of_range(context: Any) -> Callable[[Any], Any]:
    return lambda count: numba.types.range_state64_type


@lower_builtin(side_by_side, numba.int64)
def _wide_range(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    # LLVM would stop at 256 bits. llvmlite's own ``add`` takes no attribute with a value.
    set.add(builder.function.attributes, '"prefer-vector-width"="512"')
    return context.get_function(range, signature)(builder, args)


@inlined
def where(condition: Any, then: float, otherwise: float) -> float:
    """Choose, in a loop that runs ``side_by_side``."""
    return then if condition else otherwise


@summing
def dot(a: Array, b: Array) -> float:
    """Return the sum of the products. ``b`` may be the longer."""
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@summing
def sum_of(a: Array) -> float:
    """Return the sum."""
    total = 0.0
    for j in range(len(a)):
        total += a[j]
    return total
