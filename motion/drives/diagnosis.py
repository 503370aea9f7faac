"""Finds out why a device does not answer as the machine file says, by trying the likely slips. It only ever reads,
and only on the address or serial port that the file names."""

from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import replace

from motion.drives.cia402 import PowerState
from motion.drives.commissioning import motor_span
from motion.drives.connections import ModbusConnection
from motion.drives.failures import (
    NO_SUCH_UNIT,
    DisconnectedError,
    GarbledError,
    LinkError,
    RefusalError,
    SilenceError,
    UnsuitableError,
)
from motion.drives.modbus.client import ModbusClient
from motion.drives.routing import DriveRoute
from motion.drives.scaling import Scale, is_float, wrapped
from motion.drives.terminals import CouplerRoute
from motion.machine.devices import BUILT_IN, Device, built_in_device
from motion.machine.wiring import Link
from motion.sizing.sized import SizedMachine

SCAN_TIMEOUT = 0.06
BAUD_RATES = (19200, 115200, 9600, 38400, 57600)
UNITS = (*range(1, 17), 247)


def explain(error: LinkError, route: DriveRoute | CouplerRoute, units_in_use: set[int]) -> LinkError:
    """A more exact error, where trying finds one."""
    if route.link.kind == "opcua" or isinstance(error, DisconnectedError):
        return error
    if isinstance(error, SilenceError | GarbledError) or (
        isinstance(error, RefusalError) and error.code in NO_SUCH_UNIT
    ):
        return _search(route.link, route.unit, units_in_use, error)
    if isinstance(route, DriveRoute):
        return _other_map(route) or error
    return error


def check_plausible(values: Mapping[str, float]) -> None:
    word = int(values["statusword"])
    if not _is_statusword(word):
        raise UnsuitableError(
            f"the statusword reads {word:04X}h, which is no state of a running CiA 402 drive",
            "If the drive has finished starting, check the address of `statusword`",
        )


def word_order_doubt(machine: SizedMachine, route: DriveRoute, counts: float, scale: Scale) -> str:
    """Raises where the position can only be explained by swapped words. Returns a note where it cannot tell."""
    device, entry = route.device, route.device.objects["position"]
    if device.access != "registers" or device.min_registers == 2 or entry.size != 4 or is_float(entry):
        return ""
    other = wrapped((int(counts) & 0xFFFF) << 16 | int(counts) >> 16 & 0xFFFF)
    reach = 2 * motor_span(machine.axis_of(route.motor)) * scale.position
    if abs(counts) > reach >= abs(other):
        raise UnsuitableError(
            f"the position reads {counts / scale.position:.6g}, far beyond the travel, "
            f"but {other / scale.position:.6g} with its two words swapped",
            f"Set word_order = '{_swapped(device).word_order}'",
        )
    if abs(other) <= reach:
        return f"With swapped words the position would be {other / scale.position:.6g}. Move the axis by hand to tell."
    return ""


def _is_statusword(word: int) -> bool:
    return any(word & state.value[0] == state.value[1] for state in PowerState if state is not PowerState.NOT_READY)


def _search(link: Link, unit: int, units_in_use: set[int], error: LinkError) -> LinkError:
    others = [each for each in UNITS + ((0, 255) if link.kind == "modbus-tcp" else ()) if each not in units_in_use]
    if _answers(link, unit):
        return error
    if link.kind == "modbus-tcp":
        if (found := _first_unit(link, others)) is not None:
            return LinkError(f"unit {unit} does not answer, but unit {found} does", f"Set unit = {found}")
        return LinkError(
            "the port is open, but no unit that was tried answers Modbus there",
            "Check `port`, and the unit id in the device",
        )
    lines = [link.model_copy(update={"baud": baud}) for baud in BAUD_RATES if baud != link.baud]
    lines += [link.model_copy(update={"parity": parity}) for parity in ("even", "none", "odd") if parity != link.parity]
    for line in lines:
        if _answers(line, unit):
            return LinkError(
                f"unit {unit} is silent at {_format(link)}, but answers at {_format(line)}", _set_line(link, line)
            )
    if (found := _first_unit(link, others)) is not None:
        return LinkError(f"unit {unit} is silent, but unit {found} answers at this baud rate", f"Set unit = {found}")
    delivered = sorted({built_in_device(name).unit for name in BUILT_IN} & set(others))
    for line in lines:
        if (found := _first_unit(line, delivered)) is not None:
            return LinkError(
                f"only unit {found} answers, at {_format(line)}", f"{_set_line(link, line)} and unit = {found}"
            )
    return (
        error
        if isinstance(error, GarbledError)
        else LinkError(
            f"nothing answers: not unit {unit} at any usual baud rate or parity, nor units 1 to 16 at {link.baud} baud",
            "Check the drive's power, that A and B are not swapped, and the address and baud rate that it is set to",
        )
    )


def _format(link: Link) -> str:
    return f"{link.baud} baud with {'no' if link.parity == 'none' else link.parity} parity"


def _set_line(link: Link, found: Link) -> str:
    return f"Set baud = {found.baud}" if found.baud != link.baud else f"Set parity = '{found.parity}'"


def _first_unit(link: Link, units: Iterable[int]) -> int | None:
    return next((unit for unit in units if _answers(link, unit)), None)


def _answers(link: Link, unit: int) -> bool:
    """A refusal is an answer too, unless it comes from a bridge on the unit's behalf."""
    try:
        with closing(ModbusConnection(link, SCAN_TIMEOUT)) as connection:
            ModbusClient(connection.channel, unit).read_registers(0, 1)
    except LinkError as error:
        return isinstance(error, RefusalError) and error.code not in NO_SUCH_UNIT
    return True


def _other_map(route: DriveRoute) -> LinkError | None:
    """Tries the drive's table with the usual slips undone, and then the built-in tables."""
    device, name = route.device, route.drive.device
    guesses: list[tuple[Device, str, str]] = []
    if device.access == "registers":
        order = _swapped(device).word_order
        guesses.append(
            (_swapped(device), "its values make sense only with their words swapped", f"Set word_order = '{order}'")
        )
        guesses.append((_shifted(device, -1), "its registers lie one below those given", "Count addresses from 0"))
        guesses.append((_shifted(device, 1), "its registers lie one above those given", "Add 1 to each address"))
    for kind in BUILT_IN:
        if kind != name and route.link.kind in built_in_device(kind).link_kinds:
            guesses.append(
                (built_in_device(kind), f"it answers like a {kind}, not like a {name}", f"Set device = '{kind}'")
            )
    if _fits(route, device):
        return None
    return next((LinkError(cause, remedy) for guess, cause, remedy in guesses if _fits(route, guess)), None)


def _fits(route: DriveRoute, device: Device) -> bool:
    telling = [name for name in ("position_unit", "scale_counts") if name in device.objects]
    with suppress(LinkError), closing(ModbusConnection(route.link, 5 * SCAN_TIMEOUT)) as connection:
        access = connection.drive(replace(route, device=device, inputs={}, outputs={}))
        values = access.exchange({}, ["statusword", "position", *telling])
        if device.image:
            ModbusClient(connection.channel, route.unit).read_registers(device.image.address, 1)
        return _is_statusword(int(values["statusword"]))
    return False


def _swapped(device: Device) -> Device:
    return device.model_copy(update={"word_order": "low_first" if device.word_order == "high_first" else "high_first"})


def _shifted(device: Device, by: int) -> Device:
    objects = {
        name: entry.model_copy(update={"address": min(max((entry.address or 0) + by, 0), 65535)})
        for name, entry in device.objects.items()
    }
    return device.model_copy(update={"objects": objects})
