"""How the kernels are compiled and cached: the only module that imports numba."""

import gc
import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# A counter that starts at a literal 0 has each helper that it is passed to compiled twice.
ZERO: Any = np.int64(0)

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    # Python's zero-division check would keep the search from vectorising.
    "error_model": "numpy",
    # The other fastmath flags drop the NaN checks that find missing values.
    "fastmath": {"contract", "arcp", "nsz"},
    # The rest only shortens compiling. Kernels allocate nothing, so they need no
    # reference counts: their callers hand them scratch arrays.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def source_digest(folder: Path) -> str:
    """Return a short name that changes with any source file in or below the folder."""
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


_DIGEST = source_digest(Path(__file__).parent)


class _QuickCache(FunctionCache):
    """numba's cache, without the quarter second spent on readying the compiler."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except (AttributeError, TypeError, OSError):  # another numba, or a bad disk
            return super().load_overload(sig, target_context)


def _without_collection(compile_: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Pause the garbage collector while compiling: it takes a tenth of that time."""

    def paused(signature: Any) -> Any:
        was_on = gc.isenabled()
        gc.disable()
        try:
            return compile_(signature)
        finally:
            if was_on:
                gc.enable()

    return paused


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    # numba overlooks a changed callee in another file. It names cache files after
    # the function, so a name that follows the whole core cannot find stale code.
    function.__qualname__ += f"_{_DIGEST}"
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher.compile = _without_collection(dispatcher.compile)
    with suppress(RuntimeError):  # no folder is writable: compile in each process
        dispatcher._cache = _QuickCache(function)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a helper into its callers, where constant arguments fold away."""
    compiler = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
    return cast(Function, compiler(function))


def shared(function: Function) -> Function:
    """Leave a function plain Python, which takes arrays, and let kernels inline it too."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def pasted(function: Function) -> Function:
    """Paste a helper's source into its caller: it may take a function, or return a view."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
