"""The way from each format of the saved state to the next.

A change to what is saved takes one more entry in ``MIGRATIONS``, and stored files of
the new format among the tests' data. What a file lacks stays blank.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

Saved = dict[str, Any]


def _from_format_1(saved: Saved) -> Saved:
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


def _from_format_2(saved: Saved) -> Saved:
    """In format 3 each layer has its own state, with effects and groups by name."""
    old, settings = saved["models"], saved["method"]
    if "groups" not in old:
        return saved | {"models": _group_of_format_3(old)}
    names, shares = ("trends", "mean", "candidates"), old["shares"].T[..., None]
    mixture = {
        "members": {names[k]: _group_of_format_3(one) for k, one in old["groups"].items()},
        "shares": dict(zip(names, shares, strict=False)),  # the same at every distance
        "rare": shares[1, :, 0] >= 0.5,
    }
    if 2 in old["groups"]:
        mixture["members"]["candidates"]["weights"] = old["groups"][2]["members"]["weight"][
            ..., None
        ]
    adjusted = {"own": _effects_of_format_3(old.get("effects", {}), settings), "inner": mixture}
    models: Saved = {
        "inner": {"own": _some(old, "screen", "off_season", "closers"), "inner": adjusted}
    }
    if settings.get("slot"):
        models = {"own": _some(old["series"], "started", "next"), "inner": models}
    settings = dict(settings, weighed=False)
    settings["carried"] = settings.pop("cycles", False)
    return saved | {"models": models, "method": settings}


def _group_of_format_3(old: Saved) -> Saved:
    """The record ``series`` is split into three."""
    renamed = {"spent": "degrees_of_freedom", "caution": "variance_inflation"}
    setup = {renamed.get(name, name): values for name, values in old["series"].items()}
    progress = _some(setup, "position", "observations", "idle", "bursts", "sse")
    sums = ("weight", "squares", "relative_squares", "log_forecasts")
    errors = _some(setup, *sums, *(f"wild_{name}" for name in sums), "repeats", "previous")
    setup = {
        name: values
        for name, values in setup.items()
        if name not in progress | errors and not name.startswith("carried_")
    }
    rest = {name: part for name, part in old.items() if name != "series"}
    return rest | {"setup": setup, "progress": progress, "errors": errors}


def _effects_of_format_3(old: Saved, settings: Saved) -> Saved:
    """Each effect has a unit of its own."""
    effects, unit = {}, _some(old, "unit")
    for k in range(len(settings.get("periods", ()))):
        effects[f"wave_{k}"] = unit | {"amplitudes": old["waves"][:, k]}
    if settings.get("dates"):
        effects["dates"] = unit | {"dates": old["dates"]}
    if settings.get("known"):
        habits = {name: values[:, 0] for name, values in old["habits"].items()}
        effects["known"] = unit | {"names": old["known"]} | habits
    if settings.get("regressors"):
        series = old["regressors"]["series"]
        effects["regressors"] = {
            **_some(old["regressors"], "columns", "levels"),
            **_some(series, "unit", "least", "most"),
            "positive": series["floored"],
        }
    return effects


def _from_format_3(saved: Saved) -> Saved:
    """An automatic model becomes the old side of a handover, its effects a level deeper."""
    settings = saved["method"]
    if "weighed" not in settings:
        return saved | {"models": _lone_model(saved["models"])}

    def deeper(state: Saved, layers: int) -> Saved:
        if layers:
            return state | {"inner": deeper(state["inner"], layers - 1)}
        effects, own = dict(state["own"]), {}
        if "regressors" in effects:
            effects["regressors"] = dict(effects["regressors"])
            own["floored"] = effects["regressors"].pop("positive")
        return state | {"own": own | {"effects": effects}}

    bounded = np.isfinite(settings.get("bounds", ())).any()
    old = deeper(saved["models"], 2 + bounded + bool(settings.get("slot")))
    return saved | {"models": {"old": old}}


def _lone_model(old: Saved) -> Saved:
    """A published method loses the axis of members, and what only old automatic models used."""
    model = {name: values[:, 0] for name, values in old["members"].items()}
    model["before_paused"] = model.get("before_left", np.zeros(len(old["season"]))) > 0
    setup = (
        "status", "converged", "seasonal", "multiplicative", "exponential", "brown", "floored",
        "estimator", "level_shift", "u", "nu", "size", "degrees_of_freedom", "prior",
    )  # fmt: skip
    unused = "weight", "seasonless", "delta", "rho", "carried", "gain", "before_left"
    return _some(old, "errors", "initial_season") | {
        "setup": _some(old["setup"], *setup),
        "progress": _some(old["progress"], "position", "observations", "idle", "sse"),
        "models": {name: values for name, values in model.items() if name not in unused},
        "season": old["season"][:, 0],
    }


def _some(saved: Saved, *names: str) -> Saved:
    return {name: saved[name] for name in names if name in saved}


# Entry k turns a fitted state of format k + 1, as ``saving.pack`` made it, into the next.
def migrated_experience(saved: Saved, number: int) -> Saved:
    """Before format 4 the alerts had no signal of unrest, and these bars for all series."""
    if number >= 4:
        return saved
    wider = {
        name: np.pad(saved[name], ((0, 0), (0, 1), (0, 0))) for name in ("powers", "records")
    }
    return saved | wider | {"bars": np.array([4.0, 4.5, 3.6, np.inf, 0.8])}


MIGRATIONS: tuple[Callable[[Saved], Saved], ...] = (
    _from_format_1,
    _from_format_2,
    _from_format_3,
)
FORMAT = len(MIGRATIONS) + 1


def check_format(number: int, saved: object) -> None:
    """Refuse an object that a later release saved."""
    if number > FORMAT:
        raise ValueError(
            f"This {type(saved).__name__} was saved in format {number} by a newer "
            f"sktime-hw; this version reads up to format {FORMAT}. Upgrade sktime-hw "
            "to open it."
        )


def migrated(saved: Saved, number: int) -> Saved:
    """Return a fitted state of any format in today's."""
    for migrate in MIGRATIONS[number - 1 :]:
        saved = migrate(saved)
    return saved
