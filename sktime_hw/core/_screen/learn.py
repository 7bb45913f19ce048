"""Learn from each series' own rate of sales how unlikely its zeros are."""

import numpy as np
from scipy.special import gammaln

from .._batch import Data, Flags, Floats, Points
from .._stacks import put
from .._survey import LARGEST
from .verdicts import CLOSED_PLACE, Reason, Sales, Screen, Verdicts, classify_zeros

# How much more surprising than the luckiest of its kind a run or a closed time must be.
# Less finds shorter stock-outs, and takes more of a slow seller's true zeros away.
MARGIN = 4.0
# So late a first sale must have a chance below this, times the squared rate of sales since.
# More finds a launch sooner, and overrates slow sellers whose first sale came late.
_LAUNCH = 0.1
_LOT = 10.0  # units: a larger sale hints at many buyers, and ten times this counts twice
# With negative values in a larger share of the steps, or in three times that share of the
# sales, zero is a value like any other.
_RETURNS = 0.1
# Where the last so many sales came to less than this share of the usual, zeros are no news.
_LATELY, _LOW = 10, 0.1
_ROUNDS = 3


def blank_screen(n_series: int, places: int) -> Screen:
    """Return a screen that lets everything through."""
    return Screen(np.zeros(n_series, Sales.dtype), np.zeros((n_series, places)))


def learn(data: Data, seasons: tuple[int, ...]) -> tuple[Screen, Verdicts, Floats]:
    """Judge the zeros. ``seasons`` ascend, and each divides the last.

    Also returns how intermittent each series is: the chance of a zero that remains,
    averaged over the places in the season by how much they sell.
    """
    values, offsets = data.batch
    flags = np.abs(values) > 0, values == 0, values < 0
    sales, zeros, negatives = (np.add.reduceat(f, offsets[:-1], dtype=np.int64) for f in flags)
    screen, intermittence = blank_screen(len(sales), seasons[-1]), np.zeros(len(sales))
    on = negatives <= _RETURNS * np.minimum(sales + zeros, 3 * sales)
    screen.series["bar"] = on * (np.log(np.maximum(sales + zeros, 1)) + MARGIN)
    screen.series["known_sales"], screen.series["returns"] = sales, True
    screen.surprise[:] = np.log(2 * (sales + 1))[:, None]

    # A series must have been through its longest season twice to be judged by it.
    used = np.where(sales + zeros >= 2 * seasons[-1], len(seasons), 1) * (
        on & (zeros > 0) & (sales > 0)
    )
    for count in set(used.tolist()) - {0}:
        rows, places = np.flatnonzero(used == count), seasons[count - 1]
        part = Screen(screen.series[rows], screen.surprise[rows, :places])
        intermittence[rows] = _learn(data.take(rows), part, seasons[:count])
        put(screen, rows, part)
    return screen, judge_history(data, screen), intermittence


def judge_history(data: Data, screen: Screen) -> Verdicts:
    """Move a rewound screen through the history, and note how many zeros it then knows."""
    verdicts = classify_zeros(data, screen)
    screen.series["known_zeros"] = screen.series["zeros"]
    out, offsets = verdicts.reasons == Reason.STOCK_OUT, data.batch.offsets
    if out.any():
        sales = np.cumsum(data.batch.values > 0)[out]  # tell one run from the next
        owner = np.repeat(np.arange(data.batch.size), np.diff(offsets))[out]
        starts = (np.diff(sales, prepend=-1) != 0) | (np.diff(owner, prepend=-1) != 0)
        screen.series["pauses"] = np.bincount(owner[starts], minlength=data.batch.size)
        screen.series["paused"] = np.bincount(owner, minlength=data.batch.size)
    else:
        screen.series["pauses"] = screen.series["paused"] = 0
    return verdicts


def _learn(data: Data, screen: Screen, seasons: tuple[int, ...]) -> Floats:
    """Estimate the chance of a zero without the runs that it makes unlikely, in turn."""
    batch, places = data.batch, seasons[-1]
    seen = ~np.isnan(batch.values)
    owner = np.repeat(np.arange(batch.size), batch.lengths)
    points = Points(owner, data.steps(), batch.values, batch.offsets).where(seen)
    zero, series = points.y == 0, points.series
    cell = series * places + points.t % places

    def table(values: Floats | Flags) -> Floats:
        return np.bincount(cell, values, batch.size * places).reshape(-1, places).astype(float)

    run = np.cumsum((points.y > 0) | (points.rank == 0))
    length = np.bincount(run, zero)[run] * zero
    leading = zero & (run == run[points.offsets[series]])
    leading &= zero[points.offsets[series]]
    size = np.abs(points.y).clip(0, LARGEST)
    screen.series["launched"] = _is_launch(*map(points.sum, (leading, zero, ~zero, size)))
    zero &= ~(leading & screen.series["launched"][series])

    sales = table(points.y != 0)
    longest = np.maximum.reduceat(length * zero, points.offsets[:-1])
    chance = zero & (length < longest[series])
    # Among many stock-outs, how often a run starts tells more than how many zeros there are.
    runs = points.sum(zero / np.maximum(length, 1))
    most = (runs + 2 * np.sqrt(runs) + 1) / sales.sum(axis=1)
    # A run as long as a season says nothing of the places in it.
    habits = [table(zero & (length < season)) for season in seasons]
    last = run[points.offsets[1:] - 1][series]  # the present run is no evidence for itself
    low = _low_season(points, (run < last) & (last - run <= _LATELY))
    for _ in range(_ROUNDS):
        zeros = table(chance)
        closed = _closed(zeros, sales, seasons, runs / sales.sum(axis=1))
        usual = np.minimum(_share(zeros * ~closed, sales), most[:, None])
        usual = np.maximum(usual, low)
        for season, habit in zip(seasons, habits, strict=True):
            usual = np.maximum(usual, _habit(habit * ~closed, sales, season, usual))
        screen.surprise[:] = np.where(closed, CLOSED_PLACE, -np.log(usual))
        reasons = classify_zeros(data, screen).reasons[seen]
        screen.rewind(slice(None))
        chance, most = zero & (reasons <= Reason.CLOSED), np.ones(batch.size)

    zeros, volume = (
        table(zero & (reasons == Reason.NONE)),
        table(size),
    )
    # Each sale is judged by the other steps at its place, or by all if there are none.
    there = (zeros + 0.1 * _share(zeros, sales, 0)) / np.maximum(zeros + sales - 0.9, 0.1)
    return (volume * there).sum(axis=1) / volume.sum(axis=1)


def _is_launch(leading: Floats, zeros: Floats, sales: Floats, volume: Floats) -> Flags:
    """Whether sales spread at random would hardly lie so close to the end."""
    count = sales + np.log10(np.clip(volume / sales / _LOT, 1, 10))

    def ways(zeros: Floats) -> Floats:
        return gammaln(zeros + count) - gammaln(zeros + 1)

    rate = sales / (sales + zeros - leading)
    return ways(zeros - leading) - ways(zeros) < np.log(_LAUNCH * rate**2)


def _share(zeros: Floats, sales: Floats, doubt: float = 0.5) -> Floats:
    """Return each series' share of zeros, as a column."""
    count = zeros.sum(axis=1, keepdims=True) + doubt
    return count / (count + sales.sum(axis=1, keepdims=True) + doubt)


def _low_season(points: Points, late: Flags) -> Floats:
    """Return the chance of a zero that comes of selling next to nothing lately, as a column."""
    roots = np.sqrt(np.abs(points.y).clip(0, LARGEST))  # which a spike hardly moves
    lately, usual = (
        points.sum(roots * late) / points.sum(late).clip(1),
        points.sum(roots) / points.counts,
    )
    return (1 - (lately / usual) ** 2 / _LOW)[:, None] * (points.sum(late) >= _LATELY)[:, None]


def _folded(table: Floats, season: int) -> Floats:
    """Give each place the sum over all that are the same place in a shorter season."""
    sums = table.reshape(len(table), -1, season).sum(axis=1)
    return np.tile(sums, table.shape[1] // season)


def _habit(zeros: Floats, sales: Floats, season: int, usual: Floats) -> Floats:
    """Return the chance of a zero at places that have more of them than the rest."""
    here = _folded(zeros, season)
    # A zero is no evidence for itself.
    others = np.maximum(here - 1, 0)
    share, overall = (
        others / np.maximum(others + _folded(sales, season), 1),
        _share(zeros, sales),
    )
    least = usual.min(axis=1, keepdims=True)
    return least + (1 - least) * np.maximum(share - overall, 0) / (1 - overall)


def _closed(zeros: Floats, sales: Floats, seasons: tuple[int, ...], stops: Floats) -> Flags:
    """Flag the places that never sold, in too many steps for that to be chance.

    ``stops`` is how often a zero follows a sale.
    """
    closed, usual = np.zeros(zeros.shape, bool), np.zeros(zeros.shape)
    for season in seasons:
        silent = _folded(sales, season) == 0
        # A place that sold the one time it was seen cannot show how common zeros are.
        unseen = stops[:, None] * sales * (_folded(zeros + sales, season) == 1)
        usual = np.maximum(usual, _share(zeros * ~silent + unseen, sales))
        # Where many places are silent, each one is more easily believed.
        bar = MARGIN - np.log(np.maximum(silent.mean(axis=1, keepdims=True), 1 / season))
        closed |= silent & (-np.log(usual) * _folded(zeros, season) > bar)
        trading = _folded(zeros * (sales > 0), season)
        usual = np.maximum(usual, trading / np.maximum(trading + _folded(sales, season), 1))
    return closed
