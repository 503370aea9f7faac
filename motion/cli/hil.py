"""`motiond hil`: the simulated machine, and the bench around it."""

import typer

from motion.cli import hil_campaign, hil_drive, hil_replay, hil_serve, hil_test

command = typer.Typer(no_args_is_help=True, help="The simulated machine: emulators, scenarios, campaigns and replay.")
command.command("serve")(hil_serve.command)
command.command("drive")(hil_drive.command)
command.command("test")(hil_test.command)
command.command("campaign")(hil_campaign.command)
command.command("replay")(hil_replay.command)
