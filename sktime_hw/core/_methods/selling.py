"""When the automatic model takes a series to be on sale: in the data, and ahead."""

from typing import Any

import numpy as np

from .._batch import Ahead, Data, Flags, Floats
from .._screen.closers import closed_by
from .._screen.off_season import OPEN, SHUT, off_season_at
from .._screen.verdicts import Reason, Screen, classify_zeros
from .ensemble import Ensemble


def while_open(data: Data, models: Ensemble) -> tuple[Data, Flags]:
    """Return the data without the steps that are closed or lack X, and which are closed."""
    times = data.times()
    state = off_season_at(models.off_season, times)
    unwanted, shut = (state != OPEN) & (data.batch.values == 0), state == SHUT
    if data.x is not None:
        closed = closed_by(models.closers, times.series, data.x)
        unwanted |= closed | np.isnan(data.x).any(axis=1)
        shut |= closed
    return data.without(unwanted), shut


def screened(data: Data, models: Ensemble, screen: Screen) -> tuple[Data, Any, Floats]:
    """Move the screen on. Return what it keeps, its reasons, and the chance of sales."""
    zeros, (data, shut) = data.batch.values == 0, while_open(data, models)
    if data.x is not None:
        zeros &= shut | ~np.isnan(data.x).any(axis=1)
    reasons, selling, _ = classify_zeros(data, screen)
    reasons[zeros & np.isnan(data.batch.values)], selling[shut] = Reason.CLOSED, 0.0
    return data.without(reasons > 0), reasons, selling


def chance_of_sales(models: Ensemble, ahead: Ahead) -> Floats:
    """Return the chance that anything is on sale at each step."""
    screen, chance = models.screen, np.ones(ahead.steps.shape)
    if screen.series["screened"].any() or screen.series["length"].any():
        chance = np.where(ahead.steps < 1, 1.0, screen.selling()[:, None])
        chance *= ~screen.closed(ahead.last[:, None] + ahead.steps)
    if models.off_season.any():
        chance *= off_season_at(models.off_season, ahead.times()).reshape(chance.shape) != SHUT
    if models.closers["used"].any():
        times = ahead.times()
        chance *= ~closed_by(models.closers, times.series, times.x).reshape(chance.shape)
    return chance
