"""The parts of a model, and the arithmetic that depends on its form."""

from typing import NamedTuple

from ..._compile import inlined

# Form.memory is a number of steps. At 0 only a run of zeros is an episode, for as long as
# it lasts.
NO_RUNS = -1  # runs are not followed at all, which makes a search several times as fast


class Form(NamedTuple):
    """Which method this is. No trend or no season is a neutral one that never moves."""

    multiplicative: bool  # the season is a factor
    robust: bool  # the scale is tracked and errors are truncated
    level_shift: int  # large errors in a row that make a new level; 0 for never
    memory: int  # for how many steps the state before a run is kept; see runs.py
    double: bool  # Taylor's model: a second season, and the last error is carried on


class Constants(NamedTuple):
    """The smoothing constants of level, trend and season, the damping, and Taylor's two."""

    alpha: float
    beta: float
    gamma: float
    phi: float
    delta: float  # of the second season
    rho: float  # the share of the carried error that lasts one more step


class Season(NamedTuple):
    """The seasonal factors of one step."""

    short: float
    long: float  # only a double form reads it


class Run(NamedTuple):
    """The truncated errors in a row, on one side, that may be a level shift."""

    length: float  # negative below the forecast
    total: float  # the sum of the levels that they imply
    farthest: float  # the most extreme of those levels
    trend: float  # the trend before the run


class Before(NamedTuple):
    """Where the filter would stand if the last run had not happened."""

    level: float
    trend: float
    scale: float
    left: float  # for how many more steps it is kept


class State(NamedTuple):
    """All that the next step needs, except the seasonal factors."""

    level: float
    trend: float
    scale: float
    run: Run
    before: Before
    carried: float  # the last error, less what the level took; a share if multiplicative
    gain: float  # the least alpha, while a level that shifted is young; see runs.py


@inlined
def first_state(level: float, trend: float, scale: float) -> State:
    """Return a state with no run behind it."""
    run, before = Run(0.0, 0.0, 0.0, 0.0), Before(0.0, 0.0, 0.0, 0.0)
    return State(level, trend, scale, run, before, 0.0, 0.0)


@inlined
def at_quiet_times(c: Constants, factor: float, quiet: float) -> Constants:
    """Lower alpha where the seasonal factor is below ``quiet``: such a value says less."""
    alpha = c.alpha * factor / quiet if (factor < quiet) & (quiet > 0) else c.alpha
    return Constants(alpha, c.beta, c.gamma, c.phi, c.delta, c.rho)


@inlined
def project(form: Form, level: float, trend: float, reach: float) -> tuple[float, float]:
    """Return the level after ``reach`` steps' worth of trend, and that growth."""
    return level + reach * trend, reach * trend


@inlined
def with_season(form: Form, level: float, factor: float) -> float:
    """Put the season on a level."""
    return level * factor if form.multiplicative else level + factor


@inlined
def joined(form: Form, season: Season) -> float:
    """Return the one factor that both seasons make."""
    return with_season(form, season.short, season.long) if form.double else season.short


@inlined
def with_error(form: Form, forecast: float, carried: float) -> float:
    """Put what is left of the last error on a forecast."""
    if not form.double:
        return forecast
    return forecast * (1 + carried) if form.multiplicative else forecast + carried


@inlined
def expected(
    form: Form, level: float, trend: float, reach: float, season: Season, carried: float
) -> float:
    """Return the forecast with so much of the trend, and of the last error."""
    base = project(form, level, trend, reach)[0]
    return with_error(form, with_season(form, base, joined(form, season)), carried)


@inlined
def without(form: Form, y: float, part: float) -> float:
    """Take the season, or the level, out of an observation."""
    return y / part if form.multiplicative else y - part


@inlined
def is_relative(form: Form) -> bool:
    """Whether errors are measured as a share of the forecast."""
    return form.multiplicative


@inlined
def error_unit(form: Form, forecast: float) -> float:
    """Return what an error is divided by before it is compared with the scale."""
    return max(abs(forecast), 1e-150) if is_relative(form) else 1.0


@inlined
def admissible(form: Form, y: float, size: float) -> float:
    """Turn a stray zero or negative value into a tiny one that ratios can take."""
    return 1e-6 * size if is_relative(form) & (y <= 0) else y
