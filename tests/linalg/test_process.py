"""What the libraries keep for the whole process is left as it was found."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cvxopt import cholmod as cvxopt_cholmod
from threadpoolctl import threadpool_info, threadpool_limits

from radialsolve.linalg import cholmod, cholmod_struct, memory
from radialsolve.linalg.threads import all_threads, thread_budget


def pool_sizes():
    return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]


def test_overlapping_solves_give_blas_its_threads_back():
    with threadpool_limits(2):
        before, first, second = pool_sizes(), thread_budget(1), thread_budget(1)
        entered, left = threading.Event(), threading.Event()

        def other_solve():
            with second:
                entered.set()
                left.wait()
                return pool_sizes()

        with ThreadPoolExecutor(1) as pool:
            with first:
                during = pool.submit(other_solve)
                entered.wait()
            left.set()
        assert set(during.result()) == {1}
        assert pool_sizes() == before


def test_long_work_gets_the_whole_budget():
    with threadpool_limits(2), thread_budget(None):
        with all_threads():
            assert max(pool_sizes()) == 2
        assert max(pool_sizes()) == 1


def test_a_blas_that_loads_during_a_solve_keeps_to_the_budget():
    script = """
import sys, threadpoolctl
from radialsolve.linalg.threads import load_scipy_blas, thread_budget
assert "scipy.linalg" not in sys.modules
with thread_budget(1):
    load_scipy_blas()
    print(max(pool["num_threads"] for pool in threadpoolctl.threadpool_info()))
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment).strip() == b"1"


@pytest.mark.skipif(sys.platform == "win32", reason="it has no C library to flush")
def test_what_native_code_prints_stays_out_of_the_result():
    script = """
import ctypes
from radialsolve.cli.process import native_output_to_stderr
with native_output_to_stderr():
    ctypes.CDLL(None).printf(b"On entry to DLASCL")
print("{}")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("{}\n", "On entry to DLASCL")


def test_analysing_in_threads_leaves_cholmods_options_alone(monkeypatch):
    symbolic, seen = cvxopt_cholmod.symbolic, []

    def slow_symbolic(*arguments, **keywords):
        threading.Event().wait(0.002)
        seen.append(dict(cvxopt_cholmod.options))
        return symbolic(*arguments, **keywords)

    def analyse(order):
        return cholmod.SparseFactor(*np.tril_indices(order), order, definite=True)

    analyse(2)
    before = dict(cvxopt_cholmod.options)
    monkeypatch.setattr(cvxopt_cholmod, "symbolic", slow_symbolic)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(analyse, range(2, 14)))
    assert all(options["supernodal"] == 0 for options in seen)
    assert cvxopt_cholmod.options == before


def test_another_layout_of_cholmods_factor_is_refused(monkeypatch):
    class Shifted(cholmod_struct.ctypes.Structure):
        _fields_ = tuple(f for f in cholmod_struct._Fields._fields_ if f[0] != "IPerm")

    monkeypatch.setattr(cholmod_struct, "_Fields", Shifted)
    with pytest.raises(RuntimeError, match="unknown way"):
        cholmod._require_known_layout.__wrapped__()


def test_a_sigterm_that_stops_metis_reaches_the_caller(monkeypatch):
    def stopped(_):
        raise RuntimeError("Caught an unknown exception!")

    monkeypatch.setattr(pytest.importorskip("pymetis"), "nested_dissection", stopped)
    factor = cholmod.SparseFactor(np.arange(1, 50), np.arange(49), 50, definite=True)
    ordering, received = factor.ordering, []
    previous = signal.signal(signal.SIGTERM, lambda number, _: received.append(number))
    try:
        factor.dissect()
    finally:
        signal.signal(signal.SIGTERM, previous)
    assert received == [signal.SIGTERM]
    assert factor.ordering is ordering


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not tell what is in use")
def test_memory_is_held_against_what_is_left(monkeypatch):
    limit = memory._in_use()[1] + 2**27
    monkeypatch.setattr(memory, "memory_limit", lambda: limit)
    memory.require_memory(2**26, "the first")
    first = np.ones(3 * 2**22)
    with pytest.raises(memory.TooLargeError, match=r"the second needs 0\.1 GiB"):
        memory.require_memory(2**26, "the second")
    del first
