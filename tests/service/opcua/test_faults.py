"""A fault as clients see it, and as the flight recorder keeps it."""

import asyncio
import json
import subprocess
import sys

import pytest
from asyncua import ua

from motion.control.status import State
from motion.service.recording import load_recording
from tests.service.rig import becomes, until

pytestmark = pytest.mark.realtime
Ids = ua.ObjectIds


class Events(list):
    def event_notification(self, event):
        self.append(event)


async def test_a_fault_in_a_job_is_an_event_and_replays_bit_for_bit(laser, client, tmp_path):
    events = Events()
    subscription = await client.client.create_subscription(20, events)
    types = [client.node("AlarmType"), Ids.RefreshStartEventType, Ids.RefreshEndEventType]
    await subscription.subscribe_alarms_and_conditions(Ids.Server, types)
    await client.do("Axes.x.MoveAbsolute", 20.0, 0.0)
    command = await client.call("Machine.RunJob", "rings.nc", "G91 M3 S400\n" + "G2 I5 F3000\nG4 P0.01\n" * 100)
    await becomes(client, "Job.Line", 4)
    laser.emulator.trip("y1")
    await becomes(client, "Machine.State", "fault")
    await until(laser.is_parked)
    assert await client.outcome(command) == "error"
    now = await client.read_all(["Machine.AlarmCode", "Alarms.1.Code", "Alarms.1.Fault", "Machine.Alarm"])
    assert list(now.values())[:3] == [201, 201, True] and "y1" in now["Machine.Alarm"]

    def of_the_drive():
        return [event for event in events if getattr(event, "Code", None) == 201]

    (raised,) = await until(of_the_drive)
    assert (raised.Message.Text, raised.Retain, raised.Severity) == (now["Machine.Alarm"], True, 900)
    acknowledge = ua.NodeId(Ids.AcknowledgeableConditionType_Acknowledge)
    await client.client.get_node(raised.NodeId).call_method(acknowledge, raised.EventId, ua.LocalizedText("seen"))
    await until(lambda: len(of_the_drive()) == 2)
    assert (getattr(of_the_drive()[1], "AckedState/Id"), of_the_drive()[1].Comment.Text) == (True, "seen")
    number = ua.Variant(subscription.subscription_id, ua.VariantType.UInt32)
    await client.client.get_node(Ids.ConditionType).call_method(ua.NodeId(Ids.ConditionType_ConditionRefresh), number)
    await until(lambda: events[-1].EventType == ua.NodeId(Ids.RefreshEndEventType))
    assert len(of_the_drive()) == 3

    path = await until(lambda: client.read("Diagnostics.LastRecording"))
    await client.do("Machine.Reset")
    await until(lambda: not of_the_drive()[-1].Retain)
    recording = load_recording(path)
    assert recording.states[-1] is State.FAULT and recording.column("out.signal.beam").any()
    replay = [sys.executable, "-m", "motion", "hil", "replay", path, "--json"]
    result = await asyncio.to_thread(subprocess.run, replay, capture_output=True, text=True, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout).items() >= {"identical": True, "ticks": recording.ticks}.items()
