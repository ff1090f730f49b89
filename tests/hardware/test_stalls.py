import os
from contextlib import nullcontext

import pytest

from tests.hardware import stalls

pytestmark = [pytest.mark.skipif(os.name != "posix", reason="needs priorities"), pytest.mark.filterwarnings("ignore")]


@pytest.mark.parametrize(
    ("seen", "failure", "attempts"),
    [([], AssertionError, 1), ([0.3], AssertionError, stalls.ATTEMPTS), ([0.3], pytest.fail.Exception, 1)],
)
def test_only_a_witnessed_stall_earns_another_attempt_and_a_lasting_failure_fails(monkeypatch, seen, failure, attempts):
    made = []

    def attempt():
        made.append(failure)
        raise failure("wrong")

    monkeypatch.setattr(stalls, "witnessed", lambda: nullcontext(seen))
    with pytest.raises(failure):
        stalls.despite_stalls(attempt)
    assert len(made) == attempts
