"""Serves emulated drives and couplers as the OPC UA variables that the machine file names."""

import hmac
import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from asyncua import Server, ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.permission_rules import User, UserRole
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from hil.emulators.certificates import server_key_path
from hil.emulators.coupler import EmulatedCoupler
from hil.emulators.device import EmulatedDevice, RefusedError
from hil.emulators.drive import READ_ONLY, EmulatedDrive
from hil.emulators.relay import Relay
from hil.emulators.tcp_server import LOOPBACK
from motion.drives.credentials import Credentials, application_uri, private_key, read_credentials
from motion.drives.nodes import drive_nodes, split_namespace
from motion.drives.opcua import variant
from motion.drives.terminals import HEARTBEAT
from motion.machine.devices import Entry
from motion.machine.wiring import Link

logging.getLogger("asyncua").setLevel(logging.CRITICAL)


class _Login:
    def __init__(self, user: str | None, password: str) -> None:
        self._user, self._password = user, password

    def get_user(
        self, iserver: Any, username: str | None = None, password: str | None = None, certificate: Any = None
    ) -> Any:
        known = username == self._user and hmac.compare_digest((password or "").encode(), self._password.encode())
        return User(role=UserRole.User) if known or self._user is None else None


async def serve_opcua(
    link: Link, folder: Path, port: int, devices: Sequence[EmulatedDevice], catch_up: Callable[[], None]
) -> tuple[Relay, int]:
    """The devices of one server share its wire, and so their faults."""
    for device in devices:
        device.faults = devices[0].faults
    relay = Relay(devices)
    port = await relay.start(port)
    credentials = read_credentials(link, folder)
    server = Server(user_manager=_Login(link.user, credentials.password if credentials else ""))
    await server.init()
    server.set_server_name("motiond emulator")
    server.set_endpoint(f"opc.tcp://{LOOPBACK}:{port}")
    server.socket_address = (LOOPBACK, 0)
    if credentials:
        await _secure(server, link, credentials, server_key_path(folder / (link.server_certificate or "")))
    else:
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    for device in devices:
        assert isinstance(device, EmulatedDrive | EmulatedCoupler)
        await _publish(server, device, catch_up)
    await server.start()
    relay.target_port = server.bserver.port
    return relay, port


async def _secure(server: Any, link: Link, credentials: Credentials, key: Path) -> None:
    async def trust_only_the_controller(certificate: x509.Certificate, description: Any) -> None:
        if certificate.public_bytes(Encoding.DER) != credentials.certificate:
            raise ServiceError(ua.StatusCodes.BadCertificateUntrusted)

    await server.set_application_uri(application_uri(x509.load_der_x509_certificate(credentials.server_certificate)))
    await server.load_certificate(credentials.server_certificate)
    await server.load_private_key(private_key(key.read_bytes()))
    server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
    server.set_certificate_validator(trust_only_the_controller)
    server.set_identity_tokens([ua.UserNameIdentityToken if link.user else ua.AnonymousIdentityToken])


async def _publish(server: Any, device: EmulatedDrive | EmulatedCoupler, catch_up: Callable[[], None]) -> None:
    if isinstance(device, EmulatedDrive):
        entries, read_only = drive_nodes(device.route), (*READ_ONLY, *device.route.input_objects)
    else:
        entries, read_only = device.entries, tuple(device.inputs)
    # A PLC's program cannot see reads. Where it is given a heartbeat, that alone feeds its watchdog.
    heartbeat = next((name for name in ("heartbeat", HEARTBEAT) if name in entries), None)

    def bind(node_id: Any, name: str, entry: Entry) -> None:
        def read(*_: Any) -> Any:
            catch_up()
            if heartbeat is None:
                device.hear()
            return ua.DataValue(variant(entry, device.read(name)))

        def write(_node: Any, _attribute: Any, value: Any) -> None:
            catch_up()
            # A PLC's variable takes any value, and its program ignores one that it cannot use.
            with suppress(RefusedError):
                device.write(name, value.Value.Value or 0)
            if heartbeat in (None, name):
                device.hear()

        server.set_attribute_value_callback(node_id, read)
        server.set_attribute_value_setter(node_id, write)

    for name, entry in entries.items():
        node_id = await _node_id(server, entry.node or "")
        browse_name = ua.QualifiedName(str(node_id.Identifier), node_id.NamespaceIndex)
        node = await server.nodes.objects.add_variable(node_id, browse_name, variant(entry, 0))
        await node.set_writable(name not in read_only)
        bind(node_id, name, entry)


async def _node_id(server: Any, text: str) -> Any:
    uri, rest = split_namespace(text)
    if uri:
        return ua.NodeId.from_string(f"ns={await server.register_namespace(uri)};{rest}")
    node_id = ua.NodeId.from_string(text)
    while (count := len(await server.get_namespace_array())) <= node_id.NamespaceIndex:
        await server.register_namespace(f"urn:motiond:emulator:{count}")
    return node_id
