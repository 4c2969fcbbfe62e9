"""Schaefer's model against a curve_fit loop, and the coverage of intervals where readings are
censored or a stock is fitted. Run `python benchmarks/observations.py`."""

import time
import warnings

import numpy as np
from scipy import optimize, stats

import verhulst as vh

YEARS = np.arange(25.0)
CATCH = np.interp(YEARS, [0, 7, 11, 14, 24], [30, 170, 120, 40, 70])
STOCK = {"r": 0.4, "K": 1000, "q": 0.02}
CURVE = {"K": 100, "r": 0.4, "t_inflection": 18}
NOISE = {"normal": 3.0, "lognormal": 0.1}


def indices(count: int, random: np.random.Generator) -> np.ndarray:
    exact = vh.simulate("schaefer", YEARS, **STOCK, catch=CATCH)["index"].to_numpy()
    return exact * np.exp(random.normal(0, 0.1, (count, YEARS.size)))


def log_index(catch: list[float], r: float, K: float, q: float) -> np.ndarray:
    found, B = [], K
    for each in catch:
        found.append(B)
        B = max(B + r * B * (1 - B / K) - each, 1e-6)
    return np.log(q * np.array(found))


def speed() -> None:
    """In CPU time on one thread. The peer is given a start near the truth."""
    Y, catch = indices(10_000, np.random.default_rng(0)), CATCH.tolist()
    best = [np.inf, np.inf]
    for _ in range(3):
        begun = time.process_time()
        table = vh.fit_many(YEARS, Y, "schaefer", catch=CATCH, threads=1)
        between = time.process_time()
        peer = [
            optimize.curve_fit(lambda _, *p: log_index(catch, *p), YEARS, y, (0.3, 1500, 0.015))[0]
            for y in np.log(Y[:300])
        ]
        each = (between - begun) / len(Y), (time.process_time() - between) / len(peer)
        best = np.minimum(best, each)
    rss = [np.sum((log_index(catch, *p) - np.log(y)) ** 2) for p, y in zip(peer, Y, strict=False)]
    as_good = np.mean(table["rss"][: len(rss)] <= np.multiply(rss, 1 + 1e-6))
    print("| work | Verhulst | curve_fit | ratio | as good a fit | target |\n" + "|---" * 6 + "|")
    print(
        f"| Schaefer, 25 years | {best[0] * 1e6:.0f} µs | {best[1] * 1e6:.0f} µs | "
        f"{best[1] / best[0]:.0f} | {as_good:.0%} | 20 |\n"
    )


def holds(ends: tuple[float, float], true: float) -> bool:
    return ends[0] <= true <= ends[1]


def censoring(size: int, errors: str, side: int) -> None:
    """A third of the readings are beyond the bound. Each cell gives K, r and the inflection."""
    t, random = np.linspace(4, 36, size), np.random.default_rng(size)
    mean = vh.simulate("logistic", t, **CURVE)["N"].to_numpy()
    noise = random.normal(0, NOISE[errors], (4000, size))
    Y = mean + noise if errors == "normal" else mean * np.exp(noise)
    bound = np.quantile(Y, 1 / 2 + side / 6)
    sides = side * (side * (Y - bound) > 0)
    Y = np.where(sides, bound, Y)
    table = vh.fit_many(t, Y, errors=errors, censored=sides)
    estimates, true = table[list(CURVE)].to_numpy(), np.array([*CURVE.values()])
    quantiles = stats.t.ppf(0.975, (sides == 0).sum(axis=1) - len(CURVE))[:, None]
    reach = quantiles * table[[f"{name}_se" for name in CURVE]].to_numpy()
    usable = np.flatnonzero(table["status"] == "ok")
    profiles = [
        vh.intervals(vh.fit(t, Y[i], errors=errors, censored=sides[i]), names=CURVE)
        for i in usable[:500]
    ]
    cells = [
        (f"{each:+.1%}" for each in np.nanmedian(estimates, axis=0) / true - 1),
        (f"{each:.1%}" for each in (np.abs(estimates - true) <= reach)[usable].mean(axis=0)),
        (f"{np.mean([holds(p[n], x) for p in profiles]):.1%}" for n, x in CURVE.items()),
    ]
    case = f"{size} | {errors} | {'below' if side < 0 else 'above'}"
    print(f"| {case} | {' | '.join(map(', '.join, cells))} |", flush=True)


def stocks() -> None:
    future = np.append(CATCH, [90] * 10)
    B = vh.simulate("schaefer", range(future.size), **STOCK, catch=future)["B"].to_numpy()
    true, found = {"msy": 100, "depletion": B[YEARS.size - 1] / STOCK["K"]}, []
    for y in indices(200, np.random.default_rng(1)):
        analysis = vh.analyze(YEARS, y, "schaefer", catch=CATCH, future_catch=90)
        ends, last = vh.intervals(analysis.fit, names=true), analysis.forecast().iloc[-1]
        band = last["biomass_low"], last["biomass_high"]
        found.append([*(holds(ends[name], x) for name, x in true.items()), holds(band, B[-1])])
    print("\n| 95% intervals hold | msy | depletion | biomass in ten years |\n" + "|---" * 4 + "|")
    print(f"| of 200 fisheries | {' | '.join(f'{each:.1%}' for each in np.mean(found, axis=0))} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    speed()
    print("| readings | errors | censored | median bias | Wald, of 4,000 | profile, of 500 |")
    print("|---" * 6 + "|")
    for case in ((12, "normal", -1), (12, "lognormal", -1), (12, "normal", 1)):
        censoring(*case)
    for case in ((36, "normal", -1), (36, "lognormal", -1), (36, "lognormal", 1)):
        censoring(*case)
    stocks()
