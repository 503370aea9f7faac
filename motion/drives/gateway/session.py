"""Meets a gateway: checks that it serves this machine, and tells it how to stop by itself."""

from motion.drives.failures import BUSY, RefusalError, UnsuitableError
from motion.drives.gateway import layout as registers
from motion.drives.gateway.layout import Layout, MotorSetup, Setup, Status
from motion.drives.modbus.client import ModbusClient
from motion.drives.routing import is_brake
from motion.machine.wiring import Link
from motion.sizing.sized import SizedAxis, SizedMachine


def identify(client: ModbusClient, layout: Layout) -> Status:
    """Only reads."""
    foreign = UnsuitableError(
        "the device there is no motiond gateway",
        "Check `host` and `port`. For a drive, name this link in a `[drives.<motor>]` table",
    )
    try:
        identity = client.read_registers(registers.IDENTITY, registers.IDENTITY_FORMAT.size // 2)
    except RefusalError as refusal:
        raise foreign from refusal
    magic, version, checksum = registers.IDENTITY_FORMAT.unpack(identity)
    if magic != registers.MAGIC:
        raise foreign
    if version != registers.VERSION:
        raise UnsuitableError(f"the gateway speaks version {version} of the register map", "Upgrade motiond")
    if checksum != layout.checksum:
        raise UnsuitableError(
            "the gateway serves other motors or signals than this machine has",
            "Use the same machine file on both sides",
        )
    return layout.unpack_status(client.read_registers(registers.STATUS, layout.status_registers))


def open_session(client: ModbusClient, layout: Layout, machine: SizedMachine, link: Link) -> Status:
    status = identify(client, layout)
    try:
        client.write_registers(registers.SETUP, layout.pack_setup(setup_for(machine, layout, link)))
    except RefusalError as refusal:
        if refusal.code == BUSY:
            refusal.cause, refusal.remedy = "another controller is using the gateway", "Stop that one first"
        raise
    return status


def setup_for(machine: SizedMachine, layout: Layout, link: Link) -> Setup:
    motors = layout.route.motors
    axes = [machine.axis_of(motor) for motor in motors]
    partners = [
        next(
            (motors.index(other) for other in axis.motors if other != motor and axis.spec.gantry), registers.NO_PARTNER
        )
        for motor, axis in zip(motors, axes, strict=True)
    ]
    return Setup(
        machine.spec.cycle,
        link.watchdog,
        max((axis.spec.brake.close_time for axis in axes if axis.spec.brake), default=0.0),
        frozenset(signal.name for signal in layout.route.outputs if is_brake(signal.name)),
        [
            MotorSetup(
                axis.motor_limits.acceleration, axis.least_run_down, partner, _brake_on_failure(axis, motor, layout)
            )
            for motor, axis, partner in zip(motors, axes, partners, strict=True)
        ],
    )


def _brake_on_failure(axis: SizedAxis, motor: str, layout: Layout) -> int:
    """On the level, the other motor of a master and slave stops the load, and would only strain against a brake."""
    output = f"{motor}.brake_release"
    if output not in layout.digital_outputs or (axis.spec.master_slave and not axis.drivetrain.gravity):
        return registers.NO_BRAKE
    return layout.digital_outputs.index(output)
