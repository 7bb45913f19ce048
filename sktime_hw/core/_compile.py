"""The decorators that compile kernels and their helpers."""

import gc
import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any, Literal, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from ._cache import NotCachedError, guard, may_compile, report, report_unwritable
from ._interpret import interpret, tried
from ._linking import pipeline

Function = TypeVar("Function", bound=Callable[..., Any])

# A counter that starts at a literal 0 has each helper that it is passed to compiled twice.
ZERO: Any = np.int64(0)
# numba compiles a function anew for an argument that is None, and drops the branches
# that test it. A method then waits only for the loops that it uses.
Switch = Literal[True] | None


def _if_known(**options: Any) -> dict[str, Any]:
    """Return those of some undocumented options that this numba has. They only save time."""
    known = getattr(numba.core.cpu, "CPUTargetOptions", None)
    if not all(hasattr(known, name) for name in options):
        report(f"numba {numba.__version__} lacks some options, so compiling takes longer.")
    return {name: value for name, value in options.items() if hasattr(known, name)}


_OPTIONS: dict[str, Any] = {
    "nogil": True,
    # Python's zero-division check would keep the search from vectorising.
    "error_model": "numpy",
    # The other fastmath flags drop the NaN checks that find missing values.
    "fastmath": {"contract", "arcp", "nsz"},
    # The rest only shortens compiling. Kernels allocate nothing, so they need no
    # reference counts: their callers hand them scratch arrays.
    **_if_known(_nrt=False, no_cfunc_wrapper=True),
}
_INTERNAL = _if_known(no_cpython_wrapper=True) | pipeline()
_INLINE = _if_known(forceinline=True)


def source_digest(folder: Path) -> str:
    """Return a short name that changes with any source file in or below the folder."""
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


DIGEST = source_digest(Path(__file__).parent)
_said = False


def _say_why() -> None:
    """Tell a person, once, what the wait is for. A log is not told."""
    global _said
    watched = "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)()
    if watched and not _said:
        _said = True
        print(
            "sktime-hw is compiling its code, once. That takes some seconds.", file=sys.stderr
        )


def _compile_and_run(dispatcher: Any, args: tuple[Any, ...]) -> None:
    _say_why()
    token, collecting = may_compile.set(True), gc.isenabled()
    gc.disable()  # it would take a tenth of the time
    try:
        dispatcher(*args)
    finally:
        may_compile.reset(token)
        if collecting:
            gc.enable()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, once that is worth it, and keep the code on disk.

    It returns nothing, and writes its results into arrays.
    """
    if numba.config.DISABLE_JIT:
        return cast(Function, wraps(function)(lambda *args: interpret(function, args)))
    # numba overlooks a changed callee in another file. It names cache files after
    # the function, so a name that follows the whole core cannot find stale code.
    function.__qualname__ += f"_{DIGEST}"
    try:
        dispatcher, saved = numba.njit(cache=True, **_OPTIONS)(function), True
        guard(dispatcher)
    except (RuntimeError, OSError):  # no folder is writable
        dispatcher, saved = numba.njit(**_OPTIONS)(function), False

    @wraps(function)
    def run(*args: Any) -> None:
        if saved or dispatcher.signatures:
            with suppress(NotCachedError):
                return dispatcher(*args)
        if not tried(function, args):
            if not saved:
                report_unwritable()
            _compile_and_run(dispatcher, args)

    return cast(Function, run)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(**_INTERNAL, **_OPTIONS)(function))


def polished(function: Function) -> Function:
    """Compile a helper that is also optimised by itself, for the last few percent of speed."""
    return cast(
        Function, numba.njit(**_if_known(no_cpython_wrapper=True), **_OPTIONS)(function)
    )


def inlined(function: Function) -> Function:
    """Compile a helper into its callers, where constant arguments fold away."""
    return cast(Function, numba.njit(**_INTERNAL, **_INLINE, **_OPTIONS)(function))


def summing(function: Function) -> Function:
    """Inline a helper that may add in any order, so that its sum can use vector lanes."""
    options = _OPTIONS | {"fastmath": _OPTIONS["fastmath"] | {"reassoc"}}
    return cast(Function, numba.njit(**_INTERNAL, **_INLINE, **options)(function))


def shared(function: Function) -> Function:
    """Leave a function plain Python, which takes arrays, and let kernels inline it too."""
    return cast(Function, register_jitable(**_INLINE, **_OPTIONS)(function))


def pasted(function: Function) -> Function:
    """Paste a helper's source into its caller: it may take a function, or return a view."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
