"""`motiond users`: who may log in to the service."""

from typing import Annotated

import typer

from motion.cli.service_options import StateDirOption, ask_password
from motion.errors import printable
from motion.service.directory import StateDirectory
from motion.service.users import Role, Users, check_name

command = typer.Typer(help="Manage who may log in. A running service follows at once.", no_args_is_help=True)


@command.command()
def add(
    name: str,
    role: Annotated[Role, typer.Option(help="An observer reads; an operator also commands.")] = Role.OBSERVER,
    replace: Annotated[bool, typer.Option("--replace", help="Give an existing user a new password and role.")] = False,
    state_dir: StateDirOption = None,
) -> None:
    """Add a user. The password is asked for, or read from standard input or MOTIOND_PASSWORD."""
    check_name(name)
    Users(StateDirectory.at(state_dir).users).add(name, role, ask_password(name, twice=True), replace=replace)
    print(f"{name} may log in as {role}.")


@command.command()
def remove(name: str, state_dir: StateDirOption = None) -> None:
    """Remove a user, and end that user's sessions."""
    Users(StateDirectory.at(state_dir).users).remove(name)
    print(f"{name} is removed.")


@command.command("list")
def list_users(state_dir: StateDirOption = None) -> None:
    """List the users and their roles."""
    directory = StateDirectory.at(state_dir)
    accounts = Users(directory.users).accounts()
    for name, account in sorted(accounts.items()):
        print(f"{account.role:<9} {printable(name)}")
    if not accounts:
        print(f"There are no users in {directory.path}.")
