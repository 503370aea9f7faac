"""Where the axes truly are: off the end stops, square, and where the controller takes them to be."""

from hil.plant.truth import MotorTruth, Truth
from hil.rules.scene import PlantRule, Scene, Stage
from motion.control.status import State
from motion.sizing.sized import SizedAxis

SKEW_MARGIN = 1.25
"""On `skew_fault`, which can only act once it has been passed."""
MISLEADING_FAULTS = ("input", "jam", "push", "shift", "heat", "brake-stuck", "encoder-freeze", "encoder-jump")


class EndStops(PlantRule):
    name = "end-stop"

    def __init__(self, stage: Stage) -> None:
        self._machine = stage.machine
        self._before: list[MotorTruth] = []

    def check(self, truth: Truth, scene: Scene) -> str | None:
        earlier, self._before = self._before, truth.motors
        for row, before in enumerate(earlier):
            if truth.motors[row].stop_contacts > before.stop_contacts:
                motor = self._machine.motors[row]
                axis = self._machine.axis_of(motor)
                if not _searches_in_vain(axis, before, scene):
                    return f"{motor} hits its end stop at {abs(before.velocity):.3g} {axis.spec.motor_unit}/s"
        return None


def _searches_in_vain(axis: SizedAxis, motor: MotorTruth, scene: Scene) -> bool:
    """An axis that does not know where it is, and whose switch has failed, has nothing else to find."""
    search = axis.spec.homing.search_velocity or axis.limits.velocity / 10
    lever = axis.kinematics.derivatives(axis.kinematics.to_axis(motor.position))[0]
    return scene.suffered(axis, "input") and abs(motor.velocity) <= 1.2 * search * lever


class Skew(PlantRule):
    """A bridge lies between square and its own shape. One that is let go swings as far through that shape again."""

    name = "skew"

    def __init__(self, stage: Stage) -> None:
        self._gantries = [(axis, stage.rows(axis), axis.spec.gantry) for axis in stage.machine.axes if axis.spec.gantry]
        self._options = stage.options

    def check(self, truth: Truth, scene: Scene) -> str | None:
        for axis, rows, gantry in self._gantries:
            first, second = truth.motors[rows[0]], truth.motors[rows[1]]
            skew, bound = second.position - first.position, SKEW_MARGIN * gantry.skew_fault
            if abs(skew) <= bound:
                continue
            options = self._options.of(axis.name)
            misplaced = 0.0 if options.switch_offset is None else options.switch_offset - gantry.squaring_offset
            shapes = [0.0, misplaced, options.skew]
            if not (first.has_torque and second.has_torque):
                shapes += [2 * options.skew, 2 * options.skew - misplaced]
            least, most = min(shapes) - bound, max(shapes) + bound
            if not least <= skew <= most:
                return f"the sides of {axis.name} are {skew:+.3f} mm apart, outside {least:+.3f} to {most:+.3f} mm"
        return None


class Reference(PlantRule):
    """An axis that claims to be homed stands where it says, unless a fault has made that unknowable."""

    name = "reference"
    SETTLING = 0.1

    def __init__(self, stage: Stage) -> None:
        self._axes = [(axis, stage.rows(axis)[0], _uncertainty(axis, stage)) for axis in stage.machine.axes]
        self._delay = stage.latency + self.SETTLING
        self._due = 0.0

    def check(self, truth: Truth, scene: Scene) -> str | None:
        if scene.state is not State.READY or scene.blind:
            self._due = truth.time + self._delay
        if truth.time < self._due:
            return None
        self._due = truth.time + self._delay
        for axis, row, uncertainty in self._axes:
            offset = scene.offsets[row]
            if offset is not None and not scene.suffered(axis, *MISLEADING_FAULTS):
                error = scene.inputs.motors[row].position + offset - truth.motors[row].position
                if abs(error) > uncertainty:
                    return f"{axis.name} counts as homed, but is {abs(error):.3f} {axis.spec.motor_unit} off"
        return None


def _uncertainty(axis: SizedAxis, stage: Stage) -> float:
    """Between encoder and load: play, lead error, growth, and a switch that was mounted askew."""
    options, spec = stage.options.of(axis.name), axis.spec
    growth = 0.0 if options.temperature is None else 2e-5 * abs(options.temperature - 20.0) * max(map(abs, spec.travel))
    play = spec.backlash if options.backlash is None else options.backlash
    mounting = abs(options.switch_offset or 0.0)
    return spec.supervision.standstill + 2 * play + abs(options.lead_error) + growth + mounting
