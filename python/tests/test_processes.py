"""Threads, signals, forks and joblib."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import joblib
import pytest
from numpy.testing import assert_array_equal

from eap_gpu import AffinityPropagation, ExtendedAffinityPropagation
from eap_gpu._estimator import threads

PRELUDE = """
import multiprocessing, os, signal, threading, time
import numpy as np
from eap_gpu import AffinityPropagation, ExtendedAffinityPropagation
X = np.random.default_rng(0).normal(size=(200, 2))
endless = dict(preference=-5.0, max_iter=10**9, convergence_iter=10**9)
"""


def run(script: str) -> str:
    """Runs in a process of its own, where a hang ends in a failure."""
    arguments = [sys.executable, "-c", PRELUDE + script]
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_ctrl_c_ends_a_fit_and_its_threads() -> None:
    # The signal comes from a Python thread, which could not run if the fit held the GIL.
    # A process that a shell started in the background ignores it, unless it sets the usual handler.
    script = """
signal.signal(signal.SIGINT, signal.default_int_handler)
before = len(os.listdir("/proc/self/task"))
for kind in (AffinityPropagation, ExtendedAffinityPropagation):
    try:
        threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
        kind(**endless).fit(X)
    except KeyboardInterrupt:
        while len(os.listdir("/proc/self/task")) > before:
            time.sleep(0.01)
        print(kind().fit(X).labels_.size)
"""
    assert run(script).split() == ["200", "200"]


def test_python_can_exit_during_a_fit() -> None:
    script = """
threading.Thread(target=AffinityPropagation(**endless).fit, args=[X], daemon=True).start()
time.sleep(0.5)
print("leaving")
"""
    assert run(script) == "leaving\n"


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_forked_child_can_fit_and_use_its_parents_result() -> None:
    script = """
parent = ExtendedAffinityPropagation().fit(X)
def work(_):
    return ExtendedAffinityPropagation().fit(X).margins_.tobytes() == parent.margins_.tobytes()
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(work, range(2)))
"""
    assert run(script) == "[True, True]\n"


def test_threads_can_fit_and_predict_at_once(blobs: Any) -> None:
    shared = ExtendedAffinityPropagation().fit(blobs)
    with ThreadPoolExecutor(4) as pool:
        fits = [pool.submit(ExtendedAffinityPropagation().fit_predict, blobs) for _ in range(4)]
        for labels in [*pool.map(shared.predict, [blobs] * 4), *(fit.result() for fit in fits)]:
            assert_array_equal(labels, shared.labels_)


def test_joblib_returns_results_and_errors(blobs: Any) -> None:
    estimators: list[Any] = [AffinityPropagation(random_state=0), ExtendedAffinityPropagation()]
    with joblib.Parallel(n_jobs=2, max_nbytes=1) as parallel:
        returned = parallel(joblib.delayed(estimator.fit)(blobs) for estimator in estimators)
        for estimator, fitted in zip(estimators, returned, strict=True):
            assert_array_equal(fitted.predict(blobs), estimator.fit_predict(blobs))
        with pytest.raises(RuntimeError, match="no point was an exemplar"):
            parallel([joblib.delayed(ExtendedAffinityPropagation(preference=-1e6, max_iter=1).fit)(blobs)])


@pytest.mark.parametrize(("limit", "expected"), [("1", 1), ("1,4", 1), ("0", None), ("", None), ("x", None)])
def test_the_thread_limit_is_openmps(
    limit: str, expected: int | None, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setenv("OMP_NUM_THREADS", limit)
    assert threads() == expected


def test_looking_for_a_gpu_prints_nothing() -> None:
    script = """
try:
    ExtendedAffinityPropagation(backend="gpu", storage="sparse").fit(X)
except RuntimeError as error:
    assert "no adapter" in str(error) and "EAP_REQUIRE_GPU" not in os.environ
"""
    session = ("XDG_RUNTIME_DIR", "NODEVICE_SELECT", "EGL_LOG_LEVEL")
    bare = {name: value for name, value in os.environ.items() if name not in session}
    arguments = [sys.executable, "-W", "ignore", "-c", PRELUDE + script]
    done = subprocess.run(arguments, capture_output=True, text=True, env=bare, timeout=120, check=False)
    assert (done.returncode, done.stderr) == (0, "")
