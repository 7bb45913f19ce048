"""One step of exponential smoothing. Fit, search, update and components all use it.

Every branch here is either the same for all candidates of a search or simple
enough to become a vector blend.
"""

from .._compile import inlined
from .form import Constants, Form, State, above_zero, error_unit, project, with_season, without
from .runs import follow_run, go_back, moved_on
from .truncation import Truncation, next_scale


@inlined
def coast(form: Form, c: Constants, state: State) -> State:
    """Take a step with no observation."""
    level, trend = project(form, state.level, state.trend, c.phi)
    before = moved_on(form, state.before) if form.runs else state.before
    return State(level, trend, state.scale, state.run, before)


@inlined
def step(
    form: Form,
    truncation: Truncation,
    c: Constants,
    state: State,
    factor: float,
    y: float,
    zero: bool,
) -> tuple[State, float]:
    """Take in the observation ``y``; return the new state and seasonal factor.

    For a linear trend and a multiplicative season, with ``y`` first moved to within
    ``u`` scales of the forecast ``(level + phi trend) factor``::

        level'  = alpha y / factor       + (1 - alpha) (level + phi trend)
        trend'  = beta (level' - level)  + (1 - beta) phi trend
        factor' = gamma y / level'       + (1 - gamma) factor

    ``zero`` says that the value was 0, before ``admissible`` had it.
    """
    state = go_back(form, state, zero)
    base, trend = project(form, state.level, state.trend, c.phi)
    cleaned, z, scale = y, 0.0, state.scale
    if form.robust:
        forecast = with_season(form, base, factor)
        width = scale * error_unit(form, forecast)
        z = (y - forecast) / width
        cleaned = min(max(y, forecast - truncation.u * width), forecast + truncation.u * width)
        scale = next_scale(truncation, scale, z)

    level = above_zero(form, base + c.alpha * (without(form, cleaned, factor) - base), base)
    growth = level / state.level if form.exponential else level - state.level
    trend += c.beta * (growth - trend)

    news = c.gamma * (without(form, cleaned, level) - factor)
    new, learned = State(level, trend, scale, state.run, state.before), 1.0
    if form.robust:
        new, learned = follow_run(form, truncation, state, new, factor, base, y, zero, z)
    return new, factor + learned * news
