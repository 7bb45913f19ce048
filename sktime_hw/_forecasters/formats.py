"""The format number of saved estimators, and the way from each format to the next.

A change to what is saved takes one more entry in ``MIGRATIONS``, and stored files of
the new format among the tests' data.
"""

from collections.abc import Callable
from typing import Any

import numpy as np


def _from_format_1(saved: dict[str, Any]) -> dict[str, Any]:
    """Format 2 keeps the method's settings, and the models under one key.

    The automatic model, the only one with two members, becomes the first group of an
    ensemble whose other parts are blank, and so do nothing.
    """
    saved = dict(saved)
    models = {
        name: saved.pop(name) for name in ("series", "members", "initial_season", "season")
    }
    models["members"] = {k: v for k, v in models["members"].items() if k != "stuck"}
    n_series, n_members, sp = models["season"].shape
    if n_members == 2:
        models = {
            "series": {name: models["series"][name] for name in ("status", "floored")},
            "groups": {0: models},
            "shares": np.tile([1.0, 0.0], (n_series, 1)),
        }
    return saved | {"method": {"sp": sp}, "models": models}


# Entry k turns a fitted state of format k + 1, as ``saving.pack`` made it, into the next.
MIGRATIONS: tuple[Callable[[dict[str, Any]], dict[str, Any]], ...] = (_from_format_1,)
FORMAT = len(MIGRATIONS) + 1


class Saved:
    """An estimator that is pickled with a format number, and opens every earlier format."""

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"format": FORMAT}

    def __setstate__(self: Any, state: dict[str, Any]) -> None:
        state = dict(state)
        number = state.pop("format", 1)  # the first detectors and cleaners had none
        if number > FORMAT:
            raise ValueError(
                f"This {type(self).__name__} was saved in format {number} by a newer "
                f"sktime-hw; this version reads up to format {FORMAT}. Upgrade sktime-hw "
                "to open it."
            )
        if "_fitted" in state:
            for migrate in MIGRATIONS[number - 1 :]:
                state["_fitted"] = migrate(state["_fitted"])
        # Parameters that a later release, or a later sktime, adds get their defaults.
        type(self).__init__(self, **{k: state[k] for k in self.get_param_names() if k in state})
        self.__dict__.update(state)
