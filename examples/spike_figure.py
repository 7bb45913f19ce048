"""Draw the README's picture, docs/spike.png."""

from pathlib import Path

import matplotlib.pyplot as plt
from sktime.datasets import load_airline

from sktime_hw import MultiplicativeHoltWinters, RobustHoltWinters

y = load_airline().to_timestamp()
history = y.iloc[:-12].copy()
history.iloc[-3] *= 2.5

fig, ax = plt.subplots(figsize=(9, 3), layout="constrained")
ax.plot(history["1957":], color="0.25", label="history, with one spike")
ax.plot(y.iloc[-13:], color="0.25", linestyle=":", label="what happened")
for cls, color in (MultiplicativeHoltWinters, "#D55E00"), (RobustHoltWinters, "#0072B2"):
    ax.plot(cls().fit(history).predict(fh=12), color=color, linewidth=2, label=cls.__name__)
ax.set_ylabel("airline passengers")
ax.spines[["top", "right"]].set_visible(False)
ax.legend(frameon=False, loc="upper left")
fig.savefig(Path(__file__).parents[1] / "docs" / "spike.png", dpi=100)
