"""The simulated machine. It knows the machine file and its own wires, and nothing of the controller."""

import math

import numpy as np

from hil.plant import dynamics
from hil.plant.bodies import build_bodies, stretch_at, substep_of
from hil.plant.equipment import Air, Caliper, SawUnit, SpindleMotor
from hil.plant.options import PlantOptions
from hil.plant.servo import Servo
from hil.plant.switches import SwitchRail, motor_turn, side_offset
from hil.plant.truth import MotorTruth, Truth
from motion.machine.signals import input_signals, interlock_inputs, output_signals, switched_motors
from motion.sizing.sized import SizedAxis, SizedMachine

RESTING_SPEED = 0.01


class Plant:
    """True positions are in machine coordinates, in mm or degrees, whatever the encoders say."""

    def __init__(self, machine: SizedMachine, options: PlantOptions | None = None) -> None:
        self.machine = machine
        self.options = options = options or PlantOptions()
        self.time = 0.0
        self.outputs = {signal.name: 0.0 for signal in output_signals(machine.spec)}
        self.air = Air()
        self.spindle = SpindleMotor(machine.spec.spindle) if machine.spec.spindle else None
        self.saw = SawUnit(machine.spec.saw) if machine.spec.saw else None
        self.calipers = {axis.name: Caliper(axis.name, axis.spec.clamp) for axis in machine.axes if axis.spec.clamp}
        self.servos: dict[str, Servo] = {}

        self._bodies = build_bodies(machine, options)
        self._substep = substep_of(self._bodies)
        self._aims = np.full((len(machine.motors), 2), math.nan)
        self._buffer = np.zeros((len(machine.motors), dynamics.READINGS))
        self._readings: list[list[float]] = []
        self._rows = {motor: row for row, motor in enumerate(machine.motors)}
        self._units = [machine.axis_of(motor).drivetrain.unit for motor in machine.motors]
        self._axes = {axis.name: axis for axis in machine.axes}
        self._rails: list[SwitchRail] = []
        self._stuck_brakes: dict[str, bool] = {}
        self._forced: dict[str, float] = {}
        # An input that nothing here drives belongs to an interlock, and starts satisfied.
        self._levels = {signal.name: 1.0 for signal in input_signals(machine.spec)}
        self._contacts = [
            (name, self._rows[name.split(".")[0]]) for name in self._levels if name.endswith(".brake_open")
        ]
        self._inputs: dict[str, float] = {}
        self._torque_ends_at = math.inf
        self._log: list[Truth] | None = None
        for axis in machine.axes:
            self._build_axis(axis)
        self._integrate(1.0, 0)
        self._sense(0.0)

    def advance(self, seconds: float) -> None:
        if seconds <= 0:
            return
        self._integrate(seconds, math.ceil(seconds / self._substep - 1e-9))
        self.time += seconds
        for servo, reading in zip(self.servos.values(), self._readings, strict=True):
            servo.observe(reading, seconds)
        self._sense(seconds)
        if self._log is not None:
            self._log.append(self.truth())

    def truth(self) -> Truth:
        motors = [
            MotorTruth(
                reading[dynamics.LOAD] / unit,
                reading[dynamics.LOAD_VELOCITY] / unit,
                servo.demand[0],
                servo.has_torque,
                servo.dropped,
                reading[dynamics.BRAKE_GAP] < 0.5 * dynamics.BRAKE_CONTACT,
                reading[dynamics.HIT_STOP],
            )
            for servo, reading, unit in zip(self.servos.values(), self._readings, self._units, strict=True)
        ]
        clamped = [name for name, caliper in self.calipers.items() if caliper.holds]
        stroke, blade_speed = (self.saw.stroke, self.saw.blade_speed) if self.saw else (0.0, 0.0)
        return Truth(self.time, motors, self._inputs, self.outputs, clamped, stroke, blade_speed)

    def take_log(self) -> list[Truth]:
        """The truth after each advance since the last call, for a judge in another process."""
        log = [self.truth()] if self._log is None else self._log
        self._log = []
        return log

    def inputs(self) -> dict[str, float]:
        """The levels on the wires. It is the same object for as long as none of them changes."""
        return self._inputs

    def set_outputs(self, levels: dict[str, float]) -> None:
        if levels != self.outputs:
            self.outputs = self.outputs | levels
            self._switch_brakes()

    def position(self, motor: str) -> float:
        """Where this motor's side of the load stands, in the motor's travel."""
        row = self._rows[motor]
        return self._readings[row][dynamics.LOAD] / self._units[row]

    def velocity(self, motor: str) -> float:
        row = self._rows[motor]
        return self._readings[row][dynamics.LOAD_VELOCITY] / self._units[row]

    def axis_position(self, name: str) -> float:
        axis = self._axes[name]
        return axis.kinematics.to_axis(0.5 * (self.position(axis.motors[0]) + self.position(axis.motors[-1])))

    def skew(self, name: str) -> float:
        """Side 2 less side 1."""
        motors = self._axes[name].motors
        return self.position(motors[-1]) - self.position(motors[0])

    def brake_holds(self, motor: str) -> bool:
        return self._readings[self._rows[motor]][dynamics.BRAKE_GAP] < 0.5 * dynamics.BRAKE_CONTACT

    @property
    def at_rest(self) -> bool:
        """Nothing moves, and no brake or clamp is on its way."""
        still = all(abs(self.velocity(motor)) < RESTING_SPEED for motor in self._rows)
        brakes = all(reading[dynamics.BRAKE_GAP] in (0.0, 1.0) for reading in self._readings)
        clamps = all(caliper.closure in (0.0, 1.0) for caliper in self.calipers.values())
        return still and brakes and clamps and not (self.saw and self.saw.stroke)

    def hit_end_stop(self, motor: str) -> bool:
        """At any time so far."""
        return bool(self._readings[self._rows[motor]][dynamics.HIT_STOP])

    def force(self, signal: str, level: float | None) -> None:
        """Hold an input at a level, as a button, a stuck sensor or a broken wire does. None lets it go."""
        if signal not in self._levels:
            raise KeyError(signal)
        if level is None:
            self._forced.pop(signal, None)
        else:
            self._forced[signal] = float(level)
        self._publish()

    def stick_brake(self, motor: str, released: bool | None) -> None:
        """The brake stays open or closed whatever it is told. None mends it."""
        if released is None:
            self._stuck_brakes.pop(motor, None)
        else:
            self._stuck_brakes[motor] = released
        self._switch_brakes()

    def wear_brake(self, motor: str, share: float) -> None:
        """Leave it this share of its rated torque."""
        axis = self.machine.axis_of(motor)
        if axis.spec.brake:
            force = axis.spec.brake.torque * share / axis.drivetrain.travel_per_radian
            self._bodies["brake_force"][self._rows[motor]] = force

    def freeze_encoder(self, motor: str, frozen: bool = True) -> None:
        self.servos[motor].encoder_frozen = frozen

    def miscount(self, motor: str, distance: float) -> None:
        self.servos[motor].miscount(distance)

    def supply_air(self, supplied: bool) -> None:
        self.air.supplied = supplied

    def jam(self, motor: str, jammed: bool = True) -> None:
        axis = self.machine.axis_of(motor)
        for blocked in axis.motors if axis.spec.master_slave else (motor,):
            self._bodies["jammed"][self._rows[blocked]] = jammed

    def press(self, name: str, force: float) -> None:
        """Put a steady outside force on an axis, in N, or in Nm on a rotary one."""
        motors = self._axes[name].motors
        for motor in motors:
            self._bodies["pushed"][self._rows[motor]] = force / len(motors)

    def displace(self, motor: str, distance: float) -> None:
        """Move one motor's side, rotor and all, as a hand does while the drive is off."""
        row = self._rows[motor]
        for field in ("rotor", "load"):
            self._bodies[field][row] += distance * self._units[row]

    def heat(self, name: str, temperature: float) -> None:
        axis = self._axes[name]
        for motor in axis.motors:
            self._bodies["stretch"][self._rows[motor]] = stretch_at(axis, self.options.of(name), temperature)
        if f"{name}.temperature" in self._levels:
            self._levels[f"{name}.temperature"] = temperature

    def _build_axis(self, axis: SizedAxis) -> None:
        options, spec = self.options.of(axis.name), axis.spec
        reference = axis.kinematics.to_motor(spec.homing.reference(spec.travel, spec.switches.limits))
        for side, motor in enumerate(axis.motors):
            servo = self.servos[motor] = Servo(axis, self._rows[motor], self._bodies, self._aims, options.torque_time)
            if spec.homing.index:
                servo.place_index(reference + side_offset(axis, side, options), motor_turn(axis))
            if motor in switched_motors(axis.name, spec):
                self._rails.append(SwitchRail(axis, side, servo.row, options))
        if spec.compensation.thermal:
            nominal = spec.compensation.thermal.reference
            self.heat(axis.name, nominal if options.temperature is None else options.temperature)

    def _integrate(self, seconds: float, substeps: int) -> None:
        dynamics.integrate(self._bodies, self._aims, seconds, substeps, self._buffer)
        self._readings = self._buffer.tolist()

    def _switch_brakes(self) -> None:
        for motor, row in self._rows.items():
            told = self.outputs.get(f"{motor}.brake_release", 1.0)
            self._bodies["brake_released"][row] = self._stuck_brakes.get(motor, bool(told))

    def _sense(self, seconds: float) -> None:
        levels = self._levels
        for rail in self._rails:
            position = self._readings[rail.row][dynamics.LOAD] / self._units[rail.row]
            if not rail.quiet[0] < position < rail.quiet[1]:
                levels.update(rail.sense(position, self.time))
        for name, row in self._contacts:
            # The contact snaps over as the armature arrives at either end.
            levels[name] = float(self._readings[row][dynamics.BRAKE_GAP] > (0.05 if levels[name] else 0.95))
        self.air.advance(seconds, levels)
        for caliper in self.calipers.values():
            caliper.advance(seconds, self.air, self.outputs, levels)
            self._grip(caliper)
        if self.spindle:
            self.spindle.advance(seconds, self.outputs, levels)
        if self.saw:
            self.saw.advance(seconds, self.air, self.outputs, levels)
        self._publish()

    def _grip(self, caliper: Caliper) -> None:
        axis = self._axes[caliper.axis]
        if axis.spec.clamp:
            for motor in axis.motors:
                self._bodies["clamp_force"][self._rows[motor]] = (
                    caliper.holds * axis.spec.clamp.torque / len(axis.motors)
                )

    def _publish(self) -> None:
        wires = self._levels | self._forced
        if wires != self._inputs or self._torque_ends_at < math.inf:
            self._inputs = wires if wires != self._inputs else self._inputs
            self._run_safety_chain()

    def _run_safety_chain(self) -> None:
        """The emergency stop removes all torque after its delay, and a safety switch that of its axis at once."""
        spec = self.machine.spec
        delays = [
            interlock.torque_off_delay
            for name, interlock in spec.interlocks.items()
            if interlock.reaction == "emergency_stop" and not all(map(self._inputs.get, interlock_inputs(spec, name)))
        ]
        self._torque_ends_at = min(self._torque_ends_at, self.time + min(delays)) if delays else math.inf
        for axis in self.machine.axes:
            clear = float(axis.spec.switches.wiring == "normally_closed")
            overrun = any(self._inputs.get(f"{motor}.safety", clear) != clear for motor in axis.motors)
            for motor in axis.motors:
                self.servos[motor].permit_torque(not overrun and self.time < self._torque_ends_at)
