"""Print each promise's score and its margin. Arguments pick those with such a name."""

import sys

import numpy as np

from .table import PROMISES

print("score\terror\tlow\thigh\tmargin\tpromise")
for promise in PROMISES:
    if any(part in promise.name for part in sys.argv[1:] or [""]):
        scores = promise.scores()
        mean, error = scores.mean(), scores.std() / np.sqrt(len(scores))
        margin = min(mean - promise.low, promise.high - mean) / error if error else np.inf
        figures = mean, error, promise.low, promise.high, margin
        print(*(f"{figure:.3g}" for figure in figures), promise.name, sep="\t", flush=True)
