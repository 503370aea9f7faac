"""Takes each request: refuses it, or starts what it asks for."""

from collections.abc import Callable
from typing import Any

from motion.control import commands
from motion.control.admission import Admission, RefusalError
from motion.control.alarms import Cause
from motion.control.rig import Rig
from motion.control.sequencer import Sequencer, Until
from motion.control.sequences.homing import Homing
from motion.control.sequences.job import RunningJob
from motion.control.sequences.moves import Jogging, Positioning
from motion.control.sequences.upkeep import BrakeTest, Squaring
from motion.control.status import Accepted, Refused, State

MAX_OVERRIDE = 200.0


class Dispatcher:
    """Each handler checks all that it needs before it changes anything."""

    def __init__(self, rig: Rig, sequencer: Sequencer) -> None:
        self._rig = rig
        self._sequencer = sequencer
        self._require = Admission(rig, sequencer)

    def take(self, request: commands.Request) -> None:
        command, events = request.command, self._rig.events
        if isinstance(command, commands.FeedJob):
            if self._sequencer.job and self._sequencer.job.id == command.job:
                self._sequencer.job.feed(command)
            return
        answer = len(events)
        try:
            _HANDLERS[type(command)](self, request.id, command)
        except RefusalError as refusal:
            events.append(Refused(request.id, refusal.kind, refusal.reason))
        else:
            events.insert(answer, Accepted(request.id))

    def _enable(self, request: int, _: commands.Enable) -> None:
        if not self._sequencer.energised or self._rig.alarms.faulted:
            self._require.state("enable", State.DISABLED)
            self._require.interlocks("enable", "enable")
            self._sequencer.enable()
        self._sequencer.wait(request, Until.READY)

    def _disable(self, request: int, _: commands.Disable) -> None:
        if not self._rig.alarms.faulted:
            self._sequencer.disable()
        self._sequencer.wait(request, Until.OFF)

    def _home(self, request: int, _: commands.Home) -> None:
        self._require.state("home", State.READY)
        self._require.interlocks("home", *self._rig.axis_named)
        self._sequencer.start_task(request, Homing(self._rig))

    def _hold(self, request: int, _: commands.Hold) -> None:
        self._require.state("hold", State.MOVING, State.HOMING, State.HELD, State.STOPPING)
        self._sequencer.interrupt()
        self._sequencer.wait(request, Until.HELD)

    def _resume(self, request: int, _: commands.Resume) -> None:
        sequencer = self._sequencer
        if self._rig.alarms.faulted or not self._rig.holding:
            self._require.state("resume", State.MOVING)
        elif sequencer.job:
            self._require_free_to_run("resume")
        self._require.interlocks("resume", *sequencer.moves)
        sequencer.resume()
        sequencer.end(request)

    def _stop(self, request: int, _: commands.Stop) -> None:
        if not self._rig.alarms.faulted:
            self._sequencer.stop()
        self._sequencer.wait(request, Until.STOPPED)

    def _reset(self, request: int, _: commands.Reset) -> None:
        if not self._rig.alarms.faulted:
            self._rig.alarms.clear()
            self._sequencer.end(request)
        elif cause := self._sequencer.lasting_cause():
            raise RefusalError("invalid_state", f"Cannot reset: {cause}. Mend that first.")
        else:
            self._sequencer.wait(request, Until.RESET)

    def _set_override(self, request: int, command: commands.SetOverride) -> None:
        self._require.finite(override=command.percent)
        if not 0.0 <= command.percent <= MAX_OVERRIDE:
            raise RefusalError("out_of_range", f"The override is {command.percent:g} %. Give 0 to {MAX_OVERRIDE:g}.")
        self._rig.override = command.percent / 100
        self._sequencer.end(request)

    def _move_axis(self, request: int, command: commands.MoveAxis) -> None:
        require, axis = self._require, self._require.axis(command.axis)
        require.finite(position=command.position, velocity=command.velocity)
        require.single_axis_motion("move", axis)
        require.homed("move", axis)
        require.speed(axis, command.velocity)
        target = require.target(axis, command.position + axis.position * command.relative)
        require.clear_of_limit("move", axis, target - axis.position)
        axis.switches.excused = 0.0
        velocity = command.velocity or axis.sized.limits.velocity
        move = Positioning(self._rig, axis, target, velocity, detour=self._sequencer.job is not None)
        self._sequencer.start_move(request, axis.name, move)

    def _jog(self, request: int, command: commands.Jog) -> None:
        require, axis = self._require, self._require.axis(command.axis)
        require.finite(velocity=command.velocity)
        require.single_axis_motion("jog", axis)
        require.speed(axis, abs(command.velocity))
        require.clear_of_limit("jog", axis, command.velocity)
        axis.switches.excused = 0.0
        self._sequencer.start_move(request, axis.name, Jogging(self._rig, axis, command.velocity))

    def _square_gantry(self, request: int, command: commands.SquareGantry) -> None:
        require, axis = self._require, self._require.axis(command.axis)
        if axis.gantry is None:
            raise RefusalError("invalid_argument", f"Axis {axis.name} is no gantry. Name one that is.")
        require.state("square a gantry", State.READY)
        require.homed("square a gantry", axis)
        require.interlocks("square a gantry", axis.name)
        if abs(axis.skew) > axis.gantry.spec.max_twist:
            cause = f"Gantry {axis.name} is {axis.distance(axis.skew)} out of square, more than its max_twist"
            raise RefusalError("out_of_range", f"{cause}. Check its encoders, or square it by hand.")
        self._sequencer.start_task(request, Squaring(self._rig, axis, axis.gantry))

    def _check_brake(self, request: int, command: commands.CheckBrake) -> None:
        axis = self._require.axis(command.axis)
        if axis.spec.brake is None or axis.spec.encoder == "none" or axis.takes_goals:
            needs = "a brake, an encoder and a position or velocity stream"
            raise RefusalError("invalid_argument", f"A brake test needs {needs}. Test axis {axis.name} by hand.")
        self._require.state("test a brake", State.READY)
        self._require.interlocks("test a brake", axis.name)
        self._sequencer.start_task(request, BrakeTest(self._rig, axis))

    def _stop_spindle(self, request: int, _: commands.StopSpindle) -> None:
        self._require.state("stop the spindle", State.HELD)
        if self._rig.spindle:
            self._rig.spindle.run(0.0)
        self._sequencer.end(request)

    def _confirm_timber(self, request: int, command: commands.ConfirmTimber) -> None:
        cutting = self._sequencer.job.cutting if self._sequencer.job else None
        if cutting is None or not cutting.timber_request:
            raise RefusalError("invalid_state", "No cut is waiting for its timber. Wait for the request.")
        if command.request != cutting.timber_request:
            cause = f"The saw waits for timber request {cutting.timber_request}, not {command.request}"
            raise RefusalError("invalid_argument", f"{cause}. Confirm the number that it shows.")
        cutting.confirm_timber()
        self._sequencer.end(request)

    def _start_job(self, request: int, command: commands.StartJob) -> None:
        rig = self._rig
        self._require.state("run a job", State.READY)
        self._require_free_to_run("run a job")
        if not rig.saw:
            if ramped := [axis.name for axis in rig.axes if axis.takes_goals]:
                cause = f"Cannot run a job: the drive of axis {ramped[0]} makes its own ramps, and cannot follow a path"
                raise RefusalError("invalid_state", f"{cause}. Use single moves, or a position or velocity stream.")
            if any(abs(axis.position - start) > 1e-9 for axis, start in zip(rig.axes, command.start, strict=True)):
                raise RefusalError("invalid_state", "The axes have moved while the job was read. Send it again.")
        self._sequencer.start_task(request, RunningJob(rig, request, command.name))

    def _require_free_to_run(self, action: str) -> None:
        require = self._require
        for axis in self._rig.axes:
            require.homed(action, axis)
            require.square(action, axis)
            require.clear_of_limit(action, axis, -1.0)
            require.clear_of_limit(action, axis, 1.0)
            require.within_travel(action, axis)
        require.interlocks(action, "job", *self._rig.axis_named)
        # A saw's clamp may still be open from a move. Its cut looks again before the stroke.
        if not all(opened.by_clamp for opened in self._rig.interlocks.opened if "tool" in opened.spec.permits):
            require.interlocks(action, "tool")

    def _supervise(self, request: int, command: commands.Supervise) -> None:
        if command.front_lost:
            self._rig.alarms.report(Cause.FRONT_LOST)
        if command.heartbeat_lost:
            self._rig.alarms.report(Cause.HEARTBEAT_LOST)
            self._sequencer.interrupt()
        else:
            self._rig.alarms.withdraw(Cause.HEARTBEAT_LOST)
        self._sequencer.end(request)


_HANDLERS: dict[type, Callable[[Dispatcher, int, Any], None]] = {
    commands.Enable: Dispatcher._enable,
    commands.Disable: Dispatcher._disable,
    commands.Home: Dispatcher._home,
    commands.Hold: Dispatcher._hold,
    commands.Resume: Dispatcher._resume,
    commands.Stop: Dispatcher._stop,
    commands.Reset: Dispatcher._reset,
    commands.SetOverride: Dispatcher._set_override,
    commands.MoveAxis: Dispatcher._move_axis,
    commands.Jog: Dispatcher._jog,
    commands.SquareGantry: Dispatcher._square_gantry,
    commands.CheckBrake: Dispatcher._check_brake,
    commands.StopSpindle: Dispatcher._stop_spindle,
    commands.ConfirmTimber: Dispatcher._confirm_timber,
    commands.StartJob: Dispatcher._start_job,
    commands.Supervise: Dispatcher._supervise,
}
