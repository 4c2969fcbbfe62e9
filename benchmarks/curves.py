"""Batches of each curve beside a loop of SciPy's curve_fit, which starts from the truth."""

import numpy as np
from scipy.optimize import curve_fit
from timing import best_times, row

import verhulst as vh

CURVES, PEER_CURVES = 20_000, 1_000
TIMES = np.linspace(0, 24, 97)
DOSES = np.repeat(np.geomspace(1e-3, 1e3, 12), 3)


def von_bertalanffy(t, K, r, t0):
    return K * (1 - np.exp(-r * (t - t0)))


def log_logistic(x, bottom, top, ec50, hill):
    return bottom + (top - bottom) / (1 + (ec50 / x) ** hill)


def two_waves(t, K1, r1, middle1, K2, r2, middle2):
    return K1 / (1 + np.exp(-r1 * (t - middle1))) + K2 / (1 + np.exp(-r2 * (t - middle2)))


def batch(name, curve, x, ranges):
    random = np.random.default_rng(0)
    truth = np.column_stack([random.uniform(*each, CURVES) for each in ranges])
    Y = curve(x, *truth.T[:, :, None]) + random.normal(0, 0.02, (CURVES, x.size))

    def loop():
        return [curve_fit(curve, x, Y[i], truth[i])[0] for i in range(PEER_CURVES)]

    found = vh.fit_many(x, Y, name)["rss"][:PEER_CURVES]
    best = [np.sum((y - curve(x, *p)) ** 2) for y, p in zip(Y, loop(), strict=False)]
    ours, peer = best_times(lambda: vh.fit_many(x, Y, name), loop, repeats=3)
    ours, peer = 1e6 * ours / CURVES, 1e6 * peer / PEER_CURVES
    row(
        f"{CURVES:,} {name} curves of {x.size} points",
        f"{ours:.1f} µs a fit",
        f"{peer:.0f} µs",
        f"{peer / ours:.0f} times faster",
        "20 times",
    )
    share = np.mean(found <= np.multiply(best, 1 + 1e-6))
    row("their RSS no worse than the peer's", "", "", f"{share:.1%}", "99.9%")


if __name__ == "__main__":
    print("| work | Verhulst | peer | result | target |\n|---|---|---|---|---|")
    batch("von-bertalanffy", von_bertalanffy, TIMES, [(0.5, 2), (0.1, 0.5), (-2, 0)])
    batch("log-logistic", log_logistic, DOSES, [(0, 0.2), (0.8, 2), (0.1, 10), (0.6, 2.5)])
    wave = (0.5, 2), (0.6, 1.5)
    batch("2-wave-logistic", two_waves, TIMES, [*wave, (4, 9), *wave, (14, 20)])
