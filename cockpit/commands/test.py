"""`mvrrt test`: many scenarios over many seeds, each held to its `expect`."""

import time
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cockpit import terminal
from cockpit.commands.options import AgentName, Guard, chosen_agent, named, positive, within
from worlds.errors import InputError, Origin

if TYPE_CHECKING:
    from cockpit.campaign.journal import Journal
    from cockpit.campaign.schedule import Schedule
    from cockpit.campaign.trial import Verdict

_WHAT, _WHERE = "Trials", "Where they run"


def _option(panel: str, metavar: str, text: str, **settings: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel, **settings)


def _output(metavar: str, text: str) -> Any:
    return _option("Output", metavar, text, callback=named)


def run_campaign(
    paths: Annotated[
        list[str],
        typer.Argument(
            metavar="PATH", help="Scenario files, folders, shipped names, or a generator such as random-traffic."
        ),
    ],
    seeds: Annotated[int, _option(_WHAT, "N", "Seeds for each scenario.", callback=within(1, 10**9))] = 1,
    seed: Annotated[int, _option(_WHAT, "N", "The first seed.", callback=within(0))] = 0,
    variant: Annotated[int | None, _option(_WHAT, "N", "Only this variant of a sweep.", callback=within(0))] = None,
    time_limit: Annotated[
        float, _option(_WHAT, "S", "Wall time after which a trial has hung.", callback=positive)
    ] = 600,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Start again, and do not resume.", rich_help_panel=_WHAT)
    ] = False,
    jobs: Annotated[
        int | None, _option(_WHERE, "N", "Trials at once; one a core unless given.", callback=within(1, 1024))
    ] = None,
    cluster: Annotated[str | None, _option(_WHERE, "ADDRESS|local", "Run on a Dask cluster.")] = None,
    rig: Annotated[str, _option(_WHERE, "sim|emulated|RIG.yaml", "What is driven.")] = "sim",
    arm: Annotated[
        bool, typer.Option("--arm", help="Let a rig file's vehicle move, on each go-ahead.", rich_help_panel=_WHERE)
    ] = False,
    agent_name: AgentName = None,
    guard: Guard = False,
    junit: Annotated[Path | None, _output("XML", "Write JUnit XML.")] = None,
    csv: Annotated[Path | None, _output("FILE", "Write a row for each trial.")] = None,
    report: Annotated[Path | None, _output("HTML", "Write a report in one file.")] = None,
    results: Annotated[Path | None, _output("JSONL", "Write results for a later --baseline.")] = None,
    baseline: Annotated[Path | None, _output("JSONL", "Say what got worse since these results.")] = None,
    keep: Annotated[Path | None, _output("FOLDER", "Write each failed trial's scenario.")] = None,
) -> None:
    """Drive many scenarios against their `expect`. If it is interrupted, the same command resumes."""
    from cockpit.campaign.journal import Journal
    from cockpit.campaign.reports.baseline import read_results, write_results
    from cockpit.campaign.reports.summary import print_summary
    from cockpit.campaign.reports.tables import write_csv, write_junit
    from cockpit.campaign.reports.web_page import write_report
    from cockpit.campaign.schedule import Schedule
    from cockpit.campaign.trial import EMULATED, SIMULATED

    attended = rig not in (SIMULATED, EMULATED)
    if attended and (cluster or (jobs or 1) > 1):
        raise InputError("a rig file's trials run here, one at a time; leave out --cluster and --jobs")
    agent = chosen_agent(agent_name, guard, pinned=True)
    schedule = Schedule(paths, range(seed, seed + seeds), rig, variant, agent)
    if attended and not arm:
        raise InputError("trials on a rig file move its vehicle; give --arm, and a go-ahead when each is due")
    terminal.check_outputs(junit, csv, report, results, inputs=[*schedule.names, rig, *(agent.files if agent else ())])
    terminal.check_outputs(junit, csv, report, inputs=[baseline] if baseline else [])  # only results may replace it
    if keep is not None:
        _make_folder(keep)
    with Journal(schedule.key) as journal:
        if baseline is not None:
            journal.set_baseline(read_results(baseline))
        _resume(journal, schedule, fresh)
        interrupted = False
        try:
            if attended:
                _drive_attended(schedule, journal)
            else:
                _drive_all(schedule, journal, jobs or (1 if rig == EMULATED else None), cluster, time_limit)
        except KeyboardInterrupt:
            interrupted = True
        total = journal.total()
        finished = total.trials == schedule.size
        if junit is not None:
            write_junit(junit, journal, schedule.size)
        if csv is not None:
            write_csv(csv, journal)
        if report is not None:
            write_report(report, journal, schedule.size, baseline)
        if keep is not None:
            schedule.save(journal.failed_drives(), keep)
        if results is not None and finished:  # it may be the baseline too, which the resumed run still needs
            write_results(results, journal.verdicts())
        print_summary(journal, schedule.size, baseline)
        faulted = attended and any(verdict.outcome == "fault" for verdict in journal.failures())
        if finished:
            journal.discard()
        elif not journal.warning:
            terminal.say("The finished trials are kept, and the same command resumes.")
    if interrupted or total.passed < schedule.size:
        raise typer.Exit(
            terminal.INTERRUPTED if interrupted else terminal.HARDWARE_FAULT if faulted else terminal.NOT_REACHED
        )


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder: {error.strerror}", Origin(str(folder))) from error


def _resume(journal: "Journal", schedule: "Schedule", fresh: bool) -> None:
    if journal.warning:
        terminal.say(f"Warning: {journal.warning}", "yellow")
    if fresh:
        journal.clear()
    if done := journal.total().trials:
        terminal.say(f"Resuming: {done} of {schedule.size} trials are already done. --fresh would start again.")


def _drive_attended(schedule: "Schedule", journal: "Journal") -> None:
    from cockpit.campaign.attended import run_attended

    terminal.compile_kernels(to_drive=True)
    run_attended(schedule.jobs(journal), journal.keep)


def _drive_all(
    schedule: "Schedule", journal: "Journal", jobs: int | None, cluster: str | None, time_limit: float
) -> None:
    from autopilot.warmup import is_warm
    from cockpit.campaign.runner import cluster_workers, local_workers, run_jobs, usable_cores

    if not is_warm():
        terminal.compile_kernels(to_drive=True)  # once here, and not in every worker
    before, began = journal.total(), time.monotonic()
    done, failed = before.trials, before.trials - before.passed

    def keep(number: int, verdict: "Verdict") -> None:
        nonlocal done, failed
        journal.keep(number, verdict)
        done, failed = done + 1, failed + (not verdict.passed)

    def so_far() -> tuple[float, str]:
        text = f"{done} of {schedule.size}, {failed} failed"
        if done > before.trials:
            left = (time.monotonic() - began) / (done - before.trials) * (schedule.size - done)
            text += f", {timedelta(seconds=round(left))} to go"
        return done / schedule.size, text

    jobs = min(jobs or usable_cores(), schedule.size)
    with cluster_workers(cluster, jobs) if cluster else local_workers(jobs) as workers, terminal.Meter(so_far):
        run_jobs(schedule.jobs(journal), workers, time_limit, keep)
