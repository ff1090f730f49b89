import math
import threading
import time

from planner.worker import Worker


def eventually(condition):
    deadline = time.monotonic() + 20
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def test_an_inline_job_is_done_when_it_has_been_submitted():
    worker = Worker(threaded=False)
    worker.submit(threading.current_thread)
    assert worker.take() is threading.current_thread()
    assert (worker.busy, worker.silence) == (False, 0)


def test_a_threaded_job_is_never_waited_for_and_its_silence_is_counted():
    worker, release = Worker(threaded=True), threading.Event()
    worker.submit(release.wait)
    assert (worker.take(), worker.busy) == (None, True)
    eventually(lambda: worker.silence > 0.05)
    release.set()
    assert eventually(worker.take)
    assert (worker.busy, worker.silence) == (False, 0)
    worker.close()


def test_a_job_that_spins_is_silent_too():
    worker, release = Worker(threaded=True), threading.Event()
    worker.submit(lambda: next(True for _ in iter(int, 1) if release.is_set()))
    assert eventually(lambda: worker.silence > 0.05)
    release.set()
    worker.close()


def test_a_job_that_raises_leaves_the_worker_dead():
    worker = Worker(threaded=True)
    worker.submit(lambda: 1 / 0)
    assert isinstance(eventually(lambda: worker.error), ZeroDivisionError)
    assert worker.silence == math.inf
