"""`motiond presets`: the machine files to start from."""

import sys
import tomllib
from typing import Annotated

import typer

from motion.machine.presets import preset_names, preset_text


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Print this preset's file.")] = None,
) -> None:
    """List the presets, or print one's file to start from."""
    if name is not None:
        print_file(preset_text(name))
        return
    width = max(map(len, preset_names()))
    for each in preset_names():
        print(f"{each:<{width}}  {tomllib.loads(preset_text(each))['description']}")


def print_file(text: str) -> None:
    """As UTF-8 whatever the locale is, since the output is to be saved."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()
