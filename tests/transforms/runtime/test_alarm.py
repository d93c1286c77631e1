import math
import signal
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest

from transforms.interpreter.alarm import OutOfTime, alarm
from transforms.interpreter.deadline import check_time
from transforms.model.problem import Problem

with_signals = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="this system has no SIGALRM")


@with_signals
def test_the_alarm_stops_a_loop_and_rings_no_more():
    with pytest.raises(OutOfTime), alarm(0.01):
        while True:
            pass
    with alarm(60), alarm(math.inf):
        assert sum(range(1000)) == 499_500
    assert (signal.getsignal(signal.SIGALRM), signal.getitimer(signal.ITIMER_REAL)[0]) == (signal.SIG_DFL, 0)


@with_signals
def test_an_alarm_rings_after_one_inside_it_has_ended():
    with pytest.raises(OutOfTime), alarm(0.05):
        with alarm(60):
            pass
        while True:
            pass


@with_signals
def test_a_programs_own_timer_is_left_alone():
    before = signal.signal(signal.SIGALRM, signal.SIG_IGN)
    signal.setitimer(signal.ITIMER_REAL, 1000, 500)
    try:
        with pytest.raises(OutOfTime), alarm(0):
            check_time()
        assert (signal.getsignal(signal.SIGALRM), signal.getitimer(signal.ITIMER_REAL)[1]) == (
            signal.SIG_IGN,
            500,
        )
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def test_a_read_stops_in_its_own_thread_and_no_other():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 1))
    model.row = pyo.Constraint(expr=model.x >= 0.5)

    def read_late():
        with ThreadPoolExecutor(1) as other, alarm(0), alarm(60):
            assert len(other.submit(Problem, model).result().rows) == 1
            with pytest.raises(OutOfTime):
                Problem(model)
        return len(Problem(model).rows)

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(read_late).result() == 1


def test_pyomo_logs_no_error_for_a_component_that_the_alarm_left_half_made(caplog):
    model = pyo.ConcreteModel()
    with pytest.raises(OutOfTime), alarm(0):
        model.late = pyo.Constraint([1], rule=lambda *_: check_time())
    assert caplog.text == ""
    with pytest.raises(ZeroDivisionError):
        model.wrong = pyo.Constraint([1], rule=lambda *_: 1 / 0)
    assert "ZeroDivisionError" in caplog.text
