import os
import time

import pytest

from cockpit.campaign.isolation import Crashed, Hung, call_isolated, end_children
from tests.cockpit.running import posix_only

PATIENT = 60


@pytest.fixture(autouse=True)
def no_child_is_left():
    yield
    end_children()


def test_calls_share_one_child_whose_prints_do_not_spoil_its_answers():
    child = call_isolated(PATIENT, os.getpid)
    assert call_isolated(PATIENT, os.write, 1, b"noise") == 5
    assert call_isolated(PATIENT, os.getpid) == child != os.getpid()


@pytest.mark.parametrize(
    ("limit", "call", "failure", "cause"),
    [
        (PATIENT, (int, "x"), Crashed, "ValueError"),
        (PATIENT, (os._exit, 7), Crashed, "status 7"),
        (0.2, (time.sleep, 99), Hung, "within 0.2 s"),
    ],
)
def test_a_crash_or_a_hang_costs_only_that_call(limit, call, failure, cause):
    with pytest.raises(failure, match=cause):
        call_isolated(limit, *call)
    assert call_isolated(PATIENT, abs, -3) == 3


@posix_only
def test_native_code_that_hangs_with_the_lock_held_is_traced():
    call_isolated(PATIENT, os.getpid)
    with pytest.raises(Hung) as raised:
        call_isolated(0.3, exec, "def stuck():\n    sum(range(10**18))\nstuck()", {})
    assert "in stuck" in raised.value.args[1]


def test_a_child_in_which_an_agent_still_runs_is_not_used_again():
    before = call_isolated(PATIENT, os.getpid)
    call_isolated(
        PATIENT, exec, "import threading, time; threading.Thread(None, time.sleep, 'agent', [99]).start()", {}
    )
    assert call_isolated(PATIENT, os.getpid) != before
