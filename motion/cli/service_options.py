"""What the commands around the service share."""

import getpass
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from motion.errors import UnreadableError

DEFAULT_ENDPOINT = "opc.tcp://127.0.0.1:4840"
PASSWORD_VARIABLE = "MOTIOND_PASSWORD"

MachineArgument = Annotated[str, typer.Argument(metavar="MACHINE", help="A preset's name, or a machine file.")]
StateDirOption = Annotated[
    Path | None,
    typer.Option(
        "--state-dir",
        metavar="DIR",
        help="Where the service keeps its state, users and certificates.",
        show_default="~/.local/state/motiond",
    ),
]


def ask_password(user: str, *, twice: bool = False) -> str:
    """From the environment, a pipe or the keyboard: never from the command line, which every user can read."""
    if PASSWORD_VARIABLE in os.environ:
        return os.environ[PASSWORD_VARIABLE]
    if not sys.stdin.isatty():
        if line := sys.stdin.readline():
            return line.rstrip("\r\n")
        raise UnreadableError(user, "no password was given", f"Type it, pipe it in, or set {PASSWORD_VARIABLE}")
    password = getpass.getpass(f"Password for {user}: ")
    if twice and getpass.getpass("Once more: ") != password:
        raise UnreadableError(user, "the two passwords differ", "Try again")
    return password
