"""Make the forecasts of series and of their sums agree.

1. Each piece forecasts its series, and sums up their history (``Draft``).
2. Each sum is forecast from that history, and compared with the sum of its series (``pulls``).
3. Each series moves by its part of those differences (``own_rows``).
4. The moved forecasts are added up (``added`` and ``sum_rows``).

Only steps 2 and 4 see all pieces, and only their sums.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from ..._data.keys import appended
from ..._data.layout import Layout
from ..._forecasters.auto import AutoHoltWinters
from ..._forecasters.base import BaseHoltWinters
from ...core._batch import Floats, runs
from ...core._checks import interval
from ..columns import Panel
from ..foreign import kind_of
from ..ids import number_ids
from ..job import Job
from .history import like_for_like, mean_regressors
from .levels import LEVEL, Level, Summed, name_of
from .members import Draft, Members

Key = tuple[int, Hashable, Level]  # the number of an origin, a forecaster's name, and a level

# The share that the sums' own forecasts have in the result, all levels together. More helps the
# sums, and takes skewed series from their typical values toward their means.
_SAY = 1 / 3


class Pull(NamedTuple):
    """What the groups' own forecasts say."""

    summed: Summed  # with no values
    by: Floats  # (groups, steps): how far they lie above their series' sum, in its doubt
    results: list[Floats]  # (groups, periods): those forecasts, and then their bounds


def pasts(job: Job, draft: Draft) -> list[tuple[Key, Layout, Summed]]:
    """Return all that ``pulls`` needs of a piece."""
    return [
        ((origin, name, level), members.layout, summed)
        for origin, name, members in draft.members
        for level, summed in zip(job.levels or (), members.sums, strict=True)
    ]


def pulls(job: Job, pieces: list[list[tuple[Key, Layout, Summed]]]) -> dict[Key, Pull]:
    """Forecast each sum from its own history."""
    parts, layouts = defaultdict(list), dict[Key, Layout]()
    for key, layout, summed in (part for piece in pieces for part in piece):
        parts[key].append(summed)
        if layouts.setdefault(key, layout).phase != layout.phase:
            raise ValueError(
                f"{layout.name(0)} ends at {layout.cutoff()[0]}, between the steps of "
                f"{layouts[key].name(0)}, so the two cannot be summed. Resample them to the "
                "same times, or drop rollup."
            )
    return {
        key: _pull(job, key, layouts[key], Summed.merged(own)) for key, own in parts.items()
    }


def _pull(job: Job, key: Key, layout: Layout, summed: Summed) -> Pull:
    y, (_, name, level) = like_for_like(summed), key
    ids = summed.ids.to_numpy(object).tolist()
    labels = pd.Index([f"{name_of(level)} {', '.join(map(repr, one))}".strip() for one in ids])
    ends, starts = layout.last.repeat(len(y)), (~np.isnan(y)).argmax(axis=1)
    first, counts = ends - y.shape[1] + 1 + starts, y.shape[1] - starts
    groups = replace(
        layout, keys=labels, phase=layout.phase.repeat(len(y)), first=first, last=ends
    )
    index, kept = groups.full_index(), np.arange(y.shape[1]) >= starts[:, None]

    names, X, future = layout.exogenous.names, None, None
    x = {
        (f"{names[j]}{kind}" if kind else names[j]): one
        for (j, kind), one in mean_regressors(summed).items()
    }
    if x:
        X = pd.DataFrame({k: one[:, : y.shape[1]][kept] for k, one in x.items()}, index)
        counts = 0 * counts + next(iter(x.values())).shape[1] - y.shape[1]
        if counts.any():
            ahead = groups.index(counts, runs(ends + 1, counts))
            future = pd.DataFrame(
                {k: one[:, y.shape[1] :].ravel() for k, one in x.items()}, ahead
            )

    forecaster = _for_sums(job.forecasters[name], list(x))
    calendar, request = replace(layout.calendar, inferred=False), job.request
    model = kind_of(forecaster).fit(
        forecaster, Panel(pd.Series(y[kept], index), X), calendar, None
    )
    results = [one.reshape(len(y), -1) for one in model.forecast(request, future).values]
    points = model.forecast(request.steps, future).values[0] if request.total else results[0]
    above, doubt = points.reshape(len(y), -1) - summed.values["points"], summed.values["doubt"]
    by = np.divide(np.nan_to_num(above), doubt, np.zeros(doubt.shape), where=doubt > 0)
    return Pull(summed._replace(values={}), by, results)


def _for_sums(forecaster: BaseForecaster, regressors: list[Hashable]) -> BaseForecaster:
    """Return the forecaster without what holds only for single series."""
    changes: dict[str, Any] = {}
    if isinstance(forecaster, AutoHoltWinters):
        changes = {"regressors": regressors, "bounds": None, "censored": None, "borrow": False}
    elif isinstance(forecaster, BaseHoltWinters):
        changes = {
            name: None for name in forecaster.get_params() if name.startswith("initial_")
        }
        changes["sp"] = forecaster._given_sp() or forecaster._implied_sp()
    return forecaster.clone().set_params(**changes)


def _change(pulls: list[Pull], members: Members, lower: float, upper: float) -> Floats:
    """Return by how much each result of some series moves."""
    by = sum((pull.by[pull.summed.places(members.ids)] for pull in pulls), 0 * members.points)
    points = members.points + members.doubt * np.clip(_SAY * by / max(len(pulls), 1), -1, 1)
    change = np.maximum(points, members.floor).clip(lower, upper) - members.points
    firsts = np.flatnonzero(np.diff(members.periods, prepend=-1))
    return np.add.reduceat(change, firsts, axis=1)


def own_rows(job: Job, found: dict[Key, Pull], draft: Draft) -> pd.DataFrame:
    """Return the rows of a piece's own series."""
    if draft.table.empty:
        return draft.table
    columns = {name: draft.table[name].to_numpy(copy=True) for name in job.numbers}
    for origin, name, members in draft.members:
        lower, upper = interval("bounds", getattr(job.forecasters[name], "bounds", None))
        each = [found[origin, name, level] for level in job.levels or ()]
        rows, change = members.rows, _change(each, members, lower, upper)
        own = columns[name][rows]
        columns[name][rows] = np.maximum(own + change, members.floor)
        for bound in job.bounds_of(name):
            moved = _beside(columns[bound][rows], own, change, members.floor == 0)
            columns[bound][rows] = moved if job.request.total else moved.clip(lower, upper)
    table = draft.table.copy(deep=False)
    for name, values in columns.items():
        table[name] = values
    table.insert(len(job.columns.ids), LEVEL, name_of(job.columns.ids))
    return table


def _beside(bound: Floats, own: Floats, change: Floats, floored: Any) -> Floats:
    """Move a bound with its forecast. One of 0 stays, and a whole one stays whole."""
    share = np.divide(bound, own, np.ones(own.shape), where=floored & (bound < own) & (own > 0))
    moved = bound + change * share.clip(0)
    moved = np.where(bound % 1 == 0, np.rint(moved), moved)
    return np.where(floored, moved.clip(0), moved)


def added(
    job: Job, found: dict[Key, Pull], draft: Draft
) -> list[tuple[Key, pd.DataFrame, Summed]]:
    """Return the sums of a piece's rows, each with the rows of one series as a pattern."""
    return _added(job, draft, own_rows(job, found, draft))


def _added(
    job: Job, draft: Draft, table: pd.DataFrame
) -> list[tuple[Key, pd.DataFrame, Summed]]:
    out = []
    for origin, name, members in draft.members:
        values = {one: table[one].to_numpy()[members.rows] for one in (*job.facts, name)}
        values |= {name: np.nan_to_num(values[name]), LEVEL: 1.0 * (members.floor < 0)}
        for level in job.levels or ():
            summed = Summed.of(members.ids, level, values)
            out.append(((origin, name, level), table.iloc[members.rows[0]], summed))
    return out


def sum_rows(
    job: Job, found: dict[Key, Pull], pieces: list[list[tuple[Key, pd.DataFrame, Summed]]]
) -> pd.DataFrame:
    """Return the rows of all sums. The ids that they are summed over are None."""
    parts, patterns, ids = defaultdict(list), {}, job.columns.ids
    for key, pattern, summed in (part for piece in pieces for part in piece):
        parts[key].append(summed)
        patterns[key[0]] = pattern
    tables = []
    for level in job.levels or () if patterns else ():
        own = []
        for origin, pattern in sorted(patterns.items(), key=lambda pair: pair[0]):
            numbers: dict[Hashable, Floats] = {}
            for name in job.forecasters:
                (groups, values), pull = (
                    Summed.merged(parts[origin, name, level]),
                    found[origin, name, level],
                )
                (points, *bounds), floored = (
                    (one[pull.summed.places(groups)] for one in pull.results),
                    values.pop(LEVEL) == 0,
                )
                bounds = [
                    _beside(one, points, values[name] - points, floored) for one in bounds
                ]
                numbers |= values | dict(zip(job.bounds_of(name), bounds, strict=True))
            table = pattern.iloc[np.tile(np.arange(len(pattern)), len(groups))].reset_index(
                drop=True
            )
            for name in ids:
                table[name] = (
                    groups[name].to_numpy(object).repeat(len(pattern))
                    if name in level
                    else None
                )
            for name, column in numbers.items():
                table[name] = column.ravel()
            own.append(table)
        table = pd.concat(own).assign(**{LEVEL: name_of(level)})
        tables.append(
            table.iloc[np.argsort(number_ids(table, level)[0], kind="stable")].astype(
                dict.fromkeys(ids, object)
            )
        )
    if not tables:
        return pd.DataFrame()
    sums = pd.concat(tables, ignore_index=True)
    for name in ids:
        own_ids = next(iter(patterns.values()))[name]
        if own_ids.dtype == "category":  # each piece may have its own categories
            summed_ids = pd.Index(sums[name].dropna(), dtype=object)
            sums[name] = sums[name].astype(appended(pd.Index(own_ids), summed_ids).dtype)
    return sums


def rolled_up(job: Job, draft: Draft) -> pd.DataFrame:
    """Do all the steps for a table that is in memory."""
    if job.levels is None or draft.table.empty:
        return draft.table
    found = pulls(job, [pasts(job, draft)])
    own = own_rows(job, found, draft)
    sums = sum_rows(job, found, [_added(job, draft, own)])
    types = {name: nullable(own[name].dtype) for name in job.columns.ids}
    return pd.concat([one.astype(types) for one in (own, sums) if len(one)], ignore_index=True)


def nullable(dtype: Any) -> Any:
    """Return the type of an id that may be null. Floats would round long numbers."""
    if isinstance(dtype, np.dtype) and dtype.kind in "iub":
        return pd.array(np.zeros(1, dtype)).dtype
    return dtype
