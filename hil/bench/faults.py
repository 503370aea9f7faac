"""Everything that the bench can break."""

from dataclasses import dataclass
from typing import Any, Literal

from motion.control.frame import Frame
from motion.machine.signals import interlock_inputs
from motion.sizing.sized import SizedMachine

OVERCURRENT = 0x2310
ALL_LINKS, SIGNALS = "all", "signals"

PlantCall = tuple[str, tuple[Any, ...]]


@dataclass(frozen=True)
class Kind:
    target: Literal["", "motor", "braked motor", "axis", "input", "link"] = ""
    value: Literal["", "time", "level", "open or closed", "share", "distance", "force", "temperature"] = ""
    lasts: bool = True
    """It stays until it is mended."""


KINDS = {
    "estop": Kind(),
    "input": Kind("input", "level"),
    "drive-fault": Kind("motor", lasts=False),
    "drive-restart": Kind("motor", lasts=False),
    "link-loss": Kind("link"),
    "stall": Kind(value="time", lasts=False),
    "brake-stuck": Kind("braked motor", "open or closed"),
    "brake-worn": Kind("braked motor", "share"),
    "encoder-freeze": Kind("motor"),
    "encoder-jump": Kind("motor", "distance", lasts=False),
    "jam": Kind("motor"),
    "push": Kind("axis", "force"),
    "shift": Kind("axis", "distance", lasts=False),
    "heat": Kind("axis", "temperature", lasts=False),
    "air-loss": Kind(),
    "no-timber": Kind(),
    "heartbeat-loss": Kind(lasts=False),
    "front-loss": Kind(lasts=False),
    "setpoint-spike": Kind("axis", "distance", lasts=False),
}


@dataclass(frozen=True)
class Fault:
    kind: str
    target: str = ""
    value: float = 0.0

    def same_as(self, other: "Fault") -> bool:
        return (self.kind, self.target) == (other.kind, other.target)

    def plant_calls(self, machine: SizedMachine, present: bool) -> list[PlantCall]:
        """The methods of the plant that bring it about or mend it. Empty for a fault of a device or the controller."""
        target, value = self.target, self.value
        if self.kind == "estop":
            return [("force", (signal, 0.0 if present else None)) for signal in emergency_stops(machine)[:1]]
        if self.kind == "shift":
            return [("displace", (motor, value)) for motor in machine.axis(target).motors]
        calls: dict[str, PlantCall] = {
            "input": ("force", (target, value if present else None)),
            "brake-stuck": ("stick_brake", (target, bool(value) if present else None)),
            "brake-worn": ("wear_brake", (target, value if present else 1.0)),
            "encoder-freeze": ("freeze_encoder", (target, present)),
            "encoder-jump": ("miscount", (target, value)),
            "jam": ("jam", (target, present)),
            "push": ("press", (target, value * present)),
            "heat": ("heat", (target, value)),
            "air-loss": ("supply_air", (not present,)),
        }
        return [calls[self.kind]] if self.kind in calls else []


def spike_next_setpoint(frame: Frame, distance: float) -> None:
    """As a mistake in the planner would, on its way to the output guard."""

    def step_once(position: float, velocity: float, adapting: bool) -> tuple[float, float]:
        del vars(frame)["step"]
        position, velocity = frame.step(position, velocity, adapting)
        return position + distance, velocity

    vars(frame)["step"] = step_once


def emergency_stops(machine: SizedMachine) -> list[str]:
    spec = machine.spec
    stops = [name for name, interlock in spec.interlocks.items() if interlock.reaction == "emergency_stop"]
    return [signal for name in stops for signal in interlock_inputs(spec, name)]
