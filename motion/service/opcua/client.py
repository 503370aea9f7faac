"""A client of the service, as `motiond ctl` and the demo use it."""

import asyncio
import logging
import re
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from asyncua import Client, ua
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256

from motion.errors import RejectedError, UserError, printable
from motion.service.certificates import der, own_identity, parse_certificate, read_certificate, thumbprint
from motion.service.directory import make_directory, write_atomically
from motion.service.endpoint import Endpoint
from motion.service.opcua.model import NAMESPACE

CONNECT_TIME, ANSWER_TIME = 20.0, 120.0
POLL_PERIOD = 0.05
Codes = ua.StatusCodes
REFUSALS = (Codes.BadInvalidState, Codes.BadOutOfRange, Codes.BadInvalidArgument, Codes.BadUserAccessDenied)


@dataclass(frozen=True)
class Credentials:
    user: str
    password: str
    folder: Path
    """For this client's own certificate, and those of the services that it has met."""


class RefusedError(UserError):
    """The service's reason has its own place and remedy, and may have several lines."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__("", reason)
        self.status = status
        self.exit_status = 2 if status == Codes.BadInvalidArgument else 1

    def __str__(self) -> str:
        return "\n".join(map(printable, self.cause.split("\n")))


class MachineClient:
    """Nodes go by their string ids, such as `Axes.x.Position`."""

    def __init__(self, client: Any, namespace: int) -> None:
        self.client = client
        self._namespace = namespace

    def node(self, name: str) -> Any:
        return self.client.get_node(ua.NodeId(name, self._namespace))

    async def read(self, name: str) -> Any:
        return await self.node(name).read_value()

    async def read_all(self, names: Sequence[str]) -> dict[str, Any]:
        """In one request, so that the values belong together."""
        return dict(zip(names, await self.client.read_values([self.node(name) for name in names]), strict=True))

    async def children(self, name: str) -> list[str]:
        return [child.BrowseName.Name for child in await self.node(name).get_children_descriptions()]

    async def unit(self, name: str) -> str:
        return str((await self.read(f"{name}.EngineeringUnits")).DisplayName.Text)

    async def call(self, method: str, *arguments: object) -> Any:
        try:
            return await self.node(method.rpartition(".")[0]).call_method(self.node(method).nodeid, *arguments)
        except ua.UaStatusCodeError as error:
            if error.code not in REFUSALS:
                raise
            reason: str = await self.read("Machine.LastRefusal")
            # Another client's refusal may have taken its place.
            own = reason.removeprefix(f"{method}: ") if reason.startswith(method) else f"{method}: {error}"
            raise RefusedError(error.code, own) from None

    async def outcome(self, command_id: int) -> str:
        return str(await self.call("Machine.GetOutcome", command_id))

    async def wait(self, command_id: int) -> None:
        """Until the command is done. Raises if it ends in any other way."""
        while (outcome := await self.outcome(command_id)) == "busy":
            await asyncio.sleep(POLL_PERIOD)
        if outcome == "aborted":
            raise RejectedError("", "The command was aborted by a stop, or by another command")
        if outcome != "done":
            alarm = await self.read_all(["Machine.AlarmCode", "Machine.Alarm"])
            raise RejectedError(f"Alarm {alarm['Machine.AlarmCode']}", alarm["Machine.Alarm"] or "The command failed")

    async def do(self, method: str, *arguments: object) -> None:
        await self.wait(await self.call(method, *arguments))


@asynccontextmanager
async def connected(url: str, credentials: Credentials | None = None) -> AsyncIterator[MachineClient]:
    """Encrypted with credentials, and otherwise anonymous. What goes wrong on the wire becomes a `UserError`."""
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    endpoint = Endpoint.parse(url)
    client = Client(str(endpoint), timeout=ANSWER_TIME, watchdog_intervall=10.0)
    client.name = client.description = "motiond ctl"
    client.session_timeout = 30_000
    mark = ""
    try:
        async with asyncio.timeout(CONNECT_TIME):
            if credentials:
                mark = await _secure(client, endpoint, credentials)
            await client.connect()
    except (OSError, ua.UaError) as error:
        raise _not_connected(str(endpoint), error, mark) from None
    try:
        namespaces = await client.get_namespace_array()
        if NAMESPACE not in namespaces:
            raise RejectedError(str(endpoint), "this OPC UA server is not motiond", "Check --endpoint")
        yield MachineClient(client, namespaces.index(NAMESPACE))
    except BrokenPipeError:
        raise
    except (ConnectionError, TimeoutError, ua.UaError) as error:
        cause = f"the connection to the service has broken ({str(error) or 'no answer'})"
        raise RejectedError(str(endpoint), cause, "See the service's log") from None
    finally:
        await client.disconnect()


async def _secure(client: Any, endpoint: Endpoint, credentials: Credentials) -> str:
    """Returns this client's thumbprint. A service is trusted at first sight, and must stay the same from then on."""
    make_directory(credentials.folder)
    identity = own_identity(credentials.folder / "own", "motiond-ctl")
    offered = await client.connect_and_get_server_endpoints()
    chosen = client.find_endpoint(offered, ua.MessageSecurityMode.SignAndEncrypt, SecurityPolicyBasic256Sha256.URI)
    certificate = parse_certificate(chosen.ServerCertificate)
    known = credentials.folder / "services" / (re.sub(r"[^\w.-]", "_", f"{endpoint.host}-{endpoint.port}") + ".der")
    if not known.exists():
        make_directory(known.parent)
        write_atomically(known, der(certificate))
    if read_certificate(known) != certificate:
        cause = f"the service's certificate has changed to {thumbprint(certificate)}, so no password was sent"
        raise RejectedError(str(endpoint), cause, f"If `motiond trust list` there shows the same, remove {known}")
    client.application_uri = identity.uri
    client.set_user(credentials.user)
    client.set_password(credentials.password)
    await client.set_security(SecurityPolicyBasic256Sha256, identity.certificate_path, identity.key_path, None, known)
    return thumbprint(identity.certificate)


def _not_connected(url: str, error: Exception, mark: str) -> RejectedError:
    explanations = {
        Codes.BadSecurityPolicyRejected: ("the service is locked", "Log in with --user NAME"),
        Codes.BadCertificateUntrusted: (
            "the service does not trust this client yet",
            f"On its PC, run `motiond trust add {mark}` with its --state-dir",
        ),
        Codes.BadUserAccessDenied: ("the name or the password is wrong", "After five failures, wait ten seconds"),
        Codes.BadTooManySessions: ("the service has all the clients that it takes", "Close one, or raise max_sessions"),
    }
    if isinstance(error, TimeoutError):
        return RejectedError(
            url, f"no answer came within {CONNECT_TIME:g} s", "Check --endpoint, and the service's log"
        )
    if isinstance(error, OSError):
        return RejectedError(url, "no service answers", "Start it with `motiond serve`, or check --endpoint")
    return RejectedError(url, *explanations.get(getattr(error, "code", 0), (f"cannot connect: {error}", "")))
