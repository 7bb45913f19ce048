"""TESMTH's starting values for more than one season of data but fewer than two."""

import numpy as np

from .._batch import Batch, Floats, Ints
from .._smoothing.fits import Fits
from .._smoothing.truncation import FLOOR


def start_fourier(batch: Batch, fits: Fits, rows: Ints) -> None:
    """Fill in the initial season, and the level and trend where they are NaN."""
    sp = fits.sp
    for i in rows:
        setup, model = fits.setup[i], fits.models[i]
        y = batch.values[batch.offsets[i] : batch.offsets[i + 1]] / setup["size"]
        multiplicative = bool(setup["multiplicative"])
        seen = np.flatnonzero(~np.isnan(y))
        t, y = seen - seen[0] + 1, y[seen]
        if multiplicative:  # stray values say nothing about a ratio
            t, y = t[y > 0], y[y > 0]
        level, slope, misfit = _fit(t, y, sp, multiplicative)
        trended = model["initial_trend"] != 0 and not setup["exponential"]
        if not trended:
            level, slope = level + slope * t.mean(), 0.0

        line, position = level + slope * t, (t - 1) % sp
        count = np.bincount(position, minlength=sp)
        total = np.bincount(position, y / line if multiplicative else y - line, sp)
        known = np.flatnonzero(count)
        season = np.interp(np.arange(sp), known, total[known] / count[known], period=sp)
        if multiplicative:
            fits.initial_season[i] = season / season.mean()
        else:
            fits.initial_season[i] = (season - season.mean()) * setup["size"]

        if trended:
            for name, value in ("initial_level", level), ("initial_trend", slope):
                if np.isnan(model[name]):
                    model[name] = value * setup["size"]
        # These factors fit nearly every point, so the errors would flatter the model.
        setup["prior"] = misfit
        if np.isnan(model["initial_scale"]):
            relative = multiplicative or setup["exponential"]
            model["initial_scale"] = max(misfit, FLOOR) * (1 if relative else setup["size"])


def _fit(t: Ints, y: Floats, sp: int, multiplicative: bool) -> tuple[float, float, float]:
    """Fit ``(a + b t)(1 + k cos(2 pi t / sp + phase))``; return a, b and the RMSE.

    With an additive season the wave is added instead, which is a linear problem and
    also the first guess for the Gauss-Newton iteration.
    """
    line = np.column_stack([np.ones(len(t)), t / sp])
    wave = np.column_stack([np.cos(2 * np.pi * t / sp), np.sin(2 * np.pi * t / sp)])

    def solve(design: Floats, target: Floats) -> Floats:
        return np.linalg.lstsq(design, target, rcond=1e-10)[0].astype(float)

    def misfit(x: Floats) -> Floats:
        if multiplicative:
            return y - (line @ x[:2]) * (1 + wave @ x[2:])
        return y - line @ x[:2] - wave @ x[2:]

    x = solve(np.hstack([line, wave]), y)
    if multiplicative:
        x[2:] /= y.mean()
        for _ in range(50):
            residual = misfit(x)
            jacobian = np.hstack(
                [line * (1 + wave @ x[2:])[:, None], wave * (line @ x[:2])[:, None]]
            )
            move = solve(jacobian, residual)
            while (
                abs(move).max() > 1e-9 and (misfit(x + move) ** 2).sum() > (residual**2).sum()
            ):
                move /= 2
            x += move
            if abs(move).max() <= 1e-9:
                break
        if (line @ x[:2]).min() <= 0:  # no ratio to such a line has a meaning
            x = np.array([y.mean(), 0, 0, 0])
    return x[0], x[1] / sp, float(np.sqrt(np.mean(misfit(x) ** 2)))
