"""What the seasons that are effects have in common."""

from dataclasses import dataclass

import numpy as np

from .._batch import Floats
from .._description import Context, Description, season_rows, types
from .._seasons import Seasons
from .effect import Effect, Found
from .units import with_wave


@dataclass(frozen=True)
class FixedSeason(Effect[Found]):
    """A season that is fitted once, and not updated after each value."""

    period: float
    seasons: Seasons

    @property
    def column(self) -> str:
        return self.seasons.column(self.period)

    def curve(self, found: Found) -> Floats:
        """Return one turn of each series' season, as users see it."""
        raise NotImplementedError

    def describe(self, found: Found, description: Description, context: Context) -> None:
        if not found.present.any():
            return
        name, values, ratio = (
            self.seasons.name(self.period),
            description.values,
            description.multiplicative,
        )
        if self.column != "seasonal":
            curve = self.curve(found)
            description.add(
                "seasons", season_rows(name, self.period, found.present, found.unit == 0, curve)
            )
            return
        # The seasonal keys show the whole of a season whose period sp rounds.
        places = np.arange(1, self.seasons.sp + 1)
        for prefix, start in ("", 0 * context.lengths), ("initial_", context.lengths):
            rest, level = values[f"{prefix}seasonal"], values[f"{prefix}level"][:, None]
            wave = self.at(found, context.times(places - start[:, None])).reshape(rest.shape)
            rest[:] = with_wave(level, rest, ratio[:, None], found.unit[:, None], wave)
        values["seasonal_type"][found.present] = types(ratio[found.present])
        kept = values["seasonal_type"].astype(bool)
        description.tables["seasons"][0] = season_rows(
            name, self.period, kept, ratio, values["seasonal"]
        )
