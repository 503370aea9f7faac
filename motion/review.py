"""The one way in for a machine: read its file, size it, and refuse it if it asks for more than it can do."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from motion.drives.findings import check_wiring
from motion.errors import RejectedError, UnreadableError
from motion.machine.model import LONGEST_CYCLE, SHORTEST_CYCLE
from motion.machine.presets import preset_names, preset_text
from motion.machine.reader import LARGEST_FILE, parse_toml, read_machine
from motion.machine.section import nearest
from motion.sizing.machine import size_machine
from motion.sizing.sized import SizedMachine
from motion.text import decode_text, other_readings, read_bytes

_SEVERITIES = ("error", "warning", "advice")


def load_machine(source: str, cycle: float | None = None, *, accept_errors: bool = False) -> SizedMachine:
    """`source` is a preset's name or a file's path. `cycle`, in seconds, takes the place of the file's."""
    if source in preset_names():
        return machine_from_text(preset_text(source), source, cycle, accept_errors=accept_errors)
    data = _read_file(source)
    try:
        return machine_from_text(decode_text(data), source, cycle, accept_errors=accept_errors)
    except UnreadableError:
        # A file does not say what its code page is, but its units can be read in the right one only.
        for text in other_readings(data):
            with suppress(UnreadableError):
                return machine_from_text(text, source, cycle, accept_errors=accept_errors)
        raise


def machine_from_text(
    text: str, source: str = "machine.toml", cycle: float | None = None, *, accept_errors: bool = False
) -> SizedMachine:
    document = parse_toml(text, source)
    spec = read_machine(document, source)
    if cycle is not None:
        spec = spec.model_copy(update={"cycle": _checked_cycle(cycle)})
    machine = size_machine(spec, source, text, document)
    # The wiring's checks divide by the limits, which an axis that cannot move does not have.
    movable = all(axis.limits.acceleration > 0 and axis.motor_limits.acceleration > 0 for axis in machine.axes)
    findings = [*machine.findings, *(check_wiring(machine) if movable else ())]
    machine = replace(machine, findings=tuple(sorted(findings, key=lambda each: _SEVERITIES.index(each.severity))))
    if not accept_errors:
        refuse_errors(machine)
    return machine


def refuse_errors(machine: SizedMachine) -> None:
    errors = [finding for finding in machine.findings if finding.severity == "error"]
    if errors:
        first = errors[0]
        more = f". `motiond check` lists all {len(errors)} errors" if len(errors) > 1 else ""
        raise RejectedError(machine.source, f"{first.key} {first.cause}", first.remedy + more)


def _read_file(source: str) -> bytes:
    path = Path(source)
    try:
        return read_bytes(path, LARGEST_FILE)
    except UnreadableError as error:
        if not isinstance(error.__context__, FileNotFoundError):
            raise
    match = nearest(path.stem, preset_names())
    remedy = f"Check the path, or name the preset `{match}`" if match else "Check the path, or see `motiond presets`"
    raise UnreadableError(source, "there is no such file or preset", remedy)


def _checked_cycle(cycle: float) -> float:
    if not SHORTEST_CYCLE <= cycle <= LONGEST_CYCLE:
        remedy = f"Choose one from {SHORTEST_CYCLE * 1000:g} to {LONGEST_CYCLE * 1000:g} ms"
        raise UnreadableError("--cycle", f"a cycle of {cycle * 1000:g} ms is out of range", remedy)
    return cycle
