"""One step of exponential smoothing. Fit, search, update and components all use it.

Every branch here is either the same for all candidates of a search or simple
enough to become a vector blend.
"""

from .._compile import inlined
from .form import (
    Constants,
    Form,
    Season,
    State,
    above_zero,
    error_unit,
    joined,
    project,
    with_error,
    with_season,
    without,
)
from .runs import NO_MEMORY, follow_run, go_back, moved_on
from .truncation import Rule, next_scale, psi


@inlined
def coast(form: Form, c: Constants, state: State) -> State:
    """Take a step with no observation."""
    level, trend = project(form, state.level, state.trend, c.phi)
    before = state.before if form.memory == NO_MEMORY else moved_on(form, state.before, 0.0)
    return State(level, trend, state.scale, state.run, before, c.rho * state.carried)


@inlined
def step(
    form: Form, rule: Rule, c: Constants, state: State, season: Season, y: float, zero: bool
) -> tuple[State, Season]:
    """Take in the observation ``y``; return the new state and seasonal factors.

    For a linear trend and a multiplicative season, with ``y`` first moved to within
    ``u`` scales of the forecast ``(level + phi trend) factor``::

        level'  = alpha y / factor       + (1 - alpha) (level + phi trend)
        trend'  = beta (level' - level)  + (1 - beta) phi trend
        factor' = gamma y / level'       + (1 - gamma) factor

    In a double form (Taylor, 2003) ``factor`` is ``short long``, the forecast is
    ``1 + rho carried`` times as large, and::

        short'   = gamma y / (level' long)  + (1 - gamma) short
        long'    = delta y / (level' short) + (1 - delta) long
        carried' = y / (level' factor) - 1

    ``zero`` says that the value was 0, before ``admissible`` had it.
    """
    factor = joined(form, season)
    state = go_back(form, state, factor, y, zero)
    base, trend = project(form, state.level, state.trend, c.phi)
    cleaned, z, scale = y, 0.0, state.scale
    if form.robust:
        forecast = with_error(form, with_season(form, base, factor), c.rho * state.carried)
        width = scale * error_unit(form, forecast)
        z = (y - forecast) / width
        if abs(z) > rule.u:
            cleaned = forecast + psi(z, rule.u) * width
        scale = next_scale(rule, scale, z)

    level = above_zero(form, base + c.alpha * (without(form, cleaned, factor) - base), base)
    growth = level / state.level if form.exponential else level - state.level
    trend += c.beta * (growth - trend)

    short, long = season
    implied, carried = without(form, cleaned, level), 0.0
    if form.double:
        carried = without(form, implied, factor) - form.multiplicative
        long += c.delta * (without(form, implied, season.short) - long)
        implied = without(form, implied, season.long)
    short += c.gamma * (implied - short)

    new = State(level, trend, scale, state.run, state.before, carried)
    if form.robust:
        new, telling = follow_run(form, rule, state, new, factor, base, y, zero, z)
        if not telling:
            short, long = season
    return new, Season(short, long)
