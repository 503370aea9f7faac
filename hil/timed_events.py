"""What `simulate --at T=EVENT` makes happen."""

import math
from dataclasses import dataclass

from hil.virtual import VirtualMachine
from motion.control import commands
from motion.control.dispatcher import MAX_OVERRIDE
from motion.errors import UnreadableError
from motion.machine.section import suggestion
from motion.machine.signals import interlock_inputs
from motion.machine.units import parse_option
from motion.sizing.sized import SizedMachine

INJECTED_DRIVE_ERROR = 0x2310
"""CiA 402's code for a continuous over-current."""
LATEST_EVENT = 86400.0
_COMMANDS: dict[str, commands.Command] = {"hold": commands.Hold(), "resume": commands.Resume(), "stop": commands.Stop()}
_KINDS = (*_COMMANDS, "estop", "override", "drive-fault", "link-loss")


@dataclass(frozen=True)
class TimedEvent:
    text: str
    time: float
    kind: str
    motor: str = ""
    percent: float = math.nan

    def apply(self, machine: VirtualMachine) -> None:
        match self.kind:
            case "override":
                machine.send(commands.SetOverride(self.percent))
            case "estop":
                machine.plant.force(_emergency_stops(machine.machine)[0], 0.0)
            case "drive-fault":
                machine.plant.servos[self.motor].trip(INJECTED_DRIVE_ERROR)
            case "link-loss":
                machine.drives[self.motor].connected = False
            case _:
                machine.send(_COMMANDS[self.kind])


def parse_event(text: str, machine: SizedMachine) -> TimedEvent:
    place = f"--at {text[:80]}"
    when, equals, what = (part.strip() for part in text.partition("="))
    kind, _, argument = what.partition(":")
    if not equals:
        raise UnreadableError(place, "this is not T=EVENT", "Write it like 1.5=hold")
    time = parse_option(place, when, "s", bare=True)
    if not 0.0 <= time <= LATEST_EVENT:
        raise UnreadableError(place, "the time is out of range", f"Give 0 to {LATEST_EVENT:g} s")
    if kind not in _KINDS:
        raise UnreadableError(place, f"there is no event {kind[:40]}", suggestion(kind, _KINDS))
    if kind == "override":
        return TimedEvent(text, time, kind, percent=_percent(place, argument))
    if kind in ("drive-fault", "link-loss"):
        if argument not in machine.motors:
            raise UnreadableError(
                place, f"{kind} needs a motor", f"Write {kind}: and one of {', '.join(machine.motors)}"
            )
    elif argument:
        raise UnreadableError(place, f"{kind} takes no argument", f"Write {when}={kind}")
    elif kind == "estop" and not _emergency_stops(machine):
        raise UnreadableError(place, "the machine has no emergency stop", "Declare one under [interlocks]")
    return TimedEvent(text, time, kind, argument)


def _percent(place: str, text: str) -> float:
    try:
        percent = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        percent = math.nan
    if not 0.0 <= percent <= MAX_OVERRIDE:
        raise UnreadableError(place, f"the override is not 0 to {MAX_OVERRIDE:g} per cent", "Write it like override:50")
    return percent


def _emergency_stops(machine: SizedMachine) -> list[str]:
    declared = machine.spec.interlocks.items()
    return [interlock_inputs(machine.spec, name)[0] for name, each in declared if each.reaction == "emergency_stop"]
