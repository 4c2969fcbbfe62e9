"""The engine beside a loop of SciPy's curve_fit. With --rss, how their optima compare instead."""

import json
import os
import sys
import warnings
from pathlib import Path

import lmfit
import numpy as np
import pandas as pd
from scipy.optimize import curve_fit
from timing import best_times, header, peak_megabytes, row

import verhulst as vh

DATA = Path(__file__).parents[2] / "shared" / "data"
T = np.linspace(0, 24, 97)
CURVES, PEER_CURVES = 100_000, 2_000


def logistic(t, K, r, middle):
    return K / (1 + np.exp(-r * (t - middle)))


def gompertz(t, K, r, middle):
    return K * np.exp(-np.exp(-r * (t - middle)))


def richards(t, K, r, middle, nu):
    return K * (1 + nu * np.exp(-r * (t - middle))) ** (-1 / nu)


def simulated(curve, count):
    random = np.random.default_rng(0)
    ranges = [(0.5, 2.0), (0.4, 1.2), (6.0, 14.0), (0.4, 2.5)][: curve.__code__.co_argcount - 1]
    truth = np.column_stack([random.uniform(*each, count) for each in ranges])
    return truth, curve(T, *truth.T[:, :, None]) + random.normal(0, 0.02, (count, T.size))


def safe_richards(t, K, r, middle, nu):
    """The usual formula overflows to zero at large nu, which passes for a better fit."""
    return K * np.exp(-np.logaddexp(0, np.log(nu) - r * (t - middle)) / nu)


def peer_rss(curve, t, y, start, **options):
    try:
        found = curve_fit(curve, t, y, start, maxfev=5000, **options)[0]
    except RuntimeError:
        return np.inf
    return np.nan_to_num(np.sum((y - curve(t, *found)) ** 2), nan=np.inf)


def race(work, ours, count, peer, peer_count, target):
    ours()
    ours, peer = best_times(ours, peer, repeats=7)
    ours, peer = 1e6 * ours / count, 1e6 * peer / peer_count
    faster = f"{peer / ours:.0f} times faster"
    row(work, f"{ours:.2f} µs a fit", f"{peer:.0f} µs", faster, f"{target} times")


def batch(curve, target, count=CURVES, **options):
    name, (truth, Y) = curve.__name__, simulated(curve, count)
    race(
        f"{count:,} simulated {name} curves" + "".join(f", {each}" for each in options),
        lambda: vh.fit_many(T, Y, name, **options),
        count,
        lambda: [curve_fit(curve, T, Y[i], truth[i]) for i in range(PEER_CURVES)],
        PEER_CURVES,
        target,
    )


def levelled():
    corpus = json.loads((DATA / "hindsight.json").read_text(encoding="utf-8"))
    return [(np.array(each["t"], float), np.array(each["y"], float)) for each in corpus]


def whole():
    groups = (pd.read_csv(path).groupby("name") for path in sorted(DATA.glob("series/*.csv")))
    return [own[["t", "y"]].to_numpy(float).T for each in groups for _, own in each]


def tidy(series):
    t, y = np.hstack(series)
    names = np.repeat([f"series {i}" for i in range(len(series))], [len(s[0]) for s in series])
    return pd.DataFrame({"series": names, "t": t, "value": y})


def rss_from_the_data(curve, t, y):
    """The peer's, from a start read off the data."""
    start = [y.max(), 8 / np.ptp(t), t[np.argmax(y > y.max() / 2)], 1.0]
    if curve is not richards:
        return peer_rss(curve, t, y, start[:3])
    # The peer is held to the same model, whose nu is positive.
    bounds = ([-np.inf] * 3 + [1e-9], [np.inf] * 3 + [1e4])
    return peer_rss(safe_richards, t, y, start, bounds=bounds)


def real_batch(series, copies=20):
    table = tidy(series * copies)
    race(
        f"{len(series)} real series as a tidy table, {copies} times over, logistic",
        lambda: vh.fit_many(table),
        len(series) * copies,
        lambda: [rss_from_the_data(logistic, t, y) for t, y in series],
        len(series),
        30,
    )


def optima(curve, corpora):
    def no_worse(found, best):
        return f"{np.mean(found['rss'] <= np.array(best) * (1 + 1e-6)):.2%}"

    name, (truth, Y) = curve.__name__, simulated(curve, 20_000)
    best = [peer_rss(curve, T, y, start) for y, start in zip(Y, truth, strict=True)]
    shares = [no_worse(vh.fit_many(T, Y, name), best)]
    for series in corpora:
        best = [rss_from_the_data(curve, t, y) for t, y in series]
        shares.append(no_worse(vh.fit_many(tidy(series), name), best))
    print(f"| {name} | {' | '.join(shares)} |", flush=True)


def single():
    truth, Y = simulated(logistic, 500)
    model = lmfit.Model(logistic)
    starts = [dict(zip(("K", "r", "middle"), each, strict=True)) for each in truth]
    times = best_times(
        lambda: [vh.fit(T, y).params for y in Y],
        lambda: [vh.fit(T, y).stderr for y in Y],
        lambda: [curve_fit(logistic, T, y, start) for y, start in zip(Y, truth, strict=True)],
        lambda: [model.fit(y, t=T, **start) for y, start in zip(Y, starts, strict=True)],
    )
    plain, full, peer, other = (1e6 * each / len(Y) for each in times)
    peers = f"{peer:.0f} µs; lmfit {other:.0f} µs"
    row("one `vh.fit`", f"{plain:.0f} µs", peers, f"{plain / peer:.2f} of the time", "1")
    row(
        "the same, with every derived quantity and its error",
        f"{full:.0f} µs",
        "",
        f"{full / peer:.2f} of the time",
        "",
    )


def peak_of(count):
    """What fitting adds to the peak memory of a process that holds the curves."""
    ready = (
        "import numpy as np, verhulst as vh\n"
        "t = np.linspace(0, 24, 97)\n"
        f"Y = np.random.default_rng(0).normal(0, 0.02, ({count}, 97))\n"
        "Y += 1 / (1 + np.exp(8 - 0.8 * t))\n"
        "vh.fit_many(t, Y[:1000])\n"
    )
    return peak_megabytes(ready + "vh.fit_many(t, Y)") - peak_megabytes(ready)


def tenfold(work, small, large):
    small, large = best_times(small, large, repeats=3)
    row(work, f"{large:.2f} s", f"{small:.3f} s", f"{large / small:.1f} times", "about 10")


def scaling(series):
    header("a tenth of it")
    _, Y = simulated(logistic, CURVES)
    large = np.tile(Y, (10, 1))
    tenfold("1,000,000 curves", lambda: vh.fit_many(T, Y), lambda: vh.fit_many(T, large))
    less, more = peak_of(CURVES), peak_of(10 * CURVES)
    work = f"their peak memory, beyond the input's {large.nbytes / 2**20:.0f} MB"
    row(work, f"{more:.0f} MB", f"{less:.0f} MB", f"{more / less:.1f} times", "10 at most")
    if series:
        few, many = tidy(series * 20), tidy(series * 200)
        work = f"{200 * len(series):,} real series"
        tenfold(work, lambda: vh.fit_many(few), lambda: vh.fit_many(many))


def inference():
    t = np.linspace(0, 24, 100)
    Y = logistic(t, 1, 0.5, 12) + np.random.default_rng(0).normal(0, 0.02, (100, t.size))

    def analyse(y):
        found = vh.analyze(t, y)
        return found.limit, found.findings, found.forecast(t[-25:] + 6)

    fit = vh.fit(t, Y[0])
    analyses, bootstrap, peer = best_times(
        lambda: [analyse(y) for y in Y],
        lambda: vh.intervals(fit, "bootstrap"),
        lambda: [curve_fit(logistic, t, y, (1, 0.5, 12)) for y in Y for _ in range(20)],
    )
    each, call = analyses / len(Y), peer / 2000
    row(
        "`analyze` with limit, findings and forecast, 100 points",
        f"{1e3 * each:.1f} ms",
        f"{1e6 * call:.0f} µs a call",
        f"{each / call:.0f} calls",
        "100 calls",
    )
    row(
        "bootstrap, 2,000 replicates",
        f"{1e3 * bootstrap:.1f} ms",
        f"{1e3 * peer:.0f} ms",
        f"{peer / bootstrap:.0f} times faster",
        "40 times",
    )


def main():
    corpora = [levelled(), whole()] if DATA.exists() else []
    if not corpora:
        print(f"Real series skipped: {DATA} is absent.", file=sys.stderr)
    if "--rss" in sys.argv:
        columns = ["model", "20,000 simulated", *(f"{len(each):,} real" for each in corpora)]
        print(f"| {' | '.join(columns)} |\n" + "|---" * len(columns) + "|")
        for curve in (logistic, gompertz, richards):
            optima(curve, corpora)
        return
    header("`curve_fit`")
    batch(logistic, 150)
    if corpora:
        real_batch(corpora[0])
    batch(logistic, 25, 20_000, robust=True)
    batch(gompertz, 40)
    batch(richards, 40)
    single()
    inference()
    scaling(corpora and corpora[0])


if __name__ == "__main__":
    os.environ["VERHULST_COMPILE"] = "always"  # as in a process that has been at work for a while
    warnings.simplefilter("ignore")  # the peer's overflows
    main()
