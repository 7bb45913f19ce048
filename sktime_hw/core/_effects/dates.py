"""Learn which dates recur from the series itself, and what they do to it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._batch import DAY, YEAR, Flags, Floats, Ints, Points, Records, Times
from .._compile import kernel
from .._description import Context, Description, date_rows
from .._medians import MAD, medians
from .effect import Effect
from .known import KnownDates
from .rules import ODDS, RULES, occurrences, year_of
from .sample import Sample, by_day, spans
from .units import LEAST_SIGMA

DATE = np.dtype([("rule", "i2"), ("effect", "f8")])  # an effect of 0 is an empty slot
SLOTS = 48  # the most dates that a series keeps

_WEEKS = 5  # of the running median. More sees longer feasts, and follows the level less
_ALIKE = 0.3  # by about this share a date's effect may differ from year to year
_SKIPPED = 0.1  # the chance that a date has no such effect in one year
_TAIL = 6.0  # degrees of freedom of an ordinary day. Fewer trusts large values less
_WIDE = 6.0  # the size of a typical effect, in sigmas


class Dates(NamedTuple):
    """The dates that each series keeps."""

    unit: Floats
    dates: Records  # DATE, (series, slots)

    @property
    def present(self) -> Flags:
        """Which series have any."""
        return np.count_nonzero(self.dates["effect"], axis=1) > 0


@dataclass(frozen=True)
class LearnedDates(Effect[Dates]):
    """Where one falls on a known date, the known one counts alone."""

    known: KnownDates

    column = "holiday"

    def blank(self, n_series: int) -> Dates:
        return Dates(np.zeros(n_series), np.zeros((n_series, SLOTS), DATE))

    def fit(self, sample: Sample) -> Dates:
        steps, seasons = sample.steps, self.known.seasons
        found = self.blank(len(sample.scaled.unit))._replace(unit=sample.scaled.unit)
        if steps.counts.max() * seasons.days < YEAR / 2:  # spares reading the clock
            return found
        days = sample.times.seconds // DAY
        seen = (sample.kept | sample.stock_outs) & ~self.known.on(days)
        ripe = spans(steps.where(seen), days[seen]) >= YEAR
        if ripe.any():
            points = steps.where(seen := seen & ripe[steps.series])
            found.dates[ripe] = learn_dates(by_day(points, days[seen], seasons.settled(points)))
            found.dates["effect"] *= 1 - sample.scaled.zeros[:, None]  # a rare sale says little
        return found

    def at(self, found: Dates, times: Times) -> Floats:
        days = times.seconds // DAY
        return np.where(self.known.on(days), 0.0, date_effects(found.dates, times.series, days))

    def describe(self, found: Dates, description: Description, context: Context) -> None:
        series, slot = np.nonzero(found.dates["effect"])
        dates, names = (
            found.dates[series, slot],
            np.array([rule.name for rule in RULES], object),
        )
        rows = date_rows(series, names[dates["rule"]], found.unit[series], dates["effect"])
        description.add("holidays", rows)


def learn_dates(daily: Points) -> Records:
    """Return DATE records, a row for each series. The points' times are days."""
    first = daily.t[daily.offsets[:-1]]
    column = daily.t - first[daily.series]
    # The last column stays empty, and stands for any day beyond the data.
    table = np.full((len(first), 7 * (column.max() // 7 + 2)), np.nan)
    table[daily.series, column] = daily.y
    residual = _residuals(table)
    sigma = _sigmas(residual)
    z = residual / sigma
    series, rule, cells = _candidates(z, first)
    effect = _choose(z, sigma, series, rule, cells)

    order = np.lexsort((-np.abs(effect), series))
    slot = np.arange(len(order)) - np.searchsorted(series, series)
    order, slot = order[slot < SLOTS], slot[slot < SLOTS]
    dates = np.zeros((len(first), SLOTS), DATE)
    dates["rule"][series[order], slot] = rule[order] * (effect[order] != 0)
    dates["effect"][series[order], slot] = effect[order]
    return dates


def date_effects(dates: Records, series: Ints, days: Ints) -> Floats:
    """Return the effect on each of some days, of the series named beside it."""
    owner, slot = np.nonzero(dates["effect"])
    if len(owner) == 0 or len(days) == 0:
        return np.zeros(len(days))
    first, last = year_of(np.array([days.min() - 7, days.max()]))
    found = dates[owner, slot]
    keys = (owner * 2**32 + occurrences(first, last)[:, found["rule"]]).T.ravel()
    # Where two rules fall on one day, the larger effect, which comes first, counts alone.
    keys, earliest = np.unique(keys, return_index=True)
    wanted = series * 2**32 + days
    at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    effects = found["effect"][earliest // (last - first + 1)]
    return np.where(keys[at] == wanted, effects[at], 0.0)


def _residuals(table: Floats) -> Floats:
    """Take each row's weekdays and its running median out of a table of days."""
    weeks = table.reshape(len(table), -1, 7)
    weeks = weeks - medians((weeks - medians(weeks)[..., None]).swapaxes(1, 2))[:, None]
    padded = np.pad(medians(weeks), ((0, 0), (_WEEKS // 2 + 1,) * 2), constant_values=np.nan)
    level = medians(np.lib.stride_tricks.sliding_window_view(padded, _WEEKS, axis=1))
    slope = np.nan_to_num(level[:, 2:] - level[:, :-2]) / 14
    line = level[:, 1:-1, None] + slope[..., None] * np.arange(-3, 4)
    return (weeks - line).reshape(table.shape)


def _sigmas(residual: Floats) -> Floats:
    """Return the noise of each day: its series', or its weekday's if that is larger."""
    size = np.abs(residual)
    sigma = np.maximum(MAD * medians(size), np.nanmean(np.minimum(size, 1), axis=1))
    weekday = MAD * medians(size.reshape(len(size), -1, 7).swapaxes(1, 2))
    return np.tile(np.fmax(weekday, sigma[:, None]), size.shape[1] // 7).clip(LEAST_SIGMA)


def _candidates(z: Floats, first: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the series and rules that are worth weighing, and their days' cells in ``z``."""
    years, width = year_of(first), z.shape[1]
    count = width // 365 + 2
    days = occurrences(years.min(), years.max() + count)
    times, total = np.zeros((2, len(z), days.shape[1]))
    _add_by_rule(z, first, days, years - years.min(), count, times, total)
    series, rule = np.nonzero((times > 1) & (total * total > 4 * times))
    at = days[(years - years.min())[series, None] + np.arange(count), rule[:, None]]
    at -= first[series, None]
    return (
        series,
        rule,
        np.where((at < 0) | (at >= width), width - 1, at) + width * series[:, None],
    )


@kernel
def _add_by_rule(
    z: Floats, first: Ints, days: Ints, year: Ints, count: int, times: Floats, total: Floats
) -> None:
    for i in range(len(z)):
        for own in days[year[i] : year[i] + count]:
            for rule in range(len(own)):
                at = own[rule] - first[i]
                if 0 <= at < z.shape[1] and not np.isnan(z[i, at]):
                    times[i, rule] += 1
                    total[i, rule] += min(max(z[i, at], -3), 3)


def _choose(z: Floats, sigma: Floats, series: Ints, rule: Ints, cells: Ints) -> Floats:
    """Return each candidate's effect, shrunk by the doubt about it, or 0.

    Of the rules that claim one day the likeliest is kept. The others may claim what is left.
    """
    prior, flat = np.log(ODDS[rule]), z.ravel()
    effect, evidence = _weigh(flat[cells], np.zeros(len(rule)))
    rest = z.copy()
    rest.ravel()[cells[evidence + prior > 0]] *= 0.0
    freaks = _share_beyond(rest, series, (1 - _ALIKE) * effect)

    effects, open_ = np.zeros(len(rule)), np.ones(len(rule), bool)
    while True:
        seen = flat[cells]
        evidence[open_] = _weigh(seen[open_], freaks[open_])[1]
        open_ &= evidence + prior > 0
        odds = np.where(open_, evidence + prior - 1e-9 * rule, -np.inf)
        best = np.full(len(flat), -np.inf)
        np.maximum.at(best, cells[open_].ravel(), odds[open_].repeat(cells.shape[1]))
        new = (odds > 0) & ((best[cells] <= odds[:, None]) | np.isnan(seen)).all(axis=1)
        if not new.any():
            return effects
        effects[new] = medians(seen[new] * sigma.ravel()[cells[new]]) * np.tanh(odds[new] / 2)
        flat[cells[new]] *= 0.0
        open_ &= ~new


def _share_beyond(z: Floats, series: Ints, limit: Floats) -> Floats:
    """Return the share of a row of ``z`` that lies farther out than each limit, on its side."""
    keys = np.sort(np.arctan(np.nan_to_num(z)), axis=1) + 4 * np.arange(len(z))[:, None]
    below = np.searchsorted(keys.ravel(), np.arctan(limit) + 4 * series) - series * z.shape[1]
    return np.where(limit < 0, below, z.shape[1] - below) / (~np.isnan(z)).sum(axis=1)[series]


def _weigh(z: Floats, freaks: Floats) -> tuple[Floats, Floats]:
    """Return the median of each row, and the log of its likelihood over that of chance.

    ``freaks`` is the share of the series' other days that are as large, for no known reason.
    """
    count, effect = (~np.isnan(z)).sum(axis=1), medians(z)
    sigma = np.hypot(1, _ALIKE * effect)[:, None]
    recurring = np.exp(-0.5 * ((z - effect[:, None]) / sigma) ** 2) / sigma
    chance = np.maximum(
        np.exp(-(_TAIL + 1) / 2 * np.log1p(z * z / _TAIL)), freaks[:, None] / sigma
    )
    ratios = np.nan_to_num(np.log(_SKIPPED + (1 - _SKIPPED) * recurring / chance))
    # The effect was picked to fit, out of all that it might have been.
    picking = np.log(np.sqrt(count) / sigma[:, 0] * (_WIDE + effect**2 / _WIDE))
    return effect, np.where((ratios > 0).sum(axis=1) > 1, ratios.sum(axis=1) - picking, -np.inf)
