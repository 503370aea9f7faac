"""What one drive cannot do."""

from collections.abc import Iterator

from motion.drives.commissioning import range_problem
from motion.drives.nodes import is_node_id
from motion.drives.routing import DriveRoute
from motion.drives.scaling import needs_feed, scale_of, travel_per_revolution, value_range
from motion.sizing.sized import Finding, SizedMachine

_NEEDED_BY_MODE = {"profile": ("target_position", "profile_velocity"), "velocity": ("target_velocity",)}


def error(axis: str | None, key: str, cause: str, remedy: str) -> Finding:
    return Finding("error", axis, key, cause, remedy)


def check_drive(machine: SizedMachine, route: DriveRoute) -> list[Finding]:
    if errors := list(_check_basics(machine, route)):
        return errors
    return [*_check_numbers(machine, route), *_check_axis(machine, route), *_check_watchdog(machine, route)]


def _check_watchdog(machine: SizedMachine, route: DriveRoute) -> Iterator[Finding]:
    if "watchdog" not in route.device.objects:
        yield Finding(
            "warning",
            machine.axis_of(route.motor).name,
            f"drives.{route.motor}.device",
            f"is {route.drive.device}, which has no watchdog: if the link or this PC fails, it finishes its move. "
            "A jog is sent as short moves, and so ends soon",
            "Wire the emergency stop and the limit switches to the drive",
        )


def _check_basics(machine: SizedMachine, route: DriveRoute) -> Iterator[Finding]:
    axis, key, drive, device = machine.axis_of(route.motor).name, f"drives.{route.motor}", route.drive, route.device
    if route.link.kind not in device.link_kinds or (route.link.kind == "opcua") != (device.access == "nodes"):
        yield error(
            axis,
            f"{key}.link",
            f"is {route.link.kind}, which {drive.device} lacks",
            f"Use {' or '.join(device.link_kinds)}",
        )
    if drive.mode == "position":
        yield error(
            axis,
            f"{key}.mode",
            "is position, but only a gateway can take a position stream: Modbus gives a drive no clock to follow",
            "Use 'profile' or 'velocity'",
        )
    elif missing := [name for name in _NEEDED_BY_MODE[drive.mode] if name not in device.objects]:
        yield error(
            axis,
            f"{key}.mode",
            f"is {drive.mode}, but {drive.device} has no {missing[0]}",
            "Add that object to the device",
        )
    if drive.mode == "velocity" and "watchdog" not in device.objects:
        yield error(
            axis,
            f"{key}.mode",
            f"is velocity, but {drive.device} has no watchdog, and would run on if the link were lost",
            "Use mode = 'profile'",
        )
    if needs_feed(device) and travel_per_revolution(machine, route.motor) is None:
        yield error(
            axis, f"{key}.feed", f"is missing, and {drive.device} counts in revolutions", "Give the travel in one"
        )
    for name, entry in device.objects.items():
        place = f"devices.{drive.device}.objects.{name}"
        if device.access == "nodes" and not is_node_id(entry.node or ""):
            yield error(
                axis, f"{place}.node", "is no NodeId", "Write it like 'nsu=urn:plc;s=Axis.Position' or 'ns=3;i=12'"
            )
        if device.access == "registers" and (entry.address or 0) + device.registers(name) > 65536:
            yield error(axis, f"{place}.address", "reaches past the last register", "Count from 0, with no leading 4")
        if entry.value is not None and not value_range(entry)[0] <= entry.value <= value_range(entry)[1]:
            yield error(axis, f"{place}.value", f"does not fit the type {entry.type}", "Correct one of them")
        if name in ("controlword", "statusword", "watchdog", "heartbeat") and value_range(entry)[1] < 32767:
            yield error(axis, f"{place}.type", f"is {entry.type}, which is too small", "Use u16")


def _check_numbers(machine: SizedMachine, route: DriveRoute) -> Iterator[Finding]:
    axis, key = machine.axis_of(route.motor), f"drives.{route.motor}"
    scale = scale_of(machine, route.motor, route.device)
    if problem := range_problem(machine, route, scale):
        yield error(
            axis.name, key, f"cannot be used with this scaling: {problem}", "Choose a coarser unit in the drive"
        )
    if route.device.objects["position"].type[0] != "f" and 1 / scale.position > axis.spec.supervision.in_position:
        yield Finding(
            "warning",
            axis.name,
            key,
            f"counts in steps of {1 / scale.position:.3g}, which is more than the window `in_position`",
            "Choose a finer unit in the drive, or widen the window",
        )


def _check_axis(machine: SizedMachine, route: DriveRoute) -> Iterator[Finding]:
    axis, name, objects = machine.axis_of(route.motor), route.drive.device, route.device.objects
    key, homing = f"axes.{axis.name}", axis.spec.homing
    if route.device.needs_own_homing and (homing.method, homing.direction) != ("drive", "negative"):
        yield error(
            axis.name,
            f"{key}.homing",
            f"does not suit {name}, which takes targets only between its own reference and its stroke",
            "Use method = 'drive' and direction = 'negative'",
        )
    elif homing.method == "drive" and "mode" not in objects:
        yield error(
            axis.name,
            f"{key}.homing.method",
            f"is drive, but {name} has no mode to select",
            "Add that object to the device",
        )
    elif homing.method in ("limit_switch", "reference_switch") and route.drive.mode == "profile":
        yield Finding(
            "advice",
            axis.name,
            f"{key}.homing.method",
            "reads the switch over the bus, which is exact only to one round of polls",
            "method = 'drive' lets the drive latch it",
        )
    if homing.index and homing.method != "drive" and "index_position" not in objects:
        yield error(
            axis.name,
            f"{key}.homing.index",
            f"needs the index pulse, which {name} does not report",
            "Home in the drive",
        )
    if axis.spec.master_slave and "torque" not in objects:
        yield error(
            axis.name,
            f"{key}.master_slave",
            f"needs the torque, which {name} does not report",
            "Add that object to the device",
        )
