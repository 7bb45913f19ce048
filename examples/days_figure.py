"""Draw the README's picture of a made-up shop's daily sales: docs/days.png."""

from pathlib import Path

import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from sktime_hw import AutoHoltWinters

days = pd.date_range("2021-01-01", "2025-01-15")
sales = pd.Series(np.random.default_rng(0).normal(100, 4, len(days)), days)
sales *= 1 + 0.2 * np.cos(2 * np.pi * days.day_of_year / 365)
sales[days.day_of_week == 5] *= 1.4
sales[(days.month == 11) & (days.day_of_week == 4) & (days.day > 22) & (days.day < 30)] *= 2.5
sales[(days.month == 12) & (days.day == 25)] = 0

forecaster = AutoHoltWinters().fit(sales[:"2024-10-31"], fh=76)
bounds = forecaster.predict_interval(coverage=0.95)

figure, ax = plt.subplots(figsize=(9, 3), layout="constrained")
ax.plot(sales["2024-09-01":], color="0.45", linewidth=1, label="sales")
ax.plot(forecaster.predict(), color="C0", label="forecast made on 31 October")
ax.fill_between(bounds.index, *bounds.to_numpy().T, alpha=0.2, label="95% interval")
ax.xaxis.set_major_formatter(mdates.DateFormatter("%d %b"))
ax.legend(loc="upper left", frameon=False)
ax.spines[["top", "right"]].set_visible(False)
figure.savefig(Path(__file__).parents[1] / "docs" / "days.png", dpi=100)
