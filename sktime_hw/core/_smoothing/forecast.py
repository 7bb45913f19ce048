"""Point forecasts from the fitted state."""

import numpy as np

from .._batch import Floats, Ints
from .._compile import kernel
from .fits import Fits, constants_of, form_of
from .form import project, with_season


def forecast(fits: Fits, steps: Ints) -> Floats:
    """Return the forecasts ``steps[i, j]`` ahead for each series ``i``.

    Each row of ``steps`` ascends. Step 0 is the last level with the factor that
    the last observation updated; earlier steps are left at zero.
    """
    out = np.zeros(steps.shape)
    _forecast(fits, steps, out)
    return out


@kernel
def _forecast(fits: Fits, steps: Ints, out: Floats) -> None:
    for i in range(len(steps)):
        setup, model, season = fits.setup[i], fits.models[i], fits.season[i]
        form, phi, h, reach = form_of(setup), constants_of(setup, model).phi, 0, 0.0
        for j in range(steps.shape[1]):
            while h < steps[i, j]:
                h, reach = h + 1, phi * (1 + reach)  # phi + phi^2 + ... + phi^h
            base = project(form, model.level, model.trend, reach)[0]
            value = with_season(
                form, base, season[(fits.progress[i].position + h - 1) % len(season)]
            )
            stopped = setup.floored and (value < 0 or (form.multiplicative and base < 0))
            out[i, j] = 0.0 if stopped or steps[i, j] < 0 else value
