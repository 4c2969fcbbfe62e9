"""The first compilation, shared between two processes, since Numba compiles on one core."""

import subprocess
import sys
from collections.abc import Iterable

from verhulst.engine import solver
from verhulst.engine.jit import cache
from verhulst.engine.jit.compiler import INTERPRETED
from verhulst.engine.jit.kernels import Kernel, announce
from verhulst.engine.levenberg_marquardt import descend
from verhulst.engine.settings import BLANK
from verhulst.engine.threads import thread_count


def compile_first(kernels: Iterable[Kernel]) -> None:
    """On a first run, compile these here while another process puts the driver in the cache.
    Should that process fail, the driver is compiled here when it is first called."""
    if INTERPRETED or not (cache.folder() and cache.is_empty() and thread_count(None) > 1):
        return
    announce()
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-P", "-m", __name__]  # -P: import nothing from the user's folder
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet):
        for kernel in (descend, *kernels):
            _ = kernel.address


if __name__ == "__main__":
    solver.solve(BLANK, solver.parameter_table([]), solver.EMPTY_BATCH)
