"""`motiond ctl`: a terminal client of the service."""

import asyncio
import base64
import json
import os
import sys
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console

from motion.cli.ctl_view import MachineView
from motion.cli.interruption import run_until_interrupted
from motion.cli.service_options import DEFAULT_ENDPOINT, ask_password
from motion.errors import RejectedError, UnreadableError, printable
from motion.service.limits import MAX_JOB_SIZE
from motion.text import decode_text, read_bytes

if TYPE_CHECKING:
    from motion.service.opcua.client import MachineClient

command = typer.Typer(no_args_is_help=True)

JOG_RENEWAL = 0.1
INTERRUPTED = 130
# So that a negative number needs no `--` before it.
SIGNED = {"ignore_unknown_options": True}
Axis = Annotated[str, typer.Argument(metavar="AXIS", help="Its name.")]
NoWait = Annotated[bool, typer.Option("--no-wait", help="Return once it has started, and print the command's id.")]
Action = Callable[["MachineClient"], Awaitable[None]]


@dataclass(frozen=True)
class Target:
    endpoint: str
    user: str | None


@command.callback()
def choose(
    context: typer.Context,
    endpoint: Annotated[
        str, typer.Option(metavar="URL", envvar="MOTIOND_ENDPOINT", help="Where the service listens.")
    ] = DEFAULT_ENDPOINT,
    user: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", envvar="MOTIOND_USER", help="Log in, encrypted. Password: asked, or MOTIOND_PASSWORD."
        ),
    ] = None,
) -> None:
    """Watch and command a running service. Ctrl-C during a move stops the machine."""
    context.obj = Target(endpoint, user)


def _act(context: typer.Context, action: Action, *, moves: bool = False, interrupted: int = INTERRUPTED) -> None:
    from motion.service.opcua.client import Credentials, connected

    target: Target = context.obj
    folder = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "motiond"
    credentials = Credentials(target.user, ask_password(target.user), folder) if target.user else None

    async def session() -> None:
        async with connected(target.endpoint, credentials) as machine:
            try:
                await action(machine)
            except asyncio.CancelledError:
                if moves:
                    await machine.do("Machine.Stop")
                    print("Stopped.", file=sys.stderr)
                raise

    try:
        run_until_interrupted(session())
    except KeyboardInterrupt:
        raise typer.Exit(interrupted) from None


async def _summarise(machine: "MachineClient") -> None:
    view = await MachineView.of(machine)
    now = await view.snapshot()
    positions = [f"{name} {axis['position']:z.3f} {view.units[name]}" for name, axis in now["axes"].items()]
    print(printable("  ".join([now["state"], *positions])))


async def _see_through(machine: "MachineClient", command_id: int, no_wait: bool = False) -> None:
    if no_wait:
        print(command_id)
    else:
        await machine.wait(command_id)
        await _summarise(machine)


def _call(context: typer.Context, method: str, *arguments: object, moves: bool = False) -> None:
    async def action(machine: "MachineClient") -> None:
        await _see_through(machine, await machine.call(method, *arguments))

    _act(context, action, moves=moves)


async def _axis_node(machine: "MachineClient", axis: str) -> str:
    names = await machine.children("Axes")
    name = axis if axis in names else axis.lower()
    if name not in names:
        raise UnreadableError(axis, "there is no such axis", f"Give one of {', '.join(names)}")
    return f"Axes.{name}"


@command.command()
def status(
    context: typer.Context, as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False
) -> None:
    """Show the state, the axes, the job and the alarms."""

    async def action(machine: "MachineClient") -> None:
        view = await MachineView.of(machine)
        now = await view.snapshot()
        if as_json:
            print(json.dumps(now))
        else:
            Console().print(view.render(now))

    _act(context, action)


@command.command()
def watch(context: typer.Context) -> None:
    """Show the same live, until Ctrl-C."""

    async def action(machine: "MachineClient") -> None:
        await (await MachineView.of(machine)).show_live(Console())

    _act(context, action, interrupted=0)


def _add_plain(name: str, description: str, *, moves: bool = False) -> None:
    def plain(context: typer.Context) -> None:
        _call(context, f"Machine.{name.title()}", moves=moves)

    command.command(name, help=description)(plain)


_add_plain("enable", "Switch the drives on, and open the brakes.")
_add_plain("disable", "Stop, close the brakes, and switch the drives off.")
_add_plain("home", "Home every axis.", moves=True)
_add_plain("hold", "Brake on the path, and wait.")
_add_plain("resume", "Go on after a hold, a program stop or a tool change.")
_add_plain("stop", "Brake on the path, and abort what is running.")
_add_plain("reset", "Clear a fault whose cause has gone.")


@command.command(context_settings=SIGNED)
def move(
    context: typer.Context,
    axis: Axis,
    position: Annotated[float, typer.Argument(help="In mm or degrees, in machine coordinates.")],
    velocity: Annotated[float, typer.Option(help="In mm/s or °/s. 0 is the axis's limit.")] = 0.0,
    relative: Annotated[bool, typer.Option("--relative", help="Move by POSITION instead of to it.")] = False,
    no_wait: NoWait = False,
) -> None:
    """Move one axis."""

    async def action(machine: "MachineClient") -> None:
        method = f"{await _axis_node(machine, axis)}.{'MoveRelative' if relative else 'MoveAbsolute'}"
        await _see_through(machine, await _started(machine, method, position, velocity), no_wait)

    _act(context, action, moves=True)


@command.command(context_settings=SIGNED)
def jog(
    context: typer.Context,
    axis: Axis,
    velocity: Annotated[float, typer.Argument(help="In mm/s or °/s, with its sign.")],
    seconds: Annotated[float, typer.Option(min=0, help="For how long.")] = 1.0,
) -> None:
    """Run one axis at a velocity. Slowly, this works before homing too."""

    async def action(machine: "MachineClient") -> None:
        method = f"{await _axis_node(machine, axis)}.Jog"
        command_id, end = await machine.call(method, velocity), time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            await asyncio.sleep(min(left, JOG_RENEWAL))
            # A renewal after someone's stop would start the axis again.
            if await machine.outcome(command_id) != "busy":
                break
            command_id = await machine.call(method, velocity if left > JOG_RENEWAL else 0.0)
        await _see_through(machine, command_id)

    _act(context, action, moves=True)


@command.command()
def run(
    context: typer.Context,
    job: Annotated[Path, typer.Argument(help="G-code, a cut list or BTLx.")],
    start: Annotated[
        int | None, typer.Option("--from", min=1, help="Restart at this line of G-code, or this cut of a list.")
    ] = None,
    no_wait: NoWait = False,
) -> None:
    """Run a job, with a progress bar."""
    data = read_bytes(job, MAX_JOB_SIZE)
    text = base64.b64encode(data).decode() if data.startswith(b"PK\x03\x04") else decode_text(data)
    name = job.name.encode(errors="replace").decode()

    async def action(machine: "MachineClient") -> None:
        view = await MachineView.of(machine)
        method, *arguments = ("Machine.RunJob",) if start is None else ("Machine.RunJobFrom", start)
        command_id = await _started(machine, str(method), name, text, *arguments)
        for warning in (await machine.read("Job.Warnings")).splitlines():
            print(printable(warning), file=sys.stderr)
        if not no_wait:
            await view.show_live(Console(), command_id)
        await _see_through(machine, command_id, no_wait)

    _act(context, action, moves=True)


async def _started(machine: "MachineClient", method: str, *arguments: object) -> int:
    """From here on this client only watches, so that `ctl resume` in another terminal is not refused."""
    command_id: int = await machine.call(method, *arguments)
    await machine.call("Machine.ReleaseControl")
    return command_id


@command.command()
def override(context: typer.Context, percent: Annotated[float, typer.Argument(help="0 to 200.")]) -> None:
    """Scale the speed."""
    _call(context, "Machine.SetOverride", percent)


@command.command(context_settings=SIGNED)
def origin(
    context: typer.Context,
    axis: Axis,
    position: Annotated[float | None, typer.Argument(help="In machine coordinates. Default: where it stands.")] = None,
) -> None:
    """Set the work origin of one axis."""

    async def action(machine: "MachineClient") -> None:
        node = await _axis_node(machine, axis)
        if position is None and not await machine.read(f"{node}.Homed"):
            raise RejectedError(axis, "it is not homed, so where it stands is unknown", "Home it first")
        place = await machine.read(f"{node}.SetPosition") if position is None else position
        await machine.call("Machine.SetOrigin", node.removeprefix("Axes."), place)
        print(printable(f"The origin of {axis} is at {place:z.3f}."))

    _act(context, action)


@command.command()
def timber(context: typer.Context) -> None:
    """Tell a saw that the timber for the waiting cut is in place and clamped. The blade then rises."""

    async def action(machine: "MachineClient") -> None:
        if not await machine.children("Saw"):
            raise RejectedError("timber", "this machine is no saw")
        await _see_through(machine, await machine.call("Saw.ConfirmTimber", await machine.read("Saw.TimberRequest")))

    _act(context, action)
