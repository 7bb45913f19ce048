"""The verbs that every effect has."""

from typing import Generic, Protocol, TypeVar

import numpy as np

from .._batch import Ahead, Flags, Floats, Times
from .._description import Context, Description
from .._results import Doubt
from .sample import Sample


class HasUnit(Protocol):
    """The fitted state of an effect: a stack whose blank does nothing."""

    @property
    def unit(self) -> Floats:
        """0 for a series whose effects are logarithms of factors; else what they count."""

    @property
    def present(self) -> Flags:
        """Which series have the effect."""


Found = TypeVar("Found", bound=HasUnit)


class Effect(Generic[Found]):
    """What the date or X does to a series, whatever its level."""

    always_shown = True  # whether its component is there even if no series has the effect

    @property
    def column(self) -> str:
        """The component that shows it. Effects with the same one are shown together."""
        raise NotImplementedError

    def blank(self, n_series: int) -> Found:
        """Return no effect on so many series."""
        raise NotImplementedError

    def fit(self, sample: Sample) -> Found:
        """Learn the effect on each series."""
        raise NotImplementedError

    def at(self, found: Found, times: Times) -> Floats:
        """Return the effect at some steps."""
        raise NotImplementedError

    def describe(self, found: Found, description: Description, context: Context) -> None:
        """Add what was found to a description."""
        raise NotImplementedError

    def leave(self, found: Found, sample: Sample, effect: Floats) -> Sample:
        """Return what the next effect is to learn from."""
        return sample._replace(steps=sample.steps._replace(y=sample.steps.y - effect))

    def parts(self, found: Found, times: Times) -> dict[str, Floats]:
        """Return the effect at some steps, and any parts of it, by component."""
        return {self.column: self.at(found, times)}

    def variance(self, found: Found, ahead: Ahead) -> Floats | float:
        """Return what the doubt about the effect adds to the errors, on the effect's scale."""
        return 0.0

    def floor(self, found: Found) -> Floats:
        """Return 0 for the series that must not be taken below it."""
        return np.full(len(found.unit), -np.inf)

    def doubts(self, found: Found, times: Times) -> list[Doubt]:
        """Return for each regressor which of its values are unlike those of the past."""
        return []
