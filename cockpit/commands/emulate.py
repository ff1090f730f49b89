"""`mvrrt emulate`: the scanners and the vehicle on pseudo-terminals, for the real drivers to talk to."""

import os.path
import signal
import threading
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cockpit import terminal
from cockpit.commands.options import JsonFile, ScenarioName, Seed, named
from hardware.emulators.faults import Fault, Injection
from worlds.errors import InputError
from worlds.files import limits
from worlds.files.atomic import keep_copy, write_text
from worlds.files.text import read_bytes

if TYPE_CHECKING:
    from autopilot.snapshot import Outcome
    from hardware.emulators.cart import EmulatedCart
    from hardware.emulators.terminals import Terminals

_MOST_DRIFT = 0.5
_RETIRED_PORT = "/dev/the-emulator-has-stopped"
_FAULT_HELP = f"Inject a fault, in seconds from when the kit enables. May be repeated. One of {', '.join(Fault)}."


def emulate(
    source: ScenarioName,
    rig_file: Annotated[
        Path, typer.Option("--write-rig", metavar="RIG.yaml", callback=named, help="Written once the devices are up.")
    ],
    json_file: JsonFile = None,
    baud: Annotated[
        int, typer.Option(metavar="N", help="The scanners' rate in the rig file: 38400 or 500000.")
    ] = 38400,
    fault: Annotated[list[str] | None, typer.Option(metavar="NAME[@FROM[-TO]]", help=_FAULT_HELP)] = None,
    drift: Annotated[float, typer.Option(metavar="SHARE", help="Odometry error: 0.02 overstates by 2 %.")] = 0.0,
    seed: Seed = 0,
) -> None:
    """Play the scanners and the vehicle on serial and CAN endpoints, until Ctrl-C."""
    from hardware.emulators.cart import EmulatedCart
    from hardware.emulators.terminals import Terminals
    from hardware.lms200.telegrams import BAUD_MODES

    if baud not in BAUD_MODES:
        raise InputError(f"--baud must be one of {', '.join(map(str, BAUD_MODES))}, but is {baud}")
    if not abs(drift) <= _MOST_DRIFT:
        raise InputError(f"--drift is a share between -{_MOST_DRIFT} and {_MOST_DRIFT}; write 0.02 for 2 %")
    injections = [Injection.parse(text) for text in fault or ()]
    terminal.check_outputs(rig_file, json_file, inputs=[source])
    scenario = terminal.open_scenario(source)
    if json_file is not None:
        terminal.compile_kernels()  # now, so that Ctrl-C is answered at once
    cart, ended = EmulatedCart(scenario, seed, injections, drift), threading.Event()
    with closing(Terminals(cart)) as terminals:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: ended.set())  # for good, so that a second Ctrl-C loses no result
        _set_aside(rig_file)
        write_text(rig_file, terminals.rig_text(baud))
        terminal.say(f"Emulating {scenario.name} until Ctrl-C. In another terminal:")
        terminal.say(f"  mvrrt check {rig_file}\n  mvrrt drive {source} --rig {rig_file} --arm", "bold")
        try:
            _serve(terminals, cart, ended)
        finally:
            _retire(rig_file, terminals.ports)
    _report(cart, json_file)


def _set_aside(rig_file: Path) -> None:
    """A file of that name may be a real vehicle's, with measurements that took an afternoon."""
    from hardware.emulators.cart import RIG_HEADER

    content = read_bytes(rig_file, limits.DOCUMENT_BYTES) if os.path.isfile(rig_file) else b""
    if content.strip() and not content.startswith(RIG_HEADER.encode()):
        terminal.say(f"{rig_file} was not written by the emulator, so it is kept as {keep_copy(rig_file)}.", "yellow")


def _serve(terminals: "Terminals", cart: "EmulatedCart", ended: threading.Event) -> None:
    told = _news(cart)
    while not ended.is_set():
        terminals.serve()
        if (news := _news(cart)) != told:
            terminal.say(f"{cart.world.time:6.2f} s  {news}")
            told = news


def _news(cart: "EmulatedCart") -> str:
    kit = "enabled" if cart.kit.enabled else "disabled" if cart.kit.cause == "none" else f"disabled: {cart.kit.cause}"
    world = cart.world
    motion = "moving" if world.speed else "at the start" if world.pose == world.scenario.start else "at rest"
    return ", ".join([motion, f"kit {kit}", *sorted(cart.kit.faults), *(["collision"] if world.collision else [])])


def _retire(rig_file: Path, ports: list[str]) -> None:
    """The system gives a pseudo-terminal's name to the next terminal that opens, which no driver must write to."""
    with suppress(OSError, ValueError):
        text = rig_file.read_text(encoding="utf-8") if rig_file.is_file() else ""
        if text:
            for index, port in enumerate(ports):
                text = text.replace(f'"{port}"', f'"{_RETIRED_PORT}-{index}"')
            write_text(rig_file, text)


def _outcome(cart: "EmulatedCart") -> "tuple[Outcome, str]":
    world = cart.world
    if world.scenario.goal.reached(world.pose) and not world.speed:
        return "goal", "at rest in the goal"
    if cart.kit.cause != "none" or cart.kit.faults:
        return "fault", _news(cart)
    return "timeout", "short of the goal" if cart.started else "the kit was never enabled"


def _report(cart: "EmulatedCart", json_file: Path | None) -> None:
    world, (outcome, reason) = cart.world, _outcome(cart)
    if json_file is not None:
        from cockpit.drive_monitor import DriveMonitor

        result = DriveMonitor(world.scenario, world, running_score=False).result(outcome, reason)
        terminal.write_json(json_file, result.data())
    clearance = "" if world.clearance is None else f", least clearance {world.clearance:.2f} m"
    verdict = "it collided" if world.collision else reason
    terminal.summary_console(json_file).print(f"The true drive: {verdict}{clearance}.")
