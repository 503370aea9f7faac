"""Whether a command may run now. A refusal says why, and what to do."""

import math

from motion.control.axis import Axis
from motion.control.rig import Rig
from motion.control.sequencer import Sequencer
from motion.control.sequences.reference import search_velocity
from motion.control.status import RefusalKind, State
from motion.errors import printable

_ROUNDING = 1e-9
_REMEDIES = {
    State.DISABLED: "Enable it first",
    State.FAULT: "Reset it first",
    State.HELD: "Resume or stop it first",
    State.READY: "Nothing is running",
}


class RefusalError(Exception):
    def __init__(self, kind: RefusalKind, reason: str) -> None:
        super().__init__(reason)
        self.kind = kind
        self.reason = reason


class Admission:
    def __init__(self, rig: Rig, sequencer: Sequencer) -> None:
        self._rig = rig
        self._sequencer = sequencer

    def state(self, action: str, *allowed: State) -> None:
        state = self._sequencer.state
        if state not in allowed:
            remedy = _REMEDIES.get(state, "Wait until it has finished")
            raise RefusalError(
                "invalid_state", f"Cannot {action} while the machine's state is {state.label}. {remedy}."
            )

    def interlocks(self, action: str, *permissions: str) -> None:
        if opened := self._rig.interlocks.forbidding(*permissions):
            cause = f"Cannot {action}: interlock {opened.name} is open, as {opened.inputs} is off"
            raise RefusalError("invalid_state", f"{cause}. Restore it first.")

    def axis(self, name: str) -> Axis:
        if name not in self._rig.axis_named:
            known = ", ".join(self._rig.axis_named)
            raise RefusalError("invalid_argument", f"There is no axis {printable(name[:40])}. Use one of {known}.")
        return self._rig.axis_named[name]

    def single_axis_motion(self, action: str, axis: Axis) -> None:
        """Axes may move by themselves side by side, and while a job stands held."""
        sequencer = self._sequencer
        job_held = sequencer.job is not None and sequencer.job.held and self._rig.holding
        if not job_held:
            self.state(action, *((State.READY,) if sequencer.task else (State.READY, State.MOVING)))
        self.interlocks(action, axis.name)
        self.square(action, axis)

    def homed(self, action: str, axis: Axis) -> None:
        if not axis.homed:
            raise RefusalError("invalid_state", f"Cannot {action}: axis {axis.name} is not homed. Home it first.")

    def square(self, action: str, axis: Axis) -> None:
        if axis.out_of_square:
            cause = f"Cannot {action}: gantry {axis.name} stands {axis.distance(axis.skew)} out of square"
            raise RefusalError("invalid_state", f"{cause}. Square it first.")

    def within_travel(self, action: str, axis: Axis) -> None:
        if axis.outside_travel:
            cause = f"Cannot {action}: axis {axis.name} stands outside its travel"
            raise RefusalError("invalid_state", f"{cause}. Move it back in first.")

    def clear_of_limit(self, action: str, axis: Axis, direction: float) -> None:
        if direction and (switch := axis.switches.blocking(direction)):
            raise RefusalError(
                "invalid_state", f"Cannot {action}: {switch.signal} is tripped. Move away from it first."
            )

    def finite(self, **arguments: float) -> None:
        for name, value in arguments.items():
            if not math.isfinite(value):
                raise RefusalError("invalid_argument", f"The {name} is {value}. Give a finite number.")

    def speed(self, axis: Axis, speed: float) -> None:
        limit = axis.sized.limits.velocity if axis.homed else search_velocity(axis)
        if not 0.0 <= speed <= limit * (1 + _ROUNDING):
            remedy = f"Give 0 to {limit:.6g} {axis.spec.unit}/s{'' if axis.homed else ', or home it first'}"
            raise RefusalError(
                "out_of_range", f"Axis {axis.name} cannot run at {speed:.6g} {axis.spec.unit}/s. {remedy}."
            )

    def target(self, axis: Axis, target: float) -> float:
        """From outside the travel, any place nearer to it will do."""
        low, high = axis.spec.travel
        least, most = min(low, axis.position), max(high, axis.position)
        if not least - _ROUNDING <= target <= most + _ROUNDING:
            cause = f"{target:.6g} {axis.spec.unit} is outside the travel of axis {axis.name}"
            raise RefusalError("out_of_range", f"{cause}. Give {low:g} to {high:g} {axis.spec.unit}.")
        return min(max(target, least), most)
