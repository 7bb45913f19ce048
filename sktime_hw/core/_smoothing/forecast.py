"""Point forecasts from the fitted state."""

import numpy as np

from .._batch import Floats, Ints
from .._compile import kernel
from .form import project, with_error, with_season
from .group import Group, constants_of, form_of


def forecast(group: Group, steps: Ints) -> Floats:
    """Return the forecasts ``steps[i, j]`` ahead for each series ``i``.

    Each row of ``steps`` ascends. Step 0 is the last level with the factor that
    the last observation updated; earlier steps are left at zero.
    """
    out = np.zeros(steps.shape)
    _forecast(group, steps, out)
    return out


@kernel
def _forecast(group: Group, steps: Ints, out: Floats) -> None:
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
                base = project(form, member.level, member.trend, reach)[0]
                factor = group.season[i, k, (progress.position + h - 1) % sp]
                if form.double:
                    long = group.long[i, k]
                    factor = with_season(
                        form, factor, long[(progress.position + h - 1) % len(long)]
                    )
                value = with_error(form, with_season(form, base, factor), carried)
                if setup.floored and (value < 0 or (form.multiplicative and base < 0)):
                    value = 0.0
                out[i, j] += member.weight * value
