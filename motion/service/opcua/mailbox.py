"""The handshake, for PLCs that cannot call methods: they write a command and its arguments, then raise a counter."""

from motion.service.authority import Caller
from motion.service.opcua.model import Method, Value
from motion.service.refusal import RefusalError


class Mailbox:
    def __init__(self, last_request: int) -> None:
        self.fields: dict[str, Value] = {"Command": "", "Text1": "", "Text2": "", "Request": last_request}
        self.fields |= {f"Number{number}": 0.0 for number in range(1, 6)}
        self.acknowledged = last_request
        self.result, self.reason, self.command_id = 0, "", 0
        self._writers: dict[str, Caller] = {}

    def put(self, caller: Caller, field: str, value: Value) -> None:
        self.fields[field], self._writers[field] = value, caller

    def spoil(self, field: str) -> None:
        """After a refused write, the value before it must not be taken for the argument."""
        self._writers.pop(field, None)

    def order(self, caller: Caller, methods: dict[str, Method]) -> tuple[Method, list[object]]:
        name = str(self._own(caller, "Command")).strip()
        if name not in methods:
            reason = f"Handshake.Command is {name[:100]!r}. Write a method's NodeId, such as Machine.Enable."
            raise RefusalError("invalid_argument", reason)
        used = {"Text": 0, "Number": 0}
        values: list[object] = []
        for argument in methods[name].arguments:
            sort = "Text" if argument.kind == "String" else "Number"
            used[sort] += 1
            values.append(self._own(caller, f"{sort}{used[sort]}"))
        return methods[name], values

    def answer(self, request: int, result: int, reason: str, command_id: int) -> None:
        """A request that a later one has overtaken, such as a Stop during a long RunJob, goes unanswered."""
        if request == self.fields["Request"]:
            self.acknowledged, self.result, self.reason, self.command_id = request, result, reason, command_id

    def _own(self, caller: Caller, field: str) -> Value:
        """What a user wrote before a reconnection still counts, but nobody else's value becomes an argument."""
        writer = self._writers.get(field)
        if writer is None:
            raise RefusalError("invalid_argument", f"Handshake.{field} has no valid value. Write it before Request.")
        if writer is not caller and (writer.connected or writer.user != caller.user):
            raise RefusalError("invalid_state", f"Handshake.{field} was last written by {writer}. Write it again.")
        return self.fields[field]
