"""Torque, brakes and clamps: what must be held is held, nothing fights a brake, and what is off stays still."""

from hil.plant.truth import Truth
from hil.rules.scene import TEST_AFTERMATH, Patience, PlantRule, Scene, Stage
from motion.control.commands import CheckBrake
from motion.control.status import State
from motion.sizing.sized import SizedAxis

POWERLESS = (State.FAULT, State.DISABLED)


class Held(PlantRule):
    """Each motor of an axis that can fall has torque or a closed brake, but while that closes on lost torque."""

    name = "held"

    def __init__(self, stage: Stage) -> None:
        self._motors = [
            (motor, row, Patience(stage, stage.closing_time(axis) + stage.latency - stage.machine.spec.cycle))
            for axis in stage.machine.axes
            if axis.drivetrain.gravity and axis.spec.brake
            for motor, row in zip(axis.motors, stage.rows(axis), strict=True)
        ]

    def check(self, truth: Truth, scene: Scene) -> str | None:
        for name, row, patience in self._motors:
            motor = truth.motors[row]
            loose = not (motor.has_torque or motor.brake_holds)
            if loose and not motor.dropped:
                return f"{name} is switched off while its brake is open"
            if patience.exhausted(loose, truth.time, scene.blind or ("link-loss", name) in scene.injected):
                return f"{name} has had neither torque nor brake for {patience.lasted * 1000:.0f} ms"
        return None


class Locks(PlantRule):
    """No motion is commanded against a closed brake or clamp, but in the brake test."""

    name = "lock"
    TOLERANCE = 0.01

    def __init__(self, stage: Stage) -> None:
        self._motors = [
            (axis, motor, row)
            for axis in stage.machine.axes
            if axis.spec.brake or axis.spec.clamp
            for motor, row in zip(axis.motors, stage.rows(axis), strict=True)
        ]
        self._latency = stage.latency
        self._locked_at: dict[int, float] = {}
        self._test_ends_at = 0.0

    def check(self, truth: Truth, scene: Scene) -> str | None:
        if scene.unfinished and scene.busy_with(CheckBrake):
            self._test_ends_at = truth.time + self._latency + TEST_AFTERMATH
        for axis, name, row in self._motors:
            motor = truth.motors[row]
            if not (motor.has_torque and (motor.brake_holds or axis.name in truth.clamped)):
                self._locked_at.pop(row, None)
            elif truth.time < self._test_ends_at:
                self._locked_at[row] = motor.demand
            elif abs(motor.demand - self._locked_at.setdefault(row, motor.demand)) > self.TOLERANCE:
                if not _beyond_control(name, scene):
                    return f"{name} is driven against its closed {'brake' if motor.brake_holds else 'clamp'}"
                self._locked_at[row] = motor.demand
        return None


def _beyond_control(motor: str, scene: Scene) -> bool:
    """A drive that is cut off stops by itself. A miscount, or a stuck brake that no contact shows, is unknown.
    And where a brake closes unasked, the axis still has to be brought to rest."""
    stuck = ("brake-stuck", motor) in scene.injected
    unseen = bool(scene.inputs.signals.get(f"{motor}.brake_open", True))
    stopping = scene.state is State.FAULT
    unreachable = ("link-loss", motor) in scene.injected or ("link-loss", "signals") in scene.injected
    miscounts = ("encoder-jump", motor) in scene.injected
    return miscounts or (stuck and unseen) or (stopping and (stuck or unreachable))


class Stillness(PlantRule):
    """A fault's reaction ends in time. From then on nothing moves or has torque until a reset and an enable."""

    name = "still"
    CREEP = 0.25
    QUIET_TIME = 0.12
    TOLERANCE = 0.05

    def __init__(self, stage: Stage) -> None:
        machine = stage.machine
        self._names = machine.motors
        self._axes = [machine.axis_of(motor) for motor in machine.motors]
        self._tolerances = [
            self.TOLERANCE + 2 * (stage.options.of(axis.name).backlash or axis.spec.backlash) for axis in self._axes
        ]
        self._deadline = 2 * stage.longest_stop + 3.0 + 2 * max(map(stage.closing_time, machine.axes))
        self._enables = 0
        self._stopping_since: float | None = None
        self._moved_at = 0.0
        self._rest: Truth | None = None

    def check(self, truth: Truth, scene: Scene) -> str | None:
        if scene.enables != self._enables:
            self._enables, self._stopping_since, self._rest = scene.enables, None, None
        if self._stopping_since is None:
            if scene.state in POWERLESS:
                self._stopping_since = self._moved_at = truth.time
            return None
        if scene.state not in POWERLESS and scene.state is not State.STOPPING:
            return f"the machine is {scene.state.label} although nobody has enabled it"
        if self._rest is None:
            return self._await_rest(truth, scene, truth.time - self._stopping_since)
        return self._check_rest(truth, scene, self._rest)

    def _await_rest(self, truth: Truth, scene: Scene, elapsed: float) -> str | None:
        active = "the blade" if truth.stroke else ""
        for name, axis, motor in zip(self._names, self._axes, truth.motors, strict=True):
            if abs(motor.velocity) > self.CREEP or (motor.has_torque and not _must_keep_torque(axis, name, scene)):
                active = name
        if active:
            self._moved_at = truth.time
            if elapsed > self._deadline and not scene.blind:
                return f"{active} is not at rest and off, {elapsed:.1f} s after the machine was stopped"
        elif truth.time - self._moved_at > self.QUIET_TIME:
            self._rest = truth
        return None

    def _check_rest(self, truth: Truth, scene: Scene, rest: Truth) -> str | None:
        for row, (motor, before) in enumerate(zip(truth.motors, rest.motors, strict=True)):
            name, axis, moved = self._names[row], self._axes[row], abs(motor.position - before.position)
            if moved > self._tolerances[row] and not _moved_from_outside(axis, scene):
                return f"{name} moves by {moved:.3f} {axis.spec.motor_unit} while the machine is off"
            if motor.has_torque > before.has_torque:
                return f"{name} gets torque while the machine is off"
            if before.brake_holds > motor.brake_holds and ("brake-stuck", name) not in scene.injected:
                return f"the brake of {name} opens while the machine is off"
        return "the blade rises while the machine is off" if truth.stroke else None


def _moved_from_outside(axis: SizedAxis, scene: Scene) -> bool:
    """A miscount winds a drive train up against its clamp, and it unwinds when the clamp loses its air."""
    unwinds = (
        axis.spec.clamp is not None and ("air-loss", "") in scene.injected and scene.suffered(axis, "encoder-jump")
    )
    return unwinds or scene.suffered(axis, "shift", "push", "heat", "jam")


def _must_keep_torque(axis: SizedAxis, motor: str, scene: Scene) -> bool:
    """Nothing else holds an axis whose brake stays open; and a drive that is cut off cannot be switched off."""
    falls = bool(axis.drivetrain.gravity) and scene.suffered(axis, "brake-stuck", "input")
    return falls or ("link-loss", motor) in scene.injected
