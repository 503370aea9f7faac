"""`motiond check`: what a machine can do, and why."""

import json
import sys
from collections import Counter
from dataclasses import asdict
from itertools import zip_longest
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from motion.errors import printable
from motion.review import load_machine
from motion.sizing.figures import Margin, figures, margins
from motion.sizing.limits import Sizing, size_axis
from motion.sizing.sized import Finding, SizedAxis, SizedMachine
from motion.sizing.wording import figure, quantity

_STYLES = {"error": "bold red", "warning": "yellow", "advice": "cyan"}


def command(
    machine: Annotated[str, typer.Argument(metavar="MACHINE", help="A preset's name or a machine file.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Size a machine from its mechanics, and list what is wrong with it."""
    sized = load_machine(machine, accept_errors=True)
    if as_json:
        print(json.dumps(_document(sized), indent=2))
    else:
        _show(sized)
    errors = [finding for finding in sized.findings if finding.severity == "error"]
    # A terminal has just shown them. Where the output is read by a program or kept in a file, they must still be seen.
    if as_json or not sys.stdout.isatty():
        for error in errors:
            print(printable(f"{sized.source}: {error.message}"), file=sys.stderr)
    raise typer.Exit(1 if errors else 0)


def _document(machine: SizedMachine) -> dict[str, Any]:
    return {
        "axes": {axis.name: _axis_document(axis) for axis in machine.axes},
        "findings": [
            {"severity": each.severity, "axis": each.axis, "key": each.key, "message": each.message}
            for each in machine.findings
        ],
    }


def _axis_document(axis: SizedAxis) -> dict[str, Any]:
    sizing = size_axis(axis.spec)
    return {
        "sized": {
            "velocity": axis.sized_velocity,
            "acceleration": axis.sized_acceleration,
            "velocity_bound_by": axis.velocity_bound_by,
            "natural_frequency": axis.natural_frequency,
        },
        "limits": asdict(axis.limits),
        "motors": axis.motors,
        "motor_limits": asdict(axis.motor_limits),
        "velocity_bounds": {bound.name: sizing.axis_velocity(bound) for bound in sizing.bounds},
        "margins": {
            each.name: {"requested": each.requested, "sized": each.sized, "unit": each.unit} for each in margins(sizing)
        },
        "figures": {each.name: {"value": each.value, "unit": each.unit} for each in figures(sizing)},
    }


def _show(machine: SizedMachine) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    spec = machine.spec
    console.print(Text(printable(f"{spec.name}: {spec.description}" if spec.description else spec.name), "bold"))
    for axis in machine.axes:
        sizing = size_axis(axis.spec)
        console.print()
        console.print(_heading(axis))
        console.print(_margin_table(sizing))
        console.print()
        console.print(_details(sizing))
    console.print()
    for finding in machine.findings:
        console.print(_finding_line(finding), soft_wrap=True)
    counts = Counter(finding.severity for finding in machine.findings)
    verdict = "It is refused." if counts["error"] else "It may run."
    console.print(Text(f"Errors: {counts['error']}, warnings: {counts['warning']}. {verdict}", "bold"))


def _heading(axis: SizedAxis) -> Text:
    spec = axis.spec
    pair = "gantry " if spec.gantry else "master-slave " if spec.master_slave else ""
    travel = f"{figure(spec.travel[0])} to {quantity(spec.travel[1], spec.unit)}"
    return Text.assemble((f"Axis {axis.name}", "bold"), f"  {travel}, {pair}{' + '.join(axis.motors)}")


def _margin_table(sizing: Sizing) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True)
    for title in ("", "requested", "sized", "unit", "margin", "bound by"):
        table.add_column(
            title, justify="right" if title in ("requested", "sized", "margin") else "left", overflow="fold"
        )
    for margin in margins(sizing):
        requested = "-" if margin.requested is None else figure(margin.requested)
        name = margin.name.replace("_", " ")
        table.add_row(name, requested, figure(margin.sized), margin.unit, _margin_cell(margin), margin.bound)
    return table


def _margin_cell(margin: Margin) -> Text:
    if margin.share is None:
        return Text("-")
    if margin.share >= 9:
        return Text(f"{margin.share + 1:.0f} times")
    percent = round(margin.share * 100, 6) + 0.0
    return Text(f"{percent:+.1f} %", _STYLES["error"] if percent < 0 else "")


def _details(sizing: Sizing) -> Table:
    """The other results, two to a line."""
    speed = f"{sizing.axis.unit}/s"
    cells = [(f"{bound.name} bound", quantity(sizing.axis_velocity(bound), speed)) for bound in sizing.bounds]
    cells += [(each.name, quantity(each.value, each.unit)) for each in figures(sizing)]
    grid = Table.grid(padding=(0, 1), pad_edge=True, collapse_padding=False)
    for style in ("dim", "", "dim", ""):
        grid.add_column(style=style, overflow="fold")
    half = (len(cells) + 1) // 2
    for left, right in zip_longest(cells[:half], cells[half:], fillvalue=("", "")):
        grid.add_row(*(text.replace("_", " ") for text in (*left, *right)))
    return grid


def _finding_line(finding: Finding) -> Text:
    return Text.assemble((f"{finding.severity}: ", _STYLES[finding.severity]), printable(finding.message))
