"""Homing of one axis on its switches. The two sides of a gantry always move together, and each latches its own."""

import math
from enum import Enum, auto

from motion.control.alarms import Cause
from motion.control.axis import Axis
from motion.control.rig import Rig
from motion.control.sequences.base import Sequence
from motion.control.sequences.reference import Parking, reference_of, search_length, search_velocity, squaring_offset

LATCH_VELOCITY = 1.0
RUN_UP = 2.0
"""How far it backs off before the slow approach, in the motor's travel."""
KNOWN_POSITION_MARGIN = 3.0


class Step(Enum):
    BEGIN = auto()
    LEAVE = auto()
    """Off a switch that is on."""
    SEARCH = auto()
    TURN_BACK = auto()
    """The search began beyond the reference switch, and has met the limit switch."""
    BACK_OFF = auto()
    APPROACH = auto()
    LATCH = auto()
    INDEX = auto()
    PARK = auto()


class SwitchHoming(Sequence):
    """Each step starts from rest. It ends itself with `_then`, which stops the axis before the next begins."""

    def __init__(self, rig: Rig, axis: Axis) -> None:
        super().__init__(rig)
        self._axis = axis
        self._spec = spec = axis.spec.homing
        self._sign = spec.sign
        on_limit = spec.method == "limit_switch"
        self._switches = axis.switches.limits(spec.sign) if on_limit else axis.switches.reference
        self._fast = search_velocity(axis)
        self._slow = min(spec.latch_velocity or LATCH_VELOCITY, self._fast)
        self._seen_at = self._fast
        """The velocity at which the switches were last met."""
        self._clearance = 3 * self._fast * rig.cycle
        self._pause = axis.spec.switches.debounce + 0.05
        self._step = Step.BEGIN
        self._begun = False
        self._stood_for = 0.0
        self._latched: dict[int, float] = {}
        self._coarse: list[float] = []
        self._twist = 0.0
        self._turned_back = False
        self._parking: Parking | None = None
        self._was_homed = axis.homed and axis.spec.encoder != "none"
        self._search_end = math.nan
        axis.homed = axis.power.wants_lock = False

    def advance(self) -> bool:
        axis = self._axis
        if self._parking:
            return self._parking.advance()
        axis.switches.excuse(self._sign)
        at_rest = axis.stopped and axis.power.free and (axis.in_position or self._stood_for > 0 or not axis.takes_goals)
        self._stood_for = self._stood_for + self.rig.cycle if at_rest else 0.0
        # The pause lets the switches catch up with the axis.
        ended = self._stood_for > self._pause or axis.still_for > self._pause + 4 * axis.spec.supervision.settle_time
        if self._begun:
            self._watch(ended)
        elif ended:
            self._begun, self._stood_for, axis.still_for = True, 0.0, 0.0
            self._begin()
        return False

    def abort(self) -> None:
        self._axis.switches.searching = []

    def _then(self, step: Step) -> None:
        self._axis.stop()
        self._axis.switches.searching = []
        self._step, self._begun = step, False

    def _go(self, distance: float, velocity: float) -> None:
        """A positive distance is toward the switch."""
        self._axis.move_to(self._axis.position + self._sign * distance, velocity)

    def _begin(self) -> None:
        axis = self._axis
        match self._step:
            case Step.BEGIN:
                known = axis.frame.true_motor_position(reference_of(axis)) / axis.frame.lever
                margin = (
                    KNOWN_POSITION_MARGIN / axis.frame.lever + self._twist_allowed() + self._spec.index * self._turn()
                )
                self._search_end = known + self._sign * margin if self._was_homed else math.nan
                axis.seat(mapped=False)
                self._then(Step.SEARCH)
            case Step.SEARCH | Step.LATCH if self._any_on():
                # After the slow approach this means that the switches are reported late.
                self._clearance *= 2 if self._step is Step.LATCH else 1
                self._then(Step.LEAVE)
            case Step.SEARCH:
                self._latched = {}
                if not self._meets_limit():
                    known = not math.isnan(self._search_end)
                    self._go(
                        self._sign * (self._search_end - axis.position) if known else search_length(axis), self._fast
                    )
            case Step.LEAVE:
                self._go(-self._spec.backoff, self._fast)
            case Step.TURN_BACK:
                axis.switches.searching = self._switches
                self._go(-search_length(axis), self._fast)
            case Step.BACK_OFF:
                self._square_roughly()
                self._stand_off(min(RUN_UP / axis.frame.lever + self._clearance, self._spec.backoff))
            case Step.APPROACH:
                self._stand_off(self._clearance)
            case Step.LATCH:
                self._latched = {}
                reach = self._clearance + RUN_UP / axis.frame.lever + self._twist_allowed()
                self._go(reach, self._slow)
            case Step.INDEX:
                self._coarse, self._latched = [motor.position for motor in axis.motors], {}
                self._go(-1.2 * self._turn() - RUN_UP / axis.frame.lever, self._fast)
            case Step.PARK:
                self._parking = Parking(self.rig, axis, [self._latched[side] for side in sorted(self._latched)])

    def _watch(self, ended: bool) -> None:
        match self._step:
            case Step.LEAVE:
                self._watch_leaving(ended)
            case Step.SEARCH if self._catch_switches(ended):
                self._coarse = [self._latched[side] for side in sorted(self._latched)]
                self._then(Step.BACK_OFF)
            case Step.TURN_BACK if self._any_on():
                self._step, self._axis.switches.searching = Step.LEAVE, []
                self._go(-self._spec.backoff - self._spec.cam, self._fast)
            case Step.TURN_BACK if ended or self._axis.switches.blocking(-self._sign):
                self.rig.alarms.report(Cause.SWITCH_NOT_FOUND, self._switches[0].signal)
            case Step.BACK_OFF if ended:
                self._then(Step.LEAVE if self._any_on() else Step.APPROACH)
            case Step.APPROACH if ended:
                self._then(Step.LATCH)
            case Step.LATCH if self._catch_switches(ended):
                self._after_latch()
            case Step.INDEX if self._catch_index(ended):
                self._then(Step.PARK)

    def _after_latch(self) -> None:
        """A gantry that is still well out of square is squared once more, and latched again."""
        self._coarse = [self._latched[side] for side in sorted(self._latched)]
        again = self._seen_at != self._slow and abs(self._skew_seen()) > 10 * self._slow * self.rig.cycle
        self._seen_at = self._slow
        self._then(Step.INDEX if self._spec.index else Step.BACK_OFF if again else Step.PARK)

    def _watch_leaving(self, ended: bool) -> None:
        stuck = [switch for switch in self._switches if switch.tripped]
        if not stuck and self._clearance < self._spec.backoff:
            self._then(Step.APPROACH if self._coarse else Step.SEARCH)
        elif ended:
            self.rig.alarms.report(Cause.SWITCH_STUCK, (stuck or self._switches)[0].signal)

    def _catch_switches(self, ended: bool) -> bool:
        axis = self._axis
        for side, switch in enumerate(self._switches):
            if switch.just_tripped:
                self._latched.setdefault(side, switch.tripped_at)
        missing = axis.switches.searching = [s for side, s in enumerate(self._switches) if side not in self._latched]
        if not missing:
            return True
        beyond_first = max((abs(axis.motors[side].position - at) for side, at in self._latched.items()), default=0.0)
        debouncing = axis.velocity * self._sign * (axis.spec.switches.debounce + 2 * self.rig.cycle)
        if self._step is Step.SEARCH and self._meets_limit():
            return False
        if ended or beyond_first > self._twist_allowed() + 2 * abs(debouncing):
            self.rig.alarms.report(Cause.SWITCH_NOT_FOUND, missing[0].signal)
        return False

    def _meets_limit(self) -> bool:
        """The first time, that turns the search back."""
        if self._spec.method == "limit_switch" or not self._axis.switches.blocking(self._sign):
            return False
        if self._turned_back:
            self.rig.alarms.report(Cause.SWITCH_NOT_FOUND, self._switches[0].signal)
        else:
            self._turned_back = True
            self._then(Step.TURN_BACK)
        return True

    def _catch_index(self, ended: bool) -> bool:
        """A drive reports the pulse that it saw last, which counts once it lies between the start and here."""
        motors = self._axis.motors[: len(self._switches)]
        for side, motor in enumerate(motors):
            pulse = motor.feedback.index_position + motor.offset
            if self._sign * (self._coarse[side] - pulse) > 0.0 and self._sign * (pulse - motor.position) >= 0.0:
                self._latched.setdefault(side, pulse)
            elif ended and side not in self._latched:
                self.rig.alarms.report(Cause.INDEX_NOT_FOUND, motor.name)
        return len(self._latched) == len(motors)

    def _square_roughly(self) -> None:
        """A bridge bends its screws as it is squared, so most of that is done before the latch that counts."""
        gantry = self._axis.gantry
        if gantry is None:
            return
        skew = self._skew_seen()
        if abs(skew) > gantry.spec.max_twist + self._clearance:
            self.rig.alarms.report(Cause.TOO_MUCH_TWIST, self._axis.name, self._axis.distance(skew))
            return
        # Only what is certain: each switch was seen up to a cycle and a bounce late.
        certain = math.copysign(max(abs(skew) - 2 * self._seen_at * self.rig.cycle, 0.0), skew)
        self._twist = gantry.twist.position - certain
        gantry.twist.head_for(self._twist)

    def _skew_seen(self) -> float:
        gantry = self._axis.gantry
        if gantry is None:
            return 0.0
        return gantry.twist.position + squaring_offset(self.rig, self._axis) - (self._coarse[1] - self._coarse[0])

    def _stand_off(self, distance: float) -> None:
        """Go to this distance before the first of the switches."""
        trims = (-0.5 * self._twist, 0.5 * self._twist)
        first = min(self._sign * (at - trim) for at, trim in zip(self._coarse, trims, strict=False))
        self._axis.move_to(self._sign * (first / self._axis.frame.lever - distance), self._fast)

    def _any_on(self) -> bool:
        return any(switch.tripped for switch in self._switches)

    def _twist_allowed(self) -> float:
        gantry = self._axis.gantry
        return gantry.spec.max_twist + abs(squaring_offset(self.rig, self._axis)) if gantry else 0.0

    def _turn(self) -> float:
        train = self._axis.sized.drivetrain
        return 2 * math.pi * train.travel_per_radian / train.unit / self._axis.frame.lever
