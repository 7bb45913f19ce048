"""What happens after a run of large errors, which truncation alone is slow to believe.

A run that outlasts the filter's patience moves the level to the data. After a run of zeros, the
first other value takes the filter back to where it stood before them.
"""

import math

from .._compile import inlined
from .form import Before, Form, Run, State, above_zero, is_relative, project, without
from .truncation import FLOOR, RESTART, Truncation, scale_has_collapsed


@inlined
def is_back(state: State, zero: bool) -> bool:
    """Whether a value ends a run of zeros."""
    return (state.before.paused > 0) & (not zero)


@inlined
def go_back(form: Form, state: State, zero: bool) -> State:
    """Return the state that is to take in a value: the old one if the zeros have ended."""
    level, trend, scale, run, before = state
    if form.runs & is_back(state, zero):
        level, trend, scale = before.level, before.trend, before.scale
        run, before = Run(0.0, 0.0, 0.0, 0.0), Before(level, trend, scale, 0.0)
    return State(level, trend, scale, run, before)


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
    level, trend, scale = new.level, new.trend, new.scale
    if form.runs:
        calm = (abs(z) <= truncation.u) & (old.run.length == 0) & (old.before.paused == 0)
        if calm & ((base > 0) | (not form.multiplicative)):  # most steps
            return new, 1.0
    implied = above_zero(form, without(form, y, factor), base)
    run, informative = old.run, 1.0
    if form.runs:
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
            level, trend = implied, 0.0 if zero else trend
            if (form.level_shift > 0) & (patience == form.level_shift):
                level, trend = _shift(form, run, base)
            if collapsed:
                scale = old.scale * abs(z)
    if form.multiplicative & (base <= 0) & (truncation.u < 1e300):
        # A band around a forecast of nothing would never let the data back in.
        level, trend, scale, informative = implied, 0.0, old.scale, 0.0

    before = old.before
    if form.runs:
        before = _remember(form, old, base, run, zero)
        if form.multiplicative & (before.paused > 0):
            informative = 0.0  # zeros say nothing of a ratio
    return State(level, trend, scale, run, before), informative


@inlined
def moved_on(form: Form, before: Before) -> Before:
    """Return the kept state one step later."""
    level, trend = project(form, before.level, before.trend, 1.0)
    return Before(level, trend, before.scale, before.paused)


@inlined
def _remember(form: Form, old: State, base: float, run: Run, zero: bool) -> Before:
    """Keep the state at the start of a run, unless zeros are under way."""
    level, trend, scale, paused = moved_on(form, old.before)
    if (abs(run.length) == 1) & (paused == 0):
        level, trend, scale = base, old.trend, old.scale
    if zero & (abs(run.length) == 2):
        paused = 1.0
    return Before(level, trend, scale, paused)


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
    if form.multiplicative & (not form.exponential) & (level < base):
        return level, run.trend * (level / base)  # or a falling trend would overrun it
    return level, run.trend
