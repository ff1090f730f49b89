"""`mvrrt plan`: one search, knowing every obstacle that stands still or, with `--traffic`, all that will happen."""

import time
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from cockpit import terminal
from cockpit.commands.options import JsonFile, Picture, ScenarioName, Seed, Solution, positive, within

if TYPE_CHECKING:
    from rich.console import Console

    from planner.search import Planner

_EDGES_DRAWN = 3000


def plan(
    source: ScenarioName,
    seconds: Annotated[
        float | None, typer.Option("--time", metavar="S", callback=positive, help="Seconds to search; 2 unless given.")
    ] = None,
    iterations: Annotated[
        int | None,
        typer.Option(callback=within(1), metavar="N", help="Search this long instead, which repeats exactly."),
    ] = None,
    seed: Seed = 0,
    threads: Annotated[int, typer.Option(callback=within(1, 256), metavar="N", help="Threads that search.")] = 1,
    json_file: JsonFile = None,
    picture: Picture = None,
    explain: Annotated[bool, typer.Option("--explain", help="Say why each broken rule had to be broken.")] = False,
    plain: Annotated[bool, typer.Option("--plain", help="The paper's algorithm alone, with no speed-ups.")] = False,
    traffic: Annotated[
        bool, typer.Option("--traffic", help="Plan speed too, knowing what all traffic and lights will do.")
    ] = False,
    solution: Solution = None,
) -> None:
    """Plan once, knowing every obstacle that has no route."""
    if seconds is not None and iterations is not None:
        raise typer.BadParameter("give --time or --iterations, not both")
    if solution is not None and not traffic:
        raise typer.BadParameter("--solution goes with --traffic, as a plain plan has no clock")
    terminal.check_outputs(json_file, picture, solution, inputs=[source])
    scenario = terminal.open_scenario(source)
    if traffic:
        from cockpit.traffic.command import plan_and_report

        if seconds or iterations or threads > 1 or plain:
            terminal.say("Warning: with --traffic, --time, --iterations, --threads and --plain do nothing.", "yellow")
        found = plan_and_report(scenario, seed, json_file=json_file, picture=picture, solution=solution)
        raise typer.Exit(0 if found else terminal.NOT_REACHED)
    terminal.compile_kernels()

    from cockpit.planning import DEFAULT_SECONDS, plan_data, planner_for, with_bound

    planner = planner_for(scenario, seed, threads, plain)
    _search(planner, None if iterations else seconds or DEFAULT_SECONDS, iterations)
    best, data, screen = with_bound(planner), plan_data(planner), terminal.summary_console(json_file)
    _summarise(screen, scenario.name, planner)
    explanation = None
    if explain and best is not None:
        from cockpit.explain.explainer import explain as explain_plan

        explanation = explain_plan(scenario, best, seed=seed)
        data["explanation"] = explanation.data()
        screen.print("", *explanation.lines(), sep="\n")
    terminal.write_json(json_file, data)
    if picture is not None:
        from cockpit.drawing.pictures import plan_picture

        plan_picture(picture, scenario, best, tree=planner.tree_edges(_EDGES_DRAWN), explanation=explanation)
    if best is None:
        raise typer.Exit(terminal.NOT_REACHED)


def _search(planner: "Planner", seconds: float | None, iterations: int | None) -> None:
    began = time.monotonic()

    def so_far() -> tuple[float, str]:
        share = (time.monotonic() - began) / seconds if seconds else planner.iterations / (iterations or 1)
        found = planner.progress
        return share, f"unsafety {terminal.unsafety_text(found[-1].unsafety)}" if found else "searching"

    with terminal.Meter(so_far), suppress(KeyboardInterrupt):  # the search is anytime: Ctrl-C keeps the best so far
        planner.search(seconds=seconds, iterations=iterations)


def _summarise(screen: "Console", name: str, planner: "Planner") -> None:
    from cockpit.explain.phrases import how_good

    best, effort = planner.best, f"{planner.iterations:,} iterations in {planner.seconds:.2f} s"
    if best is not None:
        screen.print(f"{name}: a plan of {best.path.length:.1f} m and {best.duration:.1f} s", style="bold green")
        screen.print(f"Unsafety {terminal.unsafety_text(best.unsafety)}, after {effort}.")
        screen.print(f"{how_good(best, terminal.unsafety_text)}\n")
        screen.print(terminal.violations_table(best.violations))
    elif planner.no_way:
        screen.print(f"{name}: no way exists", style="bold red")
        screen.print("The vehicle cannot get to the goal within the map and its margin, whatever rules it breaks.")
    else:
        screen.print(f"{name}: no plan was found in time", style="bold red")
        screen.print(f"There may still be one: {effort} found none. Try a longer --time.")
