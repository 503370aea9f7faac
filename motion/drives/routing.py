"""Which device carries each motor and each signal."""

from dataclasses import dataclass

from motion.machine.devices import Device, Pin
from motion.machine.signals import Signal, input_signals, output_signals
from motion.machine.wiring import Drive, Link
from motion.sizing.sized import SizedMachine

SWITCH_PINS = ("limit_negative", "limit_positive", "reference")


@dataclass(frozen=True)
class DriveRoute:
    motor: str
    drive: Drive
    link: Link
    device: Device
    inputs: dict[Signal, Pin]
    outputs: dict[Signal, Pin]
    """Each pin names its object, and its `invert` leads to the level on the wire."""

    @property
    def unit(self) -> int:
        return self.device.unit if self.drive.unit is None else self.drive.unit

    @property
    def input_objects(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(pin.object for pin in self.inputs.values() if pin.object))

    @property
    def polled(self) -> tuple[str, ...]:
        """The objects that are read again and again."""
        optional = [name for name in ("velocity", "torque", "index_position") if name in self.device.objects]
        return ("statusword", "position", *self.input_objects, *optional)


@dataclass(frozen=True)
class GatewayRoute:
    """All that is wired to no drive and no coupler."""

    motors: tuple[str, ...]
    inputs: tuple[Signal, ...]
    outputs: tuple[Signal, ...]

    def __bool__(self) -> bool:
        return bool(self.motors or self.inputs or self.outputs)


def drive_routes(machine: SizedMachine) -> list[DriveRoute]:
    """In the order of the motors. The file's names must have been checked."""
    return [_drive_route(machine, motor) for motor in machine.motors if motor in machine.spec.drives]


def gateway_route(machine: SizedMachine) -> GatewayRoute:
    wired = _named_signals(machine) | {
        signal.name for route in drive_routes(machine) for signal in (*route.inputs, *route.outputs)
    }
    return GatewayRoute(
        tuple(motor for motor in machine.motors if motor not in machine.spec.drives),
        tuple(signal for signal in input_signals(machine.spec) if signal.name not in wired),
        tuple(signal for signal in output_signals(machine.spec) if signal.name not in wired),
    )


def reports_torque(machine: SizedMachine, motor: str) -> bool:
    """Otherwise the torque in its feedback is 0, and no measurement."""
    return motor not in machine.spec.drives or "torque" in _drive_route(machine, motor).device.objects


def is_brake(signal: str) -> bool:
    return signal.endswith(".brake_release")


def trips_low(machine: SizedMachine, motor: str) -> bool:
    """Whether a tripped limit or reference switch of this motor shows a low level."""
    return machine.axis_of(motor).spec.switches.wiring == "normally_closed"


def _named_signals(machine: SizedMachine) -> set[str]:
    spec = machine.spec
    on_drives = {name for drive in spec.drives.values() for name in (*drive.inputs, *drive.outputs)}
    return on_drives | {name for coupler in spec.io.values() for name in (*coupler.inputs, *coupler.outputs)}


def _drive_route(machine: SizedMachine, motor: str) -> DriveRoute:
    drive = machine.spec.drives[motor]
    device = machine.spec.device(drive.device)
    assert device is not None
    named = _named_signals(machine)
    own = {f"{motor}.{role}": pin for role, pin in device.pins.items() if f"{motor}.{role}" not in named}
    flip = device.switches_show == "tripped" and trips_low(machine, motor)
    switch_bits = {pin.bit for role, pin in device.pins.items() if role in SWITCH_PINS}

    def placed(signals: tuple[Signal, ...], pins: dict[str, Pin], word: str) -> dict[Signal, Pin]:
        def resolved(pin: Pin) -> Pin:
            flipped = flip and word == "inputs" and pin.object is None and pin.bit in switch_bits
            return pin.model_copy(update={"object": pin.object or word, "invert": pin.invert != flipped})

        return {signal: resolved(pins[signal.name]) for signal in signals if signal.name in pins}

    return DriveRoute(
        motor,
        drive,
        machine.spec.links[drive.link],
        device,
        placed(input_signals(machine.spec), own | drive.inputs, "inputs"),
        placed(output_signals(machine.spec), own | drive.outputs, "outputs"),
    )
