"""Every alarm, with its number, cause and remedy, and the list of those that are active."""

from enum import Enum

from motion.control.status import Alarm, Event


class Cause(Enum):
    """A number below 900 is a fault, which stops the machine until a reset. From 900 on it is a warning."""

    EMERGENCY_STOP = 101, "The emergency stop is pressed: input {subject} is off", "Release it, reset and enable"
    INTERLOCK = 102, "Interlock {subject} has opened: {detail} is off", "Restore it, then reset"
    SAFETY_SWITCH = 103, "Safety switch {subject} has tripped", "Move the axis off it by hand, then reset"
    LIMIT_SWITCH = 104, "Limit switch {subject} has tripped", "Reset, enable and jog away from it"
    BOTH_LIMITS = 105, "Both limit switches of {subject} read as tripped", "Check their supply and wiring"
    SIGNALS_LOST = 106, "The inputs and outputs cannot be reached", "Check their link and supply, then reset"
    FRONT_LOST = 107, "The service's OPC UA process has stopped answering", "Read its log, and restart the service"

    DRIVE_FAULT = 201, "Drive {subject} reports error {detail}", "Look it up in its manual or docs/drives.md, and reset"
    TORQUE_LOST = 202, "Drive {subject} has dropped its torque", "Check its supply and its safe torque off, then reset"
    LINK_LOST = 203, "The link to drive {subject} is lost", "Check the cable and the drive's supply, then reset"
    STALE_DATA = 204, "Drive {subject} has not answered for {detail}", "Check its link, or lengthen the cycle"
    DRIVE_RESTARTED = 205, "Drive {subject} has restarted", "Check its supply, then reset and home"
    ENABLE_TIMEOUT = 206, "Drive {subject} did not report torque in time", "Check its supply and its safe torque off"
    DISABLE_TIMEOUT = 207, "Drive {subject} did not switch off in time", "Cut its supply, and check its settings"

    FOLLOWING_ERROR = 301, "Motor {subject} is {detail} off its setpoint", "Look for a collision or poor tuning"
    STANDSTILL = 302, "Motor {subject} was pushed {detail} from where it should stand", "Find what pushes it"
    ENCODER_FROZEN = 303, "The encoder of {subject} does not count", "Check it and its cable, then reset and home"
    OVERLOAD = 304, "Motor {subject} has given more than its continuous torque for too long", "Lessen its load"
    NOT_IN_POSITION = 305, "Axis {subject} did not settle on its target in time", "Look for friction or poor tuning"
    OUTPUT_GUARD = 306, "A setpoint of {subject} beyond its {detail} was held back", "Report it, with the recording"
    STORED_POSITION = (
        307,
        "Motor {subject} stands {detail} from its stored position",
        "Check that the position shown is true, then reset and home to accept it",
    )
    BEYOND_END_STOP = 308, "The encoder of {subject} reads {detail}, beyond the end stops", "Set its zero anew"

    SKEW = 401, "The sides of gantry {subject} are {detail} apart", "Free it, then reset, enable and square it"
    SIDES_FIGHT = 402, "The motors of gantry {subject} push against each other", "Check its squaring offset"
    SIDES_DISAGREE = (
        403,
        "The absolute encoders of gantry {subject} disagree by {detail}",
        "Measure whether it is out of square; if so reset, enable and square it",
    )
    TOO_MUCH_TWIST = (
        404,
        "Squaring gantry {subject} would twist it by {detail}, more than its max_twist",
        "Check its two home switches, or square it by hand",
    )
    NO_PRELOAD = 405, "The pinions of {subject} do not reach their preload", "Check pinions, couplings and backlash"

    SWITCH_NOT_FOUND = 501, "Homing did not find switch {subject}", "Check the switch, its wiring and the direction"
    SWITCH_STUCK = 502, "Home switch {subject} stays on after backing off", "Check the switch and its wiring"
    INDEX_NOT_FOUND = 503, "No index pulse came within a turn of motor {subject}", "Check the encoder and its settings"
    DRIVE_HOMING = 504, "Drive {subject} did not finish its homing run in time", "Check its switch and homing method"

    BRAKE_NOT_OPEN = 601, "The brake does not report open: {subject} is off", "Check its supply and its contact"
    BRAKE_NOT_CLOSED = (
        602,
        "The brake does not report closed: {subject} is on",
        "Prop up an axis that can fall, which keeps its torque meanwhile; then check the brake",
    )
    CLAMP_NOT_OPEN = 603, "The clamp of {subject} does not report open: {detail}", "Check the sensor, valve and air"
    CLAMP_NOT_CLOSED = 604, "The clamp of {subject} does not report closed: {detail}", "Check the sensor, valve and air"

    SPINDLE_NOT_AT_SPEED = 701, "The spindle is not at speed: spindle_at_speed is off", "Check its drive and its load"
    BLADE_NOT_AT_SPEED = 702, "The blade is not at speed: blade_at_speed is off", "Check its motor, belt and sensor"
    BLADE_NOT_DOWN = 703, "The blade does not report down: {subject} is off", "Check the sensor, valve and air"
    BLADE_NOT_UP = 704, "The blade did not reach the top in time: stroke_up is off", "Check the sensor, damper and air"
    SENSOR_STUCK = 705, "Sensor {subject} is on where it cannot be", "Check the sensor and its wiring"
    NO_TIMBER = 706, "The timber for cut {subject} was not confirmed in time", "Check the PLC's handshake"

    INTERLOCK_HOLD = 901, "Interlock {subject} holds the machine: {detail} is off", "Restore it, then resume"
    HEARTBEAT_LOST = 902, "The PLC's heartbeat has ceased", "Restore it, then resume"
    SKEW_WARNING = 903, "The sides of gantry {subject} were {detail} apart", "Check guides and tuning, then reset"
    OUT_OF_SQUARE = 904, "Gantry {subject} stands {detail} out of square, and may not move", "Square it"
    BRAKE_TEST_FAILED = (
        905,
        "The brake of {subject} slipped in its test",
        "Lower or prop up the axis before disabling it, and replace the brake",
    )
    BRAKE_SLIPS = 906, "Motor {subject} has moved {detail} against its closed brake", "Secure it, and test the brake"
    TEMPERATURE = 907, "Input {subject} reads {detail}, so the last good value is kept", "Check the sensor"

    def __init__(self, code: int, cause: str, remedy: str) -> None:
        self.code = code
        self.cause = cause
        self.remedy = remedy
        self.fault = code < 900


class Alarms:
    def __init__(self, events: list[Event]) -> None:
        self.faulted = False
        self._events = events
        self._active: dict[tuple[int, str], Alarm] = {}

    def report(self, cause: Cause, subject: str = "", detail: str = "") -> None:
        """An alarm that is already active is left as it is."""
        if (cause.code, subject) in self._active:
            return
        message = f"{cause.cause.format(subject=subject, detail=detail)}. {cause.remedy}."
        alarm = self._active[cause.code, subject] = Alarm(cause.code, message, cause.fault)
        self._events.append(alarm)
        self.faulted |= cause.fault

    def withdraw(self, warning: Cause, subject: str = "") -> None:
        self._active.pop((warning.code, subject), None)

    def withdraw_all(self, *warnings: Cause) -> None:
        codes = [warning.code for warning in warnings]
        self._active = {key: alarm for key, alarm in self._active.items() if key[0] not in codes}

    def clear(self) -> None:
        self._active.clear()
        self.faulted = False

    def active(self) -> tuple[Alarm, ...]:
        return tuple(sorted(self._active.values(), key=lambda alarm: not alarm.fault))
