"""`motiond kinematics`: from an axis's positions to its motors', and back."""

import json
from typing import Annotated

import typer

from motion.errors import RejectedError, UnreadableError
from motion.machine.section import suggestion
from motion.machine.units import parse_option
from motion.review import load_machine
from motion.sizing.sized import SizedAxis
from motion.sizing.wording import quantity

# Tables of lengths are rounded, so their first and last rows may lie this far outside the end stops.
_ROUNDING = 0.01


def command(
    machine: Annotated[str, typer.Argument(metavar="MACHINE", help="A preset's name or a machine file.")],
    axis: Annotated[str, typer.Argument(metavar="AXIS", help="The axis's name.")],
    values: Annotated[
        list[str],
        typer.Argument(metavar="VALUE...", help="In mm or degrees, or with a unit. Put -- before a negative one."),
    ],
    inverse: Annotated[bool, typer.Option("--inverse", help="The values are the motor's; give the axis's.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Convert positions of an axis to those of its motors, or back."""
    chosen = _find_axis(machine, axis)
    spec, kinematics = chosen.spec, chosen.kinematics
    given_unit, found_unit = (spec.motor_unit, spec.unit) if inverse else (spec.unit, spec.motor_unit)
    given = [parse_option("VALUE", value, given_unit, bare=True) for value in values]
    _refuse_out_of_reach(chosen, given, given_unit, inverse)
    found = [(kinematics.to_axis if inverse else kinematics.to_motor)(value) for value in given]
    if as_json:
        print(json.dumps({"values": found}))
        return
    names = [chosen.name, ", ".join(chosen.motors)][:: -1 if inverse else 1]
    print(f"{f'{names[0]} ({given_unit})':>16}  {f'{names[1]} ({found_unit})':>16}")
    for row in zip(given, found, strict=True):
        print("{:16.4f}  {:16.4f}".format(*row))


def _find_axis(source: str, name: str) -> SizedAxis:
    """An axis with a wrong geometry is refused. An error elsewhere in the machine does not change the answer."""
    machine = load_machine(source, accept_errors=True)
    if name not in machine.axis_names:
        raise UnreadableError(source, f"there is no axis `{name}`", suggestion(name, machine.axis_names))
    for finding in machine.findings:
        if finding.severity == "error" and finding.key in (f"axes.{name}.travel", f"axes.{name}.overtravel"):
            raise RejectedError(source, f"{finding.key} {finding.cause}", finding.remedy)
    return machine.axis(name)


def _refuse_out_of_reach(axis: SizedAxis, values: list[float], unit: str, inverse: bool) -> None:
    low, high = axis.spec.travel[0] - axis.spec.overtravel, axis.spec.travel[1] + axis.spec.overtravel
    if inverse:
        low, high = axis.kinematics.to_motor(low), axis.kinematics.to_motor(high)
    for value in values:
        if not low - _ROUNDING <= value <= high + _ROUNDING:
            raise RejectedError(
                axis.name,
                f"{quantity(value, unit)} is beyond the end stops",
                f"Give a value from {quantity(low, unit)} to {quantity(high, unit)}",
            )
