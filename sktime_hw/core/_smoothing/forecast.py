"""Point forecasts from the fitted state."""

import numpy as np

from .._batch import Floats, Ints
from .._compile import kernel
from .._models import Models, constants_of, form_of
from .form import project, with_error, with_season


def forecast(models: Models, steps: Ints) -> Floats:
    """Return the forecasts ``steps[i, j]`` ahead for each series ``i``.

    Each row of ``steps`` ascends. Step 0 is the last level with the factor that
    the last observation updated; earlier steps are left at zero.
    """
    out = np.zeros(steps.shape)
    _forecast(models, steps, out)
    return out


@kernel
def _forecast(models: Models, steps: Ints, out: Floats) -> None:
    sp = models.season.shape[2]
    for i in range(len(steps)):
        series = models.series[i]
        form = form_of(series)
        for k in range(models.members.shape[1]):
            member = models.members[i, k]
            phi = constants_of(series, member).phi
            h, reach, carried = 0, 0.0, member.carried
            for j in range(steps.shape[1]):
                if steps[i, j] < 0:
                    continue
                while h < steps[i, j]:
                    h, reach = h + 1, phi * (1 + reach)  # phi + phi^2 + ... + phi^h
                    carried *= member.rho
                base = project(form, member.level, member.trend, reach)[0]
                factor = models.season[i, k, (series.position + h - 1) % sp]
                if form.double:
                    long = models.long[i, k]
                    factor = with_season(
                        form, factor, long[(series.position + h - 1) % len(long)]
                    )
                value = with_error(form, with_season(form, base, factor), carried)
                if series.floored and (value < 0 or (form.multiplicative and base < 0)):
                    value = 0.0
                out[i, j] += member.weight * value
