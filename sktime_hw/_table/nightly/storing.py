"""What ``TableForecaster.save`` writes, and what ``load`` makes of a file."""

import pickle
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from ..._engine.migrations import FORMAT, check_format
from ..._forecasters.base import BaseHoltWinters
from ..._forecasters.known_dates import known_dates
from . import archive, format_4

Model = TypeVar("Model")

# What a file that is not ours, or not whole, may cause.
_DAMAGE = (
    pickle.UnpicklingError, zipfile.BadZipFile, EOFError, LookupError, NotImplementedError,
    RuntimeError, TypeError, ValueError,
)  # fmt: skip


def save(state: dict[str, Any], path: Path) -> None:
    """Write a model's state, with its forecaster as a name and parameters."""
    forecaster = state["_forecaster"]
    parameters = forecaster.get_params(deep=False)
    if not isinstance(parameters.get("holidays"), str | None):
        parameters["holidays"] = known_dates(parameters["holidays"])
    config = {k: v for k, v in forecaster.get_config().items() if k.startswith("backend:")}
    plain = type(forecaster).__name__, parameters, config
    archive.write(state | {"_forecaster": plain}, path)


def load(cls: type[Model], path: Path) -> Model:
    """Open a file of any release."""
    try:
        if format_4.is_marked(path):
            if not isinstance(model := format_4.read(path), cls):
                raise TypeError(f"it holds a {type(model).__name__}")
            return model
        state = archive.read(path, FORMAT)
    except _DAMAGE as error:
        raise ValueError(
            f"{path} is damaged, or was not written by TableForecaster.save ({error}). Restore "
            "it from a copy, or fit the table again."
        ) from error
    check_format(state["format"], cls.__name__)

    name, parameters, config = state["_forecaster"]
    classes = {one.__name__: one for one in _subclasses(BaseHoltWinters)}
    if name not in classes:
        raise ValueError(f"{path} needs your own class {name}. Import that first.")
    forecaster = classes[name](**parameters).set_config(**config)
    opened: Any = cls.__new__(cls)
    opened.__setstate__(state | {"_forecaster": forecaster})
    return opened


def _subclasses(cls: type[Any]) -> Iterator[type[Any]]:
    """Yield the subclasses, each after those that derive from it and may have its name."""
    for one in cls.__subclasses__():
        yield from _subclasses(one)
        yield one
