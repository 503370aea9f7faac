"""The OPC UA server: locked unless anonymous clients are allowed."""

import datetime
import logging
import math
import socket
from importlib.metadata import version

from asyncua import Server, ua

from motion.control.status import Alarm
from motion.service.certificates import Identity
from motion.service.endpoint import Endpoint
from motion.service.limits import MAX_CALLS, MAX_JOB_SIZE, MAX_NODES, MAX_SUBSCRIPTIONS
from motion.service.opcua.alarms import AlarmEvents
from motion.service.opcua.dispatch import Dispatcher
from motion.service.opcua.gate import Gate
from motion.service.opcua.sessions import Sessions
from motion.service.opcua.space import AddressSpace
from motion.service.opcua.transport import Listener
from motion.service.station import Station
from motion.sizing.sized import SizedMachine

# Beyond the largest job, so that one which is a little too large is refused with a reason.
MAX_MESSAGE = MAX_JOB_SIZE + 8_000_000
SMALLEST_CHUNK = 8192
SPARE_CONNECTIONS = 32
OPERATION_LIMITS = {
    "MaxNodesPerRead": MAX_NODES,
    "MaxNodesPerBrowse": MAX_NODES,
    "MaxNodesPerTranslateBrowsePathsToNodeIds": MAX_NODES,
    "MaxMonitoredItemsPerCall": MAX_NODES,
    "MaxNodesPerWrite": MAX_CALLS,
    "MaxNodesPerMethodCall": MAX_CALLS,
}


class OpcUaServer:
    def __init__(self, machine: SizedMachine) -> None:
        # It logs each refused request as an error. What matters of those is in the audit log.
        logging.getLogger("asyncua").setLevel(logging.CRITICAL)
        self.sessions = Sessions()
        self.server = Server(self.sessions)
        self.space = AddressSpace(self.server, machine)
        self._machine = machine
        self._alarms = AlarmEvents(self.server)

    async def build(self) -> None:
        server = self.server
        server.set_server_name(f"motiond {self._machine.spec.name}")
        server.product_uri, server.application_type = "urn:motiond:service", ua.ApplicationType.Server
        await server.init()
        now = datetime.datetime.now(datetime.UTC)
        await server.set_build_info(server.product_uri, "motiond", "motiond", version("motiond"), "", now)
        for name, most in OPERATION_LIMITS.items():
            limit = server.get_node(getattr(ua.ObjectIds, f"Server_ServerCapabilities_OperationLimits_{name}"))
            await limit.write_value(most, ua.VariantType.UInt32)
        await self.space.build()

    async def listen(
        self, endpoint: Endpoint, bound: socket.socket, identity: Identity, gate: Gate, station: Station
    ) -> None:
        server, sessions = self.server, self.sessions
        sessions.gate, sessions.dispatcher = gate, Dispatcher(station, self.space, self._alarms)
        sessions.certificate, sessions.private_key = identity.certificate, identity.key
        sessions.max_sessions, sessions.max_request_size = self._machine.spec.service.max_sessions, MAX_MESSAGE
        sessions.max_connections = sessions.max_sessions + SPARE_CONNECTIONS
        sessions.max_subscriptions = sessions.max_sessions * MAX_SUBSCRIPTIONS
        server.limits.max_message_size = MAX_MESSAGE
        server.limits.max_chunk_count = math.ceil(MAX_MESSAGE / SMALLEST_CHUNK)
        server.set_endpoint(str(endpoint))
        await server.set_application_uri(identity.uri)
        policies, tokens = [ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt], [ua.UserNameIdentityToken]
        if gate.allow_anonymous:
            policies.append(ua.SecurityPolicyType.NoSecurity)
            tokens.append(ua.AnonymousIdentityToken)
        server.set_security_policy(policies)
        server.set_identity_tokens(tokens)
        await self.publish(station, [])
        # As `Server.start` does, but with this package's connections.
        await server._setup_server_nodes()
        await sessions.start()
        server.bserver = Listener(sessions, endpoint.host, endpoint.port, server.limits)
        server.bserver.set_policies(server._policies)
        try:
            await server.bserver.listen(bound)
        except OSError as error:
            raise endpoint.unavailable(error) from None

    async def publish(self, station: Station, raised: list[Alarm]) -> None:
        station.sessions = len(self.sessions.logged_in)
        await self.space.publish(station)
        await self._alarms.follow(raised, station.status.alarms)

    async def close(self) -> None:
        # asyncua would wait for its clock's next second.
        if self.sessions.time_task:
            self.sessions.time_task.cancel()
            self.sessions.time_task = None
        for session in self.sessions.logged_in:
            await session.close_session()
        await self.server.stop()
