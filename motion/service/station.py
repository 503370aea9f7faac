"""All that the front knows of its machine, as the address space reads it."""

from motion.control.status import Status
from motion.service.desk import Desk
from motion.service.jobs import JobRunner
from motion.service.messages import Report
from motion.service.opcua.mailbox import Mailbox
from motion.service.realtime import Privileges
from motion.service.settings import remember_positions
from motion.service.wear import WearAccount


class Station:
    def __init__(self, desk: Desk, privileges: Privileges) -> None:
        self.desk, self.privileges = desk, privileges
        self.stored = desk.store.state
        self.jobs = JobRunner(desk)
        self.wear = WearAccount(desk.machine, self.stored)
        self.mailbox = Mailbox(self.stored.handshake)
        self.last_refusal = ""
        self.last_recording = ""
        self.motion_id = 0
        self.sessions = 0

    @property
    def status(self) -> Status:
        return self.desk.status

    def take(self, report: Report) -> None:
        self.desk.take(report)
        self.jobs.follow()
        remember_positions(self.stored, self.desk.machine, report.status)
