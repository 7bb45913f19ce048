"""The settings of a saved automatic model, and the layers that they make."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .._auto import Auto
from .._model import Model
from .calibrated import Calibrated
from .groups import Candidates, Contender, Mean, Trends
from .handover import Both, Handover
from .mixture import Mixture


@dataclass(frozen=True, kw_only=True)
class Retired(Auto):
    """Each series keeps its old model until it has to be fitted."""

    weighed: bool = True  # before 0.3 the weights did not depend on the distance
    carried: bool = True  # whether that component is shown
    calibrated: bool = False  # 0.1 had normal intervals

    @cached_property
    def model(self) -> Model[Any]:
        old: Model[Any] = Mixture(self._groups, self.seasons, self.carried)
        old = self.adjusted(old)
        old = Calibrated(old, self.sp, self.weighed, self.calibrated)
        return Handover(self.placed(old), self.todays)

    def is_calibrated(self, state: Both) -> bool:
        return self.calibrated or bool(state.renewed.any())

    @property
    def _groups(self) -> dict[str, Contender]:
        sp, long = self.sp, self.long
        label, kept = ("candidate", 5) if self.weighed else ("cycles", 6)
        return {
            "trends": Trends(sp=sp),
            "mean": Mean(sp=sp, long=long),
            "candidates": Candidates(sp=sp, long=long, label=label, kept=kept),
        }
