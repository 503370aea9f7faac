"""`motiond hil drive`."""

from typing import Annotated

import typer

from hil.emulators.desk import desk_machine
from motion.cli.hil_serve import serve_until_stopped


def command(
    kind: Annotated[str, typer.Argument(help="dryve-d1, nanotec or lexium32.")],
    port: Annotated[int, typer.Option(min=1, max=65535, help="Its Modbus TCP port, on 127.0.0.1.")] = 5020,
) -> None:
    """Serve one emulated drive on loopback, with a 0 to 600 mm axis behind it."""
    serve_until_stopped(desk_machine(kind, port))
