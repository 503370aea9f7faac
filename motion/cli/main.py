"""The entry point. It imports only the module of the command that is run, so that each starts quickly."""

import importlib
import io
import json
import sys

import typer

from motion.errors import UserError

# Each module has a `command`: a function, or a `typer.Typer` with subcommands.
COMMANDS = (
    "demo",
    "presets",
    "check",
    "schema",
    "kinematics",
    "fit-linkage",
    "plan",
    "simulate",
    "serve",
    "ctl",
    "users",
    "trust",
    "nodeset",
    "probe",
    "hil",
)


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_describe)
    for name in names:
        command = importlib.import_module(f"motion.cli.{name.replace('-', '_')}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _describe() -> None:
    """Motion control for machines on an industrial PC. Soft real time, and not safety-rated."""


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        # A terminal that has no ° is no reason to end a command.
        sys.stdout.reconfigure(errors="backslashreplace")
    chosen = tuple(name for name in arguments[:1] if name in COMMANDS)
    try:
        build_app(chosen or COMMANDS)(arguments, prog_name="motiond")
    except UserError as error:
        print(error, file=sys.stderr)
        if "--json" in arguments:
            print(json.dumps({"error": str(error)}))
        sys.exit(error.exit_status)
