"""The parameters that ``make train`` learns from made-up series: one file of plain arrays."""

import hashlib
import zipfile
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ._compile import DIGEST

PATH = Path(__file__).with_name("learned.npz")

Network = TypeVar("Network", bound=tuple[Any, ...])


@cache
def learned(network: type[Network]) -> Network:
    """Return the parameters of a network: a named tuple of arrays."""
    names = [f"{network.__name__}.{name}" for name in network._fields]  # type: ignore[attr-defined]
    try:
        with np.load(PATH, allow_pickle=False) as file:
            arrays = [file[name].astype(np.float64, order="C") for name in names]
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile) as error:
        raise _damaged(error) from None
    return network(*arrays)


@cache
def stamp() -> str:
    """Return the automatic model's name, which changes with its code and its parameters."""
    try:
        parameters = PATH.read_bytes()
    except OSError as error:
        raise _damaged(error) from None
    return hashlib.sha256(DIGEST.encode() + parameters).hexdigest()


def _damaged(error: Exception) -> RuntimeError:
    return RuntimeError(
        f"AutoHoltWinters needs its learned parameters, but {PATH} is missing or damaged "
        f"({error}). Install sktime-hw again. In a clone, restore it or run make train."
    )
