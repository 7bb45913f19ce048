"""Draw the README's first example, as docs/spike.png."""

from pathlib import Path

from sktime.datasets import load_airline

from sktime_hw import AutoHoltWinters
from sktime_hw.plotting import plot_forecast

y = load_airline()
y.iloc[-3] *= 2.5
forecaster = AutoHoltWinters().fit(y)

fig, ax = plot_forecast(forecaster, fh=12, coverage=0.95)
outliers = forecaster.get_components().query("outlier")["observed"].to_timestamp()
ax.scatter(outliers.index, outliers, facecolors="none", edgecolors="#D55E00", label="outlier")
ax.legend(frameon=False, loc="upper left")
fig.set_size_inches(9, 3)
fig.savefig(Path(__file__).parents[1] / "docs" / "spike.png", dpi=100)
