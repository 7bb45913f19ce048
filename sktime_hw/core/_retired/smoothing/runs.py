"""What happens after a run of large errors, which truncation alone is slow to believe.

The rule: a run that outlasts the filter's patience moves the level to the data. The
state from before the run is kept, and the filter goes back to it when the data do.
A double form, whose level may be very slow, takes the mean of all the values since the
move until its own alpha is larger.
"""

import math

from ..._compile import inlined
from ..._smoothing.truncation import FLOOR, RESTART, Truncation, scale_has_collapsed
from .form import (
    NO_RUNS,
    Before,
    Form,
    Run,
    State,
    error_unit,
    is_relative,
    project,
    with_season,
    without,
)

# How much better the old state must explain a value, in squared scales. Less goes back
# sooner after a mild episode, and more often by mistake after a shift that lasts.
_BETTER = 4.0
_DOUBT = 3.0  # steps for which going back can be undone
_NEAR = 3.0  # scales: a value farther than this from the old state is not back


@inlined
def is_back(form: Form, state: State, factor: float, y: float, zero: bool) -> bool:
    """Whether ``y`` ends an episode."""
    before = state.before
    if before.left <= 0:
        return False
    then = with_season(form, project(form, before.level, before.trend, 1.0)[0], factor)
    now = with_season(form, project(form, state.level, state.trend, 1.0)[0], factor)
    # The squared errors of both, in the old scale, compared without dividing.
    unit_then, unit_now = error_unit(form, then), error_unit(form, now)
    miss_then, miss_now = (y - then) * unit_now, (y - now) * unit_then
    width = before.scale * unit_then * unit_now
    better = miss_now * miss_now - miss_then * miss_then > _BETTER * width * width
    fits = (before.left > 0) & better & (abs(miss_then) < _NEAR * width)
    return (fits | (before.left == math.inf)) & (not zero)


@inlined
def go_back(form: Form, state: State, factor: float, y: float, zero: bool) -> State:
    """Return the state that is to take in ``y``: the old one if an episode has ended."""
    if form.memory == NO_RUNS:
        return state
    level, trend, scale, run, before, carried, gain = state
    if is_back(form, state, factor, y, zero):
        # One value may mislead, so the next ones can undo this.
        undo = Before(level, trend, scale, 0.0 if before.left == math.inf else _DOUBT)
        level, trend, scale = before.level, before.trend, before.scale
        run, before, carried, gain = Run(0.0, 0.0, 0.0, 0.0), undo, 0.0, 0.0
    return State(level, trend, scale, run, before, carried, gain)


@inlined
def follow_run(
    form: Form,
    truncation: Truncation,
    old: State,
    new: State,
    factor: float,
    base: float,
    y: float,
    zero: bool,
    z: float,
) -> tuple[State, float]:
    """Return the step's state, restarted from the data if the run calls for it.

    Also returns 1 if ``y`` tells anything of the season, or else 0: multiplying by that is
    far quicker than a vector store under a mask.
    """
    level, trend, scale, carried = new.level, new.trend, new.scale, new.carried
    if form.memory != NO_RUNS:
        calm = (abs(z) <= truncation.u) & (old.run.length == 0) & (old.before.left < math.inf)
        if calm & ((base > 0) | (not form.multiplicative)):  # most steps
            before, gain = moved_on(form, old.before, 1.0), old.gain / (1 + old.gain)
            return State(level, trend, scale, old.run, before, carried, gain), 1.0
    implied = without(form, y, factor)
    run, gain, informative = old.run, 0.0, 1.0
    if form.memory != NO_RUNS:
        gain = old.gain / (1 + old.gain)
        large = abs(z) > truncation.u
        collapsed = scale_has_collapsed(truncation, old.scale, z) & large
        # Truncated steps never reach such a value, so it counts even with no level_shift.
        hopeless = collapsed | (zero & large)
        patience = form.level_shift
        if hopeless & ((patience == 0) | (patience > RESTART)):
            patience = RESTART
        counts = large & (patience > 0)
        side = math.copysign(1.0, z) if counts else 0.0
        run = _extend(form, old, side, collapsed, implied, base - old.level)

        if counts & (abs(run.length) == patience):
            level, trend, carried = implied, 0.0 if zero else trend, 0.0
            if (form.level_shift > 0) & (patience == form.level_shift):
                level, trend = _shift(form, run, base)
            gain = 1 / (abs(run.length) + 1)
            if collapsed:
                scale = old.scale * abs(z)
    if form.multiplicative & (base <= 0) & (truncation.u < 1e300):
        # A band around a forecast of nothing would never let the data back in.
        level, trend, scale, carried, informative = implied, 0.0, old.scale, 0.0, 0.0

    before = old.before
    if form.memory != NO_RUNS:
        before = _remember(form, old, base, run, zero)
        if form.multiplicative & (before.left == math.inf):
            informative = 0.0  # zeros say nothing of a ratio
    return State(level, trend, scale, run, before, carried, gain), informative


@inlined
def moved_on(form: Form, before: Before, elapsed: float) -> Before:
    """Return the kept state one step later."""
    level, trend = project(form, before.level, before.trend, 1.0)
    return Before(level, trend, before.scale, max(before.left - elapsed, 0.0))


@inlined
def _remember(form: Form, old: State, base: float, run: Run, zero: bool) -> Before:
    """Keep the state at the start of a run, unless an episode is under way."""
    level, trend, scale, left = moved_on(form, old.before, 1.0)
    away = (left > 0) & (abs(base - level) > scale * error_unit(form, level))
    if (abs(run.length) == 1) & (not away) & (left < math.inf):
        level, trend, scale, left = base, old.trend, old.scale, float(form.memory)
    if zero & (abs(run.length) == 2):
        left = math.inf
    return Before(level, trend, scale, left)


@inlined
def _extend(
    form: Form, state: State, side: float, collapsed: bool, implied: float, drift: float
) -> Run:
    run = state.run
    goes_on = (run.length * side > 0) | (collapsed & (run.length != 0))
    if (not goes_on) | (abs(run.length) == form.level_shift):
        return Run(side, implied, implied, state.trend)
    total = run.total + abs(run.length) * drift + implied
    farthest = side * max(side * (run.farthest + drift), side * implied)
    return Run(side * (abs(run.length) + 1), total, farthest, run.trend)


@inlined
def _shift(form: Form, run: Run, base: float) -> tuple[float, float]:
    """Return the run's mean level, less its farthest point, which may be a spike."""
    level = run.total
    if form.level_shift > 1:
        level = (run.total - run.farthest) * (1 / (form.level_shift - 1))
    if is_relative(form):
        level = max(level, FLOOR * base)
    if form.multiplicative & (level < base):
        return level, run.trend * (level / base)  # or a falling trend would overrun it
    return level, run.trend
