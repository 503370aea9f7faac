"""Mistakes in how signals are wired to pins and terminals."""

from collections.abc import Iterator

from motion.drives.drive_findings import error
from motion.drives.nodes import is_node_id
from motion.drives.routing import DriveRoute, drive_routes
from motion.drives.terminals import CouplerRoute, coupler_routes
from motion.machine.section import nearest
from motion.machine.signals import input_signals, output_signals
from motion.machine.wiring import Coupler, Drive
from motion.sizing.sized import Finding, SizedMachine


def check_signal_names(machine: SizedMachine) -> Iterator[Finding]:
    spec = machine.spec
    holders: dict[str, Drive | Coupler] = {f"drives.{motor}": drive for motor, drive in spec.drives.items()}
    holders |= {f"io.{name}": coupler for name, coupler in spec.io.items()}
    for table, signals in (("inputs", input_signals(spec)), ("outputs", output_signals(spec))):
        known, seen = [signal.name for signal in signals], dict[str, str]()
        for place, holder in holders.items():
            for name in getattr(holder, table):
                if name not in known:
                    match = nearest(name, known)
                    remedy = f"Write `{match}`" if match else f"It has {', '.join(known) or 'none'}"
                    yield error(None, f"{place}.{table}.{name}", f"is none of this machine's {table}", remedy)
                elif seen.setdefault(name, place) != place:
                    yield error(None, f"{place}.{table}.{name}", f"is also wired to {seen[name]}", "Remove one of them")


def check_signal_places(machine: SizedMachine) -> Iterator[Finding]:
    for route in drive_routes(machine):
        yield from _check_pins(route)
    for coupler in coupler_routes(machine):
        yield from _check_terminals(coupler)


def _check_pins(route: DriveRoute) -> Iterator[Finding]:
    objects, device = route.device.objects, route.drive.device
    for table, pins in (("inputs", route.inputs), ("outputs", route.outputs)):
        taken: dict[object, str] = {}
        for signal, pin in pins.items():
            key, entry = f"drives.{route.motor}.{table}.{signal.name}", objects.get(pin.object or "")
            if entry is None:
                yield error(
                    None, key, f"needs the object {pin.object}, which {device} lacks", "Add it, or use a coupler"
                )
            elif signal.kind != "digital" and pin.bit is not None:
                yield error(None, key, "is analog, but is given a bit", "Name the `object` of an analog pin")
            elif signal.kind == "digital" and pin.bit is None and entry.type != "bool":
                yield error(None, key, "is digital, but is given no bit", "Add `bit`")
            elif pin.bit is not None and pin.bit >= 8 * entry.size:
                yield error(None, key, f"is on bit {pin.bit} of an object of {8 * entry.size} bits", "Count from 0")
            elif taken.setdefault((pin.object, pin.bit), signal.name) != signal.name:
                yield error(None, key, f"is on the same pin as {taken[pin.object, pin.bit]}", "Give each its own")
    for signal in route.outputs:
        # A drive that has lost its controller keeps its torque, so its own brake may stay open.
        if signal.needs_watchdog and "watchdog" not in objects and signal.name != f"{route.motor}.brake_release":
            yield _unguarded(f"drives.{route.motor}.outputs.{signal.name}", "Move it to a coupler that has one")


def _check_terminals(route: CouplerRoute) -> Iterator[Finding]:
    coupler, over_opcua = route.coupler, route.link.kind == "opcua"
    housekeeping = {"watchdog": coupler.watchdog, "heartbeat": coupler.heartbeat}
    terminals = [(f"inputs.{signal.name}", ("in", signal.kind == "digital"), at) for signal, at in route.inputs.items()]
    terminals += [
        (f"outputs.{signal.name}", ("out", signal.kind == "digital"), at) for signal, at in route.outputs.items()
    ]
    terminals += [(name, ("out", False), at) for name, at in housekeeping.items() if at]
    taken: dict[object, str] = {}
    for name, table, terminal in terminals:
        key, spot = f"io.{route.name}.{name}", terminal.node if over_opcua else (table, terminal.address)
        if over_opcua and not is_node_id(terminal.node or ""):
            yield error(
                None, key, "needs a NodeId on an OPC UA link", "Write it like 'nsu=urn:plc;s=Guard' or 'ns=3;i=12'"
            )
        elif not over_opcua and terminal.address is None:
            yield error(None, key, "needs an address on a Modbus link", "Give its number, counted from 0")
        elif taken.setdefault(spot, name) != name:
            yield error(None, key, f"is on the same terminal as {taken[spot]}", "Give each its own")
    for signal, terminal in route.outputs.items():
        key = f"io.{route.name}.outputs.{signal.name}"
        if signal.needs_watchdog and not coupler.watchdog:
            yield _unguarded(key, "Give the coupler's `watchdog`")
        elif signal.needs_watchdog and terminal.invert:
            yield error(None, key, "is inverted, so the watchdog would switch it on", "Wire it so that 0 is safe")
        if signal.kind == "share" and not over_opcua and not 10 <= 1 / terminal.scale <= 65535:
            yield error(
                None, key, f"would span {1 / terminal.scale:g} counts", "Give `scale` as 1 / the counts at full output"
            )


def _unguarded(key: str, remedy: str) -> Finding:
    return error(None, key, "would stay on if the controller died, since its device has no watchdog", remedy)
