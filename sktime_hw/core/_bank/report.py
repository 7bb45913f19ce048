"""What the members show of themselves: their components, and their parameters."""

import numpy as np

from .._batch import Batch, Flags, Floats, Objects, Records
from .._description import Description, Rows, season_rows, types
from .._results import Trace
from .._seasons import Seasons
from .candidates import LAX, in_words
from .members import Members
from .step import LOWEST, U


def trace(batch: Batch, kept: Members, steps: Records, seasons: Seasons) -> Trace:
    """Return the steps of a filter in the data's units."""
    size = kept.series["size"].repeat(batch.lengths)
    ratio = multiplies(kept).repeat(batch.lengths)
    level = np.maximum(steps["level"], LOWEST)
    short, long = _as_shown(ratio, size, level, steps["short"], steps["long"])
    per = np.where(ratio, 1 / level, size)
    parts = {seasons.column(period): long for period in seasons.recursive[1:]}
    return Trace(
        batch.values,
        **{name: steps[name] * size for name in ("fitted", "width", "level", "trend")},
        **{name: steps[name] for name in ("shifted", "shift", "back")},
        seasonal=short,
        scale=steps["scale"] * per,
        u=np.where(kept.series["rare"], np.inf, U).repeat(batch.lengths),
        multiplicative=ratio,
        selling=np.ones(len(size)),
        parts=parts | {"carried": steps["carried"] * per},
    )


def describe(kept: Members, seasons: Seasons) -> Description:
    """The constants and the state are the weighted means over the members, one step ahead."""
    series, members, weights = kept.series, kept.members, kept.weights[..., 0]
    ratio, size, relative = multiplies(kept), series["size"], members["relative"] > 0
    names = "alpha", "beta", "gamma", "phi", "level", "trend"
    values = {name: (weights * members[name]).sum(axis=1) for name in names}
    level, unit = (
        values["level"].clip(LOWEST),
        np.where(relative, members["level"].clip(LOWEST), 1),
    )
    scale = (weights * unit * members["scale"]).sum(axis=1) * np.where(ratio, 1 / level, size)

    def turn(season: Floats, places: int) -> Floats:
        at = (series["position"] - series["skipped"])[:, None] + np.arange(places)
        mean = ((weights * unit)[..., None] * season).sum(axis=1)
        return np.take_along_axis(mean, at % mean.shape[1], axis=1)

    columns = ratio[:, None], size[:, None], level[:, None]
    short = _as_shown(*columns, turn(kept.short, seasons.sp), 0.0)[0]
    long = _as_shown(*columns, *(turn(one, seasons.long) for one in (kept.short, kept.long)))[1]
    start, rows, form = kept.start, np.arange(len(size)), ratio.astype(int)
    places = (np.arange(seasons.sp) - series["skipped"][:, None]) % seasons.sp
    first = start.short[rows[:, None], form[:, None], places]
    values |= {
        "level": values["level"] * size,
        "trend": values["trend"] * size,
        "initial_level": start.level[rows, form] * size,
        "initial_trend": np.zeros(len(size)),
        "scale": scale,
        "initial_scale": start.scale[rows, form] * np.where(ratio, 1, size),
        "sp": np.full(len(size), seasons.sp),
        "seasonal": short,
        "initial_seasonal": _as_shown(*columns[:2], 1.0, first, 0.0)[0],
        "seasonal_type": np.where(series["seasonal"], types(ratio), np.array(None)),
        **{name: np.zeros(len(size)) for name in ("sse", "mse")},  # only the history can tell
        "converged": np.ones(len(size), bool),
        "status": series["status"],
    }
    found = Description(values, ratio, np.ones(len(size), bool))
    found.add("members", _members(kept))
    for period, shown, effects in (
        (seasons.sp, series["seasonal"], short),
        (seasons.long, _is_shown(kept, 1), long),
    ):
        found.add("seasons", season_rows(seasons.name(period), period, shown, ratio, effects))
    return found


def shows_season(kept: Members) -> Flags:
    """Flag the series whose first season is worth naming, be it fixed or one that moves."""
    return _is_shown(kept, 0) | (_share(kept, kept.members["gamma"] > 0.1) > 0.9)


def _is_shown(kept: Members, season: int) -> Flags:
    """Whether a season's start is mostly no noise, and the members mostly have it."""
    return (kept.start.belief[:, season] > 0.5) & (_share(kept, kept.members["seasonal"]) > 0.5)


def _share(kept: Members, each: Floats | Flags) -> Floats:
    """Return the weighted mean over the members, at all distances alike."""
    return (kept.weights * each[..., None]).sum(axis=(1, 2)) / kept.weights.shape[2]


def multiplies(kept: Members) -> Flags:
    """Whether the seasons are shown as factors: unless the members' seasons clearly add."""
    return (
        _share(kept, (kept.members["seasonal"] + 1e-3) * (kept.members["relative"] - 0.4)) > 0
    )


def _as_shown(
    ratio: Flags, size: Floats, level: Floats | float, short: Floats, long: Floats | float
) -> tuple[Floats, Floats]:
    """Turn the amounts that two seasons add into factors, or else into the data's units."""
    rest = 1 + long / np.maximum(level + short, LOWEST)
    return np.where(ratio, 1 + short / level, short * size), np.where(ratio, rest, long * size)


def _members(kept: Members) -> Rows:
    """List the members that have any weight."""
    counts = kept.weights.max(axis=2) > 1e-100
    series, slot = np.nonzero(counts)
    numbers = np.array([f"candidate_{k + 1}" for k in range(counts.shape[1])], object)
    names = numbers[counts.cumsum(axis=1)[counts] - 1]
    own = kept.members[series, slot]
    weights = kept.weights[series, slot].T
    size = kept.series["size"][series]
    ratio = own["relative"] > 0
    columns = {
        "weight": weights[0],
        "seasonal": np.where(own["seasonal"] > 0, types(ratio), np.array(None)),
        **{name: own[name] for name in ("alpha", "beta", "gamma", "phi")},
        **{name: own[name] * size for name in ("level", "trend")},
        "scale": own["scale"] * np.where(ratio, 1, size),
        **{name: own[name] for name in ("delta", "rho")},
        "far_weight": weights[-1],
        "description": _in_words(own),
    }
    return Rows(series, names, np.zeros(len(names)), columns)


def _in_words(members: Records) -> Objects:
    fields = "alpha", "phi", "rho", "gamma", "seasonal"
    table = np.column_stack([*(members[name] for name in fields), members["u"] >= LAX])
    _, first, kind = np.unique((table * np.sqrt([2, 3, 5, 7, 11, 13])).sum(axis=1), True, True)
    return np.array([in_words(*table[k]) for k in first], object)[kind]
