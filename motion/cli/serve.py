"""`motiond serve`: the service."""

import logging
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Annotated

import typer

from motion.cli.interruption import interrupt_once, run_until_interrupted
from motion.cli.service_options import DEFAULT_ENDPOINT, MachineArgument, StateDirOption
from motion.errors import printable

if TYPE_CHECKING:
    from motion.service.premises import Premises
    from motion.sizing.sized import SizedMachine

log = logging.getLogger("motion.service")


def command(
    machine: MachineArgument,
    sim: Annotated[bool, typer.Option("--sim", help="Start emulated drives, and reach them over the wire.")] = False,
    endpoint: Annotated[
        str, typer.Option(metavar="URL", help="Where to listen. Port 0 takes a free one.")
    ] = DEFAULT_ENDPOINT,
    state_dir: StateDirOption = None,
    allow_anonymous: Annotated[
        bool, typer.Option("--allow-anonymous", help="Let unencrypted anonymous clients command. Loopback only.")
    ] = False,
    cycle: Annotated[str | None, typer.Option(metavar="4ms", help="In place of the machine file's cycle.")] = None,
) -> None:
    """Run the machine, and offer it over OPC UA, until Ctrl-C or SIGTERM."""
    from motion.machine.units import parse_option
    from motion.review import load_machine
    from motion.service.premises import claimed

    logging.basicConfig(format="%(message)s")
    log.setLevel(logging.INFO)
    interrupt_once()
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        sized = load_machine(machine, None if cycle is None else parse_option("--cycle", cycle, "s"))
        premises = stack.enter_context(
            claimed(sized, state_dir, endpoint, allow_anonymous=allow_anonymous, simulated=sim)
        )
        _mention_doubts(sized, premises)
        if sim:
            from hil.emulators.process import EmulatedMachine

            sized = stack.enter_context(EmulatedMachine(sized, patient=True)).machine
        run_until_interrupted(serve(sized, premises))
    log.info("Stopped.")


async def serve(machine: "SizedMachine", premises: "Premises") -> None:
    from motion.service.front import running_front
    from motion.service.notify import notify

    async with running_front(machine, premises) as front:
        log.info(
            "Cycle of %g ms in process %d: %s.", machine.spec.cycle * 1000, front.cycle_pid, front.station.privileges
        )
        simulated = "the simulated " if premises.simulated else ""
        print(printable(f"Serving {simulated}{machine.spec.name} at {front.endpoint}"), flush=True)
        notify("READY=1")
        await front.ended()


def _mention_doubts(machine: "SizedMachine", premises: "Premises") -> None:
    for finding in machine.findings:
        if finding.severity == "warning":
            log.warning("%s", printable(f"{machine.source}: {finding.message}"))
    if not premises.store.path.exists():
        log.info("There is no stored state yet. It will be kept in %s", premises.store.path)
    if premises.allow_anonymous:
        log.warning("Every program on this PC may command the machine.")
    elif not premises.users.accounts():
        add = f"motiond users add NAME --role operator --state-dir {premises.directory.path}"
        log.warning("Nobody can log in yet. Add a user with `%s`, or start with --allow-anonymous.", add)
