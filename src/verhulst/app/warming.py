"""Getting the engine ready while the user is still choosing a file."""

import os
import subprocess
import sys
from contextlib import suppress

import numpy as np

from verhulst.analysis.analysis import analyze
from verhulst.common.errors import FitError, InputError
from verhulst.engine.jit import cache, ledger
from verhulst.engine.jit.state import State
from verhulst.models.catalogue import all_models
from verhulst.reporting.summary import summarise_analysis
from verhulst.reporting.voice import Voice

_COUNTS = np.array([2, 5, 11, 27, 52, 71, 89, 94, 99, 98])
_POLITE = 10  # the compiler yields to the work that the user is waiting for


def warm_up() -> None:
    """Load the compiled engine. If there is none yet, small jobs run in Python meanwhile, and
    another process compiles it into the cache."""
    _rehearse("logistic")
    if ledger.mode() == "auto" and not State.started and cache.folder():
        quiet, always = subprocess.DEVNULL, os.environ | {"VERHULST_COMPILE": "always"}
        command = [sys.executable, "-P", "-m", __name__]  # -P: nothing from the user's folder
        subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=always)


def _rehearse(model: str) -> None:
    with suppress(InputError, FitError):
        summarise_analysis(analyze(np.arange(1, _COUNTS.size + 1), _COUNTS, model), Voice())


if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(_POLITE)
    for name in ("logistic", *(each.name for each in all_models() if each.kind == "curve")):
        _rehearse(name)
