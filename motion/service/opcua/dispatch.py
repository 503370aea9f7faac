"""Every call and every write of a client passes here: who may do it, with which arguments, and what is logged."""

import asyncio
import logging
from collections.abc import Collection
from typing import Any

from asyncua import ua

from motion.service.authority import Caller
from motion.service.opcua.alarms import AlarmEvents
from motion.service.opcua.model import Access, Argument, Method, Value
from motion.service.opcua.space import AddressSpace, name_of
from motion.service.refusal import RefusalError
from motion.service.station import Station
from motion.service.users import Role

Codes = ua.StatusCodes
STATUS_CODES: dict[str, int] = {
    "invalid_state": Codes.BadInvalidState,
    "out_of_range": Codes.BadOutOfRange,
    "invalid_argument": Codes.BadInvalidArgument,
    "denied": Codes.BadUserAccessDenied,
}
MAX_REASON = 20_000
MAX_HANDSHAKE_TEXT = 1_000_000
ACKNOWLEDGE = ua.NodeId(ua.ObjectIds.AcknowledgeableConditionType_Acknowledge)
REFRESHES = tuple(
    map(ua.NodeId, (ua.ObjectIds.ConditionType_ConditionRefresh, ua.ObjectIds.ConditionType_ConditionRefresh2))
)
log = logging.getLogger(__name__)


class Dispatcher:
    def __init__(self, station: Station, space: AddressSpace, alarms: AlarmEvents) -> None:
        self._station, self._space, self._alarms = station, space, alarms
        self._handshakes: set[asyncio.Task[None]] = set()
        self._last_jog: tuple[Caller, str, list[object], int] | None = None

    async def call(self, caller: Caller, request: Any, subscriptions: Collection[int]) -> Any:
        """Returns a CallMethodResult. By then the variables show what the call has changed."""
        values = [variant.Value for variant in request.InputArguments or []]
        method = self._space.methods.get(name_of(request.MethodId))
        result, status = ua.CallMethodResult(), Codes.Good
        try:
            if method is None:
                status = await self._standard_call(caller, request.MethodId, values, subscriptions)
            elif name_of(request.ObjectId) != method.parent:
                raise self._refused(caller, method.id, RefusalError("invalid_argument", f"Call it on {method.parent}."))
            else:
                answer = await self.run(caller, method, values)
                result.OutputArguments = [ua.Variant(answer, ua.VariantType[method.result.kind])]
                result.InputArgumentResults = [ua.StatusCode() for _ in values]
        except RefusalError as refusal:
            status = STATUS_CODES[refusal.kind]
        result.StatusCode = ua.StatusCode(status)
        await self._space.publish(self._station)
        return result

    async def run(self, caller: Caller, method: Method, values: list[object]) -> Value:
        try:
            self._admit(caller, method.access)
            answer: Value = await method.run(self._station, caller, *method.checked(values))
        except RefusalError as refusal:
            raise self._refused(caller, method.id, refusal, values) from None
        if method.access is not Access.ANYONE:
            self._accepted(caller, method, values, int(answer))
        return answer

    async def write(self, caller: Caller, writes: list[Any]) -> list[Any]:
        """The counter is acted on last, wherever it stands in the request, and only if the rest was taken."""
        mailbox = self._station.mailbox
        results = [Codes.Good] * len(writes)
        before = mailbox.fields["Request"]
        for index in sorted(range(len(writes)), key=lambda at: name_of(writes[at].NodeId) == "Handshake.Request"):
            results[index] = self._write(caller, writes[index], spoilt=any(results))
        if mailbox.fields["Request"] != before:
            self._take_handshake(caller, int(mailbox.fields["Request"]))
        await self._space.publish(self._station)
        return [ua.StatusCode(result) for result in results]

    def _admit(self, caller: Caller, access: Access) -> None:
        if access is not Access.ANYONE and caller.role is not Role.OPERATOR:
            raise RefusalError("denied", f"{caller.user} may only observe. Log in as an operator.")
        if access in (Access.IN_CONTROL, Access.MOTION):
            self._station.desk.authority.admit(caller)
        if access is Access.MOTION:
            self._station.desk.heartbeat.require()

    def _accepted(self, caller: Caller, method: Method, values: list[object], command_id: int) -> None:
        station = self._station
        if method.access is Access.MOTION and method.name != "Resume":
            station.motion_id = command_id
        # A jog is renewed several times a second, which would soon push all else out of the log.
        last, self._last_jog = self._last_jog, (caller, method.id, values, station.desk.report.count)
        renewal_ticks = 1.0 / station.desk.machine.spec.cycle
        if method.name != "Jog":
            self._last_jog = None
        elif last and last[:3] == (caller, method.id, values) and station.desk.report.count - last[3] < renewal_ticks:
            return
        self._audit("command", caller, method.id, values, id=command_id)

    def _refused(
        self, caller: Caller, name: str, refusal: RefusalError, values: list[object] | None = None
    ) -> RefusalError:
        self._station.last_refusal = f"{name}: {refusal.reason}"[:MAX_REASON]
        self._audit("refusal", caller, name, values or [], reason=refusal.reason)
        return refusal

    def _audit(self, event: str, caller: Caller, name: str, values: list[object], **details: object) -> None:
        arguments = [_brief(value) for value in values[:10]]
        self._station.desk.audit.note(
            event, user=caller.user, address=caller.address, command=name, arguments=arguments, **details
        )

    async def _standard_call(self, caller: Caller, method: Any, values: list[Any], own: Collection[int]) -> int:
        if method in REFRESHES:
            if not values or not isinstance(values[0], int) or values[0] not in own:
                return int(Codes.BadSubscriptionIdInvalid)
            await self._alarms.refresh(values[0])
            return int(Codes.Good)
        if method != ACKNOWLEDGE:
            return int(Codes.BadMethodInvalid)
        try:
            self._admit(caller, Access.ANY_OPERATOR)
            if len(values) != 2:
                raise RefusalError("invalid_argument", "Give the event's id and a comment.")
        except RefusalError as refusal:
            raise self._refused(caller, "Acknowledge", refusal) from None
        comment = (getattr(values[1], "Text", None) or "")[:500]
        status = await self._alarms.acknowledge(values[0], caller.user, comment)
        self._audit("refusal" if status else "command", caller, "Acknowledge", [comment])
        return status

    def _write(self, caller: Caller, write: Any, *, spoilt: bool) -> int:
        variable = self._space.variables.get(name_of(write.NodeId))
        name = variable.id if variable else write.NodeId.to_string()[:100]
        try:
            self._admit(caller, Access.ANY_OPERATOR)
            if not (variable and variable.writable) or write.AttributeId != ua.AttributeIds.Value or write.IndexRange:
                raise RefusalError("denied", "It cannot be written. Use a method, or the handshake.")
            if spoilt and variable.name == "Request":
                raise RefusalError("invalid_argument", f"Another write failed: {self._station.last_refusal}")
            longest = (0, MAX_HANDSHAKE_TEXT) if variable.kind == "String" else None
            given = write.Value.Value.Value
            # Some stacks send an empty string as a null one.
            blank = given is None and variable.kind == "String"
            value = Argument(variable.name, variable.kind, "", longest).checked("" if blank else given)
        except RefusalError as refusal:
            if variable and variable.parent == "Handshake" and caller.role is Role.OPERATOR:
                self._station.mailbox.spoil(variable.name)
            return STATUS_CODES[self._refused(caller, name, refusal).kind]
        if variable.parent == "Handshake":
            self._station.mailbox.put(caller, variable.name, value)
        else:
            self._station.desk.heartbeat.beat(int(value))
        return int(Codes.Good)

    def _take_handshake(self, caller: Caller, request: int) -> None:
        """The arguments are taken now, and the write returns without waiting for the command."""
        station = self._station
        station.stored.handshake = request
        try:
            method, values = station.mailbox.order(caller, self._space.methods)
        except RefusalError as refusal:
            self._refused(caller, "Handshake", refusal)
            station.mailbox.answer(request, STATUS_CODES[refusal.kind], refusal.reason, 0)
            return
        if method.name != "Jog":
            station.desk.store.save_soon()
        task = asyncio.create_task(self._run_handshake(caller, request, method, values))
        self._handshakes.add(task)
        task.add_done_callback(self._handshakes.discard)

    async def _run_handshake(self, caller: Caller, request: int, method: Method, values: list[Any]) -> None:
        mailbox = self._station.mailbox
        try:
            answer = await self.run(caller, method, values)
        except RefusalError as refusal:
            mailbox.answer(request, STATUS_CODES[refusal.kind], refusal.reason[:MAX_REASON], 0)
        except Exception:
            log.exception("%s has failed.", method.id)
            mailbox.answer(request, Codes.BadInternalError, "The command failed. See the service's log.", 0)
        else:
            # GetOutcome makes the handshake follow the command that it names.
            mailbox.answer(request, Codes.Good, "", int(values[0] if method.access is Access.ANYONE else answer))
        await self._space.publish(self._station)


def _brief(value: object) -> object:
    """For the log, which is JSON and holds no job texts."""
    if isinstance(value, str):
        return value if len(value) <= 254 else f"({len(value)} characters)"
    if isinstance(value, int | float):
        return value if abs(value) < 1e300 else str(value)
    return f"({type(value).__name__})"
