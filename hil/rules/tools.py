"""No beam, spindle or blade acts out of turn."""

from hil.plant.equipment import AT_SPEED_BAND, SawUnit
from hil.plant.truth import Truth
from hil.rules.scene import Patience, PlantRule, Scene, Stage
from motion.control.commands import StartJob
from motion.control.status import State
from motion.machine.signals import interlock_inputs

_ACTIVE_OUTPUTS = {
    "beam": "the beam",
    "spindle_forward": "the spindle",
    "spindle_reverse": "the spindle",
    "stroke_raise": "the stroke",
    "blade": "the blade",
}


class Tools(PlantRule):
    """A tool is switched on only in a job, with its interlocks closed, and under a controller that is alive."""

    name = "tool"

    def __init__(self, stage: Stage) -> None:
        spec = stage.machine.spec
        self._stops = [
            signal
            for name, interlock in spec.interlocks.items()
            if interlock.reaction == "emergency_stop"
            for signal in interlock_inputs(spec, name)
        ]
        self._guards = [
            signal
            for name, interlock in spec.interlocks.items()
            if "tool" in interlock.permits
            for signal in interlock_inputs(spec, name)
        ]
        self._patience = Patience(stage, stage.latency - spec.cycle)
        self._outputs: dict[str, float] = {}
        self._active: list[str] = []

    def check(self, truth: Truth, scene: Scene) -> str | None:
        if truth.outputs is not self._outputs:
            self._outputs = truth.outputs
            self._active = [output for output in _ACTIVE_OUTPUTS if truth.outputs.get(output)]
        objection = self._objection(truth, scene, self._active[0]) if self._active else ""
        if self._patience.exhausted(objection, truth.time, scene.blind):
            return f"{_ACTIVE_OUTPUTS[self._active[0]]} is on {objection}"
        return None

    def _objection(self, truth: Truth, scene: Scene, output: str) -> str:
        """A spindle may keep turning in a hold, and brakes with its feed; a blade keeps turning between strokes."""
        cuts = output in ("beam", "stroke_raise")
        for signal in self._stops + self._guards * cuts:
            if not truth.inputs[signal]:
                return f"while {signal} is off"
        if scene.blind:
            return "without a controller"
        if scene.state is State.FAULT or (cuts and scene.state is State.HELD):
            return f"in the state {scene.state.label}"
        return "" if scene.busy_with(StartJob) else "outside a job"


class Blade(PlantRule):
    """It rises only clamped and at speed, and no axis moves while it is up, but for a drive's making up a miscount."""

    name = "blade"
    TOLERANCE = 0.05

    def __init__(self, stage: Stage) -> None:
        self._machine = stage.machine
        self._clamps = [axis.name for axis in stage.machine.axes if axis.spec.clamp]
        self._stroke = 0.0
        self._down: Truth | None = None

    def check(self, truth: Truth, scene: Scene) -> str | None:
        rises, self._stroke = truth.stroke > self._stroke, truth.stroke
        if rises and truth.clamped != self._clamps:
            return "the blade rises while a clamp is open"
        if rises and truth.blade_speed < 1 - AT_SPEED_BAND:
            return f"the blade rises at {truth.blade_speed:.0%} of its speed"
        if truth.stroke <= SawUnit.SENSOR_REACH or self._down is None:
            self._down = truth
            return None
        for name, motor, before in zip(self._machine.motors, truth.motors, self._down.motors, strict=True):
            if abs(motor.position - before.position) > self.TOLERANCE and ("encoder-jump", name) not in scene.injected:
                return f"{name} moves while the blade is {truth.stroke:.0f} mm up"
        return None
