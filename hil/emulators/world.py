"""The plant with all its emulated devices, and the clock that moves them on. It does no I/O."""

import math
from collections import deque

from hil.emulators.axis import EmulatedAxis
from hil.emulators.coupler import CouplerFront, EmulatedCoupler
from hil.emulators.device import EmulatedDevice
from hil.emulators.drive import EmulatedDrive
from hil.emulators.dryve_d1 import DryveD1, DryveD1Front
from hil.emulators.gateway import EmulatedGateway
from hil.emulators.gateway_front import GatewayFront
from hil.emulators.generic import GenericDrive, generic_front
from hil.emulators.lexium32 import Lexium32, Lexium32Front
from hil.emulators.modbus import ModbusFront
from hil.emulators.nanotec import Nanotec, NanotecFront
from hil.emulators.state import PlantState
from hil.plant.options import PlantOptions
from hil.plant.plant import Plant
from motion.drives.gateway.layout import UNIT
from motion.drives.routing import DriveRoute, drive_routes, gateway_route
from motion.drives.terminals import coupler_routes
from motion.sizing.sized import SizedMachine

LONGEST_STEP = 0.002
SHORTEST_STEP = 0.0002
LONGEST_DEBT = 0.25
"""Time that the plant has fallen behind by more than this is given up."""
LONGEST_TURN = 0.02
"""A longer gap between two looks at the clock is a stall of the emulator or of the whole PC."""
HISTORY_LENGTH = 15_000


class World:
    def __init__(self, machine: SizedMachine, options: PlantOptions | None = None, *, patient: bool = False) -> None:
        self.plant = Plant(machine, options)
        self.devices: dict[str, EmulatedDevice] = {}
        """By their place in the machine file."""
        self.axes: dict[str, EmulatedAxis] = {}
        self.on_link: dict[str, list[EmulatedDevice]] = {name: [] for name in machine.spec.links}
        self.fronts: dict[str, dict[int, ModbusFront]] = {name: {} for name in machine.spec.links}
        """For each Modbus link, by unit id."""
        self.history: deque[PlantState] = deque(maxlen=HISTORY_LENGTH)
        self._machine = machine
        self._patient = patient
        self._origin: float | None = None
        self._looked_at = -math.inf
        self._record_at = 0.0
        self._drives: list[EmulatedDrive] = []
        self._last_streamed = math.inf
        for route in drive_routes(machine):
            self._add_drive(route)
        for wired in coupler_routes(machine):
            coupler = EmulatedCoupler(self.plant, wired)
            self._add(f"io.{wired.name}", wired.coupler.link, wired.coupler.unit, coupler, CouplerFront(coupler))
        self._fixed_step = self._add_gateway()

    def advance(self, seconds: float) -> None:
        """Moves on by this much, whatever the clock says."""
        steps = math.ceil(seconds / (self._fixed_step or LONGEST_STEP) - 1e-6)
        for _ in range(steps):
            self._step(seconds / steps)

    def catch_up(self, now: float, all_read_at: float = -math.inf) -> None:
        """Moves on to the wall clock's `now`. A device is left to starve only up to `all_read_at`, the last instant
        at which no request was waiting, so that a stall of the emulator is not taken for one of the controller."""
        plant, devices = self.plant, self.devices.values()
        turn, self._looked_at = min(now - self._looked_at, LONGEST_TURN), now
        for device in devices:
            device.waited += turn
        if self._origin is None or now - self._origin - plant.time > LONGEST_DEBT:
            self._origin = now - plant.time - (0.0 if self._origin is None else LONGEST_DEBT)
        while (owed := now - self._origin - plant.time) >= (self._fixed_step or SHORTEST_STEP):
            step = self._fixed_step or min(owed, LONGEST_STEP)
            if self._patient and any(device.wants_clock_held() for device in devices):
                self._origin = now - plant.time
                return
            if self._origin + plant.time + step > all_read_at and any(device.starves() for device in devices):
                return
            self._step(step)

    def _step(self, seconds: float) -> None:
        for device in self.devices.values():
            device.step(seconds)
        self.plant.advance(seconds)
        if self.plant.time >= self._record_at:
            self._record_at = self.plant.time + self._machine.spec.cycle - SHORTEST_STEP
            self.history.append(PlantState.of(self.plant))

    def _on_velocity(self, drive: EmulatedDrive) -> None:
        """In lockstep, one round of velocities is one cycle. A patient controller sends them in a fixed order."""
        links = list(self._machine.spec.links)
        rank = links.index(drive.route.drive.link) * len(self._drives) + self._drives.index(drive)
        if rank <= self._last_streamed:
            self.advance(self._machine.spec.cycle)
        self._last_streamed = rank

    def _add_drive(self, route: DriveRoute) -> None:
        drive: EmulatedDrive
        front: ModbusFront | None
        match route.drive.device:
            case "dryve-d1":
                drive = d1 = DryveD1(self.plant, route)
                front = DryveD1Front(d1)
            case "nanotec":
                drive = nanotec = Nanotec(self.plant, route)
                front = NanotecFront(nanotec)
            case "lexium32":
                drive = lexium = Lexium32(self.plant, route)
                front = Lexium32Front(lexium)
            case _:
                drive = generic = GenericDrive(self.plant, route)
                front = None if route.device.access == "nodes" else generic_front(generic)
        if self._patient:
            drive.on_velocity = self._on_velocity
        self._drives.append(drive)
        self.axes[route.motor] = drive.axis
        self._add(f"drives.{route.motor}", route.drive.link, route.unit, drive, front)

    def _add_gateway(self) -> float | None:
        """Returns the step that it needs: one that divides the cycle."""
        spec, route = self._machine.spec, gateway_route(self._machine)
        if not (route and spec.gateways):
            return None
        gateway = EmulatedGateway(self.plant, route)
        self.axes |= gateway.axes
        self._add(f"links.{spec.gateways[0]}", spec.gateways[0], UNIT, gateway, GatewayFront(gateway))
        homes_itself = spec.drives or any(axis.homing.method == "drive" for axis in spec.axes.values())
        return spec.cycle / math.ceil(spec.cycle / LONGEST_STEP - 1e-6) if homes_itself else spec.cycle

    def _add(self, place: str, link: str, unit: int, device: EmulatedDevice, front: ModbusFront | None) -> None:
        self.devices[place] = device
        self.on_link[link].append(device)
        if front and self._machine.spec.links[link].kind != "opcua":
            self.fronts[link][unit] = front
