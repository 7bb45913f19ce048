"""A method is a model with its settings, and what its callers must know of it."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from .._batch import Batch
from .._model import Model
from .._survey import finite


@dataclass(frozen=True, kw_only=True)
class Method:
    """The settings that a forecaster's parameters and its data come to."""

    sp: int
    fallback: bool = False  # whether a series that fails gets a simpler model
    mean: bool = False  # whether the point forecast is the mean of the distribution
    bounds: tuple[float, float] = (-np.inf, np.inf)  # that no value may pass
    last_year: int = 0  # the last one whose holidays are known, if they come from a calendar

    robust: ClassVar[bool] = True  # whether it tracks a scale and finds outliers
    calibrated: ClassVar[bool] = False  # whether intervals come from past errors, or are normal
    recorded: ClassVar[tuple[str, ...]] = ("sp",)  # the settings that a saved record keeps
    positivity_cure: ClassVar[str] = "Use AutoHoltWinters, which takes any values."

    @property
    def model(self) -> Model[Any]:
        """The model. Its callers only hand its state back to it."""
        raise NotImplementedError

    def sized_for(self, steps: int) -> Self:
        """Return the method with room for series up to so long. No result depends on it."""
        return self

    def usable(self, batch: Batch) -> Batch:
        """Return the batch without the values that count as missing."""
        return finite(batch)

    @property
    def least_observations(self) -> int:
        """How many observations a series needs."""
        return 1

    @property
    def factors(self) -> int:
        """How many seasonal factors of a series count toward the limit on a call."""
        return 2 * self.sp

    @property
    def longest(self) -> int:
        """The length of its longest season of factors."""
        return self.sp

    @property
    def terms(self) -> int:
        """The most terms that a regression of one series may have."""
        return 0

    @property
    def seasonal_columns(self) -> dict[str, float]:
        """The period of each seasonal component."""
        return {"seasonal": self.sp}

    @property
    def components(self) -> list[str]:
        """What moves a forecast from its baseline, regressors aside."""
        return ["seasonal"]

    @property
    def settings(self) -> dict[str, object]:
        """What was read from the data, and so is saved beside the state."""
        return {"sp": self.sp}
