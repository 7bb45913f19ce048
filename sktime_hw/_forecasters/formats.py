"""The format number that each saved estimator carries."""

from typing import Any

from .._engine.migrations import FORMAT, check_format


class Saved:
    """An estimator that is pickled with a format number, and opens every earlier format."""

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"format": FORMAT}

    def __setstate__(self: Any, state: dict[str, Any]) -> None:
        state = dict(state)
        number = state.pop("format", 1)  # the first detectors and cleaners had none
        check_format(number, type(self).__name__)
        state = self._migrated(state, number)
        # Parameters that a later release, or a later sktime, adds get their defaults.
        type(self).__init__(self, **{k: state[k] for k in self.get_param_names() if k in state})
        self.__dict__.update(state)

    def _migrated(self, state: dict[str, Any], number: int) -> dict[str, Any]:
        """Return a state of that format in today's."""
        return state
