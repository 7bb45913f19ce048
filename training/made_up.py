"""Made-up series of every spacing, with all that real ones bring. Each knows its future.

A series is a *typical* path, made of seasons, a level and passing departures. It is then
observed: with noise, as counts or rounded, and with spikes, pauses and gaps.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from .calendar import by_the_calendar

Floats = NDArray[np.float64]


class Spacing(NamedTuple):
    """How often a series is observed, and what is usual then."""

    freq: str
    sp: int
    lengths: tuple[int, int]  # of the histories
    horizon: int  # the longest that people ask for
    share: float  # of all series
    given: bool = False  # whether the user sets ``sp``, or leaves it to the index


SPACINGS = (
    Spacing("1min", 1440, (300, 7000), 1000, 0.005),
    Spacing("10min", 144, (500, 5000), 600, 0.02),
    Spacing("30min", 48, (300, 3200), 400, 0.025),
    Spacing("h", 24, (150, 2500), 300, 0.15),
    Spacing("D", 7, (50, 1600), 100, 0.2),
    Spacing("D", 1, (30, 1600), 100, 0.025, given=True),
    Spacing("D", 365, (700, 2000), 365, 0.005, given=True),
    Spacing("B", 5, (50, 1200), 60, 0.02),
    Spacing("W", 52, (30, 500), 52, 0.1),
    Spacing("2W", 26, (30, 200), 26, 0.015),
    Spacing("MS", 12, (24, 340), 27, 0.24),
    Spacing("QS", 4, (10, 130), 12, 0.115),
    Spacing("YS", 1, (10, 80), 10, 0.08),
)


class MadeUp(NamedTuple):
    """A history, and then its future."""

    y: Floats
    typical: Floats  # what y is without its noise and its spikes; for counts, the mean
    noise: Floats  # the mean distance between the two
    n: int  # the length of the history


class Dice:
    """The random choices of one series."""

    def __init__(self, rng: np.random.Generator, steps: int) -> None:
        self.rng, self.steps, self.t = rng, steps, np.arange(steps)

    def chance(self, p: float) -> bool:
        """Return True so often."""
        return self.rng.random() < p

    def between(self, low: float, high: float) -> float:
        """Return a number whose logarithm is spread evenly."""
        return low * (high / low) ** self.rng.random()

    def shocks(self) -> Floats:
        """Return errors of about unit size, which may have heavy tails and restless times."""
        if self.chance(0.25):
            return self.rng.normal(size=self.steps)
        shocks = self.rng.standard_t(self.between(3, 60), self.steps)
        if self.chance(0.4):
            shocks *= np.exp(self.between(0.1, 0.6) * self.wander(self.between(5, 200), False))
        return shocks / np.sqrt(np.mean(shocks**2))

    def wander(self, half_life: float, rough: bool = True) -> Floats:
        """Return a path of unit variance that forgets in about so many steps."""
        keep, start = 0.5 ** (1 / half_life), self.rng.normal()
        shocks = self.shocks() if rough else self.rng.normal(size=self.steps)
        return lfilter([np.sqrt(1 - keep**2)], [1, -keep], shocks, zi=[keep * start])[0]

    def swell(self, half_life: float) -> Floats:
        """Return such a path, which half the time keeps its direction for a while."""
        path = self.wander(half_life)
        if self.chance(0.5):
            return path
        keep = 0.5 ** (1 / (half_life * self.between(0.02, 0.7)))
        return lfilter([1 - keep], [1, -keep], path, zi=[keep * path[0]])[0]

    def spells(self, on: float, off: float) -> NDArray[np.bool_]:
        """Flag spells that last about ``on`` steps, with about ``off`` between them."""
        count = int(3 * self.steps / (on + off)) + 4
        lengths = self.rng.geometric(1 / np.tile(np.maximum([off, on], 1), count))
        if self.chance(0.4):  # all about as long
            lengths[1::2] = np.ceil(on * self.rng.uniform(0.8, 1.2, count))
        flags = np.resize([False, True], len(lengths)).repeat(np.minimum(lengths, self.steps))
        return np.resize(flags, self.steps)

    def shape(self, period: float, drift: tuple[float, float] = (0.03, 0.7)) -> Floats:
        """Return a season of unit variance, whose shape may drift."""
        places = max(round(period), 2)
        k = np.arange(1, places // 2 + 1)
        sizes = k ** -self.rng.uniform(0 if places < 14 else 0.7, 2.2)

        def turn() -> Floats:
            waves = sizes * (self.rng.normal(size=len(k)) + 1j * self.rng.normal(size=len(k)))
            values = np.fft.irfft(np.append(0, waves), places)
            return values / values.std()

        first, turns = turn(), self.t / period
        if self.chance(0.2):  # a peak, as in December
            first[self.rng.integers(places) + np.arange(-self.rng.integers(2), 1)] += 4
            first = (first - first.mean()) / first.std()
        if places > 12 and self.chance(0.03):  # the true period is a little off
            turns = turns * self.rng.uniform(0.96, 1.04)
        place = (turns * places + 1e-6).astype(int) % places
        season, change = first[place], self.between(*drift)
        half_life = period * self.between(1.5, 40)
        for _ in range(3):
            season += change * 0.6 * self.wander(half_life, False) * turn()[place]
        return season


def made_up(
    rng: np.random.Generator, spacing: Spacing, future: int, dates: NDArray[np.datetime64]
) -> MadeUp:
    """Return one series, with so many steps after its history. It begins with the dates."""
    low, high = spacing.lengths
    n = int(low * (high / low) ** rng.random())
    if rng.random() < 0.07:
        n = int(low ** rng.random())
    dice, coarse = Dice(rng, n + future), spacing.freq in ("W", "2W", "MS", "QS", "YS")
    economic = dice.chance(
        {"W": 0.35, "2W": 0.35, "MS": 0.7, "QS": 0.85, "YS": 0.9}.get(spacing.freq, 0.12)
    )
    kind = rng.random()
    if dice.chance(0.08):  # nothing but a season, a slope and noise
        typical, noise = _steady(dice, spacing, n)
        noise, zero = noise * typical ** -rng.random() / 2, typical.mean() * dice.chance(0.2)
        y = typical + noise * rng.normal(size=dice.steps)
        return MadeUp(y - zero, typical - zero, 0.8 * noise, n)
    if dice.chance(0.04):
        typical, noise = _settled(dice, spacing, n)
    elif economic:
        typical, noise = _economic(dice, spacing, n)
    elif kind < 0.35:
        typical, noise = _steady(dice, spacing, n)
    else:
        typical, noise = _busy(dice, spacing, n, coarse)
    if typical.min() >= 0:  # within a day, weather and holidays are the likelier news
        weathered = spacing.horizon > 200 and not economic and kind >= 0.35
        typical = typical * _events(dice, spacing, n, 0.01 if weathered else 0.07)
        if spacing.freq in ("D", "B", "W") and not spacing.given and dice.chance(0.15):
            factor = by_the_calendar(rng, dates[: dice.steps], 7 if spacing.freq == "W" else 1)
            typical, noise = typical * factor, noise * factor
    if spacing.sp > 1 and dice.chance(0.3):  # some times of the season are harder to foresee
        noise = noise * np.exp(
            dice.between(0.2, 1.3) * np.tanh(2 * dice.shape(spacing.sp, (0.01, 0.02))) - 0.2
        )
    counted = typical.min() >= 0 and dice.chance(0.05 if economic else 0.3)
    y, typical, noise = (
        _counted(dice, typical, n) if counted else _measured(dice, typical, noise)
    )
    if not counted and dice.chance(0.1):  # a balance, or a temperature
        zero = np.quantile(y[:n], rng.random())
        y, typical = y - zero, typical - zero
    return _recorded(dice, MadeUp(y, typical, noise, n), spacing)


def _economic(dice: Dice, spacing: Spacing, n: int) -> tuple[Floats, Floats]:
    """Return a path that grows, wanders and may have a season, and the size of its noise."""
    rng, per_year = dice.rng, {"D": 250, "B": 250}.get(spacing.freq, spacing.sp)
    per_year = per_year if per_year < 300 and spacing.freq != "h" else 400
    walk = dice.between(0.008, 0.2) / np.sqrt(per_year)
    growth = rng.normal(0.6, 0.8) * dice.between(0.01, 0.08) * dice.chance(0.85) / per_year
    growth += rng.normal(0.4, 0.5) * walk / np.sqrt(per_year)
    slope = np.full(dice.steps, growth)
    if dice.chance(0.7):  # the growth changes
        size = dice.between(0.15, 1.2) * (abs(growth) + walk / np.sqrt(per_year))
        slope += size * dice.wander(min(per_year, 40) * dice.between(0.3, 15))
    if dice.chance(0.12):  # or ends
        slope *= dice.t < rng.uniform(0.2, 1.1) * n
    level = np.cumsum(slope + walk * dice.between(0.15, 1) * dice.shocks())
    if dice.chance(0.5):  # a business cycle
        level += (
            walk
            * np.sqrt(per_year)
            * dice.between(0.3, 1.5)
            * dice.swell(min(per_year, 40) * dice.between(0.4, 3))
        )
    level -= level[min(n, dice.steps - 1)]
    # From exponential growth to a straight line.
    power = rng.choice([0.01, 0.5, 1.0], p=[0.3, 0.3, 0.4])
    level = (
        np.logaddexp(0, 8 * (1 + power * level)) / 8
        if power > 0.1
        else np.exp(level.clip(-5, 4))
    )
    level = np.maximum(level, 0.01) ** (1 / power if power > 0.1 else 1)
    rough = {1: 0.5, 4: 0.8}.get(spacing.sp, 1.5 if spacing.freq in ("W", "MS") else 0.3)
    noise = min(walk * rough * dice.between(0.15, 8), 0.35)
    spread = level ** rng.uniform(0.4, 1)
    if spacing.sp > 1 and dice.chance(0.7 if spacing.freq in ("MS", "QS") else 0.4):
        size = min(np.hypot(noise, walk) * dice.between(0.4, 12), 0.5)
        swing = level ** rng.choice([0.0, 0.6, 1.0], p=[0.12, 0.28, 0.6])
        level = np.maximum(
            level + swing * np.expm1(size * dice.shape(_period(spacing), (0.12, 0.9))),
            0.02 * level,
        )
    return level, noise * spread


def _period(spacing: Spacing) -> float:
    return {"W": 52.18, "2W": 26.09}.get(spacing.freq, spacing.sp)


def _steady(dice: Dice, spacing: Spacing, n: int) -> tuple[Floats, Floats]:
    """Return a path that only repeats its season, if it has one, perhaps on a slope."""
    size = dice.between(0.05, 0.5) * dice.chance(0.7 * (spacing.sp > 1))
    if dice.chance(0.12):  # the season dies out, or begins
        size = size * ((dice.t < dice.rng.uniform(0.3, 1) * n) ^ dice.chance(0.3))
    typical = np.exp(size * np.resize(dice.shape(max(spacing.sp, 2))[: spacing.sp], dice.steps))
    if dice.chance(0.5):
        length = max(n, spacing.lengths[0]) * (dice.between(0.1, 1) if dice.chance(0.4) else 1)
        rise = dice.between(0.1, 3) if dice.chance(0.7) else -dice.between(0.1, 0.6)
        way = ((dice.t - max(n, spacing.lengths[0]) + length) / length).clip(0)
        typical *= (1 + rise * way).clip(0.05)
    return typical, typical * (1e-6 if dice.chance(0.05) else dice.between(0.01, 0.6))


def _settled(dice: Dice, spacing: Spacing, n: int) -> tuple[Floats, Floats]:
    """Return a path that has reached its ceiling, or its floor."""
    way = dice.t / (max(n, spacing.lengths[0]) * dice.rng.uniform(0.3, 0.85))
    way = way.clip(0, 1) if dice.chance(0.4) else (1 + np.tanh(5 * way - 2.5)) / 2
    typical = 1 + way * (dice.between(0.3, 8) if dice.chance(0.8) else -dice.between(0.2, 0.8))
    if spacing.sp > 1 and dice.chance(0.3):
        typical *= np.exp(dice.between(0.03, 0.3) * dice.shape(_period(spacing)))
    return typical, typical * dice.between(0.005, 0.08)


def _busy(dice: Dice, spacing: Spacing, n: int, coarse: bool) -> tuple[Floats, Floats]:
    """Return a path of demand, load or a sensor, and the size of its noise."""
    rng, sp, t = dice.rng, spacing.sp, dice.t
    by_day, x = not coarse and spacing.freq != "D" and sp > 7, np.zeros(dice.steps)
    if sp > 1 and dice.chance(0.5 if coarse else 0.85):
        season = dice.shape(_period(spacing))
        if by_day and dice.chance(0.65):
            weekend = (t // sp + rng.integers(7)) % 7 >= rng.choice([5, 5, 6])
            other = rng.random() * (season + rng.random() * dice.shape(sp)) - rng.random()
            season = np.where(weekend, other, season)
            season += dice.between(0.03, 0.3) * dice.shape(7 * sp)
        if by_day and dice.chance(0.4):  # quiet days, such as holidays
            quiet = np.repeat(rng.random(dice.steps // sp + 1) < 0.03, sp)[: dice.steps]
            season -= quiet * rng.random() * (season - np.quantile(season, 0.1))
        strength = np.exp(dice.between(0.02, 0.3) * dice.wander(sp * dice.between(0.3, 20)))
        x += season * strength * dice.between(0.2, 6 if by_day else 3)
    if sp in (5, 7):
        x += dice.shape(365.25 * sp / 7) * dice.chance(0.6) * dice.between(0.15, 2)
        if dice.chance(0.3):
            x += np.resize((rng.random(365) < 0.025) * rng.normal(-1.5, 1, 365), dice.steps)
    # Weather: departures that pass within hours, days or weeks.
    if dice.chance(0.85):
        x += dice.swell(dice.between(0.5, max(sp, 3))) * dice.between(0.1, 1.5)
    if dice.chance(0.7):
        x += dice.swell(max(sp, 4) * dice.between(0.5, 10)) * dice.between(0.1, 1.5)
    if dice.chance(0.65):
        x += dice.swell(max(n, 20) * dice.between(0.1, 3)) * dice.between(0.2, 3)
    if by_day and dice.chance(0.65):  # one day is unlike the next
        days, begun = dice.shocks()[: dice.steps // sp + 2], rng.integers(sp)
        days[max(n - sp // 4 + begun, 0) // sp] += dice.chance(0.2) * rng.normal(
            0, 3
        )  # above all the last
        x += np.repeat(days, sp)[begun:][: dice.steps] * dice.between(0.15, 1.5)
    if dice.chance(0.25):  # a trend, which may have begun lately
        length = max(n, 20) * (dice.between(0.1, 1) if dice.chance(0.4) else 1)
        x += (t - n + length).clip(0) / length * rng.normal(0.3, 1) * dice.between(0.5, 10)
    noise = dice.between(0.05, 1.2) * (0.3 if by_day and dice.chance(0.5) else 1)
    unit = np.hypot(x[: max(n, 20)].std(), noise)
    x, noise, kind = (x - x[: max(n, 20)].mean()) / unit, noise / unit, rng.random()
    if kind < 0.25:  # a level that adds up, and may be negative
        return x + dice.between(0.5, 30) * rng.choice([1, 1, 1, 1, 0]), np.full(
            dice.steps, noise
        )
    if kind < 0.45 and by_day:  # sunshine: nothing at night, and dull days
        sun = np.maximum(-np.cos(2 * np.pi * t / sp) + rng.uniform(-0.3, 0.3), 0)
        clouds = rng.beta(dice.between(1, 8), 1, dice.steps // sp + 2)
        clouds[max(n - sp // 2, 0) // sp] *= rng.uniform(0.15, 0.6) ** dice.chance(0.45)
        clouds = np.repeat(clouds, sp)
        sun *= clouds[: dice.steps] * np.exp(dice.between(0.005, 0.3) * dice.wander(sp))
        return sun, sun * dice.between(0.02, 0.3)
    size = dice.between(0.06, 1.1)
    typical = np.exp(size * x.clip(-4, 4))
    return typical, size * noise * typical ** rng.uniform(0.5, 1)


def _events(dice: Dice, spacing: Spacing, n: int, just_shifted: float) -> Floats:
    """Return the factor by which launches, shifts, episodes and shocks move a series."""
    rng, t, log = dice.rng, dice.t, np.zeros(dice.steps)

    def when() -> float:  # as often lately as long ago
        return n - dice.between(3, n + 3) if dice.chance(0.35) else rng.uniform(0, dice.steps)

    for _ in range(rng.poisson(0.3)):  # a shift that lasts
        log += (t >= when()) * rng.choice([-1, 1]) * dice.between(0.05, 1)
    # What has only just happened is rare, and the hardest to judge: it gets a share of its own.
    lately = n - round(dice.between(2.5, 12))
    if dice.chance(just_shifted):
        log += (t >= lately) * rng.choice([-1, 1]) * dice.between(0.2, 1)
    elif dice.chance(0.04):  # it has happened several times, and has always passed
        length, size = (
            n - lately + rng.integers(4),
            rng.choice([-1, 1]) * dice.between(0.3, 1.6),
        )
        for start in (
            lately,
            *rng.uniform(0, lately - length if lately > length else 1, rng.integers(2, 7)),
        ):
            log[(t >= start) & (t < start + length)] = size * rng.uniform(0.8, 1.2)
    for _ in range(rng.poisson(0.16 if spacing.horizon < 60 else 0.5)):  # episodes that end
        length = dice.between(2, 2 * max(spacing.sp, 6))
        size = rng.choice([-1, 1]) * dice.between(0.1, 1.5)
        size *= np.exp(dice.between(0.03, 0.5) * dice.wander(2 * length))
        log += size * dice.spells(length, length * dice.between(4, 60))
    if dice.chance(0.06):  # a shock, and the way back from it
        since = t - when()
        fading = 0.5 ** (since.clip(0) / dice.between(1, 2 * max(spacing.sp, 4)))
        log += (since >= 0) * fading * rng.normal(-0.5, 0.7)
    if dice.chance(0.03):  # a launch that settles
        log += np.log1p(dice.between(1, 15) * np.exp(-t / (n * dice.between(0.05, 0.5) + 1)))
    elif dice.chance(0.05):  # growth that feeds itself
        log += dice.between(0.5, 5) * (t - n).clip(None, n) / max(n, 40, spacing.lengths[0])
    elif dice.chance(0.08):  # growth that levels off
        middle, pace = rng.uniform(0.1, 1.1) * n, n * dice.between(0.03, 0.25) + 0.5
        log += np.log(dice.between(0.01, 1) + (1 + np.tanh((t - middle) / pace / 2)) / 2)
    if spacing.sp > 1 and dice.chance(0.03):  # a peak that has come to stay
        place = (t - rng.integers(spacing.sp)) % spacing.sp < rng.integers(1, 3)
        log += place * (t >= rng.uniform(0, n)) * rng.normal(0.5, 0.8)
    return np.exp(log)


def _measured(dice: Dice, typical: Floats, noise: Floats) -> tuple[Floats, Floats, Floats]:
    """Return values with their noise, the typical ones, and the mean distance between them."""
    shocks = dice.shocks()
    if dice.chance(0.3):  # errors that lean to one side
        lean = dice.rng.normal(0.3, 0.6)
        shocks = np.expm1(lean * shocks.clip(-4, 4)) / lean
        shocks /= shocks.std()
    y = typical + noise * shocks
    if typical.min() >= 0:
        share = (noise / np.maximum(typical, 1e-9)).clip(0, 1.2)
        y = typical * np.exp((share * shocks).clip(-5, 5)) if dice.chance(0.7) else y.clip(0)
        noise = share * typical
    return y, typical, 0.8 * noise


def _counted(dice: Dice, typical: Floats, n: int) -> tuple[Floats, Floats, Floats]:
    """Do the same for sales that are counted: one by one or in lumps, often or rarely."""
    rng = dice.rng
    by_chance = dice.chance(0.35)  # alone, as spare parts are needed
    # Few customers may keep closely to their hours and days.
    rate = typical ** (0 if by_chance else rng.uniform(1, 2.5))
    rate = rate / (rate[: max(n, 10)].mean() + 1e-12)
    rate = np.minimum(rate, 30) * (
        dice.between(0.1 / np.clip(n, 20, 200), 3)
        if dice.chance(0.65)
        else dice.between(3, 300)
    )
    if not by_chance and dice.chance(0.3):  # slow sellers come into fashion, and go out of it
        rate *= np.exp(
            (
                dice.swell(max(n, 20) * dice.between(0.1, 1))
                - rng.uniform(-0.8, 1.5) * dice.t / max(n, 20)
            ).clip(-6, 2)
        )
    if dice.chance(0.06):  # it comes in spells, as rain does
        length = dice.between(2, 15)
        rate = 10 * rate * (dice.spells(length, length * dice.between(2, 15)) + 1e-6)
    extra = dice.between(0.01, 1.5 if rate.mean() < 5 else 0.2) * dice.chance(0.7)
    extra = extra * (not by_chance) + 1e-6
    sales, size, variance = (
        rng.poisson(rate * rng.gamma(1 / extra, extra, dice.steps)),
        1.0,
        0.0,
    )
    y = sales.astype(float)
    if dice.chance(0.35):
        size, spread = dice.between(1.5, 40), dice.between(0.05, 1.5)
        y, variance = rng.gamma(sales / spread, size * spread), size**2 * spread
        y = np.ceil(y) if dice.chance(0.7) else y
        size += 0.5 * (y % 1 == 0).all() * (rate.mean() < 1)
    elif dice.chance(0.1):
        size = float(rng.choice([2, 6, 12, 100]))
        y *= size
    noise = np.sqrt(rate * (variance + size**2) + extra * (rate * size) ** 2)
    return y, rate * size, 0.8 * noise


def _recorded(dice: Dice, series: MadeUp, spacing: Spacing) -> MadeUp:
    """Add what happens to the records: spikes, rounding, pauses, returns and gaps."""
    (y, typical, noise, n), rng = series, dice.rng
    positive, whole = y.min() >= 0, (y % 1 == 0).all()
    if dice.chance(0.3):
        hit = rng.random(dice.steps) < dice.between(0.003, 0.08)
        hit[n - 1] |= dice.chance(0.1)  # where it matters most
        sides = rng.choice([-1, 1], dice.steps) if dice.chance(0.5) else 1
        size = sides * rng.uniform(0.4, 1, dice.steps) * dice.between(0.4, 3)
        if dice.chance(0.4):  # glitches of the past, which have been mended since
            hit[n:] = False
        y = np.where(hit, y * np.exp(size) if positive else y + 8 * size * noise, y)
        if whole and dice.chance(0.5):  # a bulk sale may come on a day with no other
            y = y + hit * np.exp(np.abs(size)) * (typical + 1)
        y = np.rint(y) if whole else y
    if not whole and dice.chance(0.1):
        grain = noise.mean() * dice.between(0.5, 6) + 1e-12
        y, typical, noise = np.rint(y / grain), typical / grain, np.hypot(noise / grain, 0.25)
    if positive and spacing.sp > 1:
        off = np.zeros(dice.steps, bool)
        if dice.chance(0.15 if whole else 0.02):  # pauses
            length = dice.between(2, 200)
            off |= dice.spells(length, length * dice.between(0.3, 40))
        if dice.chance(0.03):  # not yet launched, or discontinued
            off |= (dice.t < rng.uniform(0, n)) ^ dice.chance(0.5)
        if spacing.freq in ("D", "h") and dice.chance(0.05):  # closed
            off |= dice.t % spacing.sp < spacing.sp // rng.integers(3, 8)
        y, typical, noise = y * ~off, typical * ~off, noise * ~off
        if whole and dice.chance(0.12):  # returns
            y = np.where(rng.random(dice.steps) < dice.between(0.002, 0.02), -1, y)
    if dice.chance(0.08):
        length = dice.between(1, 20)
        gaps = dice.spells(length, length * dice.between(4, 100))
        y = np.where(gaps & (dice.t < n) & (dice.t > 0), np.nan, y)
    return MadeUp(y, typical, noise, n)
