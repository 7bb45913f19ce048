"""How the kernels are compiled and cached: the only module that imports numba.

What it uses of numba's internals saves time and guards the cache. Without them, the public way
still works.
"""

import gc
import hashlib
import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Any, Literal, TypeVar, cast

import numba
import numpy as np
from numba.extending import lower_builtin, register_jitable, type_callable

from ._interpret import interpret, tried

Function = TypeVar("Function", bound=Callable[..., Any])

# A counter that starts at a literal 0 has each helper that it is passed to compiled twice.
ZERO: Any = np.int64(0)
# numba compiles a function anew for an argument that is None, and drops the branches
# that test it. A method then waits only for the loops that it uses.
Switch = Literal[True] | None


def _if_known(**options: Any) -> dict[str, Any]:
    """Return those of some undocumented options that this numba has."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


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
_INTERNAL, _INLINE = _if_known(no_cpython_wrapper=True), _if_known(forceinline=True)


def source_digest(folder: Path) -> str:
    """Return a short name that changes with any source file in or below the folder."""
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


_DIGEST = source_digest(Path(__file__).parent)


_compiling = ContextVar("compiling", default=False)  # whether a miss of the cache may compile
_said = False


class _NotCachedError(Exception):
    """Gives a kernel the chance to run as plain Python."""


def _mend(cache: Any) -> None:
    """Make a cache quick to load from, and take any fault of the disk as a miss."""
    load, save, flush = cache.load_overload, cache.save_overload, cache.flush

    def forget() -> None:
        with suppress(OSError):
            flush()

    def load_or_miss(*args: Any, **kwargs: Any) -> Any:
        if (found := load_if_whole(*args, **kwargs)) is None and not _compiling.get():
            raise _NotCachedError
        return found

    def load_if_whole(*args: Any, **kwargs: Any) -> Any:
        with suppress(Exception):  # without the quarter second spent on readying the compiler
            from numba.core.runtime import rtsys

            rtsys.initialize(args[1])
            return cache._load_overload(*args, **kwargs)
        with suppress(Exception):  # a damaged file may raise anything
            return load(*args, **kwargs)
        return forget()

    def save_if_possible(*args: Any, **kwargs: Any) -> None:
        try:
            save(*args, **kwargs)
        except Exception:
            forget()  # the index may now name a file of other code

    cache.load_overload, cache.save_overload = load_or_miss, save_if_possible


def _seal(packer: Any) -> None:
    """Store a checksum with the machine code: damaged code could crash, or miscalculate."""
    from numba.core.serialize import dumps

    pack, unpack = packer.reduce, packer.rebuild

    def pack_sealed(compiled: Any) -> tuple[int, bytes]:
        content = dumps(pack(compiled))
        return zlib.crc32(content), content

    def unpack_if_whole(context: Any, sealed: tuple[int, bytes]) -> Any:
        checksum, content = sealed
        return (
            unpack(context, pickle.loads(content)) if zlib.crc32(content) == checksum else None
        )

    packer.reduce, packer.rebuild = pack_sealed, unpack_if_whole


def _without_collection(compile_: Callable[..., Any]) -> Callable[..., Any]:
    """Pause the garbage collector while compiling: it takes a tenth of that time."""

    def paused(*args: Any, **kwargs: Any) -> Any:
        was_on = gc.isenabled()
        gc.disable()
        try:
            return compile_(*args, **kwargs)
        finally:
            if was_on:
                gc.enable()

    return paused


def _say_why() -> None:
    """Tell a person, once, what the wait is for. A log is not told."""
    global _said
    watched = "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)()
    if watched and not _said:
        _said = True
        print(
            "sktime-hw is compiling its code, once. That takes some seconds.", file=sys.stderr
        )


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, once that is worth it, and keep the code on disk.

    It returns nothing, and writes its results into arrays.
    """
    if numba.config.DISABLE_JIT:
        return cast(Function, wraps(function)(lambda *args: interpret(function, args)))
    # numba overlooks a changed callee in another file. It names cache files after
    # the function, so a name that follows the whole core cannot find stale code.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    except (RuntimeError, OSError):  # no folder is writable: compile in each process
        dispatcher = numba.njit(**_OPTIONS)(function)
    with suppress(AttributeError):
        _mend(dispatcher._cache)
    with suppress(AttributeError, ImportError):
        _seal(dispatcher._cache._impl)
    with suppress(AttributeError):
        dispatcher.compile = _without_collection(dispatcher.compile)

    @wraps(function)
    def run(*args: Any) -> None:
        with suppress(_NotCachedError):
            return dispatcher(*args)
        if not tried(function, args):
            _say_why()
            token = _compiling.set(True)
            try:
                dispatcher(*args)
            finally:
                _compiling.reset(token)

    return cast(Function, run)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(**_INTERNAL, **_OPTIONS)(function))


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
def dot(a: Any, b: Any) -> float:
    """Return the sum of the products. ``b`` may be the longer."""
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@summing
def sum_of(a: Any) -> float:
    """Return the sum."""
    total = 0.0
    for j in range(len(a)):
        total += a[j]
    return total
