"""`motiond hil serve`."""

import signal
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

import typer

from hil.emulators.process import EmulatedMachine
from motion.errors import RejectedError, printable
from motion.review import load_machine
from motion.sizing.sized import SizedMachine


def command(machine: Annotated[str, typer.Argument(help="A preset's name or a machine file.")]) -> None:
    """Serve the emulated machine alone, for any controller: on loopback, at the ports that its file names."""
    serve_until_stopped(load_machine(machine))


def serve_until_stopped(machine: SizedMachine) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), EmulatedMachine(machine, free_ports=False) as emulated, ExitStack() as cleanup:
        for name, link in emulated.machine.spec.links.items():
            address = link.address
            if link.serial_port:
                address = _offer_line(Path(machine.spec.links[name].serial_port or ""), link.serial_port, cleanup)
            print(printable(f"{name}: {link.kind} at {address}{_devices_on(machine, name)}"))
        print("Ready. Ctrl-C stops it.", flush=True)
        emulated.wait()
        raise RejectedError(machine.source, "the emulator has ended", "Its own message above says why")


def _offer_line(named: Path, terminal: str, cleanup: ExitStack) -> str:
    """Puts a link to the pseudo-terminal where the file expects its serial port, unless something else is there."""
    with suppress(OSError):
        left_over = named.is_symlink() and named.readlink().parent == Path(terminal).parent
        if left_over and (not named.exists() or named.readlink() == Path(terminal)):
            named.unlink()
        if not named.absolute().is_relative_to("/dev"):
            named.symlink_to(terminal)
            cleanup.callback(named.unlink, missing_ok=True)
            return str(named)
    return f"{terminal} (in place of {named})"


def _devices_on(machine: SizedMachine, link: str) -> str:
    spec = machine.spec
    names = [f"{motor} ({drive.device})" for motor, drive in spec.drives.items() if drive.link == link]
    names += [f"{name} (coupler)" for name, coupler in spec.io.items() if coupler.link == link]
    return f", for {', '.join(names)}" if names else ""
