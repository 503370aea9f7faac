"""Between mm or degrees and a drive's counts."""

import math
from dataclasses import dataclass

from motion.machine.devices import Device, Entry
from motion.sizing.sized import SizedMachine


@dataclass(frozen=True, slots=True)
class Scale:
    """Counts in one mm or degree, in one of those a second, and in one Nm."""

    position: float
    velocity: float
    """Accelerations use it too."""
    torque: float


def travel_per_revolution(machine: SizedMachine, motor: str) -> float | None:
    """None for a linear motor or a bought actuator whose `feed` is not given."""
    drivetrain = machine.axis_of(motor).drivetrain
    known = drivetrain.travel_per_radian != 1.0
    return machine.spec.drives[motor].feed or (
        math.tau * drivetrain.travel_per_radian / drivetrain.unit if known else None
    )


def needs_feed(device: Device) -> bool:
    return device.counts_per_revolution is not None or device.velocity_unit == "rpm"


def scale_of(machine: SizedMachine, motor: str, device: Device) -> Scale:
    feed = travel_per_revolution(machine, motor) or math.nan
    position = device.counts_per_unit or (device.counts_per_revolution or math.nan) / feed
    velocity = 60.0 / feed if device.velocity_unit == "rpm" else position
    return Scale(position, velocity, 1.0 / (device.torque_unit * machine.axis_of(motor).drivetrain.continuous_torque))


def is_float(entry: Entry) -> bool:
    return entry.type[0] == "f"


def value_range(entry: Entry) -> tuple[float, float]:
    if is_float(entry):
        return -math.inf, math.inf
    span = 2 if entry.type == "bool" else 1 << 8 * entry.size
    return (-span // 2, span // 2 - 1) if entry.type[0] == "i" else (0, span - 1)


def fitted(entry: Entry, value: float) -> float:
    """The nearest value that the object can hold."""
    low, high = value_range(entry)
    return value if is_float(entry) else min(max(round(value), low), high)


def wrapped(counts: float, bits: int = 32) -> int:
    half = 1 << bits - 1
    return (round(counts) + half) % (2 * half) - half


def wrapped_to(entry: Entry, counts: float) -> int:
    """What a whole-number object holds once it has counted that far."""
    low, high = map(int, value_range(entry))
    return (round(counts) - low) % (high - low + 1) + low


class Counter:
    """Extends a counter that wraps. It must be read at least once in half of its range."""

    def __init__(self, bits: int | None = 32) -> None:
        self._bits = bits
        self._total: float | None = None

    def forget(self) -> None:
        """The next reading is taken at face value, as after homing or a restart."""
        self._total = None

    def update(self, reading: float) -> float:
        self._total = self.nearest(reading)
        return self._total

    def nearest(self, reading: float) -> float:
        if self._total is None or self._bits is None:
            return reading
        return self._total + wrapped(reading - self._total, self._bits)
