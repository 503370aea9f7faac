"""Looks at each device of a machine. It only ever reads."""

import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import partial

from motion.drives.access import Access
from motion.drives.cia402 import FAULTED, power_state
from motion.drives.commissioning import read_scale
from motion.drives.connections import LinkConnection, ModbusConnection, connection_for
from motion.drives.diagnosis import check_plausible, explain, word_order_doubt
from motion.drives.failures import LinkError
from motion.drives.gateway import layout as registers
from motion.drives.gateway.session import identify
from motion.drives.levels import level_of, read_pins
from motion.drives.modbus.client import ModbusClient
from motion.drives.modbus.tcp import TcpChannel
from motion.drives.routing import DriveRoute, drive_routes, gateway_route
from motion.drives.terminals import CouplerRoute, coupler_routes
from motion.sizing.sized import SizedMachine

TIMEOUT = 0.5
ROUND_TRIPS = 9
DEVICE_TYPE = 0x1000


@dataclass
class Sighting:
    place: str
    address: str
    identity: str = ""
    state: str = ""
    position: float | None = None
    """In the drive's own frame."""
    error_code: int = 0
    round_trip: float | None = None
    inputs: dict[str, float] = field(default_factory=dict)
    note: str = ""
    problem: LinkError | None = None


def probe(machine: SizedMachine) -> Iterator[Sighting]:
    for name, link in machine.spec.links.items():
        if name in machine.spec.gateways:
            yield from _see_gateway(machine, name)
            continue
        routes: list[DriveRoute | CouplerRoute] = [each for each in drive_routes(machine) if each.drive.link == name]
        routes += [each for each in coupler_routes(machine) if each.coupler.link == name]
        for route in routes:
            place = f"drives.{route.motor}" if isinstance(route, DriveRoute) else f"io.{route.name}"
            sighting = Sighting(place, link.address + ("" if link.kind == "opcua" else f", unit {route.unit}"))
            try:
                with closing(connection_for(machine, link, max(TIMEOUT, link.reply_timeout))) as connection:
                    if isinstance(route, DriveRoute):
                        _see_drive(machine, route, connection, sighting)
                    else:
                        _see_coupler(route, connection.coupler(route), sighting)
            except LinkError as error:
                sighting.problem = explain(error, route, {each.unit for each in routes})
            yield sighting


def _see_drive(machine: SizedMachine, route: DriveRoute, connection: LinkConnection, sighting: Sighting) -> None:
    access = connection.drive(route)
    values = access.exchange({}, route.polled)
    check_plausible(values)
    scale = read_scale(machine, route, access)
    state = power_state(int(values["statusword"]))
    sighting.state, sighting.position = state.label, values["position"] / scale.position
    sighting.note = word_order_doubt(machine, route, values["position"], scale)
    if state in FAULTED and "error_code" in route.device.objects:
        sighting.error_code = int(access.exchange({}, ["error_code"])["error_code"])
    sighting.inputs = read_pins(route.inputs, values)
    sighting.round_trip = _round_trip(partial(access.exchange, {}, ["statusword"]))
    sighting.identity = route.drive.device
    if isinstance(connection, ModbusConnection):
        with suppress(LinkError):
            sighting.identity += f" ({_own_identity(ModbusClient(connection.channel, route.unit), route)})"


def _own_identity(client: ModbusClient, route: DriveRoute) -> str:
    if route.device.access == "registers":
        return " ".join(client.identification())
    device_type = client.read_object(route.device.node_id, DEVICE_TYPE, 0, 4)
    return f"device profile {int.from_bytes(device_type[:2], 'little')}"


def _see_coupler(route: CouplerRoute, access: Access, sighting: Sighting) -> None:
    names = [signal.name for signal in route.inputs]
    sighting.identity = "coupler"
    if not names:
        sighting.note = "It has only outputs, which a probe never writes, so it was not asked."
        return
    counts = access.exchange({}, names)
    sighting.inputs = {signal.name: level_of(signal, at, counts[signal.name]) for signal, at in route.inputs.items()}
    sighting.round_trip = _round_trip(partial(access.exchange, {}, names[:1]))


def _see_gateway(machine: SizedMachine, name: str) -> Iterator[Sighting]:
    link, layout = machine.spec.links[name], registers.Layout(gateway_route(machine))
    sighting = Sighting(f"links.{name}", link.address, f"gateway (register map {registers.VERSION})")
    try:
        with closing(TcpChannel(link.host, link.port, TIMEOUT)) as channel:
            client = ModbusClient(channel, registers.UNIT)
            status = identify(client, layout)
            sighting.inputs = status.inputs
            sighting.round_trip = _round_trip(partial(client.read_registers, registers.STATUS, layout.status_registers))
    except LinkError as error:
        yield Sighting(sighting.place, link.address, problem=error)
        return
    yield sighting
    for motor, seen in zip(layout.route.motors, status.motors, strict=True):
        position = seen.position / registers.COUNTS_PER_UNIT
        yield Sighting(
            motor, link.address, "behind the gateway", power_state(seen.statusword).label, position, seen.error_code
        )


def _round_trip(ask: Callable[[], object]) -> float:
    times = []
    for _ in range(ROUND_TRIPS):
        began = time.perf_counter()
        ask()
        times.append(time.perf_counter() - began)
    return statistics.median(times)
