"""What happens after a run of large errors, which truncation alone is slow to believe."""

from .._compile import inlined
from .form import Form, Run, State, above_zero, is_relative, without
from .truncation import FLOOR, RESTART, Rule, unstick


@inlined
def follow_run(
    form: Form,
    rule: Rule,
    old: State,
    factor: float,
    new: State,
    new_factor: float,
    base: float,
    y: float,
    z: float,
) -> tuple[State, float]:
    """Return the step's state and factor, restarted from the data if the run calls for it."""
    level, trend, run = new.level, new.trend, old.run
    implied = above_zero(form, without(form, y, factor), base)
    scale, stuck = unstick(rule, old.scale, new.scale, z, old.stuck)
    if (stuck == RESTART) & (abs(z) > rule.u):
        level = implied  # or the jump would pass into the trend
    if form.level_shift > 0:
        side = (1.0 if z > rule.u else 0.0) - (1.0 if z < -rule.u else 0.0)
        run = _extend(form, old, side, implied, base - old.level)
        if abs(run.length) == form.level_shift:
            level, trend = _shift(form, run, base)
    if form.multiplicative & (base <= 0) & (rule.u < 1e300):
        # A band around a forecast of nothing would never let the data back in.
        level, trend, new_factor, scale = implied, 0.0, factor, old.scale
    return State(level, trend, scale, stuck, run), new_factor


@inlined
def _extend(form: Form, state: State, side: float, implied: float, drift: float) -> Run:
    run = state.run
    if (run.length * side <= 0) | (abs(run.length) == form.level_shift):
        return Run(side, implied, implied, state.trend)
    total = run.total + abs(run.length) * drift + implied
    farthest = side * max(side * (run.farthest + drift), side * implied)
    return Run(run.length + side, total, farthest, run.trend)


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
