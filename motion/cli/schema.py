"""`motiond schema`: the machine file's keys, for editors and for people."""

from typing import Annotated

import typer

from motion.cli.presets import print_file
from motion.machine.reference import reference_page
from motion.machine.schema import schema_text


def command(
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the reference page instead.")] = False,
) -> None:
    """Print the JSON Schema of the machine file, with which an editor completes and checks its keys."""
    print_file(reference_page() if markdown else schema_text())
