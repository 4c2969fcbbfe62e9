"""How near the hot loops run to one core's arithmetic limit, and how wide their vectors are."""

import os
import re
import tempfile
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the limit is one core's

import numpy as np

from verhulst.engine.deviance import _first_four
from verhulst.engine.jit.compiler import lean_entry
from verhulst.engine.jit.kernels import call_curve
from verhulst.engine.workspace import allocate, padded
from verhulst.models.catalogue import find_model

POINTS, TURNS = padded(97), 2000
# Multiplications and multiply-adds for each point, counted in the source: they share the units that
# set the limit. An exponential takes 16, and ln(1 + x) takes 14.
PRODUCTS = {"logistic": 22, "gompertz": 37, "richards": 59}
SUMS = 12
SIDE = 192  # of a product of matrices, which a tuned library runs at all but the limit


def nanoseconds(job, *arguments):
    """For each point, at best."""
    best = float("inf")
    for _ in range(200):
        start = time.thread_time()
        job(*arguments)
        best = min(best, time.thread_time() - start)
    return 1e9 * best / (POINTS * TURNS)


@lean_entry
def evaluations(address, x, p, out):
    for _ in range(TURNS):
        call_curve(address, x, p, out)


@lean_entry
def sums(model, score, weight, normal):
    for _ in range(TURNS):
        score[0] = 1e-9 * sum(_first_four(model, score, weight, normal, False))


def widest(code):
    return max(map(int, re.findall(r"fmul [a-z ]*<(\d+) x double>", code)), default=1)


def main():
    matrices = np.ones((3, SIDE, SIDE))
    peak = SIDE**3 / (nanoseconds(np.matmul, *matrices) * POINTS * TURNS)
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
    taken = nanoseconds(sums, model, x, rows[6, :POINTS], np.zeros((4, 4)))
    show("the normal equations", "".join(sums.compiled.inspect_llvm().values()), taken, SUMS)
    print(f"\nThe limit: {peak:.1f} thousand million multiply-adds a second.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = empty  # code from the cache cannot be inspected
        os.environ["VERHULST_COMPILE"] = "always"
        main()
