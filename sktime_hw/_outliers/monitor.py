"""What the automatic detector keeps between calls, so that a new point costs one step."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._data import history
from .._data.history import Block, History
from .._engine.fitted import Fitted, revised
from .._engine.saving import pack_block, unpack_block
from ..core._alerts import Experience, alerts, no_experience
from ..core._batch import Ints
from ..core._learned import stamp
from ..core._results import Status
from ..core._stacks import as_dicts, fill, put, take, take_to_change


class Watch(NamedTuple):
    """Where the judging of each series stands.

    It has models of its own, since the forecaster's are corrected in hindsight.
    """

    models: object
    experience: Experience
    next: Ints  # the first tick not yet judged


@dataclass(frozen=True, eq=False)
class Monitor:
    """The state of the judging, and its verdicts so far. It is replaced, never changed."""

    watch: Watch
    verdicts: History  # scores as values; the one column of x is 1 where an incident starts


def start(state: Fitted) -> Monitor:
    """Judge the whole history of a fitted state."""
    watch = _blank(state)
    series = np.arange(state.layout.size)
    _restart(watch, state, series)
    return Monitor(watch, (_judge(watch, state, series),))


def follow(monitor: Monitor, old: Fitted, new: Fitted, block: Block) -> Monitor:
    """Judge what ``block`` added to ``old``. A new or revised series is judged anew."""
    watch, known = _blank(new), len(monitor.watch.next)
    put(watch, slice(known), monitor.watch)
    series = block.series
    empty = new.model.status(watch.models)[series] == Status.EMPTY
    _restart(watch, new, series[(series >= known) | empty | revised(old, block)])
    series = series[watch.next[series] <= new.layout.last[series]]
    if not len(series):
        return monitor
    return Monitor(watch, history.append(monitor.verdicts, _judge(watch, new, series)))


def pack(monitor: Monitor) -> dict[str, Any]:
    """Return the saved form. The verdicts are record, and the watch is estimates."""
    verdicts = [pack_block(block) for block in monitor.verdicts]
    return {"verdicts": verdicts, "watch": as_dicts(monitor.watch), "stamp": stamp()}


def unpack(saved: dict[str, Any], state: Fitted) -> Monitor:
    """Rebuild a monitor of this state. Another model's watch is worked out again."""
    if saved.get("stamp") == stamp():
        watch = _blank(state)
        fill(watch, saved["watch"])
    else:
        watch = start(state).watch
    return Monitor(watch, tuple(map(unpack_block, saved["verdicts"])))


def _blank(state: Fitted) -> Watch:
    size = state.layout.size
    return Watch(state.model.blank(size), no_experience(size), np.zeros(size, np.int64))


def _restart(watch: Watch, state: Fitted, series: Ints) -> None:
    if len(series):
        models = state.model.rewound(take(state.models, series))
        put(
            watch, series, Watch(models, no_experience(len(series)), state.layout.first[series])
        )


def _judge(watch: Watch, state: Fitted, series: Ints) -> Block:
    """Move the watch of some series on to their ends, and return the verdicts."""
    part, last = take_to_change(watch, series), state.layout.last[series]
    block = history.read(state.history, series, part.next.copy(), last)
    floor = np.repeat(state.model.floor(part.models), block.batch.lengths)
    trace = state.model.filter(state.data(block), part.models, hindsight=False)
    expected = np.maximum(trace.selling * trace.fitted, floor)
    scores, starts = alerts(trace, expected, block.offsets, part.experience, state.method.sp)
    put(watch, series, part._replace(next=last + 1))
    return block._replace(values=scores, x=starts[:, None].astype(float))
