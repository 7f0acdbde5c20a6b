"""A solve can be stopped anywhere, and goes on whatever the program has done with HiGHS."""

import itertools
import os
import signal
import threading
import time
from functools import partial
from pathlib import Path
from unittest import mock

import highspy
import numba
import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload

import knapcut
from knapcut.core.runs.settings import Settings
from knapcut.generators.conic import Conic
from knapcut.generators.setcover import SetCover
from knapcut.solvers.base.apart import run_in_subprocess
from knapcut.solvers.base.arrays import ascending
from knapcut.solvers.base.clock import Clock
from knapcut.solvers.base.work import Stopped, metered, spent
from knapcut.solvers.engine import relaxation
from knapcut.solvers.lowering.translation import Translation
from knapcut.solvers.solve import solve
from knapcut.solvers.structures.quadratic.rows import pack_quadratics
from tests.solvers.forcing import retune
from tests.support import register, run

MODEL = Conic(n=70, m=15, omega=3).generate(1)
KEYS = np.random.default_rng(0).random(100_000)


def test_a_kernel_is_stopped_in_the_middle():
    with metered(lambda: False):
        ascending(KEYS)
        whole = spent()
    with metered(lambda: True):
        with pytest.raises(Stopped):
            ascending(KEYS)
        assert 0 < spent() < whole / 2


def test_the_widening_of_one_long_row_of_rounded_numbers_can_be_stopped():
    weights = np.round(1 + KEYS[:2000], 10).tolist()
    model = knapcut.build_model("max", [1] * 2000, [knapcut.LinearRow(index=range(2000), coef=weights, upper=100)])
    with metered(lambda: True), pytest.raises(Stopped):
        Translation(model, seed=0)


def test_the_packing_of_many_products_can_be_stopped():
    pairs = [(i, j, -1) for i, j in itertools.combinations(range(70), 2)]
    with metered(lambda: True), pytest.raises(Stopped):
        pack_quadratics([knapcut.QuadraticRow(index=range(70), coef=[70] * 70, pairs=pairs, upper=100)])


def test_each_thread_counts_its_own_work():
    with metered(lambda: True):
        other = threading.Thread(target=ascending, args=(KEYS,))
        other.start()
        other.join()
        assert spent() == 0


class Countdown(Clock):
    """Runs out when it has been read so many times."""

    def __init__(self, readings):
        super().__init__()
        self._readings = itertools.count(readings, -1)

    def stop_reason(self):
        return "time_limit" if next(self._readings) <= 0 else None


@pytest.mark.parametrize("cuts", ["auto", "exact-lifted-cover"])
def test_the_bounds_hold_wherever_a_solve_stops(cuts):
    optimum = run(MODEL).objective
    for readings in (0, 1, 2, 3, 5, 8, 13, 21, 34):
        record = solve(MODEL, Settings(cuts=cuts, relaxation=False), clock=Countdown(readings))
        assert record.status in ("time_limit", "optimal")
        assert (record.objective or 0) <= optimum <= record.bound


def test_a_library_routine_is_killed_at_the_limit():
    clock = Clock(0.1)
    with clock.running(), pytest.raises(Stopped):
        run_in_subprocess(partial(time.sleep, 3600), "time", clock)


def test_a_large_relaxation_has_the_same_value(monkeypatch):
    expected = run(MODEL, "none", node_limit=1).relaxation_bound
    retune(monkeypatch, relaxation, "LPS", quick_relaxation=0)
    assert run(MODEL, "none", node_limit=1).relaxation_bound == pytest.approx(expected)


def test_ctrl_c_sets_the_exit_status_even_if_the_run_then_finishes(cli):
    register("rude", lambda problem: os.kill(os.getpid(), signal.SIGINT) or (lambda point, cuts: None))
    cli("generate conic --n 5 --m 1 --omega 1 --out .")
    run(knapcut.read(next(Path().glob("*.json"))), "none")  # Ctrl-C would end a compilation at once.
    with mock.patch("knapcut.solvers.solve.check_settings"), mock.patch.object(Clock, "stop_reason", lambda _: None):
        assert "optimal" in cli("solve . --cuts rude", status=130).stdout


def test_ctrl_c_raises_nothing_while_a_kernel_is_loaded():
    clock = Clock()
    with clock.running(), global_compiler_lock:  # LLVM calls back into Python there, and would drop the exception.
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            pytest.fail("Ctrl-C raised an exception under Numba's lock")
    assert clock.stop_reason() == "interrupted"


def test_ctrl_c_ends_a_compilation_that_has_begun():
    def step():
        pass

    @overload(step)
    def interrupt():
        signal.raise_signal(signal.SIGINT)
        return lambda: None

    compiled = numba.njit(lambda: step())
    with pytest.raises(KeyboardInterrupt), Clock().running():
        compiled()
    assert not compiled.signatures


def run_highs(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVars(1, np.zeros(1), np.ones(1))
    return highs.run()


@pytest.mark.parametrize("settings", [{"cuts": "none"}, {"cuts": "pitch-level"}, {"solver": "highs"}], ids=str)
def test_a_host_that_runs_highs_on_several_threads(settings):
    assert run_highs(4) == highspy.HighsStatus.kOk
    record = run(SetCover(kind="steiner", n=9).generate(1), **settings)
    assert (record.status, record.objective) == ("optimal", 5) and not (record.lp and record.lp.doubtful)
    assert run_highs(3) == highspy.HighsStatus.kOk
    highspy.Highs.resetGlobalScheduler(True)


def test_lps_that_keep_failing_are_an_error(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda self: highspy.HighsStatus.kError)
    record = run(MODEL, "none", relaxation=False)
    assert (record.status, record.bound) == ("error", None) and "HiGHS failed on 10 LPs in a row" in record.error


@pytest.mark.parametrize("error", [SystemExit, TimeoutError])
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
@pytest.mark.parametrize("cuts", ["auto", "polymatroid"])
def test_an_exception_of_the_hosts_signal_handler_reaches_the_caller(error, number, cuts):
    def handler(*_):
        raise error("from the host")

    settings = Settings(cuts=cuts, relaxation=False, time_limit=60, gap=0)
    model, previous = Conic(n=300, m=50, omega=3).generate(1), signal.signal(number, handler)
    try:
        for delay in (0.001, 0.01, 0.02, 0.04, 0.07):
            timers = [threading.Timer(delay, os.kill, (os.getpid(), number))]
            with pytest.raises(error, match="from the host"):
                solve(model, settings, observer=lambda *_, timers=timers: timers and timers.pop().start())
            assert signal.getsignal(number) is handler
    finally:
        signal.signal(number, previous)


def test_an_exception_passes_through_a_kernel():
    with metered(lambda: 1 / 0), pytest.raises(ZeroDivisionError):
        ascending(KEYS)


def test_another_threads_compiling_does_not_stop_the_clock():
    def compile_something():
        with global_compiler_lock:
            seen.append(clock.compiling_since)

    clock, seen = Clock(), []
    with clock.running():
        (other := threading.Thread(target=compile_something)).start()
        other.join()
        assert (seen, clock.compile_time) == ([None], 0)
        compile_something()
    assert seen[1] and clock.compile_time > 0
