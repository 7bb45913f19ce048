"""One step of exponential smoothing. Fit, search, update and components all use it.

Every branch here is either the same for all candidates of a search or simple
enough to become a vector blend.
"""

from ..._compile import inlined
from ..._smoothing.truncation import Truncation, next_scale
from .form import (
    NO_RUNS,
    Constants,
    Form,
    Season,
    State,
    error_unit,
    joined,
    project,
    with_error,
    with_season,
    without,
)
from .runs import follow_run, go_back, moved_on


@inlined
def coast(form: Form, c: Constants, state: State) -> State:
    """Take a step with no observation."""
    level, trend = project(form, state.level, state.trend, c.phi)
    before = state.before if form.memory == NO_RUNS else moved_on(form, state.before, 0.0)
    return State(
        level, trend, state.scale, state.run, before, c.rho * state.carried, state.gain
    )


@inlined
def step(
    form: Form,
    truncation: Truncation,
    c: Constants,
    state: State,
    season: Season,
    y: float,
    zero: bool,
) -> tuple[State, Season]:
    """Take in the observation ``y``; return the new state and seasonal factors.

    For a linear trend and a multiplicative season, with ``y`` first moved to within
    ``u`` scales of the forecast ``(level + phi trend) factor``::

        level'  = alpha y / factor       + (1 - alpha) (level + phi trend)
        trend'  = beta (level' - level)  + (1 - beta) phi trend
        factor' = gamma y / level'       + (1 - gamma) factor

    In a double form (Taylor, 2003) ``factor`` is ``short long``, the forecast is
    ``1 + rho carried`` times as large, and::

        carried' = y / (level' factor) - 1
        short'   = short (1 + gamma carried')
        long'    = long  (1 + delta carried')

    ``zero`` says that the value was 0, before ``admissible`` had it.
    """
    factor = joined(form, season)
    state = go_back(form, state, factor, y, zero)
    base, trend = project(form, state.level, state.trend, c.phi)
    cleaned, z, scale = y, 0.0, state.scale
    if form.robust:
        forecast = with_season(form, base, factor)
        width = scale * error_unit(form, forecast)
        z = (y - forecast) / width
        cleaned = min(max(y, forecast - truncation.u * width), forecast + truncation.u * width)
        scale = next_scale(truncation, scale, z)

    alpha = max(c.alpha, state.gain) if form.double else c.alpha
    level = base + alpha * (without(form, cleaned, factor) - base)
    growth = level - state.level
    trend += c.beta * (growth - trend)

    short, long = season
    carried = 0.0
    if form.double:
        carried = without(form, cleaned, with_season(form, level, factor)) - form.multiplicative
        short = with_error(form, short, c.gamma * carried)
        long = with_error(form, long, c.delta * carried)
    else:
        short += c.gamma * (without(form, cleaned, level) - short)

    new = State(level, trend, scale, state.run, state.before, carried, state.gain)
    if form.robust:
        new, learned = follow_run(form, truncation, state, new, factor, base, y, zero, z)
        short, long = (
            season.short + learned * (short - season.short),
            season.long + learned * (long - season.long),
        )
    return new, Season(short, long)
