"""All of a machine's links, as the cycle sees them. No call but `connect` and `close` waits for a device.

Each time the cycle wakes, it runs `for _ in range(bus.ticks_due()): bus.write(controller.tick(bus.read()))`.
"""

import sys
from dataclasses import replace

from motion.drives.bus_time import longest_round
from motion.drives.connections import LinkConnection, connection_for
from motion.drives.coupler import CouplerStation
from motion.drives.drive import DriveStation
from motion.drives.failures import LinkError
from motion.drives.gateway.stream import GatewayStream
from motion.drives.modbus.tcp import TcpChannel
from motion.drives.routing import drive_routes, gateway_route
from motion.drives.station import Station
from motion.drives.terminals import coupler_routes
from motion.drives.timeline import Timeline
from motion.drives.worker import Worker
from motion.errors import RejectedError
from motion.machine.wiring import Link
from motion.records import Inputs, MotorFeedback, Outputs
from motion.sizing.sized import SizedMachine

CONNECT_TIMEOUT = 1.0
PROFILE_PERIOD = {"modbus-tcp": 0.006, "modbus-rtu": 0.0, "opcua": 0.015}
"""The shortest time between rounds where nothing is streamed."""
LONGEST_MADE_UP = 0.03
"""Seconds of a stall whose ticks are made up where nothing is streamed. They all see the same inputs."""
THREAD_SWITCH_INTERVAL = 0.0005
"""Python's default of 5 ms would let a link's thread keep the cycle waiting for longer than a cycle."""


class Bus:
    def __init__(self, machine: SizedMachine) -> None:
        spec = machine.spec
        self._machine = machine
        self._streamed = {drive.link for drive in spec.drives.values() if drive.mode == "velocity"}
        self._lockstep = any(spec.links[name].patient for name in self._streamed)
        self._timeline = Timeline(spec.cycle, lockstep=self._lockstep)
        self._gateway: GatewayStream | None = None
        self._connections: dict[str, LinkConnection] = {}
        self._drives: dict[int, DriveStation] = {}
        self._last_heard: dict[int, MotorFeedback] = {}
        self._link_of: dict[Station, str] = {}
        self._allowance: dict[Station, float] = {}
        """How long after a poll the next one is still on time."""
        self._workers: list[Worker] = []

    def connect(self) -> None:
        """Meets every device, and enables none."""
        try:
            self._connect_stations()
            self._connect_gateway()
        except BaseException:
            self.close()
            raise
        if self._workers:
            sys.setswitchinterval(THREAD_SWITCH_INTERVAL)
        for worker in self._workers:
            worker.begin()

    def close(self) -> None:
        if self._gateway:
            self._gateway.close()
        for worker in self._workers:
            worker.close()
        self._workers = []

    def ticks_due(self) -> int:
        """How many ticks this wake must run: usually 1, more after a stall, and 0 when the devices are behind."""
        self._timeline.wakes += 1
        if self._lockstep:
            return int(self._workers[0].served_ticks == self._timeline.ticks)
        if self._gateway:
            due = self._gateway.ticks_due()
        elif self._streamed:
            due = self._timeline.ticks_due(max(self._machine.spec.links[name].watchdog for name in self._streamed))
        elif any(self._link(each).patient and each.online and self._age(each) for each in self._link_of):
            due = 0
        else:
            due = self._timeline.ticks_to_keep_time(LONGEST_MADE_UP)
        if not due:
            self._wake_links()
        return due

    def read(self) -> Inputs:
        motors, signals, signals_online = {}, {}, True
        if self._gateway:
            self._gateway.collect()
            motors, signals = self._gateway.feedback(), dict(self._gateway.levels)
            signals_online = self._gateway.online or not self._gateway.carries_signals
        for index, drive in self._drives.items():
            online = drive.online
            age = 0.0 if online and self._link(drive).patient else self._age(drive)
            # What a drive reports while it is being met again is held back until it counts as online.
            if online and not age:
                motors[index] = self._last_heard[index] = drive.feedback
            else:
                motors[index] = replace(self._last_heard.get(index, drive.feedback), online=online, age=age)
        for station in self._link_of:
            signals |= station.levels
            signals_online &= station.online or not station.carries_signals
        return Inputs([motors[index] for index in range(len(motors))], signals, signals_online)

    def write(self, outputs: Outputs) -> None:
        if self._gateway:
            self._gateway.send(outputs)
        if self._workers:
            self._timeline.append(outputs)
            self._wake_links()

    def _wake_links(self) -> None:
        for worker in self._workers:
            worker.wake()

    def _link(self, station: Station) -> Link:
        return self._machine.spec.links[self._link_of[station]]

    def _age(self, station: Station) -> float:
        return max(
            (self._timeline.wakes - station.answered_wake) * self._timeline.cycle - self._allowance[station], 0.0
        )

    def _connect_gateway(self) -> None:
        route = gateway_route(self._machine)
        if not route:
            return
        if not self._machine.spec.gateways:
            first = [*route.motors, *(signal.name for signal in (*route.inputs, *route.outputs))][0]
            raise RejectedError(
                self._machine.source, f"nothing says how {first} is reached", "Add `[links]` as docs/drives.md shows"
            )
        name = self._machine.spec.gateways[0]
        link = self._machine.spec.links[name]
        self._gateway = GatewayStream(self._machine, name, route, TcpChannel(link.host, link.port, CONNECT_TIMEOUT))
        try:
            self._gateway.connect()
        except LinkError as error:
            raise self._unreachable(self._gateway.place, link, error) from error

    def _connect_stations(self) -> None:
        machine, spec = self._machine, self._machine.spec
        names = [name for name in spec.links if name not in spec.gateways]
        self._connections = {name: connection_for(machine, spec.links[name], CONNECT_TIMEOUT) for name in names}
        for route in drive_routes(machine):
            drive = DriveStation(machine, route, self._connections[route.drive.link].drive(route), self._timeline)
            self._drives[machine.motors.index(route.motor)] = drive
            self._link_of[drive] = route.drive.link
        for axis in machine.axes:
            first, last = (self._drives.get(machine.motors.index(axis.motors[side])) for side in (0, -1))
            if axis.spec.gantry and first and last:
                first.partner, last.partner = last, first
        for coupler in coupler_routes(machine):
            access = self._connections[coupler.coupler.link].coupler(coupler)
            polled = CouplerStation(coupler, access, self._timeline, streaming=bool(self._streamed))
            self._link_of[polled] = coupler.coupler.link
        together = [name for name in names if self._lockstep and self._is_in_step(name)]
        groups = [together] * bool(together) + [[name] for name in names if name not in together]
        self._workers = [self._worker(group) for group in groups]
        for station, name in self._link_of.items():
            self._start(station, name)
        for name, connection in self._connections.items():
            connection.timeout = spec.links[name].reply_timeout

    def _is_in_step(self, name: str) -> bool:
        """Polled in every cycle: a velocity stream, and the signals that must keep time with one."""
        return name in self._streamed or (bool(self._streamed) and self._machine.spec.links[name].kind == "modbus-tcp")

    def _worker(self, names: list[str]) -> Worker:
        """One link's. Only in lockstep with an emulator do links share a thread, which keeps their order fixed."""
        stations = [station for station, name in self._link_of.items() if name in names]
        link = self._machine.spec.links[names[0]]
        period = 0.0 if self._is_in_step(names[0]) else min(PROFILE_PERIOD[link.kind], link.watchdog / 4)
        return Worker(stations, [self._connections[name] for name in names], self._timeline, period)

    def _start(self, station: Station, name: str) -> None:
        link = self._machine.spec.links[name]
        # A lost frame costs its time-out, and on a serial line as much quiet again. That alone is not yet stale.
        lost_frame = link.reply_timeout * (2 if link.kind == "modbus-rtu" else 1)
        pace = longest_round(self._machine, name) + PROFILE_PERIOD[link.kind] + self._timeline.cycle
        self._allowance[station] = pace + (0.02 if link.patient else lost_frame)
        try:
            station.start()
        except LinkError as error:
            raise self._unreachable(station.place, link, error) from error
        station.online = True

    def _unreachable(self, place: str, link: Link, error: LinkError) -> RejectedError:
        return RejectedError(f"{self._machine.source}: {place} at {link.address}", error.cause, error.remedy)
