"""Hands trials to this machine's cores or to a Dask cluster, a few at a time."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from cockpit.campaign.driving import drive_trial, get_ready
from cockpit.campaign.isolation import Crashed, Hung, call_isolated, end_children
from cockpit.campaign.trial import Trial, Verdict, errored
from worlds.errors import InputError
from worlds.scenario import Scenario

LOCAL_CLUSTER = "local"
_READY_WITHIN = 600.0  # s; a machine's first trial compiles, which must not count against that trial
_CONNECT_WITHIN = 10  # s
_WAKE_PERIOD = 0.5  # s; on Windows a wait without one does not notice Ctrl-C


class Job(NamedTuple):
    number: int  # its place in the campaign
    trial: Trial
    scenario: Scenario | InputError  # sent whole, so a cluster needs none of the user's files


class Workers(NamedTuple):
    executor: Executor
    slots: Callable[[], int]  # a cluster may grow


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_workers(jobs: int) -> Iterator[Workers]:
    threads = ThreadPoolExecutor(jobs, thread_name_prefix="trial")
    try:
        yield Workers(threads, lambda: jobs)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        end_children()


@contextmanager
def cluster_workers(address: str, jobs: int) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--cluster needs Dask; in mvrrt's folder, run: pip install '.[cluster]'") from None
    try:
        if address == LOCAL_CLUSTER:
            client = Client(n_workers=jobs, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
        else:
            client = Client(address, timeout=_CONNECT_WITHIN)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
    with client:
        yield Workers(client.get_executor(pure=False), lambda: max(1, sum(client.nthreads().values())))


def run_jobs(jobs: Iterable[Job], workers: Workers, time_limit: float, keep: Callable[[int, Verdict], None]) -> None:
    """Gives each verdict to `keep` as it comes. Only as many jobs exist at once as keep the workers busy."""
    running: dict[Future[Verdict], Job] = {}

    def collect(timeout: float) -> None:
        for future in wait(running, timeout, FIRST_COMPLETED).done:
            job, error = running[future], future.exception()
            keep(job.number, errored(job.trial, "crash", f"its worker failed: {error!r}") if error else future.result())
            del running[future]

    try:
        for job in jobs:
            running[workers.executor.submit(run_job, job, time_limit)] = job
            collect(0)
            while len(running) >= 2 * workers.slots():
                collect(_WAKE_PERIOD)
        while running:
            collect(_WAKE_PERIOD)
    except KeyboardInterrupt:
        collect(0)
        raise


def run_job(job: Job, time_limit: float) -> Verdict:
    if isinstance(job.scenario, InputError):
        return errored(job.trial, "invalid", f"these values make no scenario: {job.scenario.cause}")
    began = time.monotonic()
    try:
        call_isolated(_READY_WITHIN, get_ready)
        began = time.monotonic()
        verdict = call_isolated(time_limit, drive_trial, job.trial, job.scenario)
    except Hung as error:
        verdict = errored(job.trial, "hang", *error.args)
    except Crashed as error:
        verdict = errored(job.trial, "crash", *error.args)
    return replace(verdict, seconds=time.monotonic() - began)
