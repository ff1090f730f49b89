"""`mvrrt emulate`: the scanners and the vehicle on pseudo-terminals, for the real drivers to talk to."""

import signal
import threading
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cockpit import terminal
from cockpit.commands.options import JsonFile, ScenarioName, Seed, named
from hardware.emulators.faults import Fault, Injection
from worlds.errors import InputError
from worlds.files.atomic import write_text
from worlds.files.spelling import folded, quoted, suggestion

if TYPE_CHECKING:
    from autopilot.snapshot import Outcome
    from hardware.emulators.cart import EmulatedCart
    from hardware.emulators.terminals import Terminals

_MOST_DRIFT = 0.5
_FAULT_HELP = f"Inject a fault, in seconds from when the kit enables. May be repeated. One of {', '.join(Fault)}."


def emulate(
    source: ScenarioName,
    rig_file: Annotated[
        Path | None,
        typer.Option("--write-rig", metavar="RIG.yaml", callback=named, help="Written once the devices are up."),
    ] = None,
    json_file: JsonFile = None,
    baud: Annotated[
        int, typer.Option(metavar="N", help="The scanners' rate in the rig file: 38400 or 500000.")
    ] = 38400,
    fault: Annotated[list[str] | None, typer.Option(metavar="NAME[@FROM[-TO]]", help=_FAULT_HELP)] = None,
    drift: Annotated[float, typer.Option(metavar="SHARE", help="Odometry error: 0.02 overstates by 2 %.")] = 0.0,
    seed: Seed = 0,
    kit: Annotated[str, typer.Option(metavar="NAME", help="The kit to play: mvrrt, pacmod3 or raptor.")] = "mvrrt",
    dbc: Annotated[Path | None, typer.Option(metavar="FILE", callback=named, help="That kit's DBC file.")] = None,
    ros: Annotated[bool, typer.Option("--ros", help="Be a ROS 2 node instead.")] = False,
) -> None:
    """Play the scanners and the vehicle on serial and CAN endpoints, until Ctrl-C."""
    from cockpit.commands.emulation import retire, set_aside
    from hardware.emulators.cart import EmulatedCart
    from hardware.emulators.terminals import Terminals
    from hardware.lms200.telegrams import BAUD_MODES

    if baud not in BAUD_MODES:
        raise InputError(f"--baud must be one of {', '.join(map(str, BAUD_MODES))}, but is {baud}")
    if not abs(drift) <= _MOST_DRIFT:
        raise InputError(f"--drift is a share between -{_MOST_DRIFT} and {_MOST_DRIFT}; write 0.02 for 2 %")
    injections = [Injection.parse(text) for text in fault or ()]
    kit = _checked_kit(kit, dbc, ros)
    terminal.check_outputs(rig_file, json_file, inputs=[source, *([dbc] if dbc else [])])
    scenario = terminal.open_scenario(source)
    if ros:
        from cockpit.commands.emulate_ros import emulate_ros

        emulate_ros(scenario, source, rig_file, json_file, injections, drift, seed)
        return
    if rig_file is None:
        raise InputError("add --write-rig RIG.yaml, the file that tells `mvrrt drive` where the devices are")
    if any(injection.fault is Fault.POSE_SILENT for injection in injections):
        raise InputError(f"the fault {Fault.POSE_SILENT} needs --ros; nothing else is played that gives a pose")
    cart, ended = EmulatedCart(scenario, seed, injections, drift, kit=kit, dbc=dbc), threading.Event()
    if json_file is not None:
        terminal.compile_kernels()  # now, so that Ctrl-C is answered at once
    with closing(Terminals(cart)) as terminals:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: ended.set())  # for good, so that a second Ctrl-C loses no result
        set_aside(rig_file)
        write_text(rig_file, terminals.rig_text(baud))
        terminal.say(f"Emulating {scenario.name} until Ctrl-C. In another terminal:")
        terminal.say(f"  mvrrt check {rig_file}\n  mvrrt drive {source} --rig {rig_file} --arm", "bold")
        try:
            _serve(terminals, cart, ended)
        finally:
            retire(rig_file, terminals.ports)
    _report(cart, json_file)


def _checked_kit(name: str, dbc: Path | None, ros: bool) -> str:
    from hardware.bywire.mapping import OWN_KIT
    from hardware.emulators.cart import EMULATED_KITS

    if (kit := folded(name)) not in EMULATED_KITS:
        raise InputError(f"there is no kit {quoted(name)}; {suggestion(name, EMULATED_KITS)}")
    if ros and (dbc or kit != OWN_KIT):
        raise InputError("--ros plays no CAN kit; leave out --kit and --dbc")
    if dbc is None and kit != OWN_KIT:
        raise InputError(f"--kit {kit} needs --dbc FILE, the DBC file that came with it")
    return kit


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
    gear = {"forward": [], None: ["shifting"]}.get(cart.kit.chassis.gear, [f"in {cart.kit.chassis.gear}"])
    return ", ".join([motion, f"kit {kit}", *gear, *sorted(cart.kit.faults), *["collision"] * bool(world.collision)])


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
