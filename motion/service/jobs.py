"""Jobs in the front: read, started, planned ahead and fed to the cycle, and followed to their end."""

import asyncio
import hashlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace

from motion.control.commands import ConfirmTimber, FeedJob, StartJob, Stop
from motion.control.status import Accepted, CutProgress, Ended, Event, State
from motion.errors import UserError, printable
from motion.jobs.cuts import single_cut
from motion.jobs.feeding import PlannedStep, batches, planned_steps
from motion.jobs.reading import read_job
from motion.jobs.steps import Cut, Job, Setup
from motion.service.authority import Caller
from motion.service.cut_count import SINGLE, CutCounter, key_of
from motion.service.desk import Desk
from motion.service.limits import MAX_JOB_SIZE
from motion.service.progress import JobProgress
from motion.service.refusal import RefusalError
from motion.service.settings import adopt_setup, stored_setup
from motion.service.stored import JobRecord

MAX_WARNINGS = 20
log = logging.getLogger(__name__)

Batch = tuple[tuple[PlannedStep, ...], bool]


@dataclass(eq=False)
class Run:
    id: int
    job: Job
    record: JobRecord
    progress: JobProgress
    batches: Iterator[Batch]
    cut_list: tuple[str, int, int] | None
    """For a saw: the list's key, how many cuts it has, and how many of them are passed over."""
    feeder: asyncio.Task[None] | None = None


class JobRunner:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._machine, self._state = desk, desk.machine, desk.store.state
        self.cuts = CutCounter(self._state)
        self.warnings = ""
        self._run: Run | None = None
        self._reading = False
        if self._state.job.outcome == "busy":
            self._state.job.outcome = "error"
            job = self._state.job
            log.warning("The job %s was cut short at line %d or soon after.", printable(job.name), job.line)
        desk.listeners.append(self._hear)

    @property
    def cut_in_doubt(self) -> str:
        return "" if self._run else self.cuts.latest.in_doubt

    def require_idle(self) -> None:
        if self._reading or self._run:
            raise RefusalError("invalid_state", "A job is under way. Wait for its end, or stop it.")

    async def run(self, caller: Caller, name: str, text: str, start: int | None = None) -> int:
        """`start` is a line of G-code, or the number of a cut in its list."""
        setup = self._setup()
        data = text.encode(errors="replace")
        if len(data) > MAX_JOB_SIZE:
            raise RefusalError("out_of_range", f"The job is larger than {MAX_JOB_SIZE // 10**6} MB. Split it.")
        stops = self._desk.stops
        self._reading = True
        self._desk.authority.claim(self, caller)
        try:
            run = await asyncio.to_thread(self._read, self._desk.ledger.next_id(), name, data, setup, start)
        except UserError as error:
            raise RefusalError.of(error) from None
        finally:
            self._reading = False
            self._desk.authority.finish(self)
        if stops != self._desk.stops:
            raise RefusalError("invalid_state", "The machine was stopped while the job was being read. Send it again.")
        if not caller.still_waits:
            raise RefusalError("invalid_state", "The client gave up while the job was being read. Wait for longer.")
        return await self._start(caller, run)

    async def cut(self, caller: Caller, name: str, position: float, *pose_and_size: float) -> int:
        setup = self._setup()
        try:
            cut = single_cut(self._machine, name, position, *pose_and_size)
        except UserError as error:
            raise RefusalError.of(error) from None
        job = Job(name, [cut], setup, setup, 0.0, {}, [])
        return await self._start(caller, self._prepared(self._desk.ledger.next_id(), job, "", (SINGLE, 1, 0)))

    async def confirm_timber(self, request: int) -> int:
        job = self._desk.status.job
        if job and job.cut and 0 < request == job.timber_request:
            self.cuts.expect(job.cut)
            if not await self._desk.store.save():
                reason = f"The count of cuts cannot be stored: {self._desk.store.failure}. Mend the state directory."
                raise RefusalError("invalid_state", reason)
            return await self._desk.submit(ConfirmTimber(request))
        raise RefusalError("invalid_state", f"No cut waits for timber under {request}. Confirm Saw.TimberRequest.")

    def follow(self) -> None:
        """Bring the stored line and progress up to the latest report."""
        status, run = self._desk.status, self._run
        if run and status.job and status.job.id == run.id:
            run.record.line = status.job.line
            if run.cut_list:
                run.record.progress = min(100.0, 100 * self.cuts.latest.done / run.cut_list[1])
            else:
                position = [axis.set_position for axis in status.axes.values()]
                run.record.progress = run.progress.percent(status.job.line, position)

    def _setup(self) -> Setup:
        """What is plainly going to be refused is refused here, before seconds are spent on reading."""
        self.require_idle()
        status = self._desk.status
        if status.state is not State.READY:
            remedy = {State.DISABLED: "Enable it", State.FAULT: "Reset and enable it"}.get(status.state, "Wait or stop")
            raise RefusalError("invalid_state", f"The machine is {status.state.label}, not ready. {remedy} first.")
        if not status.homed:
            raise RefusalError("invalid_state", "The machine is not homed. Home it first.")
        return stored_setup(self._state, self._machine, tuple(axis.set_position for axis in status.axes.values()))

    def _read(self, command_id: int, name: str, data: bytes, setup: Setup, start: int | None) -> Run:
        """In a thread."""
        digest, last = hashlib.sha256(data).hexdigest(), self._state.job
        if self._machine.spec.saw:
            job = read_job(name, data, self._machine, setup)
            if cuts := [step for step in job.steps if isinstance(step, Cut)]:
                return self._cut_list(command_id, job, cuts, start)
        names = self._machine.axis_names
        restarts = start is not None and digest == last.digest and tuple(last.began_at) == names
        began_at = tuple(last.began_at.values()) if restarts else None
        job = read_job(name, data, self._machine, setup, start, began_at=began_at)
        run = self._prepared(command_id, job, digest, None)
        if start is None or began_at:
            run.record.began_at = dict(zip(names, began_at or setup.start, strict=True))
        return run

    def _cut_list(self, command_id: int, job: Job, cuts: list[Cut], start: int | None) -> Run:
        key = key_of(cuts)
        if start is None:
            self.cuts.require_unstarted(key)
        elif start > len(cuts):
            raise RefusalError("out_of_range", f"The list has only {len(cuts)} cuts. Start with one of them.")
        passed = (start or 1) - 1
        return self._prepared(command_id, replace(job, steps=[*cuts[passed:]]), key, (key, len(cuts), passed))

    def _prepared(self, command_id: int, job: Job, digest: str, cut_list: tuple[str, int, int] | None) -> Run:
        record = JobRecord(name=job.name, outcome="busy", digest=digest)
        planned = batches(planned_steps(job, self._machine))
        return Run(command_id, job, record, JobProgress(job, self._machine), planned, cut_list)

    async def _start(self, caller: Caller, run: Run) -> int:
        self._desk.authority.admit(caller)
        self._desk.heartbeat.require()
        self._run = run
        try:
            return await self._desk.submit(StartJob(run.job.name, run.job.setup.start), caller, run.id)
        except RefusalError:
            self._run = None
            raise

    def _hear(self, event: Event) -> None:
        run = self._run
        if isinstance(event, CutProgress):
            self.cuts.follow(event)
            self._desk.audit.note("cut", cut=event.cut.id, finished=event.finished)
            self._desk.store.save_soon()
        elif run and isinstance(event, Accepted) and event.id == run.id:
            self._begin(run)
        elif run and isinstance(event, Ended) and event.id == run.id:
            self._end(run, event)

    def _begin(self, run: Run) -> None:
        self._state.job = run.record
        warnings = run.job.warnings
        more = [f"And {len(warnings) - MAX_WARNINGS} more."] if len(warnings) > MAX_WARNINGS else []
        self.warnings = "\n".join(warnings[:MAX_WARNINGS] + more)
        if run.cut_list:
            key, total, passed = run.cut_list
            self.cuts.begin(key, run.job.name, total, passed)
        self._desk.store.save_soon()
        run.feeder = asyncio.create_task(self._feed(run))

    def _end(self, run: Run, event: Ended) -> None:
        self._run = None
        if run.feeder:
            run.feeder.cancel()
        run.record.outcome = event.outcome
        if event.outcome == "done":
            run.record.progress = 100.0
            adopt_setup(self._state, self._machine, run.job.final_setup)
        if run.cut_list and not self._desk.cycle_lost:
            self.cuts.end()
        self._desk.audit.note("job_ended", id=run.id, job=run.job.name, outcome=event.outcome, line=run.record.line)
        self._desk.store.save_soon()

    async def _feed(self, run: Run) -> None:
        """The next batch is planned while the cycle still works on the last."""
        sent, last = 0, False
        try:
            while not last:
                steps, last = await asyncio.to_thread(run.batches.__next__)
                while not self._is_hungry(run, sent):
                    await self._desk.next_report()
                self._desk.post(FeedJob(run.id, steps, last))
                sent += 1
        except Exception:
            log.exception("The job %s cannot be planned any further, and is stopped.", printable(run.job.name))
            self._desk.post(Stop())

    def _is_hungry(self, run: Run, sent: int) -> bool:
        job = self._desk.report.status.job
        return job is not None and job.id == run.id and job.hungry and job.feeds_taken == sent
