"""A sweep of the logistic map against NumPy and pynamical, and the memory of a large diagram.

pynamical is optional (`pip install --no-deps pynamical`); without it, its row says so."""

import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from timing import best_times, peak_megabytes, row

import verhulst as vh

VALUES, DISCARD, KEEP = 2000, 1000, 100
RATES = np.linspace(2.5, 4, VALUES)
DIAGRAM = """
import matplotlib, numpy as np, verhulst as vh
from verhulst.figures.dynamics.maps import bifurcation
matplotlib.use("Agg")
result = vh.bifurcation("logistic-map", r=np.linspace(2.5, 4, {values}), keep={keep})
bifurcation(result)[0].figure.savefig({path!r}, dpi={dpi})
"""


def with_verhulst():
    return vh.bifurcation("logistic-map", DISCARD, KEEP, r=RATES).orbit


def with_numpy():
    N, orbit = np.full(VALUES, 0.4), np.empty((KEEP, VALUES))
    for _ in range(DISCARD):
        N = RATES * N * (1 - N)
    for step in range(KEEP):
        orbit[step] = N
        N = RATES * N * (1 - N)
    return orbit.T


def with_pynamical():
    import pynamical

    return pynamical.simulate(
        num_gens=KEEP, rate_min=2.5, rate_max=4, num_rates=VALUES, num_discard=DISCARD
    )


def speed():
    work = f"sweep, {VALUES:,} values by {DISCARD + KEEP:,} steps"
    settled = RATES < 2.9
    np.testing.assert_allclose(with_verhulst()[settled], with_numpy()[settled])
    ours, loop = best_times(with_verhulst, with_numpy, repeats=50)
    shown = f"{ours * 1e3:.2f} ms"
    row(work, shown, f"NumPy loop {loop * 1e3:.2f} ms", f"{loop / ours:.1f}×", "4×")
    if find_spec("pynamical") is None:
        row(work, shown, "pynamical is not installed", "", "")
        return
    (peer,) = best_times(with_pynamical, repeats=3)
    row(work, shown, f"pynamical {peer * 1e3:.0f} ms", f"{peer / ours:.0f}×", "")


def memory():
    def peak(points, dpi):
        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder, "diagram.png"))
            keep = points // VALUES
            return peak_megabytes(DIAGRAM.format(values=VALUES, keep=keep, path=path, dpi=dpi))

    peak(VALUES, 50)  # so that the compiler's memory is not counted
    for points, dpi in ((10**8, 100), (10**8, 200), (10**8, 300), (5 * 10**8, 300)):
        used, stored = peak(points, dpi), 8 * points / 2**20
        work = f"diagram, {points // 10**6} million points on {8 * dpi} by {6 * dpi} pixels"
        peer = f"the points alone {stored:.0f} MB"
        row(work, f"{used:.0f} MB peak", peer, f"{used / stored:.2f}", "grows with pixels only")


if __name__ == "__main__":
    speed()
    memory()
