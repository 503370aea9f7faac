"""`motiond probe`."""

import json
import sys
from typing import Annotated, Any

import typer

from motion.drives.probe import Sighting, probe
from motion.errors import RejectedError, printable
from motion.review import load_machine
from motion.sizing.sized import SizedMachine


def command(
    machine: Annotated[str, typer.Argument(help="A preset's name or a machine file.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Read each drive without enabling it: identity, state, position, round trip."""
    sized = load_machine(machine)
    if not sized.spec.links:
        raise RejectedError(sized.source, "it names no link to probe", "Add `[links]` as docs/drives.md shows")
    sightings = []
    for sighting in probe(sized):
        sightings.append(sighting)
        if sighting.problem:
            print(_problem(sized, sighting), file=sys.stderr)
        elif not as_json:
            print("\n".join(map(printable, _lines(sized, sighting))))
    if as_json:
        print(json.dumps({"devices": [_document(sized, sighting) for sighting in sightings]}, indent=2))
    if any(sighting.problem for sighting in sightings):
        raise typer.Exit(1)


def _problem(machine: SizedMachine, sighting: Sighting) -> str | None:
    place = f"{machine.source}: {sighting.place} at {sighting.address}"
    return str(RejectedError(place, sighting.problem.cause, sighting.problem.remedy)) if sighting.problem else None


def _lines(machine: SizedMachine, sighting: Sighting) -> list[str]:
    facts = {"state": sighting.state + (f", error {sighting.error_code:04X}h" if sighting.error_code else "")}
    if sighting.position is not None:
        unit = machine.axis_of(sighting.place.removeprefix("drives.")).spec.motor_unit
        facts["position"] = f"{sighting.position:.3f} {unit}"
    if sighting.round_trip is not None:
        facts["round trip"] = f"{1000 * sighting.round_trip:.2f} ms"
    facts["inputs"] = ", ".join(f"{name} = {level:g}" for name, level in sighting.inputs.items())
    facts["note"] = sighting.note
    heading = f"{sighting.place} at {sighting.address}: {sighting.identity}"
    return [heading, *(f"  {name:<12}{text}" for name, text in facts.items() if text)]


def _document(machine: SizedMachine, sighting: Sighting) -> dict[str, Any]:
    return vars(sighting) | {"problem": _problem(machine, sighting)}
