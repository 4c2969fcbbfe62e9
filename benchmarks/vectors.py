"""How near the hot loops run to one core's arithmetic limit, and how wide their vectors are."""

import os
import re
import tempfile
import time

import numpy as np

from verhulst.engine.deviance import _first_four
from verhulst.engine.jit.compiler import lean_entry, summing
from verhulst.engine.jit.kernels import call_curve
from verhulst.engine.workspace import allocate, padded
from verhulst.models.catalogue import find_model

POINTS, TURNS = padded(97), 2000
# Multiplications and multiply-adds for each point, counted in the source: they share the units that
# set the limit. An exponential takes 16, and ln(1 + x) takes 14.
PRODUCTS = {"logistic": 22, "gompertz": 37, "richards": 59}
SUMS, CHAINED = 12, 24


def nanoseconds(job, *arguments):
    """For each point, at best."""
    best = float("inf")
    for _ in range(200):
        start = time.thread_time()
        job(*arguments)
        best = min(best, time.thread_time() - start)
    return 1e9 * best / (POINTS * TURNS)


@summing
def _chains(x):
    """Multiply-adds in eight chains, so that none waits for another or for memory."""
    a = b = c = d = e = f = g = h = 0.0
    for i in range(x.size):
        u = x[i]
        a, b = a + u * (u * (u * 1.1 + 1) + 2), b + u * (u * (u * 1.2 + 3) + 4)
        c, d = c + u * (u * (u * 1.3 + 5) + 6), d + u * (u * (u * 1.4 + 7) + 8)
        e, f = e + u * (u * (u * 1.5 + 9) + 10), f + u * (u * (u * 1.6 + 11) + 12)
        g, h = g + u * (u * (u * 1.7 + 13) + 14), h + u * (u * (u * 1.8 + 15) + 16)
    return a, b, c, d, e, f, g, h


@lean_entry
def chains(x):
    return _chains(x)


@lean_entry
def evaluations(address, x, p, out):
    for _ in range(TURNS):
        call_curve(address, x, p, out)


@lean_entry
def sums(model, score, normal):
    for _ in range(TURNS):
        score[0] = 1e-9 * sum(_first_four(model, score, score, normal, False))


def widest(code):
    return max(map(int, re.findall(r"fmul [a-z ]*<(\d+) x double>", code)), default=1)


def main():
    peak = CHAINED / nanoseconds(chains, np.ones(POINTS * TURNS // 8)) / 8
    print("| loop | vector width | time a point | products | share of the limit |")
    print("|---|---|---|---|---|")

    def show(name, code, taken, products):
        share = f"{products / taken / peak:.0%}"
        print(f"| {name} | {widest(code)} | {taken:.2f} ns | {products} | {share} |")

    rows = allocate(4, POINTS, True)[1]
    x, model = rows[0, :POINTS], rows[1:6]
    x[:] = np.linspace(0, 24, POINTS)
    for name, products in PRODUCTS.items():
        kernel = find_model(name).kernel
        taken = nanoseconds(evaluations, kernel.address, x, np.array([1, 0.8, 10, 1.5]), model)
        show(f"{name}, with its derivatives", kernel.compiled.inspect_llvm(), taken, products)
    taken = nanoseconds(sums, model, x, np.zeros((4, 4)))
    show("the normal equations", "".join(sums.compiled.inspect_llvm().values()), taken, SUMS)
    print(f"\nThe limit: {peak:.1f} thousand million multiply-adds a second.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = empty  # code from the cache cannot be inspected
        os.environ["VERHULST_COMPILE"] = "always"
        main()
