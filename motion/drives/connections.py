"""Opens the right kind of connection for a link, and the right kind of access for a device on it."""

from pathlib import Path
from typing import Protocol

from motion.drives.access import Access
from motion.drives.modbus.channel import Channel
from motion.drives.modbus.client import ModbusClient
from motion.drives.modbus.objects import CanopenAccess, RegisterAccess
from motion.drives.modbus.rtu import RtuChannel
from motion.drives.modbus.tcp import TcpChannel
from motion.drives.modbus.terminals import TerminalAccess
from motion.drives.routing import DriveRoute
from motion.drives.terminals import CouplerRoute
from motion.machine.wiring import Link
from motion.sizing.sized import SizedMachine


class LinkConnection(Protocol):
    timeout: float

    def drive(self, route: DriveRoute) -> Access: ...

    def coupler(self, route: CouplerRoute) -> Access: ...

    def close(self) -> None: ...


class ModbusConnection:
    def __init__(self, link: Link, timeout: float) -> None:
        self._channel = (
            TcpChannel(link.host, link.port, timeout) if link.kind == "modbus-tcp" else RtuChannel(link, timeout)
        )

    @property
    def channel(self) -> Channel:
        return self._channel

    @property
    def timeout(self) -> float:
        return self._channel.timeout

    @timeout.setter
    def timeout(self, seconds: float) -> None:
        self._channel.timeout = seconds

    def drive(self, route: DriveRoute) -> Access:
        client = ModbusClient(self._channel, route.unit)
        if route.device.access == "canopen":
            return CanopenAccess(client, route.device)
        return RegisterAccess(client, route.device, route.polled)

    def coupler(self, route: CouplerRoute) -> Access:
        return TerminalAccess(ModbusClient(self._channel, route.coupler.unit), route.entries)

    def close(self) -> None:
        self._channel.close()


def connection_for(machine: SizedMachine, link: Link, timeout: float) -> LinkConnection:
    """Nothing is opened until the first exchange."""
    if link.kind != "opcua":
        return ModbusConnection(link, timeout)
    from motion.drives.opcua import OpcUaConnection  # asyncua takes half a second to import

    return OpcUaConnection(link, Path(machine.source).parent, timeout)
