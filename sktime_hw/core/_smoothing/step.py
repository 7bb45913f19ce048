"""One step of exponential smoothing. Fit, search, update and components all use it.

Every branch here is either the same for all candidates of a search or simple
enough to become a vector blend.
"""

from .._compile import inlined
from .form import Constants, Form, State, above_zero, error_unit, project, with_season, without
from .runs import NO_MEMORY, follow_run, go_back, moved_on
from .truncation import Rule, next_scale, psi


@inlined
def coast(form: Form, c: Constants, state: State) -> State:
    """Take a step with no observation."""
    level, trend = project(form, state.level, state.trend, c.phi)
    before = state.before if form.memory == NO_MEMORY else moved_on(form, state.before, 0.0)
    return State(level, trend, state.scale, state.run, before)


@inlined
def step(
    form: Form, rule: Rule, c: Constants, state: State, factor: float, y: float, zero: bool
) -> tuple[State, float]:
    """Take in the observation ``y``; return the new state and seasonal factor.

    For a linear trend and a multiplicative season, with ``y`` first moved to within
    ``u`` scales of the forecast ``(level + phi trend) factor``::

        level'  = alpha y / factor       + (1 - alpha) (level + phi trend)
        trend'  = beta (level' - level)  + (1 - beta) phi trend
        factor' = gamma y / level'       + (1 - gamma) factor

    ``zero`` says that the value was 0, before ``admissible`` had it.
    """
    state = go_back(form, state, factor, y, zero)
    base, trend = project(form, state.level, state.trend, c.phi)
    cleaned, z, scale = y, 0.0, state.scale
    if form.robust:
        forecast = with_season(form, base, factor)
        width = scale * error_unit(form, forecast)
        z = (y - forecast) / width
        if abs(z) > rule.u:
            cleaned = forecast + psi(z, rule.u) * width
        scale = next_scale(rule, scale, z)

    level = above_zero(form, base + c.alpha * (without(form, cleaned, factor) - base), base)
    growth = level / state.level if form.exponential else level - state.level
    trend += c.beta * (growth - trend)
    new_factor = factor + c.gamma * (without(form, cleaned, level) - factor)

    new = State(level, trend, scale, state.run, state.before)
    if form.robust:
        return follow_run(form, rule, state, factor, new, new_factor, base, y, zero, z)
    return new, new_factor
