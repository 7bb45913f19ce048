"""All that is known of what earlier releases saved, and the way from there to today's format.

Only the record has migrations. The estimates of an older format have no stamp, so they are
dropped unread, and fitted again.
"""

import sys
from importlib import import_module
from typing import Any

import numpy as np

from ..core._smoothing.fits import blank_fits
from ..core._stacks import as_dicts

Saved = dict[str, Any]

FORMAT = 5

# The modules in which old pickles look for their classes, and where those are today.
OLD_NAMES = {
    "sktime_hw.core._ar1": "sktime_hw.core._paper.ar1",
    "sktime_hw.core._kalman": "sktime_hw.core._paper.kalman",
    "sktime_hw.core._m_estimation": "sktime_hw.core._paper.m_estimation",
}
sys.modules.update({old: import_module(new) for old, new in OLD_NAMES.items()})


def check_format(number: int, name: str) -> None:
    """Refuse an object that a later release saved."""
    if number > FORMAT:
        raise ValueError(
            f"This {name} was saved in format {number} by a newer sktime-hw; this version "
            f"reads up to format {FORMAT}. Upgrade sktime-hw to open it."
        )


def migrated_parameters(saved: Saved, number: int) -> Saved:
    """Return the parameters of an ``AutoHoltWinters``, with the meaning that they had."""
    if number == FORMAT:
        return saved
    calendar: Any = saved.get("holidays")
    if hasattr(calendar, "get_list"):
        # A calendar that 0.2 saved counts every year as filled, also the empty ones.
        calendar.years.intersection_update({day.year for day in calendar})
    ignored_x = saved.get("regressors") is None
    return saved | {"regressors": False} if ignored_x else saved


def migrated_fit(saved: Saved, number: int, automatic: bool) -> Saved:
    """Return a fitted state of any format as ``saving.pack`` makes it."""
    if number == FORMAT:
        return saved
    record = {
        "calendar": saved["calendar"],
        "layout": {"exogenous": []} | saved["layout"],
        "censored": saved.get("censored"),
        "history": [
            {name: array for name, array in block.items() if name != "unmet"}
            for block in saved["history"]
        ],
    }
    if automatic:
        settings = {"known": (), "last_year": 0}
        settings |= {
            name: saved["method"][name] for name in settings if name in saved.get("method", {})
        }
        return {"record": record | {"settings": settings}, "estimates": {"stamp": None}}
    models = saved["models"] if number == 4 else _published_model(saved.get("models", saved))
    settings = {"sp": models["season"].shape[1]}
    return {
        "record": record | {"settings": settings, "models": models, "stale": saved["stale"]}
    }


def migrated_table(saved: Saved, number: int, automatic: bool) -> Saved:
    """Return the state of a fitted ``TableForecaster`` in today's format."""
    if number == FORMAT:
        return saved
    return saved | {"fitted": migrated_fit(saved["fitted"], number, automatic), "plan": None}


def _published_model(old: Saved) -> Saved:
    """Before format 4, a published method was the one member of a group."""
    fields: Saved = {}
    for part in "series", "setup", "progress", "errors":
        fields |= old.get(part, {})
    if "spent" in fields:
        fields["degrees_of_freedom"] = fields["spent"]
    member = {name: values[:, 0] for name, values in old["members"].items()}
    member["before_paused"] = member.get("before_left", np.zeros(len(old["season"]))) > 0

    blank: Any = as_dicts(blank_fits(0, 0))
    sources = {"setup": fields, "progress": fields, "errors": fields, "models": member}
    models = {
        part: {name: source[name] for name in blank[part] if name in source}
        for part, source in sources.items()
    }
    return models | {"initial_season": old["initial_season"], "season": old["season"][:, 0]}
