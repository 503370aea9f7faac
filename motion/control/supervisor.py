"""The first step of a tick: is anything wrong? It only raises alarms; the sequencer acts on them."""

from motion.control.alarms import Cause
from motion.control.axis_watch import AxisWatch
from motion.control.interlocks import Opened
from motion.control.rig import Rig
from motion.control.sequencer import Sequencer


class Supervisor:
    def __init__(self, rig: Rig, sequencer: Sequencer) -> None:
        self._rig = rig
        self._sequencer = sequencer
        self._axes = [AxisWatch(axis, rig) for axis in rig.axes]

    def inspect(self) -> None:
        rig = self._rig
        if rig.signals_online:
            for opened in rig.interlocks.opened:
                self._react_to(opened)
        for axis in self._axes:
            axis.inspect()
        # After the drives, since a gateway that serves both is better named by them.
        if not rig.signals_online:
            rig.alarms.report(Cause.SIGNALS_LOST)

    def _react_to(self, opened: Opened) -> None:
        rig = self._rig
        if opened.spec.reaction == "emergency_stop":
            rig.alarms.report(Cause.EMERGENCY_STOP, opened.inputs)
            for axis in rig.axes:
                axis.lose_reference("emergency_stop")
        elif any(self._is_under_way(action, opened) for action in opened.spec.permits):
            if opened.spec.reaction == "fault":
                rig.alarms.report(Cause.INTERLOCK, opened.name, opened.inputs)
            elif not rig.alarms.faulted:
                rig.alarms.report(Cause.INTERLOCK_HOLD, opened.name, opened.inputs)
                self._sequencer.interrupt(stop_tool="tool" in opened.spec.permits)

    def _is_under_way(self, action: str, opened: Opened) -> bool:
        rig = self._rig
        job_runs = self._sequencer.job is not None and not rig.holding
        if action == "enable":
            return self._sequencer.energised
        if action == "job":
            return job_runs
        if action != "tool":
            axis = rig.axis_named[action]
            return axis.mover.busy or axis.led_by_drive or bool(axis.velocity)
        if rig.saw:
            return rig.saw.raising or (rig.saw.spinning and not opened.by_clamp)
        return bool(rig.spindle.share) if rig.spindle else job_runs
