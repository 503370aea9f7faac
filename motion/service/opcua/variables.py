"""Every variable that a machine publishes."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from motion.drives.routing import reports_torque
from motion.machine.signals import Signal, input_signals, output_signals
from motion.service.opcua.model import Kind, Value, Variable
from motion.service.settings import WORK_ORIGIN
from motion.service.wear import wearing_parts
from motion.sizing.sized import SizedAxis, SizedMachine

if TYPE_CHECKING:
    from motion.service.station import Station

ALARM_SLOTS = 8
PERCENT = (0.0, 100.0)
Reader = Callable[["Station"], Value]


def variables_of(machine: SizedMachine) -> list[Variable]:
    variables = [*_machine(), *_job(), *_alarms(), *_handshake(), *_diagnostics()]
    for axis in machine.axes:
        variables += _axis(axis, wearing_parts(machine, axis))
        for motor in axis.motors:
            variables += _motor(axis, motor, reports_torque(machine, motor))
    variables += [_signal("Inputs", signal) for signal in input_signals(machine.spec)]
    variables += [_signal("Outputs", signal) for signal in output_signals(machine.spec)]
    return [*variables, *_saw()] if machine.spec.saw else variables


def _alarm(slot: int, field: str, default: Value) -> Reader:
    return lambda s: getattr(s.status.alarms[slot], field) if slot < len(s.status.alarms) else default


def _of_job(field: str, default: Value) -> Reader:
    return lambda s: getattr(s.status.job, field, default)


def _machine() -> Iterator[Variable]:
    new = partial(Variable, "Machine")
    yield new("Name", "String", "From the machine file.", lambda s: s.desk.machine.spec.name)
    yield new("State", "String", "What the machine is doing.", lambda s: s.status.state.label)
    yield new("StateCode", "UInt32", "The state as a number.", lambda s: int(s.status.state))
    yield new("Homed", "Boolean", "Every axis knows its position.", lambda s: s.status.homed)
    yield new("Override", "Double", "Of the programmed speed.", lambda s: s.status.override, "%", (0, 200))
    yield new("Tool", "Double", "Laser power or spindle speed.", lambda s: 100 * s.status.tool, "%", PERCENT)
    yield new("AlarmCode", "UInt32", "Of the first active alarm, or 0.", _alarm(0, "code", 0))
    yield new("Alarm", "String", "Its cause and remedy.", _alarm(0, "message", ""))
    yield new("LastRefusal", "String", "Why a command was last refused.", lambda s: s.last_refusal)
    yield new("CommandId", "UInt32", "Of the latest motion command.", lambda s: s.motion_id)
    yield new("CommandOutcome", "String", "What became of it.", lambda s: s.desk.ledger.outcome(s.motion_id) or "")
    yield new("InControl", "String", "The client that commands, if any.", lambda s: str(s.desk.authority.owner or ""))
    yield new("Heartbeat", "UInt32", "The PLC keeps changing it.", lambda s: s.desk.heartbeat.value, writable=True)


def _job() -> Iterator[Variable]:
    new = partial(Variable, "Job")
    yield new("Name", "String", "Of the running or the last job.", lambda s: s.stored.job.name)
    yield new("Line", "UInt32", "That is being run.", lambda s: s.stored.job.line)
    yield new("Progress", "Double", "By programmed time, or by cuts.", lambda s: s.stored.job.progress, "%", PERCENT)
    yield new("Outcome", "String", "busy, done, aborted or error.", lambda s: s.stored.job.outcome)
    yield new("WaitingFor", "String", "Why it waits for Resume, if it does.", _of_job("waiting_for", ""))
    yield new("Warnings", "String", "From reading it, one to a line.", lambda s: s.jobs.warnings)


def _alarms() -> Iterator[Variable]:
    yield Variable("Alarms", "Count", "UInt32", "How many are active.", lambda s: len(s.status.alarms))
    for slot in range(ALARM_SLOTS):
        new = partial(Variable, f"Alarms.{slot + 1}")
        yield new("Code", "UInt32", "Or 0.", _alarm(slot, "code", 0))
        yield new("Message", "String", "Cause and remedy.", _alarm(slot, "message", ""))
        yield new("Fault", "Boolean", "False for a warning.", _alarm(slot, "fault", False))


def _handshake() -> Iterator[Variable]:
    def written(name: str, kind: Kind, description: str) -> Variable:
        return Variable("Handshake", name, kind, description, lambda s: s.mailbox.fields[name], writable=True)

    yield written("Command", "String", "The NodeId of a method, such as Axes.x.MoveAbsolute.")
    for number in (1, 2):
        yield written(f"Text{number}", "String", "Its string arguments, in their order.")
    for number in range(1, 6):
        yield written(f"Number{number}", "Double", "Its numeric arguments, in their order.")
    yield written("Request", "UInt32", "Raise it, last of all, to run the command.")
    new = partial(Variable, "Handshake")
    yield new("Result", "UInt32", "The OPC UA status code: 0 if it was accepted.", lambda s: s.mailbox.result)
    yield new("Reason", "String", "Why it was refused.", lambda s: s.mailbox.reason)
    yield new("CommandId", "UInt32", "Or 0 if it was refused.", lambda s: s.mailbox.command_id)
    yield new("Outcome", "String", "What became of it.", lambda s: s.desk.ledger.outcome(s.mailbox.command_id) or "")
    yield new("Acknowledge", "UInt32", "Echoes Request once the results are set.", lambda s: s.mailbox.acknowledged)


def _diagnostics() -> Iterator[Variable]:
    new = partial(Variable, "Diagnostics.Cycle")
    yield new("Period", "Double", "As configured.", lambda s: s.desk.machine.spec.cycle, "s")
    yield new("Count", "UInt64", "Wake-ups since the start.", lambda s: s.desk.report.count)
    yield new("Missed", "UInt64", "Deadlines that were slept through.", lambda s: s.desk.report.missed)
    yield new("LatenessP99", "Double", "Of waking, since the start.", lambda s: s.desk.report.spread.lateness_p99, "s")
    yield new("LatenessMax", "Double", "The worst.", lambda s: s.desk.report.spread.lateness_max, "s")
    yield new("WorkP99", "Double", "From waking to sleeping.", lambda s: s.desk.report.spread.work_p99, "s")
    yield new("WorkMax", "Double", "The worst.", lambda s: s.desk.report.spread.work_max, "s")
    yield new("Priority", "UInt32", "Its real-time priority, or 0.", lambda s: s.privileges.priority)
    yield Variable("Diagnostics", "Sessions", "UInt32", "Clients that are logged in.", lambda s: s.sessions)
    yield Variable("Diagnostics", "LastRecording", "String", "The latest one's file.", lambda s: s.last_recording)


def _axis(axis: SizedAxis, parts: list[str]) -> Iterator[Variable]:
    def own(field: str) -> Reader:
        return lambda s: getattr(s.status.axes[axis.name], field)

    def origin(station: "Station") -> float:
        return station.stored.origins.get(WORK_ORIGIN, {}).get(axis.name, 0.0)

    def life(part: str) -> Reader:
        return lambda s: 100 * s.wear.life_left(axis, part)

    new = partial(Variable, f"Axes.{axis.name}")
    unit, travel, top = "°" if axis.spec.rotary else "mm", axis.spec.travel, axis.limits.velocity
    yield new("Position", "Double", "As measured, in machine coordinates.", own("position"), unit, travel)
    yield new("SetPosition", "Double", "The setpoint.", own("set_position"), unit, travel)
    yield new("Velocity", "Double", "With its sign.", own("velocity"), f"{unit}/s", (-top, top))
    yield new("Homed", "Boolean", "It knows its position.", own("homed"))
    yield new("Origin", "Double", "The work origin, G54.", origin, unit, travel)
    if gantry := axis.spec.gantry:
        yield new("Skew", "Double", "Side 2 less side 1.", own("skew"), unit, (-gantry.skew_fault, gantry.skew_fault))
    for part in parts:
        yield new(
            f"{part.title()}Life", "Double", "The share of its rated life that remains.", life(part), "%", PERCENT
        )


def _motor(axis: SizedAxis, motor: str, has_torque: bool) -> Iterator[Variable]:
    def own(field: str) -> Reader:
        return lambda s: getattr(s.status.motors[motor], field)

    new = partial(Variable, f"Motors.{motor}")
    unit = "°" if axis.spec.rotary and axis.kinematics.linear else "mm"
    effort = "N" if axis.drivetrain.travel_per_radian == 1 and unit == "mm" else "N·m"
    travel = (axis.kinematics.to_motor(axis.spec.travel[0]), axis.kinematics.to_motor(axis.spec.travel[1]))
    window, drive = axis.spec.supervision.following_error, axis.drivetrain
    yield new("Position", "Double", "Along the motor's travel.", own("position"), unit, travel)
    yield new("SetPosition", "Double", "The setpoint.", own("set_position"), unit, travel)
    yield new("FollowingError", "Double", "Between the two.", own("following_error"), unit, (-window, window))
    if has_torque:
        peak, rated = (-drive.peak_torque, drive.peak_torque), (0.0, drive.continuous_torque)
        yield new("Torque", "Double", "Or force.", own("torque"), effort, peak)
        yield new("RmsTorque", "Double", "Over the last minute.", lambda s: s.wear.rms_torque(motor), effort, rated)
    yield new("Enabled", "Boolean", "The drive holds torque.", own("enabled"))
    yield new("BrakeClosed", "Boolean", "False where there is none.", own("brake_closed"))


def _signal(side: str, signal: Signal) -> Variable:
    def level(station: "Station") -> float:
        report = station.desk.report
        return (report.inputs.signals if side == "Inputs" else report.outputs).get(signal.name, 0.0)

    new = partial(Variable, f"IO.{side}", signal.name)
    if signal.kind == "digital":
        return new("Boolean", "The level on the wire.", lambda s: level(s) > 0.5)
    if signal.kind == "share":
        return new("Double", "Of full scale.", lambda s: 100 * level(s), "%", PERCENT)
    return new("Double", "As measured.", level, "°C", (-50, 150))


def _saw() -> Iterator[Variable]:
    def of_cut(field: str, default: Value) -> Reader:
        def read(station: "Station") -> Any:
            value = getattr(station.status.job and station.status.job.cut, field, None)
            return default if value is None else value

        return read

    def has_position(station: "Station") -> bool:
        job = station.status.job
        return bool(job and job.cut and job.cut.position is not None)

    new = partial(Variable, "Saw")
    yield new("CutId", "String", "Of the cut in hand.", of_cut("id", ""))
    yield new("HasPosition", "Boolean", "Its list gives a position.", has_position)
    yield new("Position", "Double", "Where it crosses the timber's reference edge.", of_cut("position", 0.0), "mm")
    yield new("Swivel", "Double", "As the machine stands for it.", of_cut("swivel", 0.0), "°")
    yield new("Tilt", "Double", "As the machine stands for it.", of_cut("tilt", 0.0), "°")
    yield new("TimberRequest", "UInt32", "Above 0 while it waits for ConfirmTimber.", _of_job("timber_request", 0))
    yield new("CutsDone", "UInt32", "Of the running or the last list.", lambda s: s.jobs.cuts.latest.done)
    yield new("CutsTotal", "UInt32", "In that list.", lambda s: s.jobs.cuts.latest.total)
    yield new("CutInDoubt", "String", "A cut that was begun and not seen finished.", lambda s: s.jobs.cut_in_doubt)
    yield new("CutCount", "UInt32", "All that this saw has made.", lambda s: s.stored.cut_count)
