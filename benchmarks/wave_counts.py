"""How often waves="auto" finds the true number of waves, in seeded simulations.

python benchmarks/wave_counts.py [SERIES_A_CELL]
"""

import sys

import numpy as np
from scipy.signal import lfilter

import verhulst as vh

LENGTHS = (40, 80, 160)


def separated(count):
    """Waves within a factor of 3 in size, each nine tenths done before the next is a tenth done."""

    def draw(random, t):
        middles = (np.arange(count) + 0.5 + random.uniform(-0.1, 0.1, count)) / count
        rates, sizes = count * random.uniform(9, 18, count), random.uniform(1, 3, count)
        return sizes @ (1 / (1 + np.exp(rates[:, None] * (middles[:, None] - t))))

    return draw


def gompertz(random, t):
    return np.exp(-np.exp(-random.uniform(6, 14) * (t - random.uniform(0.25, 0.5))))


def richards(random, t):
    nu = random.choice([0.3, 3, 8])
    return (1 + nu * np.exp(-random.uniform(8, 14) * np.sqrt(1 + nu) * (t - 0.5))) ** (-1 / nu)


def frechet(random, t):
    return np.exp(-(((t + 0.02) / random.uniform(0.2, 0.4)) ** -random.uniform(2, 5)))


def autoregressive(correlation):
    def observe(random, mean):
        shocks = random.normal(0, 0.015 * np.sqrt(1 - correlation**2), mean.size + 100)
        return mean + lfilter([1], [1, -correlation], shocks)[100:], {}

    return observe


def counts(random, mean, size):
    gains = 3000 * np.diff(mean, prepend=mean[0])
    return random.poisson(gains * (random.gamma(size, 1 / size, gains.size) if size else 1))


SHAPES = {f"{n} logistic": (n, separated(n)) for n in (1, 2, 3)} | {
    f"1 {each.__name__}": (1, each) for each in (gompertz, richards, frechet)
}
NOISES = {
    "independent": autoregressive(0),
    "AR(1), 0.8": autoregressive(0.8),
    "AR(1), 0.95": autoregressive(0.95),
    "Poisson total": lambda random, mean: (np.cumsum(counts(random, mean, None)), {}),
    "negbin total": lambda random, mean: (np.cumsum(counts(random, mean, 5)), {}),
    "negbin increments": lambda random, mean: (
        counts(random, mean, 5),
        {"increments": True, "errors": "negbin"},
    ),
}


def found(shape, noise, random, length):
    t = np.linspace(0, 1, length)
    mean = shape(random, t)
    y, options = noise(random, mean / mean[-1])
    return len(vh.fit(t, y, waves="auto", **options).params) // 3


def main(repeats):
    print(f"Right, and too many, of {repeats} series in each cell.\n")
    print("| waves | " + " | ".join(NOISES) + " |\n" + "|---" * (1 + len(NOISES)) + "|")
    for name, (truth, shape) in SHAPES.items():
        cells = []
        for noise in NOISES.values():
            random = np.random.default_rng(0)
            got = np.array([found(shape, noise, random, LENGTHS[i % 3]) for i in range(repeats)])
            cells.append(f"{np.mean(got == truth):.0%}, {np.mean(got > truth):.0%}")
        print(f"| {name} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 60)
