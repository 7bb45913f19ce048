"""The verbs that every effect has."""

from typing import Generic, Protocol, TypeVar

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
        """List the terms, and let ``regress`` fit them to each series."""
        raise NotImplementedError

    def at(self, found: Found, times: Times) -> Floats:
        """Return the effect at some steps."""
        raise NotImplementedError

    def describe(self, found: Found, description: Description, context: Context) -> None:
        """Add what was found to a description."""
        raise NotImplementedError

    def parts(self, found: Found, times: Times) -> dict[str, Floats]:
        """Return the effect at some steps, and any parts of it, by component."""
        return {self.column: self.at(found, times)}

    def shares(self, found: Found, times: Times) -> dict[str, Floats]:
        """Return the effect at some steps, in the parts that explain a forecast."""
        return self.parts(found, times)

    def variance(self, found: Found, ahead: Ahead) -> Floats | float:
        """Return what the doubt about the effect adds to the errors, on the effect's scale."""
        return 0.0

    def knows(self, found: Found, times: Times) -> dict[int, Flags]:
        """Return for some regressors the values that need no doubt, since it knows them."""
        return {}

    def doubts(self, found: Found, times: Times) -> list[Doubt]:
        """Return for each regressor which of its values are unlike those of the past."""
        return []
