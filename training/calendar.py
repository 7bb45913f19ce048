"""What the date does to a made-up series: holidays, Easter, paydays and a sharp season."""

import numpy as np
from dateutil.easter import easter
from numpy.typing import NDArray


def by_the_calendar(
    rng: np.random.Generator, dates: NDArray[np.datetime64], length: int
) -> NDArray[np.float64]:
    """Return a factor for each step, which lasts ``length`` days from its date."""
    days = dates[:, None] + np.arange(length).astype("m8[D]")
    years, factor = days.astype("M8[Y]"), np.ones(days.shape)
    of_year, of_month = ((days - days.astype(unit)).astype(int) for unit in ("M8[Y]", "M8[M]"))
    if rng.random() < 0.5:  # holidays, on which it may be closed
        of_date, depth = days.astype("M8[M]").astype(int) % 12 * 31 + of_month, rng.random()
        for date in rng.integers(12 * 31, size=rng.integers(1, 10)):
            factor[of_date == date] *= max(rng.normal(depth, 0.2), 0.0)
    if rng.random() < 0.3:  # the days before Easter
        first, last = years[0, 0].astype(int), years[-1, -1].astype(int)
        sundays = np.array([easter(1970 + year) for year in range(first, last + 1)], "M8[D]")
        until = (sundays[years.astype(int) - first] - days).astype(int) / rng.integers(1, 15)
        factor *= 1 + rng.uniform(-0.6, 1.5) * (1 - until).clip(0) * (until >= 0)
    if rng.random() < 0.3:  # a payday
        since = of_month - rng.integers(28)
        factor *= 1 + rng.uniform(0.1, 1) * ((since >= 0) & (since < rng.integers(1, 5)))
    if rng.random() < 0.3:  # a season that begins and ends on a date
        off = (of_year - rng.integers(365)) % 365 > rng.integers(30, 240)
        factor *= np.exp(-rng.uniform(0.3, 4) * off)
    return factor.mean(axis=1)
