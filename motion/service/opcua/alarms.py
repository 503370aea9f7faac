"""Alarms as OPC UA conditions: an event when one comes, is acknowledged and goes."""

import copy
import datetime
import uuid
from dataclasses import dataclass
from itertools import count
from typing import Any

from asyncua import ua
from asyncua.common.event_objects import AlarmCondition

from motion.control.status import Alarm
from motion.service.opcua.space import ALARM_TYPE, node_id

FAULT_SEVERITY, WARNING_SEVERITY = 900, 500


@dataclass(eq=False)
class Condition:
    id: Any
    alarm: Alarm
    event_id: bytes = b""
    acknowledged_by: str = ""
    comment: str = ""


class AlarmEvents:
    """Acknowledging says that someone has seen an alarm. Only `Machine.Reset` clears a fault."""

    def __init__(self, server: Any) -> None:
        self._subscriptions = server.iserver.subscription_service
        self._active: dict[Alarm, Condition] = {}
        self._numbers = count(1)

    async def follow(self, raised: list[Alarm], active: tuple[Alarm, ...]) -> None:
        """`raised` also has those that came and went between two reports."""
        for alarm in (*active, *raised):
            if alarm not in self._active:
                self._active[alarm] = Condition(node_id(f"Conditions.{next(self._numbers)}"), alarm)
                await self._send(self._active[alarm], active=True)
        for alarm in [alarm for alarm in self._active if alarm not in active]:
            await self._send(self._active.pop(alarm), active=False)

    async def acknowledge(self, event_id: object, user: str, comment: str) -> int:
        """Returns a status code."""
        condition = next((found for found in self._active.values() if found.event_id == event_id), None)
        if condition is None:
            return int(ua.StatusCodes.BadEventIdUnknown)
        if condition.acknowledged_by:
            return int(ua.StatusCodes.BadConditionBranchAlreadyAcked)
        condition.acknowledged_by, condition.comment = user, comment
        await self._send(condition, active=True)
        return int(ua.StatusCodes.Good)

    async def refresh(self, subscription: int) -> None:
        """Tell one subscription of all that is active, between the two events that mark a refresh."""
        await self._mark(ua.ObjectIds.RefreshStartEventType, subscription)
        for condition in list(self._active.values()):
            await self._emit(_event(condition, active=True), subscription)
        await self._mark(ua.ObjectIds.RefreshEndEventType, subscription)

    async def _send(self, condition: Condition, *, active: bool) -> None:
        condition.event_id = uuid.uuid4().bytes
        await self._emit(_event(condition, active=active), None)

    async def _mark(self, event_type: int, subscription: int) -> None:
        event = _base_event(ua.NodeId(event_type), uuid.uuid4().bytes, "Refresh", 1)
        await self._emit(event, subscription)

    async def _emit(self, event: Any, subscription: int | None) -> None:
        """asyncua does not pass events up to the Server object, where most clients listen."""
        for notifier in (node_id("Machine"), ua.NodeId(ua.ObjectIds.Server)):
            emitted = copy.copy(event)
            emitted.emitting_node = notifier
            for number, subscribed in list(self._subscriptions.subscriptions.items()):
                if subscription in (None, number):
                    await subscribed.monitored_item_srv.trigger_event(emitted)


def _base_event(event_type: Any, event_id: bytes, message: str, severity: int) -> Any:
    event = AlarmCondition(node_id("Machine"), message, severity)
    event.EventType, event.EventId, event.SourceName = event_type, event_id, "Machine"
    event.add_property("Time", datetime.datetime.now(datetime.UTC), ua.VariantType.DateTime)
    event.add_property("ReceiveTime", event.Time, ua.VariantType.DateTime)
    return event


def _event(condition: Condition, *, active: bool) -> Any:
    alarm = condition.alarm
    severity = FAULT_SEVERITY if alarm.fault else WARNING_SEVERITY
    event = _base_event(node_id(ALARM_TYPE), condition.event_id, alarm.message, severity)
    event.add_property("Code", alarm.code, ua.VariantType.UInt32)
    event.add_property("NodeId", condition.id, ua.VariantType.NodeId)
    event.ConditionName, event.BranchId, event.Retain = str(alarm.code), ua.NodeId(), active
    event.ClientUserId, event.Comment = condition.acknowledged_by, ua.LocalizedText(condition.comment)
    for name, holds, labels in (
        ("EnabledState", True, ("Disabled", "Enabled")),
        ("ActiveState", active, ("Inactive", "Active")),
        ("AckedState", bool(condition.acknowledged_by) or not active, ("Unacknowledged", "Acknowledged")),
    ):
        setattr(event, name, ua.LocalizedText(labels[holds]))
        setattr(event, f"{name}/Id", holds)
    return event
