"""The control tick: a deterministic function of its inputs and requests, with no I/O and no clock of its own."""

from collections.abc import Sequence

from motion.control.axis import Axis
from motion.control.commands import Request
from motion.control.dispatcher import Dispatcher
from motion.control.motor import Motor
from motion.control.rig import Rig
from motion.control.sequencer import Sequencer
from motion.control.status import AxisStatus, Event, Memory, MotorStatus, State, Status
from motion.control.supervisor import Supervisor
from motion.records import Inputs, Outputs
from motion.sizing.sized import Limits, SizedMachine
from motion.trajectory import follower
from motion.trajectory.profile import profile_to, profile_to_rest


class Controller:
    def __init__(self, machine: SizedMachine, memory: Memory | None = None) -> None:
        self.rig = Rig(machine, memory or Memory())
        self.sequencer = Sequencer(self.rig)
        self.supervisor = Supervisor(self.rig, self.sequencer)
        self.dispatcher = Dispatcher(self.rig, self.sequencer)

    def tick(self, inputs: Inputs, requests: Sequence[Request] = ()) -> Outputs:
        rig, sequencer = self.rig, self.sequencer
        rig.read(inputs)
        self.supervisor.inspect()
        for request in requests:
            self.dispatcher.take(request)
        sequencer.advance()
        rig.sample()
        for axis in rig.axes:
            axis.derive_motor_setpoints()
            axis.switch_power(rig.signals, rig.signals_changed, rig.path.moving, rig.levels)
        rig.switch_tools(sequencer.job.beam_power if sequencer.job and rig.beam else 0.0)
        return rig.outputs(sequencer.resetting)

    @property
    def state(self) -> State:
        return self.sequencer.state

    @property
    def settled(self) -> bool:
        at_rest = self.rig.stopped and all(axis.power.settled for axis in self.rig.axes)
        return at_rest and self.state is not State.STOPPING

    @property
    def line(self) -> int:
        """Of the job, that the last setpoints belong to; 0 without one."""
        if self.sequencer.job:
            return self.sequencer.job.current_line
        return self.rig.path.line if self.rig.path.moving else 0

    def take_events(self) -> list[Event]:
        events = self.rig.events.copy()
        self.rig.events.clear()
        return events

    def status(self) -> Status:
        rig, job = self.rig, self.sequencer.job
        return Status(
            state=self.state,
            homed=all(axis.homed for axis in rig.axes),
            override=rig.override * 100,
            settled=self.settled,
            alarms=rig.alarms.active(),
            axes={axis.name: _axis_status(axis) for axis in rig.axes},
            motors={motor.name: _motor_status(axis, motor) for axis in rig.axes for motor in axis.motors},
            tool=rig.tool,
            job=job.status() if job else None,
        )


def _axis_status(axis: Axis) -> AxisStatus:
    position = axis.frame.to_axis(axis.measured)
    lever = axis.sized.kinematics.derivatives(position)[0] if axis.frame.bends else axis.frame.lever
    velocity = 0.5 * (axis.motors[0].feedback.velocity + axis.motors[-1].feedback.velocity) / lever
    return AxisStatus(position, axis.position if axis.power.powered else position, velocity, axis.homed, axis.skew)


def _motor_status(axis: Axis, motor: Motor) -> MotorStatus:
    feedback = motor.feedback
    braked = axis.spec.brake is not None and not axis.power.releases(motor)
    error = -motor.deviation if feedback.enabled else 0.0
    return MotorStatus(motor.position, motor.commanded + motor.offset, feedback.torque, feedback.enabled, braked, error)


def warm_up(machine: SizedMachine) -> None:
    """Compile every kernel that a tick can call, or load it from the cache."""
    limits = Limits(1.0, 1.0, 1.0)
    profile_to(0.0, 0.0, 0.0, 1.0, limits)
    profile_to_rest(0.0, 1.0, 0.0, limits)
    follower.warm_up(machine)
