"""Getting the engine ready while the user is still choosing a file."""

import os
import subprocess
import sys
from contextlib import suppress
from typing import Any, cast

import numpy as np

from verhulst.analysis.analysis import analysis_of, analyze
from verhulst.common.errors import FitError, InputError
from verhulst.engine.jit import cache, ledger
from verhulst.engine.jit.state import State
from verhulst.fitting.likelihoods import LIKELIHOODS
from verhulst.models.catalogue import all_models
from verhulst.models.curve import Curve
from verhulst.reporting.summary import summarise_analysis
from verhulst.reporting.voice import Voice

_COUNTS = np.array([2, 5, 11, 27, 52, 71, 89, 94, 99, 98])
_POLITE = 10  # the compiler yields to the work that the user is waiting for


def warm_up() -> None:
    """Load the compiled engine. Another process compiles into the cache whatever is not yet there,
    and small jobs run in Python meanwhile."""
    _rehearse("logistic")
    is_stored = State.started and all(each.kernel.is_stored for each in _curves())
    if ledger.mode() == "auto" and cache.folder() and not is_stored:
        quiet, always = subprocess.DEVNULL, os.environ | {"VERHULST_COMPILE": "always"}
        command = [sys.executable, "-P", "-m", __name__]  # -P: nothing from the user's folder
        subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=always)


def _curves() -> list[Curve]:
    return [cast(Curve, each) for each in all_models() if each.is_curve]


def _rehearse(model: Any, **options: Any) -> None:
    t = np.arange(1, _COUNTS.size + 1)
    with suppress(InputError, FitError):
        summarise_analysis(analysis_of(analyze(t, _COUNTS, model, **options)), Voice())


if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(_POLITE)
    for errors in LIKELIHOODS:
        _rehearse("logistic", errors=errors)
    _rehearse("logistic", robust=True)
    for curve in _curves():
        _rehearse(curve)
