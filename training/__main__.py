"""Simulate growth series, train the network on them, and write its weights."""

import argparse
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from training.cases import Cases, make_cases
from verhulst.forecasting.network import WEIGHTS_FILE

_SIMULATIONS_A_TASK = 500  # each task has its own seed, so the number of cores changes nothing


def main() -> None:
    parser = argparse.ArgumentParser("python -m training", description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--simulations", type=int, default=120_000)
    parser.add_argument("--steps", type=int, default=24_000)
    parser.add_argument("--out", type=Path, default=WEIGHTS_FILE)
    arguments, began = parser.parse_args(), time.monotonic()

    def report(text: str) -> None:
        print(f"{time.monotonic() - began:5.0f} s  {text}", flush=True)

    tasks = max(arguments.simulations // _SIMULATIONS_A_TASK, 1)
    work = partial(make_cases, simulations=_SIMULATIONS_A_TASK)
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        parts = pool.map(work, [(arguments.seed, task) for task in range(tasks)])
        cases = Cases(*map(np.concatenate, zip(*parts, strict=True)))
    report(f"{len(cases.features):,} cases of {cases.features.shape[1]} features")

    from training.learning import learn  # here, so that the workers need not load JAX

    weights = learn(cases, arguments.steps, arguments.seed, report)
    with arguments.out.open("wb") as file:
        np.savez(file, allow_pickle=False, **weights)
    report(f"wrote {sum(each.size for each in weights.values()):,} weights to {arguments.out}")


if __name__ == "__main__":
    main()
