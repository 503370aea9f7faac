"""One cut of a saw, from blade down to blade down."""

from enum import Enum, auto

from motion.control.alarms import Cause
from motion.control.power import Phase
from motion.control.rig import Rig
from motion.control.saw_head import DEADLINE_FACTOR, SawHead
from motion.control.sequences.base import Sequence, Settling
from motion.control.sequences.moves import Positioning
from motion.control.status import CutProgress
from motion.errors import printable
from motion.jobs.steps import Cut

SAME_POSE = 1e-3


class Step(Enum):
    BLADE_DOWN = auto()
    POSITION = auto()
    LOCK = auto()
    TIMBER = auto()
    BLADE_AT_SPEED = auto()
    STROKE = auto()
    RETURN = auto()


class Cutting(Sequence):
    """The deadlines of blade and stroke are kept by the saw head, and those of brakes and clamp by each axis."""

    def __init__(self, rig: Rig, head: SawHead, cut: Cut) -> None:
        super().__init__(rig)
        self.cut = cut
        self.timber_request = 0
        self._head = head
        self._pose = [
            (rig.axis_named[head.spec.swivel_axis], cut.swivel),
            (rig.axis_named[head.spec.tilt_axis], cut.tilt),
        ]
        self._settling = [Settling(rig, axis) for axis, _ in self._pose]
        self._step = Step.BLADE_DOWN
        self._waited = 0.0
        self._moves: list[Positioning] = []
        self._timber_confirmed = False
        self._announced = False

    def confirm_timber(self) -> None:
        self.timber_request, self._timber_confirmed = 0, True

    def hold(self) -> None:
        """The blade comes down and stops. A cut that had not reached the top starts over on resuming."""
        self._head.raising = self._head.spinning = False
        if self._step is Step.POSITION:
            for axis, _ in self._pose:
                axis.stop()
        if self._step is not Step.RETURN:
            self._enter(Step.BLADE_DOWN)

    def advance(self) -> bool:
        self._waited += self.rig.cycle
        self._head.spinning = True
        while self._step_is_done():
            if self._step is Step.RETURN:
                return True
            self._enter(Step(self._step.value + 1))
        return False

    def _enter(self, step: Step) -> None:
        self._step, self._waited = step, 0.0
        if step is Step.POSITION:
            moving = [(axis, angle) for axis, angle in self._pose if abs(axis.position - angle) > SAME_POSE]
            self._moves = [Positioning(self.rig, axis, angle, axis.sized.limits.velocity) for axis, angle in moving]
        elif step is Step.LOCK:
            for axis, _ in self._pose:
                axis.power.wants_lock = True
        elif step is Step.TIMBER and not (self._timber_confirmed or self.timber_request):
            self.rig.timber_requests += 1
            self.timber_request = self.rig.timber_requests
        elif step is Step.STROKE:
            self._start_stroke()
        elif step is Step.RETURN:
            self._head.raising = False
            self.rig.events.append(CutProgress(self.cut, finished=True))

    def _step_is_done(self) -> bool:
        head, rig = self._head, self.rig
        if rig.alarms.faulted:
            return False
        match self._step:
            case Step.BLADE_DOWN:
                if not head.down and self._waited > DEADLINE_FACTOR * head.spec.return_time:
                    head.report_not_down(rig.signals)
                return head.down and rig.stopped
            case Step.POSITION:
                self._moves = [move for move in self._moves if not move.advance()]
                return not self._moves
            case Step.LOCK:
                return self._stands_locked()
            case Step.TIMBER:
                if self.timber_request and self._waited > head.spec.timber_timeout:
                    rig.alarms.report(Cause.NO_TIMBER, printable(self.cut.id))
                return self._timber_confirmed
            case Step.BLADE_AT_SPEED:
                return self._is_permitted() and head.at_speed and self._stands_locked()
            case Step.STROKE:
                return head.at_top
            case Step.RETURN:
                return head.down

    def _stands_locked(self) -> bool:
        locked = all(axis.power.phase is Phase.LOCKED for axis, _ in self._pose)
        return locked and all(settling.done() for settling in self._settling)

    def _is_permitted(self) -> bool:
        opened = self.rig.interlocks.forbidding("tool")
        if opened and opened.spec.reaction == "hold":
            self.rig.alarms.report(Cause.INTERLOCK_HOLD, opened.name, opened.inputs)
            self.rig.holding = True
        elif opened:
            self.rig.alarms.report(Cause.INTERLOCK, opened.name, opened.inputs)
        elif not self._head.down:
            self._head.report_not_down(self.rig.signals)
        return opened is None and self._head.down

    def _start_stroke(self) -> None:
        self._head.raising = True
        if not self._announced:
            self._announced = True
            self.rig.events.append(CutProgress(self.cut, finished=False))
