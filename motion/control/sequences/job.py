"""A running job: its planned steps arrive in batches, and are run one after the other."""

from collections import deque

from motion.control.commands import FeedJob
from motion.control.rig import Rig
from motion.control.sequences.base import Sequence, Settling
from motion.control.sequences.cutting import Cutting
from motion.control.sequences.returning import Returning
from motion.control.status import JobStatus
from motion.jobs.steps import Action, Cut, Dwell, Pause, SetCoolant, SetSpindle
from motion.trajectory.blocks import PathBlock

QUEUED_STEPS = 64
QUEUED_BLOCKS = 8
BEAM_OFF_SPEED = 1.0
"""In mm/s. While the axes brake for a hold the beam stays on down to this speed, so that the cut has no gap."""


class RunningJob(Sequence):
    def __init__(self, rig: Rig, request: int, name: str) -> None:
        super().__init__(rig)
        self.id = request
        self.name = name
        self.line = 0
        self.held = False
        """It has come to rest in a hold, and remembers where."""
        self.cutting: Cutting | None = None
        self._steps: deque[PathBlock | Action] = deque()
        self._blocks = self._feeds = 0
        self._complete = False
        self._dwell: Dwell | None = None
        self._dwelt = 0.0
        self._dwelling = False
        self._waiting_for = ""
        self._spindle_speed = 0.0
        self._interrupted = False
        self._left_at: list[float] | None = None
        self._returning: Returning | None = None
        self._settling = [Settling(rig, axis) for axis in rig.axes]

    @property
    def hungry(self) -> bool:
        return not self._complete and len(self._steps) < QUEUED_STEPS and self._blocks < QUEUED_BLOCKS

    @property
    def dwelling(self) -> bool:
        return self._dwell is not None

    @property
    def beam_power(self) -> float:
        path = self.rig.path
        if self._dwelling and self._dwell:
            return self._dwell.power
        slowing = path.halt or not self.rig.override or path.follower.starved
        return path.power if path.speed > BEAM_OFF_SPEED * slowing else 0.0

    def status(self) -> JobStatus:
        cut, request = (self.cutting.cut, self.cutting.timber_request) if self.cutting else (None, 0)
        return JobStatus(
            self.id, self.name, self.current_line, self._feeds, self.hungry, self._waiting_for, cut, request
        )

    @property
    def current_line(self) -> int:
        return self.rig.path.line if self.rig.path.moving else self.line

    def feed(self, feed: FeedJob) -> None:
        self._steps.extend(feed.steps)
        self._blocks += sum(isinstance(step, PathBlock) for step in feed.steps)
        self._feeds += 1
        self._complete = feed.last

    def advance(self) -> bool:
        rig, path = self.rig, self.rig.path
        self._dwelling = False
        if path.moving:
            self.line = path.line
        if not path.follower.finished:
            self._supply_blocks()
        path.halt = rig.holding or (self._interrupted and not self._go_back())
        if rig.holding:
            self._wait_in_hold()
        if path.halt:
            return False
        while path.finished and not rig.holding and self._step_is_done():
            if not self._steps:
                return self._complete and all(settling.done() for settling in self._settling)
            if not self._start(self._steps[0]):
                break
        return False

    def _supply_blocks(self) -> None:
        """One block a tick, which bounds the tick's work."""
        follower = self.rig.path.follower
        if self._steps and isinstance(block := self._steps[0], PathBlock) and not block.first and follower.has_room:
            follower.append(block)
            self._steps.popleft()
            self._blocks -= 1

    def _wait_in_hold(self) -> None:
        if self.cutting and not self._interrupted:
            self.cutting.hold()
        if self._returning:
            self._returning = None
            for axis in self.rig.axes:
                axis.stop()
        if self.rig.saw:
            self.rig.saw.spinning = False
        self._interrupted = True
        if not self.held and self.rig.stopped:
            self.held = True
            if self._left_at is None and not self.rig.saw:
                self._left_at = [axis.position for axis in self.rig.axes]

    def _go_back(self) -> bool:
        """After a hold: the spindle at speed first, then the axes to where they were. True once both are so."""
        rig = self.rig
        self.held, self._waiting_for = False, ""
        if rig.spindle:
            rig.spindle.run(self._spindle_speed)
            if not rig.spindle.ready:
                return False
        if self._left_at is not None:
            if self._returning is None and not rig.stopped:
                return False
            self._returning = self._returning or Returning(rig, self._left_at)
            if not self._returning.advance():
                return False
        self._interrupted, self._left_at, self._returning = False, None, None
        return True

    def _step_is_done(self) -> bool:
        if self._dwell:
            self._dwelling = self._dwelt < self._dwell.seconds - 1e-9
            self._dwelt += self.rig.cycle
            if self._dwelling:
                return False
            self._dwell = None
        if self.cutting:
            if not self.cutting.advance():
                return False
            self.cutting = None
        return self.rig.spindle is None or self.rig.spindle.ready

    def _start(self, step: PathBlock | Action) -> bool:
        """False where it has to wait for the axes to be released."""
        rig = self.rig
        match step:
            case PathBlock():
                for axis in rig.axes:
                    axis.power.wants_lock = False
                if not all(axis.power.free for axis in rig.axes):
                    return False
                rig.path.follower.append(step)
                self._blocks -= 1
            case Dwell():
                self._dwell, self._dwelt = step, 0.0
            case SetSpindle():
                self._run_spindle(step.speed)
            case SetCoolant() if rig.machine.spec.path.coolant:
                rig.levels["mist"], rig.levels["flood"] = float(step.mist), float(step.flood)
            case Pause():
                rig.holding, self._waiting_for = True, step.reason
                if step.kind == "tool_change":
                    self._run_spindle(0.0)
            case Cut() if rig.saw:
                self.cutting = Cutting(rig, rig.saw, step)
        self.line = step.line
        self._steps.popleft()
        if isinstance(step, PathBlock):
            self._supply_blocks()
        return True

    def _run_spindle(self, speed: float) -> None:
        self._spindle_speed = speed
        if self.rig.spindle:
            self.rig.spindle.run(speed)
