"""What the links and devices of a machine file cannot do."""

from collections import Counter
from collections.abc import Iterable, Iterator

from motion.drives.bus_time import longest_round, round_time
from motion.drives.drive_findings import check_drive, error
from motion.drives.gateway.layout import MOST_READ, MOST_WRITTEN, Layout
from motion.drives.routing import drive_routes, gateway_route
from motion.drives.signal_findings import check_signal_names, check_signal_places
from motion.machine.devices import BUILT_IN
from motion.machine.section import nearest
from motion.sizing.sized import Finding, SizedMachine


def check_wiring(machine: SizedMachine) -> list[Finding]:
    """Each stage relies on the one before it having found no error."""
    findings = [*_check_names(machine), *check_signal_names(machine)]
    if findings:
        return findings
    findings = [finding for route in drive_routes(machine) for finding in check_drive(machine, route)]
    findings += check_signal_places(machine)
    if any(finding.severity == "error" for finding in findings):
        return findings
    return [
        *findings,
        *_check_pairs(machine),
        *_check_addresses(machine),
        *_check_timing(machine),
        *_check_gateway(machine),
    ]


def _check_names(machine: SizedMachine) -> Iterator[Finding]:
    spec = machine.spec
    for name in spec.devices.keys() & set(BUILT_IN):
        yield error(
            None, f"devices.{name}", "has the name of a built-in device", f"Rename it, and write based_on = '{name}'"
        )
    for motor, drive in spec.drives.items():
        if motor not in machine.motors:
            yield error(None, f"drives.{motor}", "names no motor", _choose(motor, machine.motors))
        if drive.link not in spec.links:
            yield error(
                None, f"drives.{motor}.link", f"is '{drive.link}', which is no link", _choose(drive.link, spec.links)
            )
        if spec.device(drive.device) is None:
            remedy = _choose(drive.device, (*BUILT_IN, *spec.devices))
            yield error(None, f"drives.{motor}.device", f"is '{drive.device}', which is no known device", remedy)
    for name, coupler in spec.io.items():
        if coupler.link not in spec.links:
            yield error(
                None, f"io.{name}.link", f"is '{coupler.link}', which is no link", _choose(coupler.link, spec.links)
            )
        if not coupler.inputs and not coupler.outputs:
            yield error(None, f"io.{name}", "carries no signal", "Give it inputs or outputs, or remove it")


def _choose(word: str, choices: Iterable[str]) -> str:
    names = list(choices)
    match = nearest(word, names)
    return f"Write `{match}`" if match else f"Choose from {', '.join(names)}" if names else "Declare it under `links`"


def _check_pairs(machine: SizedMachine) -> Iterator[Finding]:
    spec = machine.spec
    for axis in machine.axes:
        in_profile = [motor for motor in axis.motors if spec.command_mode(motor) == "profile"]
        if len(axis.motors) > 1 and in_profile:
            yield error(
                axis.name,
                f"drives.{in_profile[0]}.mode",
                f"is profile, but {axis.name} is a pair, and two drives that make their own ramps do not keep in step",
                "Use mode = 'velocity' or a gateway for both",
            )
    streamed = [motor for motor, drive in spec.drives.items() if drive.mode == "velocity"]
    if streamed and spec.gateways and gateway_route(machine):
        yield error(
            None,
            f"drives.{streamed[0]}.mode",
            "is velocity, but a velocity stream and a gateway share no clock",
            "Wire every motor and signal to a drive or a coupler, and remove the gateway",
        )


def _check_addresses(machine: SizedMachine) -> Iterator[Finding]:
    spec = machine.spec
    units = [(f"drives.{route.motor}", route.drive.link, route.unit) for route in drive_routes(machine)]
    units += [(f"io.{name}", coupler.link, coupler.unit) for name, coupler in spec.io.items()]
    seen: dict[tuple[str, int], str] = {}
    for place, link, unit in units:
        kind = spec.links[link].kind
        if kind == "modbus-rtu" and not 1 <= unit <= 247:
            yield error(
                None, f"{place}.unit", f"is {unit}, which no device on a serial line can have", "Choose 1 to 247"
            )
        if kind != "opcua" and seen.setdefault((link, unit), place) != place:
            yield error(
                None, f"{place}.unit", f"is {unit}, like that of {seen[link, unit]}", "Give each device its own"
            )
    ports = Counter(link.serial_port for link in spec.links.values() if link.serial_port)
    for name, each in spec.links.items():
        if ports[each.serial_port or ""] > 1:
            yield error(None, f"links.{name}.serial_port", "is used by two links", "Put the line's devices on one link")


def _check_timing(machine: SizedMachine) -> Iterator[Finding]:
    spec = machine.spec
    guarded = {drive.link for motor, drive in spec.drives.items() if spec.watchdog(motor)} | set(spec.gateways)
    guarded |= {coupler.link for coupler in spec.io.values() if coupler.watchdog}
    for name, link in spec.links.items():
        usual = round_time(machine, name)
        if usual > spec.cycle + 1e-9 and any(
            each.link == name and each.mode == "velocity" for each in spec.drives.values()
        ):
            yield error(
                None,
                "cycle",
                f"is {_ms(spec.cycle)}, but links.{name} needs {_ms(usual)} for each round of a velocity stream",
                "Lengthen it, put fewer devices on that link, or use mode = 'profile'",
            )
        if name not in guarded:
            continue
        lost_frame = link.reply_timeout * (2 if link.kind == "modbus-rtu" else 1)
        silence = max(longest_round(machine, name), spec.cycle)
        if link.reply_timeout >= link.watchdog:
            yield error(
                None, f"links.{name}.timeout", f"is not shorter than the watchdog's {_ms(link.watchdog)}", "Shorten it"
            )
        elif silence + lost_frame > link.watchdog:
            needed = silence + lost_frame if link.timeout else silence / (1 - lost_frame / link.watchdog)
            yield error(
                None,
                f"links.{name}.watchdog",
                f"is {_ms(link.watchdog)}, but a round takes up to {_ms(silence)} "
                f"and one lost frame {_ms(lost_frame)} more",
                f"Make it at least {1000 * needed + 0.5:.0f} ms"
                + (", or raise `baud`" if link.kind == "modbus-rtu" else ""),
            )


def _check_gateway(machine: SizedMachine) -> Iterator[Finding]:
    spec, route = machine.spec, gateway_route(machine)
    left = ", ".join([*route.motors, *(signal.name for signal in (*route.inputs, *route.outputs))])
    for name in spec.gateways[1 if route else 0 :]:
        yield error(
            None, f"links.{name}", "is named by no drive or coupler, and is not needed as the gateway", "Remove it"
        )
    if route and spec.links and not spec.gateways:
        yield error(None, "links", f"reach no device for {left}", "Wire each to a drive or a coupler, or add a gateway")
    if not (route and spec.gateways):
        return
    key, layout = f"links.{spec.gateways[0]}", Layout(route)
    if spec.links[spec.gateways[0]].kind != "modbus-tcp":
        yield error(
            None, key, f"would be the gateway for {left}, but is not modbus-tcp", "Name it in a drive or a coupler"
        )
    elif layout.frame_registers > MOST_WRITTEN or layout.status_registers > MOST_READ:
        yield error(
            None,
            key,
            f"would need {layout.frame_registers} registers out and {layout.status_registers} back in each request, "
            f"but Modbus carries {MOST_WRITTEN} and {MOST_READ}",
            "Move some motors to drives of their own, or signals to a coupler",
        )


def _ms(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"
