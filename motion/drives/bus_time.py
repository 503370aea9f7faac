"""How long one round of polls takes on a link, from the sizes of its frames."""

from motion.drives.blocks import register_blocks
from motion.drives.modbus.rtu_timing import frame_time
from motion.drives.routing import DriveRoute, drive_routes
from motion.drives.terminals import HEARTBEAT, CouplerRoute, coupler_routes, terminal_blocks
from motion.machine.wiring import Link
from motion.sizing.sized import SizedMachine

Exchange = tuple[int, int]
"""The sizes of a request's PDU and of its reply's."""

PROFILE_WRITES = ("target_position", "profile_velocity", "acceleration", "deceleration", "controlword")


def round_time(machine: SizedMachine, name: str) -> float:
    """The usual round: every device on the link is read, and streams and outputs are written."""
    exchanges = [each for route in drive_routes(machine) if route.drive.link == name for each in _drive_poll(route)]
    exchanges += [
        each for route in coupler_routes(machine) if route.coupler.link == name for each in _coupler_poll(route)
    ]
    return _duration(machine.spec.links[name], exchanges)


def longest_round(machine: SizedMachine, name: str) -> float:
    """The round in which every drive in profile mode is also handed a new goal."""
    routes = [route for route in drive_routes(machine) if route.drive.link == name and route.drive.mode == "profile"]
    goals = [_write(route, entry) for route in routes for entry in PROFILE_WRITES if entry in route.device.objects]
    return round_time(machine, name) + _duration(machine.spec.links[name], goals)


def _duration(link: Link, exchanges: list[Exchange]) -> float:
    wire = sum(frame_time(size, link) for sizes in exchanges for size in sizes) if link.kind == "modbus-rtu" else 0
    return wire + len(exchanges) * link.usual_turnaround


def _drive_poll(route: DriveRoute) -> list[Exchange]:
    device, streams = route.device, route.drive.mode == "velocity"
    inputs = list(route.input_objects)
    turn = [name for name in route.polled[2:] if name not in inputs][:1]
    names = ["statusword", "position", *((inputs or turn) if streams else inputs + turn)]
    wanted = ("heartbeat", "target_velocity") if streams else ("heartbeat",)
    writes = [_write(route, name) for name in wanted if name in device.objects]
    if device.access == "nodes":
        return [(0, 0)] * (1 + bool(writes))
    if device.access == "canopen":
        return writes + [(12, 12 + device.objects[name].size) for name in names]
    blocks = [block for block in register_blocks(device, route.polled) if block.offsets.keys() & set(names)]
    reads = [(5, 2 + 2 * block.count) for block in blocks]
    if writes and device.read_write:
        reads[0] = (writes.pop()[0] + 4, reads[0][1])
    return writes + reads


def _write(route: DriveRoute, name: str) -> Exchange:
    if route.device.access == "canopen":
        return 12 + route.device.objects[name].size, 12
    return 6 + 2 * route.device.registers(name), 5


def _coupler_poll(route: CouplerRoute) -> list[Exchange]:
    entries = route.entries
    beat = [(8, 5)] if HEARTBEAT in entries else []
    if route.link.kind == "opcua":
        return beat + [(0, 0)] * (bool(route.inputs) + bool(route.outputs))
    bits, registers = terminal_blocks(entries, [signal.name for signal in route.inputs])
    reads = [(5, 2 + (block.count + 7) // 8) for block in bits] + [(5, 2 + 2 * block.count) for block in registers]
    bits, registers = terminal_blocks(entries, [signal.name for signal in route.outputs])
    return (
        beat
        + reads
        + [(6 + (block.count + 7) // 8, 5) for block in bits]
        + [(6 + 2 * block.count, 5) for block in registers]
    )
