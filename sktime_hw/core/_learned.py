"""The parameters that ``make train`` learns from made-up series: one file of plain arrays."""

import zipfile
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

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
        raise RuntimeError(
            f"AutoHoltWinters needs its learned parameters, but {PATH} is missing or damaged "
            f"({error}). Install sktime-hw again. In a clone, restore it or run make train."
        ) from None
    return network(*arrays)
