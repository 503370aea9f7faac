"""asyncua's connections, with the checks that it leaves out, and with calls that do not hold up other requests."""

import asyncio
import math
import time
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.binary_server_asyncio import BinaryServer, OPCUAProtocol
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua.ua_binary import nodeid_from_binary

from motion.service.authority import gives_up_at
from motion.service.certificates import parse_certificate
from motion.service.limits import MAX_CALLS
from motion.service.opcua.gate import Peer
from motion.service.opcua.sessions import Session, Sessions

CREATE = ua.NodeId(ua.ObjectIds.CreateSessionRequest_Encoding_DefaultBinary)
ACTIVATE = ua.NodeId(ua.ObjectIds.ActivateSessionRequest_Encoding_DefaultBinary)
CALL = ua.NodeId(ua.ObjectIds.CallRequest_Encoding_DefaultBinary)
MAX_BYTES_BEFORE_LOGIN = 500_000
MAX_PARTIAL_CHUNK = 200_000
MAX_UNREAD_BYTES = 20_000_000


class Processor(UaProcessor):  # type: ignore[misc]
    iserver: Sessions
    session: Session | None

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._calls: set[asyncio.Task[Any]] = set()

    async def process(self, header: Any, body: Any) -> bool:
        """False closes the connection. asyncua would leave the client waiting after a message that it cannot take."""
        try:
            return bool(await super().process(header, body))
        except Exception:
            return False

    async def process_message(self, seqhdr: Any, body: Any) -> bool:
        """Reading a long job takes seconds. Meanwhile its client must still be able to stop, read and beat."""
        if nodeid_from_binary(body.copy()) != CALL or len(self._calls) >= MAX_CALLS:
            return bool(await super().process_message(seqhdr, body))
        call = asyncio.create_task(super().process_message(seqhdr, body))
        self._calls.add(call)
        call.add_done_callback(self._calls.discard)
        return True

    async def _process_message(self, typeid: Any, requesthdr: Any, seqhdr: Any, body: Any) -> Any:
        patience = requesthdr.TimeoutHint / 1000 if typeid == CALL else 0
        gives_up_at.set(time.monotonic() + patience if patience else math.inf)
        if typeid not in (CREATE, ACTIVATE):
            if self.session and self.session.login and self.session.connection is not self._transport:
                # It has ended, or has moved to another connection.
                self.session = None
            return await super()._process_message(typeid, requesthdr, seqhdr, body)
        peer = self._peer()
        self.iserver.gate.admit(peer)
        if typeid == CREATE:
            await self._drop_session()
            result = await super()._process_message(typeid, requesthdr, seqhdr, body)
            assert self.session
            self.session.peer = peer
            return result
        return await self._activate(peer, requesthdr, seqhdr, body)

    async def _activate(self, peer: Peer, requesthdr: Any, seqhdr: Any, body: Any) -> Any:
        session = self.session or self.iserver.lookup_external_session(requesthdr.AuthenticationToken)
        if session is None or session.peer is None or session.peer.certificate != peer.certificate:
            raise ServiceError(ua.StatusCodes.BadSessionIdInvalid)
        if not session.login:
            await self.iserver.make_room()
        session.peer, before = peer, self.session
        try:
            result = await super()._process_message(ACTIVATE, requesthdr, seqhdr, body)
        except BaseException:
            # asyncua binds the named session to this connection before it has checked the password.
            self.session = before
            raise
        session.connection = self._transport
        return result

    def _peer(self) -> Peer:
        """asyncua opens an unencrypted channel for discovery whatever its policies, and takes logins on it."""
        policy = self._connection.security_policy
        encrypted = policy.Mode == ua.MessageSecurityMode.SignAndEncrypt
        address = ":".join(map(str, self.name[:2]))
        return Peer(address, parse_certificate(policy.peer_certificate) if encrypted else None)

    async def _drop_session(self) -> None:
        """A connection has one session at a time."""
        if self._session_watchdog_task:
            self._session_watchdog_task.cancel()
        if self.session and self.session.connection in (None, self._transport):
            await self.session.close_session()
        self.session = None

    async def _session_watchdog_loop(self) -> None:
        """The session has a time-out of its own. Once it has ended, its connection is of no more use."""
        while self.session and self.session.state.name != "Closed":
            await asyncio.sleep(self.iserver.max_pending_activation_seconds)
        self._transport.close()

    async def close(self) -> None:
        session = self.session
        if session and session.connection is self._transport:
            session.detach()
            session.connection = None
        elif session and session.connection:
            self.session = None
        await super().close()


class Connection(OPCUAProtocol):  # type: ignore[misc]
    def connection_made(self, transport: Any) -> None:
        self._bytes_before_login = 0
        super().connection_made(transport)
        if self.transport is not None:
            self.processor = Processor(self.iserver, transport, self.limits)
            self.processor.set_policies(self.policies)

    def data_received(self, data: bytes) -> None:
        """asyncua would buffer whatever a header announces, and whatever a client that never reads asks for."""
        session = self.processor.session
        if not (session and session.login):
            self._bytes_before_login += len(data)
        super().data_received(data)
        if (
            self._bytes_before_login > MAX_BYTES_BEFORE_LOGIN
            or len(self._buffer) > MAX_PARTIAL_CHUNK
            or self.transport.get_write_buffer_size() > MAX_UNREAD_BYTES
        ):
            self.transport.abort()


class Listener(BinaryServer):  # type: ignore[misc]
    async def listen(self, bound: Any) -> None:
        """Serve on a socket that is bound already."""
        self._server = await asyncio.get_running_loop().create_server(self._connection, sock=bound)
        self.cleanup_task = asyncio.create_task(self._close_task_loop())

    def _connection(self) -> Connection:
        return Connection(self.iserver, self._policies, self.clients, self.closing_tasks, self.limits)
