"""`motiond demo`: the whole product at work on the simulated laser."""

import asyncio
import importlib
import logging
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.text import Text

from motion.cli.ctl_view import MachineView, Snapshot
from motion.cli.interruption import interrupt_once, run_until_interrupted
from motion.errors import UnreadableError, printable

if TYPE_CHECKING:
    from motion.service.opcua.client import MachineClient
    from motion.service.premises import Premises
    from motion.sizing.sized import SizedMachine

MACHINE, JOB = "laser", "bracket.nc"
ORIGIN = {"x": 10.0, "y": 10.0, "z": 0.0}
FLAWS = ("y.skew=1mm", "y.asymmetry=0.3")
ANY_FREE_PORT = "opc.tcp://127.0.0.1:0"


def command(
    picture: Annotated[Path, typer.Option(metavar="FILE.png", help="Where to save the picture.")] = Path("demo.png"),
) -> None:
    """Serve the simulated laser, home it over OPC UA, cut an example part, and show what was cut."""
    console = Console(highlight=False)
    if not picture.parent.is_dir():
        raise UnreadableError(str(picture), "its folder does not exist", "Give another --picture")
    logging.basicConfig(format="%(message)s")
    interrupt_once()
    try:
        _demonstrate(console, picture)
    except KeyboardInterrupt:
        raise typer.Exit(130) from None


def _demonstrate(console: Console, picture: Path) -> None:
    from motion.review import load_machine
    from motion.service.premises import claimed

    console.print("Starting the service and a simulated laser. A first run compiles kernels.")
    with ExitStack() as stack:
        machine, state = load_machine(MACHINE), Path(stack.enter_context(TemporaryDirectory()))
        premises = stack.enter_context(claimed(machine, state, ANY_FREE_PORT, allow_anonymous=True, simulated=True))
        from hil.emulators.process import EmulatedMachine
        from hil.plant.options import parse_plant_options

        emulator = stack.enter_context(EmulatedMachine(machine, parse_plant_options(FLAWS, machine), patient=True))
        last = run_until_interrupted(_serve_and_cut(console, emulator.machine, premises))
        history = emulator.history()
    from motion.cli.demo_picture import CutPart
    from motion.jobs.examples import example_job
    from motion.jobs.reading import place_job

    part = CutPart.of(history, place_job(JOB, example_job(), machine, ORIGIN))
    console.print(Text(part.sketch(min(console.width - 2, 70), console.encoding), "cyan"))
    for label, figure in (*part.figures(), _punctuality(last)):
        console.print(Text.assemble(f"  {label:<42}", (figure, "bold")))
    part.save(picture)
    console.print(Text(printable(f"The picture is in {picture.resolve()}")), soft_wrap=True)
    console.print("Next: `motiond serve laser --sim --allow-anonymous`, then `motiond ctl watch`.")


def _punctuality(last: Snapshot) -> tuple[str, str]:
    cycle = last["cycle"]
    return f"Lateness of 99 % of the {cycle['period'] * 1000:g} ms cycles", f"{cycle['lateness_p99'] * 1000:.2f} ms"


async def _serve_and_cut(console: Console, machine: "SizedMachine", premises: "Premises") -> Snapshot:
    from motion.jobs.examples import example_job
    from motion.service.front import running_front
    from motion.service.opcua.client import connected

    async with running_front(machine, premises) as front, connected(str(front.endpoint)) as client:
        link = next(iter(machine.spec.links.values()))
        console.print(f"OPC UA at {front.endpoint}, drives over Modbus TCP on port {link.port}.")
        view = await MachineView.of(client)
        # Its first import builds a cache of fonts, for which homing leaves time.
        plotting = asyncio.create_task(asyncio.to_thread(importlib.import_module, "motion.cli.demo_picture"))
        await client.do("Machine.Enable")
        console.print("Homing. The gantry starts 1 mm out of square, and one side is 30 % heavier.")
        await _watch(console, client, view, await client.call("Machine.Home"))
        for axis, position in ORIGIN.items():
            await client.do("Machine.SetOrigin", axis, position)
        await plotting
        console.print(f"Cutting {JOB}.")
        await _watch(console, client, view, await client.call("Machine.RunJob", JOB, example_job().decode()))
        return await view.snapshot()


async def _watch(console: Console, client: "MachineClient", view: MachineView, command_id: int) -> None:
    await view.show_live(console, command_id, transient=True)
    await client.wait(command_id)
