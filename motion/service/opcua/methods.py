"""Every method that a machine offers."""

from collections.abc import Awaitable, Callable, Iterator
from typing import TYPE_CHECKING, Any

from motion.control import commands
from motion.service import settings
from motion.service.authority import Caller
from motion.service.opcua.model import MAX_UINT32, Access, Argument, Method
from motion.service.refusal import RefusalError
from motion.sizing.sized import SizedAxis, SizedMachine

if TYPE_CHECKING:
    from motion.service.station import Station

MAX_NAME = 254
Handler = Callable[..., Awaitable[Any]]


def methods_of(machine: SizedMachine) -> list[Method]:
    methods = [*_machine_methods(), *_job_methods(machine)]
    for axis in machine.axes:
        methods += _axis_methods(axis)
    return [*methods, *_saw_methods()] if machine.spec.saw else methods


def _owned(make: Callable[..., commands.Command]) -> Handler:
    """A command that keeps its caller in control while it is busy."""
    return lambda station, caller, *values: station.desk.submit(make(*values), caller)


def _shared(make: Callable[[], commands.Command]) -> Handler:
    return lambda station, caller: station.desk.submit(make())


def _between_jobs(change: Handler) -> Handler:
    async def run(station: "Station", caller: Caller, *values: object) -> Any:
        station.jobs.require_idle()
        return await change(station.desk, *values)

    return run


async def _take_control(station: "Station", caller: Caller) -> int:
    station.desk.authority.take(caller)
    return station.desk.done_at_once()


async def _release_control(station: "Station", caller: Caller) -> int:
    station.desk.authority.release()
    return station.desk.done_at_once()


async def _outcome(station: "Station", caller: Caller, command_id: int) -> str:
    outcome = station.desk.ledger.outcome(command_id)
    if outcome is None:
        raise RefusalError("invalid_argument", f"No recent command has the id {command_id}.")
    return outcome


def _machine_methods() -> Iterator[Method]:
    for name, description, handler, access in (
        ("Enable", "Switch the drives on, then open the brakes.", _owned(commands.Enable), Access.IN_CONTROL),
        ("Disable", "Stop, close the brakes, then remove torque.", _shared(commands.Disable), Access.ANY_OPERATOR),
        ("Home", "Home every axis.", _owned(commands.Home), Access.MOTION),
        ("Hold", "Brake on the path, and wait.", _shared(commands.Hold), Access.ANY_OPERATOR),
        ("Resume", "Go on after a hold, a program stop or a tool change.", _owned(commands.Resume), Access.MOTION),
        ("Stop", "Brake on the path, and abort the command.", _shared(commands.Stop), Access.ANY_OPERATOR),
        ("Reset", "Clear a fault whose cause has gone.", _owned(commands.Reset), Access.IN_CONTROL),
        ("TakeControl", "Keep other clients from commanding, also between commands.", _take_control, Access.IN_CONTROL),
        ("ReleaseControl", "Let other clients command.", _release_control, Access.IN_CONTROL),
    ):
        yield Method("Machine", name, description, handler, access=access)
    percent = Argument("percent", "Double", "Of the programmed speed.")
    yield Method("Machine", "SetOverride", "Scale the speed.", _owned(commands.SetOverride), (percent,))
    yield Method(
        "Machine",
        "GetOutcome",
        "What became of a command.",
        _outcome,
        (Argument("id", "UInt32", "As the command returned it."),),
        Access.ANYONE,
        Argument("outcome", "String", "busy, done, aborted or error."),
    )


def _job_methods(machine: SizedMachine) -> Iterator[Method]:
    def run(station: "Station", caller: Caller, *values: Any) -> Awaitable[int]:
        return station.jobs.run(caller, *values)

    job = (
        Argument("name", "String", "Its extension gives the format.", (1, MAX_NAME)),
        Argument("text", "String", "The whole file; an xlsx in base64."),
    )
    start = Argument("start", "UInt32", "A line of G-code, or a cut's number in its list.", (1, MAX_UINT32))
    yield Method("Machine", "RunJob", "Check a whole job, then run it.", run, job, Access.MOTION)
    yield Method("Machine", "RunJobFrom", "Run the rest of a job.", run, (*job, start), Access.MOTION)
    origin = (
        Argument("axis", "String", "Its name.", (0, MAX_NAME)),
        Argument("position", "Double", "In machine coordinates."),
    )
    yield Method("Machine", "SetOrigin", "Set the work origin, G54.", _between_jobs(settings.set_origin), origin)
    tool = (
        Argument("number", "UInt32", "The T word.", (1, 99_999)),
        Argument("length", "Double", "In mm, for G43.", (-1000, 1000)),
        Argument("diameter", "Double", "In mm, for G41 and G42.", (0, 1000)),
    )
    yield Method("Machine", "SetTool", "Set a row of the tool table.", _between_jobs(settings.set_tool), tool)
    if machine.spec.spindle:
        description = "Stop the spindle during a hold. Resume starts it again."
        yield Method("Machine", "StopSpindle", description, _shared(commands.StopSpindle), access=Access.ANY_OPERATOR)


def _axis_methods(axis: SizedAxis) -> Iterator[Method]:
    parent, name, spec = f"Axes.{axis.name}", axis.name, axis.spec
    unit = "degrees" if spec.rotary else "mm"
    speed = Argument("velocity", "Double", f"In {unit}/s. 0 means the limit.")
    target = (Argument("position", "Double", f"In {unit}, in machine coordinates."), speed)
    distance = (Argument("distance", "Double", f"In {unit}."), speed)
    pace = (Argument("velocity", "Double", f"In {unit}/s, with its sign. 0 stops."),)
    move_to = _owned(lambda position, velocity: commands.MoveAxis(name, position, velocity))
    move_by = _owned(lambda amount, velocity: commands.MoveAxis(name, amount, velocity, relative=True))
    jog = _owned(lambda velocity: commands.Jog(name, velocity))
    yield Method(parent, "MoveAbsolute", "Move to a position.", move_to, target, Access.MOTION)
    yield Method(parent, "MoveRelative", "Move by a distance.", move_by, distance, Access.MOTION)
    yield Method(parent, "Jog", f"Run for up to {commands.JOG_LEASE:g} s, or call again.", jog, pace, Access.MOTION)
    if spec.brake:
        test = _owned(lambda: commands.CheckBrake(name))
        yield Method(parent, "CheckBrake", "Push against the closed brakes.", test, access=Access.MOTION)
    if spec.gantry:
        square = _owned(lambda: commands.SquareGantry(name))
        yield Method(parent, "Square", "Take the skew out of the gantry, slowly.", square, access=Access.MOTION)
        most = spec.gantry.max_twist
        offset = Argument("offset", "Double", "How far side 2's home switch lies beyond side 1's.", (-most, most))
        store = _between_jobs(lambda desk, value: settings.set_squaring_offset(desk, axis, value))
        yield Method(parent, "SetSquaringOffset", "While disabled. Home again afterwards.", store, (offset,))
    if spec.encoder == "absolute":
        here = Argument("position", "Double", f"Where the axis stands, in {unit}.", spec.travel)
        store = _between_jobs(lambda desk, value: settings.calibrate(desk, axis, value))
        yield Method(parent, "Calibrate", "While disabled: set the absolute encoders' zero.", store, (here,))


def _saw_methods() -> Iterator[Method]:
    cut = (
        Argument("id", "String", "The cut's name.", (0, MAX_NAME)),
        Argument("position", "Double", "Along the timber, in mm. It is only handed back in Saw.Position."),
        Argument("swivel", "Double", "In degrees from square."),
        Argument("tilt", "Double", "In degrees. A negative one is the other bevel."),
        Argument("width", "Double", "Of the timber, in mm."),
        Argument("height", "Double", "Of the timber, in mm."),
    )
    yield Method("Saw", "Cut", "Make one cut.", lambda station, *given: station.jobs.cut(*given), cut, Access.MOTION)
    yield Method(
        "Saw",
        "ConfirmTimber",
        "The timber is in place and clamped.",
        lambda station, caller, request: station.jobs.confirm_timber(request),
        (Argument("request", "UInt32", "The value of Saw.TimberRequest."),),
        Access.ANY_OPERATOR,
    )
