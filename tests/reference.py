"""The equations in plain NumPy, as the sources print them. It shares no code with the core."""

import numpy as np
from scipy.stats import norm


def next_scale(kind, s, e, u, nu):
    z = e / s
    if kind == "l1":
        return nu * 1.2533 * abs(e) + (1 - nu) * s
    if kind == "garch":
        return np.sqrt(nu * (s * np.clip(z, -u, u)) ** 2 + (1 - nu) * s**2)
    rho = 2.52 * (1 - (1 - (z / 2) ** 2) ** 3) if abs(z) <= 2 else 2.52
    return np.sqrt(nu * s**2 * rho + (1 - nu) * s**2)


def smooth(
    y, horizon, *, alpha, beta, gamma, initial_level, initial_trend, initial_seasonal,
    phi=1.0, trend="add", seasonal="mul", p=0.0, nu=0.1, scale="garch", initial_scale=1.0,
):  # fmt: skip
    """Return the one-step forecasts, the forecasts and the last scale."""
    level, b, s, season = initial_level, initial_trend, initial_scale, list(initial_seasonal)
    sp, u = len(season), norm.ppf(1 - p / 2)

    def ahead(h):
        reach = sum(phi**k for k in range(1, h + 1))
        base = {None: level, "add": level + reach * b, "mul": level * abs(b) ** reach}[trend]
        c = season[len(season) - sp + (h - 1) % sp]
        return base, {None: base, "add": base + c, "mul": base * c}[seasonal]

    fitted = []
    for x in y:
        base, f = ahead(1)
        c, unit = season[-sp], f if "mul" in (trend, seasonal) else 1.0
        fitted.append(f)
        if np.isnan(x):
            x = f
        else:
            e = (x - f) / unit
            x = f + unit * s * np.clip(e / s, -u, u)
            s = next_scale(scale, s, e, u, nu)
        adjusted = x / c if seasonal == "mul" else x - c if seasonal == "add" else x
        new = alpha * adjusted + (1 - alpha) * base
        if trend == "mul":
            b = beta * new / level + (1 - beta) * b**phi
        else:
            b = beta * (new - level) + (1 - beta) * phi * b
        season.append(gamma * (x / new if seasonal == "mul" else x - new) + (1 - gamma) * c)
        level = new
    return np.array(fitted), np.array([ahead(h)[1] for h in range(1, horizon + 1)]), s


def decomposition_start(y, sp):
    y = y[: min(3, len(y) // sp) * sp]
    weights = np.ones(sp) if sp % 2 else np.r_[0.5, np.ones(sp - 1), 0.5]
    average = np.pad(np.convolve(y, weights / sp, "valid"), sp // 2, constant_values=np.nan)
    season = np.nanmean((y / average).reshape(-1, sp), axis=0)
    season *= sp / season.sum()
    slope, level = np.polyfit(np.arange(1, len(y) + 1), y / np.resize(season, len(y)), 1)
    return level, slope, season


def repeated_median(y, linear=True):
    i = np.arange(1, len(y) + 1)
    slopes = [np.median([(y[a] - y[b]) / (a - b) for b in i - 1 if b != a]) for a in i - 1]
    slope = np.median(slopes) if linear else 0.0
    level = np.median(y - slope * i)
    return level, slope, 1.4826 * np.median(np.abs(y - level - slope * i))


def simulate(rng, n, sp, alpha, beta, gamma, sigma, seasonal, relative):
    """Draw from the model whose errors are normal: of a fixed size, or a fixed share."""
    wave = np.sin(2 * np.pi * np.arange(sp) / sp)
    level, b, season = 1000.0, 1.0, 1 + 0.3 * wave if seasonal == "mul" else 300 * wave
    y = np.empty(n)
    for t, e in enumerate(sigma * rng.standard_normal(n)):
        c, base = season[t % sp], level + b
        f = base * c if seasonal == "mul" else base + c
        x = y[t] = f + e * (f if relative else 1000)
        new = alpha * (x / c if seasonal == "mul" else x - c) + (1 - alpha) * base
        b = beta * (new - level) + (1 - beta) * b
        season[t % sp] = gamma * (x / new if seasonal == "mul" else x - new) + (1 - gamma) * c
        level = new
    return y


def taylor(y, level, trend, short, long, carried, c, horizon):
    """Taylor's double-seasonal model, with no error truncated: the forecasts after y."""
    short, long, fitted = list(short), list(long), []
    for t, value in enumerate([*y, *[np.nan] * horizon]):
        i, j = t % len(short), t % len(long)
        trend, carried = c["phi"] * trend, c["rho"] * carried
        base, season = level + trend, short[i] + long[j]
        factor = 1 + season if c["relative"] else 1
        fitted.append(
            base * factor * (1 + carried) if c["relative"] else base + season + carried
        )
        if np.isnan(value):
            level = base
            continue
        plain = value / factor if c["relative"] else value - season
        new = c["alpha"] * plain + (1 - c["alpha"]) * base
        level, trend = new, c["beta"] * (new - level) + (1 - c["beta"]) * trend
        carried = plain / level - 1 if c["relative"] else plain - level
        short[i] += c["gamma"] * carried * factor
        long[j] += c["delta"] * carried * factor
    return np.array(fitted[len(y) :])


def weights(net, own, facts):
    """The combiner, for one distance of one series. ``own`` has a column for each candidate."""
    context = net.context @ [*np.maximum(net.facts @ [*facts, 1], 0), 1]
    shift, sharpness = np.split(context, [len(net.own)])
    hidden = np.maximum(net.own @ own + net.names + shift[:, None], 0)
    common = net.others @ [*hidden.mean(axis=1), 1]
    score = sharpness @ own + net.score @ np.maximum(net.second @ hidden + common[:, None], 0)
    return np.exp(score - score.max()) / np.exp(score - score.max()).sum()


def spread(net, table):
    """The network of the distribution, for a row of features a forecast."""
    ones = np.ones((len(table), 1))
    first = np.maximum(np.hstack([table, ones]) @ net.first, 0)
    second = np.maximum(np.hstack([first, ones]) @ net.second, 0)
    return np.hstack([second, table, ones]) @ net.last
