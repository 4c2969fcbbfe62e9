"""A long compilation shared with a second process, since Numba compiles on one core."""

import pkgutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from verhulst.engine.jit import cache
from verhulst.engine.jit.ledger import Part
from verhulst.engine.jit.state import State
from verhulst.engine.threads import thread_count

_WORTH_A_PROCESS = 2.0  # nominal seconds of compiling, on each side


@contextmanager
def elsewhere(kernels: Sequence[Part], here: Part) -> Iterator[Part | None]:
    """The dearest kernel, which another process puts in the cache while the block compiles the
    rest. Should that fail, it is compiled here as usual. Only the command does this: a program
    that embeds Python may have no interpreter to start."""
    wanted = [each for each in kernels if each.is_cached and not each.is_stored]
    dearest = max(wanted, key=lambda each: each.price, default=None)
    if (
        dearest is None
        or (here.compiled or here.is_stored)
        or min(dearest.price, here.price) < _WORTH_A_PROCESS
        or not (State.one_job and cache.folder() and thread_count(None) > 1)
    ):
        yield None
        return
    quiet = subprocess.DEVNULL
    # -P: import nothing from the user's folder
    command = [sys.executable, "-P", "-m", __name__, dearest.name]
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as process:
        try:
            yield dearest
        except BaseException:
            process.kill()
            raise


if __name__ == "__main__":
    pkgutil.resolve_name(sys.argv[1]).compile()
