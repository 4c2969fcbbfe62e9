"""Which calls run in Python, and which are compiled."""

import logging

import numpy as np
import pytest

from verhulst.common.errors import InputError
from verhulst.engine import vector_math
from verhulst.engine.jit import cache, ledger
from verhulst.engine.jit.compiler import costing, entry
from verhulst.engine.jit.kernels import call_curve, curve_kernel
from verhulst.engine.jit.state import State
from verhulst.engine.threads import in_threads

read_mode = ledger.mode.__wrapped__
X = np.arange(4.0)


@pytest.fixture(autouse=True)
def _new_install(tmp_path, monkeypatch):
    monkeypatch.setattr(ledger, "mode", lambda: "auto")
    monkeypatch.setattr(cache, "folder", lambda: tmp_path)


def double(x, p, out):
    for i in range(x.size):
        out[0, i] = 2 * x[i]


def cap(x, p, out):
    for i in range(x.size):
        out[0, i] = vector_math.clamp(x[i], 0.0, 2.0)


def apply(addresses, x, out, seconds):
    call_curve(addresses[0], x, x, out)


def new_entry():
    function = costing(lambda *arguments: arguments[-1])(entry(apply))
    function.name = "verhulst.tests:apply"
    return function


def call(function, kernel, seconds):
    out = np.empty((1, X.size))
    function((kernel.address,), X, out, seconds)
    return out[0].tolist()


def test_small_calls_run_in_python_until_they_add_up(caplog):
    function, kernel = new_entry(), curve_kernel(double)
    compiled = []
    for _ in range(100):
        assert call(function, kernel, 0.01) == [0, 2, 4, 6]
        compiled.append(kernel.compiled is not None)
    assert not any(compiled[:10])
    assert all(compiled[50:])
    assert [(r.levelno, r.message[:9]) for r in caplog.records] == [(logging.WARNING, "Compiling")]


def test_a_compiled_entry_runs_in_python_for_a_kernel_that_is_not_compiled(caplog):
    function, first, second = new_entry(), curve_kernel(double), curve_kernel(cap)
    assert call(function, first, 60.0) == [0, 2, 4, 6]
    assert call(function, second, 0.001) == [0, 1, 2, 2]
    assert (first.compiled is None, second.compiled is None) == (False, True)
    assert call(function, second, 60.0) == [0, 1, 2, 2]
    assert second.compiled is not None
    assert len(caplog.records) == 2


def test_stored_code_is_loaded_at_once_and_silently_except_for_a_short_command(caplog, monkeypatch):
    def later_run(seconds):
        kernel = curve_kernel(double, "verhulst.tests:double")
        assert call(new_entry(), kernel, seconds) == [0, 2, 4, 6]
        return kernel.compiled is not None

    assert [later_run(0.001), later_run(60.0), later_run(0.001)] == [False, True, True]
    monkeypatch.setattr(State, "one_job", True)
    monkeypatch.setattr(State, "started", False)
    assert [later_run(0.001), later_run(2.0)] == [False, True]
    assert len(caplog.records) == 1


def count_up(address, turns, x, out):
    for _ in range(turns):
        call_curve(address, x, x, out)
        x[0] += 1


def test_a_call_that_proves_long_starts_again_compiled():
    function, kernel, x = entry(count_up), curve_kernel(double), np.zeros(1000)
    function(kernel.address, 3, x, np.empty((1, x.size)))
    assert (x[0], kernel.compiled) == (3, None)
    function(kernel.address, 100_000, x, np.empty((1, x.size)))
    assert x[0] == 100_003
    assert kernel.compiled is not None


def test_work_that_is_expected_is_compiled_for_at_its_first_call():
    function, kernel = new_entry(), curve_kernel(double)
    with ledger.expecting(60.0):
        call(function, kernel, 0.0)
    assert kernel.compiled is not None


def test_threads_may_cross_from_python_to_compiled_code_together():
    function, kernel = new_entry(), curve_kernel(double)
    found = list(in_threads(lambda _: call(function, kernel, 0.002), range(400), 4))
    assert found == [[0, 2, 4, 6]] * 400
    assert kernel.compiled is not None


def test_the_environment_can_choose(monkeypatch):
    monkeypatch.setenv("VERHULST_COMPILE", "sometimes")
    with pytest.raises(InputError, match="VERHULST_COMPILE"):
        read_mode()
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert read_mode() == "never"
