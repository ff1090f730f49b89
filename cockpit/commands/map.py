"""`mvrrt map`: says what a map holds, and draws it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cockpit import terminal
from cockpit.commands.options import JsonFile, Picture

if TYPE_CHECKING:
    from rich.table import Table

    from worlds.maps.lanemap import LaneMap


def map_command(
    source: Annotated[
        str, typer.Argument(metavar="FILE", help="CommonRoad, Lanelet2, OpenDRIVE, OpenStreetMap, or a scenario.")
    ],
    json_file: JsonFile = None,
    picture: Picture = None,
    lanes: Annotated[bool, typer.Option("--lanes", help="List the lanes, by the names that a scenario uses.")] = False,
) -> None:
    """Read a map and say what is in it."""
    from worlds.maps.report import map_data, map_facts
    from worlds.scenario_files.loading import load_map

    terminal.check_outputs(json_file, picture, inputs=[source])
    lane_map, title = load_map(source), Path(source).name
    screen = terminal.summary_console(json_file)
    screen.print(f"{title}: {lane_map.format}", style="bold green")
    for topic, fact in map_facts(lane_map).items():
        screen.print(f"  {topic:<12}{fact}")
    if lanes:
        screen.print(_lane_table(lane_map))
    for warning in lane_map.warnings:
        terminal.say(f"Warning: {warning}", "yellow")
    terminal.write_json(json_file, map_data(lane_map))
    if picture is not None:
        from cockpit.drawing.pictures import map_picture

        map_picture(picture, lane_map, title)


def _lane_table(lane_map: "LaneMap") -> "Table":
    from rich.table import Table

    table = Table(box=None, header_style="dim", collapse_padding=True)
    for heading in ("Lane", "Metres", "Side", "From", "To"):
        table.add_column(heading, justify="right" if heading == "Metres" else "left", no_wrap=True)
    table.add_column("Leads to", overflow="fold")  # a name that was cut short would be of no use
    for lane in lane_map.lanes:
        ends = (f"({x:.1f}, {y:.1f})" for x, y in lane.centre[[0, -1]])
        name = f"{lane.name} (two-way)" if lane.two_way else lane.name
        table.add_row(name, f"{lane.length:.1f}", lane.side or "", *ends, ", ".join(lane.successors))
    return table
