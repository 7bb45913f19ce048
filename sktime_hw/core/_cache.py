"""Make numba's cache safe to trust, and tell a miss from a hit. This patches its internals."""

import logging
import pickle
import zlib
from contextvars import ContextVar
from functools import cache
from typing import Any

import numba

may_compile = ContextVar("may_compile", default=False)  # after a miss


class NotCachedError(Exception):
    """A miss, which gives a kernel the chance to run as plain Python."""


@cache
def report(problem: str) -> None:
    """Log a problem once. It is no warning, since it is no fault of the caller's."""
    logging.getLogger("sktime_hw").warning("sktime-hw: %s", problem)


def report_unwritable() -> None:
    """Say that compiled code is lost, and what to do."""
    report(
        "compiled code cannot be saved, so each process compiles anew. Set NUMBA_CACHE_DIR to "
        "a writable folder with room in it."
    )


def guard(dispatcher: Any) -> None:
    """Patch the cache of one kernel, or else leave it as numba made it."""
    try:
        from numba.core.runtime import rtsys
        from numba.core.serialize import dumps

        store, packer = dispatcher._cache, dispatcher._cache._impl
        load, save, flush = store._load_overload, store.save_overload, store.flush
        pack, unpack, prepare = packer.reduce, packer.rebuild, rtsys.initialize
    except (AttributeError, ImportError):
        report(
            f"numba {numba.__version__} has a cache of an unknown kind, so the first use waits "
            "for the compiler. Upgrade sktime-hw, or install an older numba."
        )
        return

    def forget() -> None:
        try:
            flush()
        except OSError:
            report_unwritable()

    def load_or_miss(signature: Any, context: Any) -> Any:
        prepare(context)  # numba's own way first spends a quarter second on the compiler
        try:
            found = load(signature, context)
        except Exception:  # a damaged file may raise anything
            report(f"compiled code in {store.cache_path} is damaged, and will be replaced.")
            forget()
            found = None
        if found is None and not may_compile.get():
            raise NotCachedError
        return found

    def save_if_possible(signature: Any, compiled: Any) -> None:
        try:
            save(signature, compiled)
        except OSError:
            report_unwritable()
            forget()  # the index may now name a file of other code

    # Damaged machine code could crash, or miscalculate, so it is stored with a checksum.
    def pack_sealed(compiled: Any) -> tuple[int, bytes]:
        content = dumps(pack(compiled))
        return zlib.crc32(content), content

    def unpack_if_whole(context: Any, sealed: tuple[int, bytes]) -> Any:
        checksum, content = sealed
        if zlib.crc32(content) != checksum:
            raise ValueError("The checksum differs.")
        return unpack(context, pickle.loads(content))

    store.load_overload, store.save_overload = load_or_miss, save_if_possible
    packer.reduce, packer.rebuild = pack_sealed, unpack_if_whole
