"""Point forecasts from the fitted state."""

import numpy as np

from ..._batch import Floats, Ints
from ..._compile import kernel
from .form import Season, expected, project
from .group import Group, constants_of, form_of, weight_at


def forecast(group: Group, steps: Ints) -> Floats:
    """Return the forecasts ``steps[i, j]`` ahead for each series ``i``.

    Each row of ``steps`` ascends. Step 0 is the last level with the factor that
    the last observation updated; earlier steps are left at zero.
    """
    out = np.zeros(steps.shape)
    _forecast(group, steps, out[:0], out)
    return out


def with_seasons(group: Group, count: int) -> Group:
    """Return the state with its first so many seasons, and the others neutral."""
    neutral = 1.0 * (group.setup["multiplicative"] != 0)[:, None, None]
    names = ("season", "long")[count:]
    return group._replace(
        **{name: neutral + np.zeros_like(getattr(group, name)) for name in names}
    )


def disagreement(group: Group, steps: Ints, means: Floats) -> Floats:
    """Return the weighted mean square by which the members' forecasts differ from ``means``."""
    out = np.zeros(steps.shape)
    _forecast(group, steps, means, out)
    return out


@kernel
def _forecast(group: Group, steps: Ints, means: Floats, out: Floats) -> None:
    sp = group.season.shape[2]
    for i in range(len(steps)):
        setup, progress = group.setup[i], group.progress[i]
        form = form_of(setup)
        for k in range(group.members.shape[1]):
            member = group.members[i, k]
            phi = constants_of(setup, member).phi
            h, reach, carried = 0, 0.0, member.carried
            for j in range(steps.shape[1]):
                if steps[i, j] < 0:
                    continue
                while h < steps[i, j]:
                    h, reach = h + 1, phi * (1 + reach)  # phi + phi^2 + ... + phi^h
                    carried *= member.rho
                at, long = progress.position + h - 1, group.long[i, k]
                season = Season(
                    group.season[i, k, at % sp], long[at % len(long)] if form.double else 0.0
                )
                value = expected(form, member.level, member.trend, reach, season, carried)
                gone = (
                    form.multiplicative
                    and project(form, member.level, member.trend, reach)[0] < 0
                )
                if setup.floored and (value < 0 or gone):
                    value = 0.0
                weight = weight_at(member.weight, group.weights[i, k], h + progress.idle)
                out[i, j] += weight * ((value - means[i, j]) ** 2 if len(means) else value)
