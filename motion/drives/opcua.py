"""Drives and signals as OPC UA variables, such as a PLC's axes."""

import asyncio
import logging
from collections.abc import Coroutine, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlparse

from asyncua import Client, ua
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256

from motion.drives.credentials import Credentials, read_credentials
from motion.drives.failures import (
    ILLEGAL_ADDRESS,
    ILLEGAL_VALUE,
    DisconnectedError,
    LinkError,
    RefusalError,
    SilenceError,
    UnsuitableError,
)
from motion.drives.modbus.tcp import connection_failure
from motion.drives.nodes import drive_nodes, split_namespace
from motion.drives.routing import DriveRoute
from motion.drives.terminals import CouplerRoute
from motion.machine.devices import Entry
from motion.machine.wiring import Link

CONNECT_TIMEOUT = 4.0
GOODBYE_TIMEOUT = 0.3
SESSION_TIMEOUT = 30.0
"""Short, since a PLC has few sessions and keeps that of a lost link until it times out."""

VARIANT_TYPES = {
    "bool": ua.VariantType.Boolean,
    "u8": ua.VariantType.Byte,
    "i8": ua.VariantType.SByte,
    "u16": ua.VariantType.UInt16,
    "i16": ua.VariantType.Int16,
    "u32": ua.VariantType.UInt32,
    "i32": ua.VariantType.Int32,
    "f32": ua.VariantType.Float,
    "f64": ua.VariantType.Double,
}

_Result = TypeVar("_Result")

# Its failures are reported once, as `LinkError`s.
logging.getLogger("asyncua.client").setLevel(logging.CRITICAL)


def variant(entry: Entry, value: float) -> Any:
    python_type = {"b": bool, "f": float}.get(entry.type[0], int)
    return ua.Variant(python_type(value), VARIANT_TYPES[entry.type])


class OpcUaConnection:
    """It has an event loop of its own, which runs only during a call, on the caller's thread."""

    def __init__(self, link: Link, folder: Path, timeout: float) -> None:
        self.timeout = timeout
        self._link = link
        self._folder = folder
        self._loop: asyncio.AbstractEventLoop | None = None
        self._client: Any = None
        self._namespaces: list[str] = []
        self._node_ids: dict[str, Any] = {}

    def drive(self, route: DriveRoute) -> "NodeAccess":
        return NodeAccess(self, drive_nodes(route), route.polled)

    def coupler(self, route: CouplerRoute) -> "NodeAccess":
        return NodeAccess(self, route.entries, ())

    def read(self, entries: Sequence[Entry]) -> list[float]:
        self._open()
        nodes = [ua.ReadValueId(self._node_id(entry), ua.AttributeIds.Value) for entry in entries]
        results = self._run(self._client.uaclient.read(ua.ReadParameters(NodesToRead=nodes)), self.timeout)
        for entry, result in zip(entries, results, strict=True):
            _check(result.StatusCode, "reading", entry)
            if not isinstance(result.Value.Value, int | float):
                raise UnsuitableError(f"{entry.node} holds no number", "Name a variable of a scalar type")
        return [result.Value.Value for result in results]

    def write(self, values: Sequence[tuple[Entry, float]]) -> None:
        self._open()
        nodes = [
            # No time stamp: many PLCs refuse a write that carries one.
            ua.WriteValue(self._node_id(entry), ua.AttributeIds.Value, Value=ua.DataValue(variant(entry, value)))
            for entry, value in values
        ]
        results = self._run(self._client.uaclient.write(ua.WriteParameters(NodesToWrite=nodes)), self.timeout)
        for (entry, _), status in zip(values, results, strict=True):
            _check(status, "writing", entry)

    def close(self) -> None:
        loop, self._loop = self._loop, None
        if loop:
            loop.run_until_complete(self._hang_up())
            loop.close()

    def _open(self) -> None:
        if self._loop:
            return
        credentials = read_credentials(self._link, self._folder)
        self._loop = asyncio.new_event_loop()
        try:
            self._run(self._connect(credentials), CONNECT_TIMEOUT)
        except LinkError as error:
            self.close()
            raise _explained(error, self._link) from error

    async def _connect(self, credentials: Credentials | None) -> None:
        self._client = client = Client(self._link.url, timeout=2 * CONNECT_TIMEOUT, watchdog_intervall=SESSION_TIMEOUT)
        client.name = client.description = "motiond"
        client.session_timeout = round(1000 * SESSION_TIMEOUT)
        if credentials:
            client.application_uri = credentials.application_uri
            await client.set_security(
                SecurityPolicyBasic256Sha256,
                credentials.certificate,
                credentials.private_key,
                server_certificate=credentials.server_certificate,
            )
            if self._link.user:
                client.set_user(self._link.user)
                client.set_password(credentials.password)
        await client.connect()
        self._namespaces, self._node_ids = await client.get_namespace_array(), {}

    async def _hang_up(self) -> None:
        client, self._client = self._client, None
        if client:
            with suppress(Exception):
                await asyncio.wait_for(client.disconnect(), GOODBYE_TIMEOUT)
            client.disconnect_socket()
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)

    def _run(self, call: Coroutine[Any, Any, _Result], timeout: float) -> _Result:
        """A call that times out is left pending: its request id lets a late reply end it, and nothing else."""
        assert self._loop is not None
        task = self._loop.create_task(call)
        task.add_done_callback(lambda done: done.cancelled() or done.exception())
        self._loop.run_until_complete(asyncio.wait([task], timeout=timeout))
        if not task.done():
            raise SilenceError(f"the server did not answer within {1000 * timeout:.0f} ms")
        if task.cancelled():
            raise DisconnectedError("the server closed the connection")
        if error := task.exception():
            # asyncua reports a broken connection with many types of exception.
            raise DisconnectedError(f"the session failed ({type(error).__name__})") from error
        return task.result()

    def _node_id(self, entry: Entry) -> Any:
        text = entry.node or ""
        if text not in self._node_ids:
            uri, rest = split_namespace(text)
            if uri and uri not in self._namespaces:
                raise UnsuitableError(f"the server has no namespace {uri}", f"It has {', '.join(self._namespaces)}")
            self._node_ids[text] = ua.NodeId.from_string(f"ns={self._namespaces.index(uri)};{rest}" if uri else rest)
        return self._node_ids[text]


class NodeAccess:
    """Polled objects are all read in one request."""

    def __init__(self, connection: OpcUaConnection, entries: Mapping[str, Entry], polled: Sequence[str]) -> None:
        self._connection = connection
        self._entries = entries
        self._polled = polled

    def prepare(self) -> None:
        """Namespaces are looked up anew with each connection."""

    def exchange(self, writes: Mapping[str, float], reads: Sequence[str] = ()) -> dict[str, float]:
        if writes:
            self._connection.write([(self._entries[name], value) for name, value in writes.items()])
        if not reads:
            return {}
        names = self._polled if all(name in self._polled for name in reads) else reads
        return dict(zip(names, self._connection.read([self._entries[name] for name in names]), strict=True))


def _check(status: Any, doing: str, entry: Entry) -> None:
    if status is None or status.is_good():
        return
    unknown = status.name == "BadNodeIdUnknown"
    refusal = RefusalError(
        ILLEGAL_ADDRESS if unknown else ILLEGAL_VALUE, f"the server refused {doing} {entry.node} ({status.name})"
    )
    refusal.remedy = "Check the NodeId" if unknown else f"Check that it is of type {entry.type}, and this user's rights"
    raise refusal


def _explained(error: LinkError, link: Link) -> LinkError:
    """Says which step of connecting failed."""
    cause, url = error.__cause__, urlparse(link.url or "")
    name = type(cause).__name__
    if isinstance(cause, OSError) and cause.errno:
        return connection_failure(cause, url.hostname or "", url.port or 0)
    if "UserAccess" in name or "IdentityToken" in name:
        return UnsuitableError(f"the server refused the login ({name})", "Check `user` and `password_file`")
    if "Certificate" in name:
        return UnsuitableError(f"the server refused our certificate ({name})", "Make the server trust `certificate`")
    return DisconnectedError(
        f"no session could be opened: {error.cause}",
        "Check `url` and `security`, that `server_certificate` is the server's, and that it trusts `certificate`",
    )
