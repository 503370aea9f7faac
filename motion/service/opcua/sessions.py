"""asyncua's sessions, made to know who they serve and to keep to their own business."""

import logging
import secrets
from typing import TYPE_CHECKING, Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.internal_server import InternalServer
from asyncua.server.internal_session import InternalSession
from asyncua.server.monitored_item_service import MonitoredItemService

from motion.service.limits import MAX_CALLS, MAX_MONITORED_ITEMS, MAX_NODES, MAX_SUBSCRIPTIONS
from motion.service.opcua.gate import Gate, Login, Peer

if TYPE_CHECKING:
    from motion.service.opcua.dispatch import Dispatcher

SHORTEST_INTERVAL_MS, LONGEST_INTERVAL_MS = 10.0, 3_600_000.0
Codes = ua.StatusCodes
# Without this parent, the placeholder that stands in for it would hold on to each subscription's logger.
ITEMS_LOG = logging.getLogger(MonitoredItemService.__module__)


class Sessions(InternalServer):  # type: ignore[misc]
    gate: Gate
    dispatcher: "Dispatcher"
    max_sessions: int
    max_request_size: int

    def __init__(self) -> None:
        super().__init__(user_manager=self)
        self.allow_remote_admin = False
        self.max_session_timeout_ms = 120_000
        self.max_pending_activation_seconds = 10.0
        self.max_monitored_item_queue_size = 100
        self.max_unacked_messages_per_subscription = 100
        self.logging_in: Session | None = None

    @property
    def logged_in(self) -> list["Session"]:
        return [session for session in self._external_sessions.values() if session.login]

    def create_session(self, name: str, user: Any = None, external: bool = False) -> Any:
        return Session(self, name) if external else super().create_session(name, user or User(UserRole.Admin))

    def get_user(self, iserver: Any, username: str | None, password: str | None, certificate: Any) -> Any:
        """asyncua's hook, once it has decoded the client's token. Nobody is ever its administrator."""
        session = self.logging_in
        assert session and session.peer
        login = self.gate.log_in(session.peer, username, password)
        session.detach()
        session.login = login
        return User(UserRole.User, login.caller.user)

    def register_server(self, *_: object) -> None:
        """asyncua offers discovery registration even to clients without a session."""
        raise ServiceError(Codes.BadServiceUnsupported)

    register_server2 = register_server

    async def make_room(self) -> None:
        """A session whose connection has broken waits for its client to return, but not at a newcomer's cost."""
        sessions = self.logged_in
        if len(sessions) >= self.max_sessions:
            left = next((session for session in sessions if not session.connection), None)
            if left is None:
                raise ServiceError(Codes.BadTooManySessions)
            await left.close_session()

    async def expel_revoked(self) -> None:
        sessions = self.logged_in
        revoked = self.gate.revoked([session.login for session in sessions if session.login])
        for session in sessions:
            if session.login in revoked:
                connection = session.connection
                await session.close_session()
                if connection:
                    connection.close()


class Session(InternalSession):  # type: ignore[misc]
    def __init__(self, server: Sessions, name: str) -> None:
        super().__init__(server, server.aspace, server.subscription_service, name)
        # asyncua counts its tokens up from 1000, so that anyone could name another client's session.
        self.auth_token = ua.NodeId(secrets.token_bytes(32), 1, ua.NodeIdType.ByteString)
        self.external = True
        server.register_external_session(self)
        self.peer: Peer | None = None
        self.login: Login | None = None
        self.connection: Any = None
        self._server = server

    def detach(self) -> None:
        if self.login:
            self.login.caller.connected = False

    async def create_session(self, params: Any, sockname: Any = None) -> Any:
        result = await super().create_session(params, sockname)
        result.MaxRequestMessageSize = self._server.max_request_size
        return result

    def activate_session(self, params: Any, peer_certificate: bytes | None) -> Any:
        self._server.logging_in = self
        try:
            return super().activate_session(params, peer_certificate)
        finally:
            self._server.logging_in = None

    async def close_session(self, delete_subs: bool = True) -> None:
        self.detach()
        self.connection = None
        # No other session can take them over, so they would only linger.
        await super().close_session(delete_subs=True)

    async def read(self, params: Any) -> Any:
        _limit(params.NodesToRead, MAX_NODES)
        return self._server.attribute_service.read(params)

    async def browse(self, params: Any) -> Any:
        _limit(params.NodesToBrowse, MAX_NODES)
        return await super().browse(params)

    async def translate_browsepaths_to_nodeids(self, params: Any) -> Any:
        _limit(params, MAX_NODES)
        return await super().translate_browsepaths_to_nodeids(params)

    async def write(self, params: Any) -> Any:
        assert self.login
        _limit(params.NodesToWrite, MAX_CALLS)
        return await self._server.dispatcher.write(self.login.caller, params.NodesToWrite)

    async def call(self, params: Any) -> Any:
        assert self.login
        _limit(params, MAX_CALLS)
        caller = self.login.caller
        return [await self._server.dispatcher.call(caller, request, self._subscriptions()) for request in params]

    async def create_subscription(self, params: Any, callback: Any, request_callback: Any = None) -> Any:
        if len(self._subscriptions()) >= MAX_SUBSCRIPTIONS:
            raise ServiceError(Codes.BadTooManySubscriptions)
        wanted = params.RequestedPublishingInterval
        in_range = SHORTEST_INTERVAL_MS <= wanted <= LONGEST_INTERVAL_MS
        params.RequestedPublishingInterval = wanted if in_range else SHORTEST_INTERVAL_MS
        result = await super().create_subscription(params, callback, request_callback)
        # asyncua names a logger after each subscription, and Python would keep every one for ever.
        logging.root.manager.loggerDict.pop(f"{ITEMS_LOG.name}.{result.SubscriptionId}", None)
        return result

    async def create_monitored_items(self, params: Any) -> Any:
        self._require_own([params.SubscriptionId])
        monitored = sum(len(own.monitored_item_srv._monitored_items) for own in self._subscriptions().values())
        if monitored + len(params.ItemsToCreate or ()) > MAX_MONITORED_ITEMS:
            raise ServiceError(Codes.BadTooManyMonitoredItems)
        return await super().create_monitored_items(params)

    # asyncua lets any session change any subscription, so that an observer could blind the PLC.

    async def delete_subscriptions(self, ids: list[int]) -> Any:
        own = self._subscriptions()
        return await super().delete_subscriptions([number if number in own else 0 for number in ids or ()])

    async def delete_monitored_items(self, params: Any) -> Any:
        self._require_own([params.SubscriptionId])
        return await super().delete_monitored_items(params)

    async def modify_monitored_items(self, params: Any) -> Any:
        self._require_own([params.SubscriptionId])
        for item in params.ItemsToModify or ():
            item.RequestedParameters.QueueSize = min(
                item.RequestedParameters.QueueSize or 1, self._server.max_monitored_item_queue_size
            )
        return await super().modify_monitored_items(params)

    async def set_monitoring_mode(self, params: Any) -> Any:
        self._require_own([params.SubscriptionId])
        return await super().set_monitoring_mode(params)

    async def set_publishing_mode(self, params: Any) -> Any:
        self._require_own(params.SubscriptionIds)
        return await super().set_publishing_mode(params)

    async def transfer_subscriptions(self, params: Any, callback: Any) -> Any:
        """A client that returns either activates its old session, or subscribes again."""
        own = self._subscriptions()
        params.SubscriptionIds = [number if number in own else 0 for number in params.SubscriptionIds or ()]
        return await super().transfer_subscriptions(params, callback)

    def _subscriptions(self) -> dict[int, Any]:
        everyones = self.subscription_service.subscriptions
        return {number: found for number, found in everyones.items() if found.session_id == self.session_id}

    def _require_own(self, ids: list[int] | None) -> None:
        if not set(ids or ()) <= self._subscriptions().keys():
            raise ServiceError(Codes.BadSubscriptionIdInvalid)


def _limit(operations: list[Any] | None, most: int) -> None:
    if not operations:
        raise ServiceError(Codes.BadNothingToDo)
    if len(operations) > most:
        raise ServiceError(Codes.BadTooManyOperations)
