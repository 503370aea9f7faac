"""One drive's poller and its emulator in virtual time, joined by the bytes of their PDUs."""

from dataclasses import replace

from hil.emulators.world import World
from motion.drives.drive import DriveStation
from motion.drives.failures import SilenceError
from motion.drives.modbus.client import ModbusClient
from motion.drives.modbus.objects import CanopenAccess, RegisterAccess
from motion.drives.routing import drive_routes
from motion.drives.timeline import Timeline
from motion.drives.worker import Worker
from motion.records import Goal, MotorCommand, Outputs


class DirectChannel:
    def __init__(self, fronts):
        self.fronts = fronts
        self.requests = []
        self.loses_reply_to = lambda request: False
        self.cut = False

    def exchange(self, unit, request):
        if self.cut:
            raise SilenceError("the cable is cut")
        self.requests.append(request)
        reply = self.fronts[unit].answer(request)
        if self.loses_reply_to(request):
            raise SilenceError("the reply is lost")
        return reply

    def close(self):
        pass


class Desk:
    def __init__(self, machine, emulated=None):
        self.machine, self.cycle = machine, machine.spec.cycle
        self.world = World(emulated or machine)
        self.plant, self.drive = self.world.plant, self.world.devices["drives.x1"]
        self.channel = DirectChannel(self.world.fronts["desk"])
        self.command, self.signals = MotorCommand(), {}
        self.seen = []
        self.new_controller()

    def new_controller(self):
        (route,) = drive_routes(self.machine)
        self.client = ModbusClient(self.channel, route.unit)
        canopen = route.device.access == "canopen"
        access = (
            CanopenAccess(self.client, route.device)
            if canopen
            else RegisterAccess(self.client, route.device, route.polled)
        )
        self.timeline = Timeline(self.cycle, lockstep=True)
        self.station = DriveStation(self.machine, route, access, self.timeline, lambda: self.plant.time)
        self.worker = Worker([self.station], [self.channel], self.timeline, 0.0, lambda: self.plant.time)

    @property
    def feedback(self):
        return self.station.feedback

    @property
    def position(self):
        return self.plant.position("x1")

    def tick(self, **changes):
        self.command = replace(self.command, **changes)
        self.timeline.append(Outputs([self.command], self.signals))
        self.world.advance(self.cycle)
        self.worker.round()
        self.seen.append(self.feedback)

    def run(self, seconds, **changes):
        for _ in range(round(seconds / self.cycle)):
            self.tick(**changes)

    def run_until(self, condition, **changes):
        for _ in range(round(10 / self.cycle)):
            self.tick(**changes)
            if condition():
                return
        raise AssertionError(f"not within 10 s: {self.feedback}")

    def enable(self):
        self.run(0.3, enable=False)
        self.run_until(lambda: self.feedback.enabled, enable=True, position=self.feedback.position, goal=None)

    def home(self):
        self.run_until(lambda: self.feedback.homed, home=True)
        self.run(0.1, home=False, position=0.0)

    def go_to(self, position, velocity=100.0):
        arrived = lambda: abs(self.feedback.position - position) < 0.011 and self.drive.axis.at_rest  # noqa: E731
        self.run_until(arrived, goal=Goal(position, velocity, 1000.0))
        self.run(0.1, goal=None)

    def stream(self, profile):
        for tick in range(1, round((profile.duration + 0.2) / self.cycle)):
            position, velocity, _ = profile.at(tick * self.cycle)
            self.tick(position=position, velocity=velocity)
