"""Threads, signals, forks and memory limits."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from textwrap import dedent

import numpy as np
import pytest
from reference import goe

import rtdc

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, /proc and rlimits")


def run(script):
    """What a fresh interpreter prints. The time limit turns a hang into a failure."""
    start = (
        "import numpy as np, rtdc\nchain = lambda n: (np.cos(np.arange(n)) / n, np.ones(n - 1))\n"
    )
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "RAYON_NUM_THREADS": "2"}
    command = [sys.executable, "-W", "ignore", "-c", start + dedent(script)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, env=environment)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


@pytest.mark.parametrize("threads", [None, 1, 2, 10**6])
@pytest.mark.parametrize("n", [5, 500, 2500])
def test_progress_rises_to_one_on_the_callers_thread_and_changes_no_bit(n, threads):
    seen = []
    report = lambda done: seen.append((done, threading.get_ident()))  # noqa: E731
    z = rtdc.eigh_tridiagonal(*goe(n), progress=report, threads=threads)[1]
    fractions, callers = zip(*seen, strict=True)
    assert sorted(set(fractions)) == list(fractions)
    assert fractions[-1] == 1
    assert (10 if n > 1000 else 1) <= len(fractions) <= 101
    assert set(callers) == {threading.get_ident()}
    np.testing.assert_array_equal(z, rtdc.eigh_tridiagonal(*goe(n))[1])


@pytest.mark.parametrize(
    "call",
    [
        partial(rtdc.eigvalsh_tridiagonal, *goe(100_000)),
        partial(rtdc.update_rank_one, np.arange(3000), None, 1, np.ones(3000)),
    ],
)
def test_an_exception_in_the_callback_stops_the_solve(call):
    seen = []

    def give_up(done):
        seen.append(done)
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        call(progress=give_up)
    assert len(seen) == 1
    assert seen[0] < 1


def test_a_callback_may_solve_too():
    inner = []
    solve = lambda _: inner.append(rtdc.eigvalsh_tridiagonal(*goe(2100))[0])  # noqa: E731
    assert {rtdc.eigvalsh_tridiagonal(*goe(2100), progress=solve)[0]} == set(inner)


def test_calls_from_many_threads_agree():
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda n: rtdc.eigvalsh_tridiagonal(*goe(n)), [30, 900, 3000] * 8))
    for found, expected in zip(results[3:], results, strict=False):
        np.testing.assert_array_equal(found, expected)


# Each takes many seconds, and would at last report 1. The timer needs the GIL to fire.
@on_linux
@pytest.mark.parametrize(
    "call",
    [
        "rtdc.eigvalsh_tridiagonal(np.zeros((4000, 9000)), np.arange(8999), threads=1)",
        "rtdc.eigvalsh_periodic(np.broadcast_to(chain(900)[0], (10**5, 900)), np.ones(900))",
        "rtdc.eigh(np.random.rand(6000, 6000), threads=1)",
        "rtdc.gauss_quadrature(np.zeros(10**6), np.arange(1, 10**6) ** 0.5, log=True)",
        "rtdc.gauss_quadrature(np.sin(np.arange(10**5) ** 2.0), np.ones(10**5 - 1), log=True)",
    ],
)
def test_ctrl_c_from_another_thread_stops_a_long_call(call):
    script = f"""
        import os, signal, threading
        seen = []
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            {call[:-1]}, progress=seen.append)
        except KeyboardInterrupt:
            print(1 in seen, len(rtdc.eigvalsh_tridiagonal(*chain(3000))))
    """
    assert run(script) == ["False", "3000"]


@on_linux
def test_forked_workers_solve_while_the_parent_does():
    script = """
        import multiprocessing, threading
        expected = [rtdc.eigvalsh_tridiagonal(*chain(n))[0] for n in (10, 900, 3000)]
        def keep_solving():
            while busy:
                rtdc.eigh_tridiagonal(*chain(700))
        busy, thread = True, threading.Thread(target=keep_solving)
        thread.start()
        for _ in range(5):
            with multiprocessing.get_context("fork").Pool(2) as pool:
                found = pool.starmap(rtdc.eigvalsh_tridiagonal, map(chain, (10, 900, 3000)))
            print([values[0] for values in found] == expected)
        busy = False
        thread.join()
    """
    assert run(script) == ["True"] * 5


@on_linux
def test_one_thread_means_no_pool():
    script = """
        import os
        for threads in (1, None):
            rtdc.eigh_tridiagonal(*chain(1000), threads=threads)
            print(len(os.listdir("/proc/self/task")))
    """
    assert run(script) == ["1", "3"]


@on_linux
def test_a_tight_address_space_gives_a_result_or_a_memory_error():
    script = """
        import resource
        small, large = chain(2500), chain(10**6)
        for spare in (2, 8, 32, 128, 512):
            used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (used + (spare << 20), -1))
            for solve, matrix in [(rtdc.eigh_tridiagonal, small), (rtdc.eigh_hermitian, large)]:
                try:
                    print(len(solve(*matrix)[0]))
                except MemoryError:
                    print("MemoryError")
    """
    outcomes = run(script)
    assert outcomes[:2] == ["MemoryError"] * 2
    assert outcomes[-2:] == ["2500", "MemoryError"]


def test_scipy_is_needed_only_for_the_operator():
    script = """
        import pickle, sys
        print("scipy" in sys.modules)
        sys.modules["scipy"] = None
        z = pickle.loads(pickle.dumps(rtdc.factor(*chain(5)).T))
        try:
            z.as_linear_operator()
        except ImportError as error:
            print("scipy" in str(error))
    """
    assert run(script) == ["False", "True"]


def at_shutdown(statement):
    """A script whose finaliser runs `statement` once no other thread can get the GIL."""
    return f"""
        import os, sys, threading, time, types
        class Last:
            solve, matrix = staticmethod(rtdc.eigvalsh_tridiagonal), chain(50_000)
            def __del__(self, sleep=time.sleep, write=os.write):
                {statement}
        sys.modules["last"] = types.ModuleType("last")
        sys.modules["last"].last = Last()
        rtdc.eigvalsh_tridiagonal(*chain(3))
    """


def test_a_long_call_works_during_shutdown():
    statement = "write(1, b'%d' % len(self.solve(*self.matrix, progress=float)))"
    assert run(at_shutdown(statement)) == ["50000"]


@on_linux
@pytest.mark.parametrize(
    ("progress", "head_start"),
    [("None", 0), ("None", 0.5), ("float", 0.5), ("lambda _: time.sleep(0.2)", 0.5)],
)
def test_a_daemon_that_meets_the_shutdown_ends_quietly(progress, head_start):
    script = f"""
        batch, started = (np.zeros((100, 9000)), np.arange(8999.0)), threading.Event()
        def solve_for_ever():
            started.set()
            while True:
                rtdc.eigvalsh_tridiagonal(*batch, threads=1, progress={progress})
        threading.Thread(target=solve_for_ever, daemon=True).start()
        started.wait()
        time.sleep({head_start})
    """
    assert run(at_shutdown("sleep(0.5); write(1, b'ended')") + script) == ["ended"]
