"""`motiond hil`: the simulated machine, and the bench around it."""

import importlib

import typer

command = typer.Typer(no_args_is_help=True, help="The simulated machine: emulators, scenarios, campaigns and replay.")

for _name in ("serve", "drive", "test", "campaign", "replay"):
    try:
        command.command(_name)(importlib.import_module(f"motion.cli.hil_{_name}").command)
    except ModuleNotFoundError:
        continue
