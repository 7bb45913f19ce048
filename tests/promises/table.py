"""What the automatic model promises: a scenario, and the limits of its mean score.

A score is a relative error, unless the scenario's name says that it is a share or a miss. A
limit says what a user needs. ``python -m tests.promises`` shows how many standard errors lie
between it and today's score: with under three, another draw may fail.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..core.effects.test_dates import DATES
from ..engine.test_totals import kinds
from ..helpers import SHAPES
from . import alerts, demand, effects, intervals, levels, seasons, siblings


class Promise(NamedTuple):
    scenario: Any
    case: dict
    low: float
    high: float

    @property
    def name(self):
        return "-".join([self.scenario.__name__, *map(str, self.case.values())])

    def scores(self):
        return np.asarray(self.scenario(np.random.default_rng(0), **self.case), float)


def each(scenario, limit, **grid):
    """Return a promise for each combination. One number is an upper limit."""
    low, high = limit if isinstance(limit, tuple) else (-np.inf, limit)
    cases = (dict(zip(grid, values, strict=True)) for values in product(*grid.values()))
    return [Promise(scenario, case, low, high) for case in cases]


BOTH, DATED = [False, True], ["D", "W", "MS"]
ENDED = [("MS", 60, 36), ("MS", 30, 48), ("W", 90, 70), ("QS", 30, 20)]
LEVELLED = [("W", 200), ("D", 300), ("MS", 120)]
PEAKS = [*product(SHAPES, [1, 2]), ("hours", 3), ("weeks", 3)]  # longer ones are episodes
CYCLES = [
    ("min", 2500, 50), ("D", 400, 13), ("h", 1200, 17), ("10s", 2600, 360), ("W", 150, 9),
    (None, 300, 11), (None, 200, 2),
]  # fmt: skip
ONCE = {"freq": ["D", "B", "W", "MS"], "start": ["2022-02-01", "2022-06-01", "2022-09-01"]}
ODD = [
    ("2022-06-01", "2022-08-20", 1.7), ("2021-03-15", "2021-06-15", 0.3),
    ("2021-11-01", "2022-01-15", 0.5),
]  # fmt: skip
STOPPED = [(50, 6), (50, 300), (3, 14), (0.5, 60)]  # the rate, and then the zeros
# The ordinary rate; the chance, the size and the length of a bulk sale.
BULK = [
    (10, 0.05, 50, 1),
    (10, 0.02, 200, 1),
    (2, 0.03, 40, 1),
    (100, 0.08, 300, 1),
    (30, 0.04, 90, 2),
]
FAST, SLOW = [(20, 20), (20, 24), (20, 18), (300, 305)], [(3, 4), (0.7, 2)]  # rate and stock

# fmt: off
PROMISES = [
    *each(levels.a_daily_trend_that_began_lately, 0.08, trend=levels.TRENDS),
    *each(levels.steady_growth, 0.015, freq=["D", "h"]),
    *each(levels.growth_that_ended, 0.03, shape=ENDED),
    *each(levels.growth_that_levelled_off, 0.025),
    *each(levels.a_curve_that_has_levelled_off, 0.02, shape=LEVELLED),
    *each(levels.top_quantile_of_that_curve, 1.25, shape=LEVELLED),
    *each(levels.floor_after_a_launch, (0.65, 1.5), shape=[("W", 40), ("W", 70), ("D", 60), ("MS", 30)]),
    *each(levels.a_running_total_that_stops_rising, 0.05),
    *each(levels.share_of_a_passing_rise_left, (0.7, 1), case=[("D", 0.9, 1)]),
    *each(levels.share_of_a_passing_rise_left, (0.5, 1), case=[("h", 0.8, 1)]),
    *each(levels.share_of_a_passing_rise_left, (-0.3, 0.3), case=[("D", 0.9, 60), ("h", 0.8, 48)]),
    *each(levels.a_random_walk_over_its_last_value, 1.06),
    *each(levels.an_ended_episode_missed, 0.15, shape=SHAPES, factor=[0.3, 0.6, 1.6, 2.5]),
    *each(levels.a_lasting_shift_missed, 0.2, shape=SHAPES, factor=[0.5, 2]),
    *each(levels.a_shift_beside_two_outliers, 0.05, factor=[0.5, 1.5]),
    *each(levels.a_burst_where_bursts_are_common, 0.2),
    *each(levels.two_last_spikes_taken_for_a_shift, 0.25),
    *each(levels.a_huge_value_at_one_end, 0.05, at=[0, -1]),
    *each(levels.a_total_upset_by_a_glitch, 0.3, n=[48], factor=[3, 1000, 0.01], length=[1, 2]),
    *each(levels.a_total_upset_by_a_glitch, 0.1, n=[96, 300], factor=[3, 1000, 0.01], length=[1, 2]),
    *each(levels.a_return_after_a_month_stuck_missed, 0.35),
    *each(levels.noise_taken_for_a_trend, 0.05, n=[2, 3, 4, 5, 6, 7, 8, 10, 14, 20, 30], noise=[0.1, 0.3]),
    *each(levels.a_plain_short_trend, 0.04, n=[5, 8, 12]),
    *each(levels.a_spike_that_bends_two_years, 0.1, n=[24, 27, 33]),

    *each(seasons.a_recent_peak_missed, 0.15, peak=PEAKS, seasons=[3, 4], factor=[0.3, 2, 4]),
    *each(seasons.spikes_on_one_weekday_by_chance, 1.25),
    *each(seasons.a_peak_that_stays_away, 0.05),
    *each(seasons.a_quiet_last_day, 0.08, freq=["h", "30min"], quiet=[(8, 19, 27, 39), (39,)]),
    *each(seasons.sunshine_after_one_dull_day, (0.75, 1.25), shape=[("h", 24, 28), ("30min", 48, 40)]),
    *each(seasons.a_clear_cycle_missed, 0.3, cycle=CYCLES, pulse=BOTH),
    *each(seasons.a_cycle_found_in_noise, 0.015, n=[60, 300, 2000], walk=BOTH),
    *each(seasons.a_december_peak_in_weeks, 0.2),
    *each(seasons.a_year_that_has_died_out, 0.06),
    *each(seasons.a_summer_product_missed, 0.25, winter=[0, 0.1, 0.5, 2, 4, 30], end=["2023-03-31", "2023-11-15", "2024-04-28"]),
    *each(seasons.share_of_a_peak_seen_once, (0.25, 0.75), **ONCE),
    *each(seasons.an_interval_that_rules_out_it_or_its_absence, 0.25, **ONCE),
    *each(seasons.a_year_that_agrees_with_itself, 0.11, freq=DATED, months=[15]),
    *each(seasons.a_year_that_agrees_with_itself, 0.08, freq=DATED, months=[18]),
    *each(seasons.a_year_that_agrees_with_itself, 0.06, freq=DATED, months=[22]),
    *each(seasons.a_year_that_agrees_with_itself, 0.05, freq=DATED, months=[25]),
    *each(seasons.an_odd_season_among_four_years, 0.035, freq=DATED, odd=ODD),

    *each(effects.a_date_misnamed_or_missed, 0.1, name=DATES, factor=[0.4, 3]),
    *each(effects.accidents_taken_for_holidays, 0.04, years=[2, 5]),
    *each(effects.spending_that_falls_through_the_month, 0.05),
    *each(effects.the_leap_day, 0.012, start=["2022-09", "2021-01", "2015-01"]),
    *each(effects.the_days_around_a_known_feast, 0.16, shape=effects.FEAST, start=["2019-06-01", "2021-06-01"]),
    *each(effects.a_feast_shared_among_longer_steps, 0.08, steps=[("W-SUN", "right"), ("W-MON", "left"), ("MS", "left")]),
    *each(effects.holidays_that_are_like_sundays, 0.12),
    *each(effects.holidays_that_change_nothing, 0.06),
    *each(effects.a_curve_continued_beyond_its_past, 0.1, curve=effects.CURVES, sign=[1, -1]),
    *each(effects.such_a_curve_misnamed, 0.1, curve=effects.CURVES),
    *each(effects.load_that_rises_in_heat_and_cold, 0.02),
    *each(effects.a_payment_below_zero_missed, 0.1, freq=["h", *DATED], share=[0.08, 0.4], payment=[130, 600]),
    # Too wide for a user: a series with under 2% of such values is stopped at zero.
    *each(effects.a_payment_below_zero_missed, 0.3, freq=["h", *DATED], share=[0.03], payment=[130, 600]),
    *each(effects.credit_for_a_drift_or_a_weekday, 0.06, name=["creeping", "mostly_saturday"]),
    *each(effects.share_of_a_slow_sellers_demand, (0.85, 1.15), case=[(0.5, 3), (0.1, 10), (0.05, 1), (1, 20)], promoted=BOTH),
    *each(effects.the_worst_part_of_an_explanation, 4, level=[0, -150]),

    *each(demand.share_of_slow_sales_with_returns, (0.8, 1.2)),
    *each(demand.a_rare_seller_that_took_off, 0.1),
    *each(demand.share_left_of_a_discontinued_product, 0.01, case=STOPPED),
    *each(demand.a_discontinued_product_in_its_interval, 0.05, case=STOPPED),
    *each(demand.share_of_one_that_sells_again, (0.75, 1.25), case=STOPPED, refit=BOTH),
    *each(demand.orders_that_bulk_sales_exceed, (0.015, 0.12), kind=BULK, days=[7, 28]),
    *each(demand.share_of_bulk_sales_in_the_mean, (0.88, 1.12), kind=BULK),
    *each(demand.a_huge_glitch_among_bulk_sales, 0.08),
    *each(demand.mean_with_dips, (95.4, 97.4)),
    *each(demand.low_quantile_with_dips, (35, 45)),
    *each(demand.share_of_demand_that_sold_out, (0.96, 1.04), shelf=FAST, n=[60, 400]),
    *each(demand.share_of_demand_that_sold_out, (0.88, 1.12), shelf=SLOW, n=[60, 400]),
    *each(demand.demand_under_its_top_quantile, (0.87, 0.995), shelf=FAST + SLOW, n=[60, 400]),

    *each(intervals.cover_of_80_percent, (0.73, 0.87), noise=intervals.NOISES),
    *each(intervals.share_in_a_tail_of_95_percent, (0.002, 0.05), noise=intervals.NOISES, tail=["lower", "upper"]),
    *each(intervals.totals_under_their_top_quantile, (0.91, 0.995), kind=kinds(1), first=[1, 8]),
    *each(intervals.widening_by_outliers, 0.2),
    *each(intervals.spread_of_sparse_demand, (0.75, 1.25), rate=[0.02, 0.1, 0.3, 0.6]),

    *each(siblings.a_young_series, 0.1, shape=["hours", "days", "months"], young=[1]),
    *each(siblings.a_young_series, 0.06, shape=["hours", "days", "months"], young=[3, 10, 14]),
    *each(siblings.a_series_that_grows_out_of_its_loan, 0.07, young=range(2, 44, 4)),
    *each(siblings.cover_of_a_borrowed_interval, (0.72, 0.95), young=[3, 10]),
    *each(siblings.width_of_a_borrowed_interval, 0.25, young=[3, 10]),
    *each(siblings.a_loan_from_siblings_with_nothing_in_common, 0.035, count=[6, 40]),
    *each(siblings.growth_read_into_an_opening, (0.92, 1.08), days=[1, 2, 10, 45, 200], zeros=BOTH),
    *each(siblings.a_region_with_a_new_shop, 0.15, days=[10, 45, 200], zeros=BOTH),

    *each(alerts.false_alarms_in_600_hours, 0.3, metric=["calm", "office"]),
    *each(alerts.incidents_without_their_one_alert, 0.05),
    *each(alerts.a_dead_working_day_missed, 0.05),
]
# fmt: on
