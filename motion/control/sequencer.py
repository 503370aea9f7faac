"""The machine's state, and the commands that are busy. Each one that is accepted ends as done, aborted or error."""

from enum import Enum, auto

from motion.control.alarms import Cause
from motion.control.power import Phase
from motion.control.rig import Rig
from motion.control.sequences.base import Sequence
from motion.control.sequences.homing import Homing
from motion.control.sequences.job import RunningJob
from motion.control.sequences.moves import Jogging
from motion.control.status import Ended, Outcome, State

RESET_DEADLINE = 2.0
PRELOAD_DEADLINE = 5.0
"""Beyond its build time."""


class Until(Enum):
    """What ends a command that has no sequence of its own."""

    READY = auto()
    OFF = auto()
    STOPPED = auto()
    HELD = auto()
    RESET = auto()


class Sequencer:
    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.energised = False
        self.task: tuple[int, Sequence] | None = None
        """The sequence that has the whole machine, and the id of its request."""
        self.job: RunningJob | None = None
        self.moves: dict[str, tuple[int, Sequence]] = {}
        self.resetting = False
        self._waiting: list[tuple[int, Until]] = []
        self._enabling = self._stopping = self._reacting = False
        self._waited = 0.0
        self._clamped = [axis for axis in rig.axes if axis.spec.clamp]

    @property
    def state(self) -> State:
        if self.rig.alarms.faulted:
            return State.FAULT
        if not self.energised:
            return State.DISABLED if self.switched_off else State.STOPPING
        if self._enabling or self._stopping:
            return State.ENABLING if self._enabling else State.STOPPING
        if self.rig.holding:
            if self.job and self.moves:
                return State.MOVING
            return State.HELD if self.rig.at_rest and (self.job is None or self.job.held) else State.STOPPING
        if self.task:
            return State.HOMING if isinstance(self.task[1], Homing) else State.MOVING
        return State.MOVING if self.moves else State.READY

    @property
    def switched_off(self) -> bool:
        saw_down = not (self.rig.saw and self.rig.saw.moving)
        return saw_down and all(axis.power.phase is Phase.OFF or axis.power.stuck_open for axis in self.rig.axes)

    def enable(self) -> None:
        # The drives may have gone off at the very end of the last tick.
        self._end_waiting("done", Until.OFF, Until.STOPPED)
        self.energised = self._enabling = True
        self._waited = 0.0
        for axis in self.rig.axes:
            axis.power.wants_torque, axis.power.wants_lock = True, axis.spec.clamp is not None

    def disable(self, outcome: Outcome = "aborted") -> None:
        self.stop(outcome)
        self.energised = self._enabling = self._stopping = False
        self._end_waiting(outcome, Until.READY)
        for axis in self.rig.axes:
            axis.power.wants_torque = False
            axis.lose_reference("disable")

    def stop(self, outcome: Outcome = "aborted") -> None:
        rig = self.rig
        self._stopping = self.energised and not self._enabling and self.state is not State.READY
        if self.task:
            self.task[1].abort()
            self.end(self.task[0], outcome)
        self.task = self.job = None
        self.drop_moves(outcome)
        self._end_waiting(outcome, Until.HELD)
        rig.holding = False
        rig.path.abandon()
        rig.switch_tools_off()
        for axis in rig.axes:
            axis.stop()

    def hold(self) -> None:
        """Jogs end, and so do moves that were made during a job's hold. All else waits to be resumed."""
        self.drop_moves("aborted", Sequence if self.job else Jogging)
        self.rig.holding = bool(self.job or self.moves)
        self._stopping = not self.rig.holding

    def resume(self) -> None:
        if self.job:
            self.drop_moves("aborted")
        self.rig.holding = False
        self._end_waiting("aborted", Until.HELD)
        self.rig.alarms.withdraw_all(Cause.INTERLOCK_HOLD, Cause.HEARTBEAT_LOST)

    def interrupt(self, *, stop_tool: bool = False) -> None:
        """Hold what can be held, and stop what cannot."""
        if self.task and not self.job:
            self.stop()
        elif self.job or self.moves:
            self.hold()
        if stop_tool and self.rig.spindle and not self.rig.path.moving:
            self.rig.spindle.run(0.0)

    def start_task(self, request: int, sequence: Sequence) -> None:
        self.task = (request, sequence)
        self.job = sequence if isinstance(sequence, RunningJob) else None

    def start_move(self, request: int, axis: str, sequence: Sequence) -> None:
        if axis in self.moves:
            superseded, earlier = self.moves[axis]
            self.end(superseded, "done" if isinstance(earlier, Jogging) else "aborted")
        self.moves[axis] = (request, sequence)

    def drop_moves(self, outcome: Outcome, kind: type[Sequence] = Sequence) -> None:
        for name, (request, move) in list(self.moves.items()):
            if isinstance(move, kind):
                self.rig.axis_named[name].stop()
                self.end(request, outcome)
                del self.moves[name]

    def wait(self, request: int, until: Until) -> None:
        self._waiting.append((request, until))

    def end(self, request: int, outcome: Outcome = "done") -> None:
        self.rig.events.append(Ended(request, outcome))

    def advance(self) -> None:
        if self.rig.alarms.faulted:
            self._react_to_fault()
        else:
            self._advance_sequences()
        if self._enabling:
            self._await_ready()
        self._stopping = self._stopping and not self.rig.at_rest
        if self._waiting:
            self._end_waits()

    def _advance_sequences(self) -> None:
        if self.task and self.task[1].advance() and not self.rig.alarms.faulted:
            self.end(self.task[0], self.task[1].outcome)
            self.task = self.job = None
            self.rig.holding = False
            self.rig.switch_tools_off()
        for name, (request, move) in list(self.moves.items()) if self.moves else ():
            if move.advance():
                self.end(request)
                del self.moves[name]
        for axis in self._clamped:
            axis.power.wants_lock |= self.task is None and axis.name not in self.moves

    def _react_to_fault(self) -> None:
        rig = self.rig
        if not self._reacting:
            self._reacting, self._waited = True, 0.0
            self.disable("error")
            self._end_waiting("error", Until.OFF, Until.STOPPED)
            for axis in rig.axes:
                axis.lose_reference("fault")
        self.resetting = self.switched_off and any(until is Until.RESET for _, until in self._waiting)
        if not self.resetting:
            return
        self._waited += rig.cycle
        drives_faulted = any(motor.feedback.faulted for axis in rig.axes for motor in axis.motors)
        if drives_faulted and self._waited < RESET_DEADLINE:
            return
        cleared = (
            not drives_faulted and not any(axis.power.stuck_open for axis in rig.axes) and not self.lasting_cause()
        )
        self._end_waiting("done" if cleared else "error", Until.RESET)
        self.resetting, self._waited = False, 0.0
        if cleared:
            self._reacting = False
            rig.alarms.clear()

    def lasting_cause(self) -> str:
        """What a reset cannot clear, because it is still so."""
        rig = self.rig
        if not rig.signals_online:
            return "the inputs and outputs cannot be reached"
        for opened in rig.interlocks.opened:
            if opened.spec.reaction == "emergency_stop":
                return f"the emergency stop {opened.name} is still pressed"
        for axis in rig.axes:
            for motor in axis.motors:
                if not motor.feedback.online:
                    return f"the link to drive {motor.name} is still lost"
            for switch in axis.switches.safety:
                if switch.tripped:
                    return f"safety switch {switch.signal} is still tripped"
        return ""

    def _await_ready(self) -> None:
        axes = self.rig.axes
        if not all(axis.power.settled for axis in axes):
            return
        self._waited += self.rig.cycle
        slack = [(axis, axis.preload) for axis in axes if axis.preload and axis.power.free and not axis.preload.settled]
        self._enabling = bool(slack)
        for axis, preload in slack:
            if self._waited > preload.spec.build_time + PRELOAD_DEADLINE:
                self.rig.alarms.report(Cause.NO_PRELOAD, axis.name)

    def _end_waits(self) -> None:
        state = self.state
        if self.energised and not self._enabling:
            self._end_waiting("done", Until.READY)
        if state is State.DISABLED or (state is State.FAULT and self.switched_off):
            self._end_waiting("done", Until.OFF)
        if state is State.HELD or not (self.rig.holding or self._stopping):
            self._end_waiting("done", Until.HELD)
        if not self._stopping and (self.rig.stopped or self.switched_off or self.energised):
            self._end_waiting("done", Until.STOPPED)

    def _end_waiting(self, outcome: Outcome, *kinds: Until) -> None:
        for request, until in self._waiting:
            if until in kinds:
                self.end(request, outcome)
        self._waiting = [(request, until) for request, until in self._waiting if until not in kinds]
