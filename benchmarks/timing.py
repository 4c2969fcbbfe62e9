"""Timing and reporting shared by the benchmarks."""

import subprocess
import sys
import time
from collections.abc import Callable


def best_times(*jobs: Callable[[], object], repeats: int = 5) -> list[float]:
    """The least seconds each job took. The jobs take turns, so both meet the same machine."""
    best = [float("inf")] * len(jobs)
    for _ in range(repeats):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def peak_megabytes(code: str) -> float:
    """The peak resident memory of a fresh Python process that runs `code` (Linux)."""
    probe = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    done = subprocess.run([sys.executable, "-c", code + probe], capture_output=True, check=True)
    return int(done.stdout.split()[-1]) / 1024


def header(peer: str = "peer") -> None:
    print(f"\n| work | Verhulst | {peer} | result | target |\n|---|---|---|---|---|")


def row(work: str, ours: str, peer: str, result: str, target: str) -> None:
    """Print one row of the table in docs/performance.md."""
    print(f"| {work} | {ours} | {peer} | {result} | {target} |", flush=True)
