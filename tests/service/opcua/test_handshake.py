"""Commands from a PLC that can only read and write."""

import math

import pytest
from asyncua import ua

from tests.service.rig import becomes, until

pytestmark = pytest.mark.realtime
Codes = ua.StatusCodes


async def put(client, **fields):
    for name, value in fields.items():
        await client.node(f"Handshake.{name}").write_value(value)


async def request(client, **fields):
    counter = await client.read("Handshake.Acknowledge") + 1
    await put(client, **fields, Request=ua.Variant(counter, ua.VariantType.UInt32))
    await becomes(client, "Handshake.Acknowledge", counter)
    return await client.read("Handshake.Result")


async def test_a_move_runs_once_however_often_its_counter_is_written(laser, client):
    before = laser.plant.axes["x"]
    assert await request(client, Command="Axes.x.MoveRelative", Number1=3.0, Number2=0.0) == 0
    await becomes(client, "Handshake.Outcome", "done")
    command, counter = await client.read("Handshake.CommandId"), await client.read("Handshake.Request")
    await put(client, Request=counter)
    await client.do("Machine.SetOverride", 100.0)
    assert await client.read("Handshake.CommandId") == command
    assert laser.plant.axes["x"] == pytest.approx(before + 3, abs=0.02)
    await until(lambda: laser.stored()["handshake"] == counter)


async def test_the_counter_is_acted_on_last_within_one_write(client):
    counter = await client.read("Handshake.Acknowledge") + 1
    fields = {"Request": counter, "Command": "Machine.SetOrigin", "Text1": "z", "Number1": -4.0}
    await client.client.write_values([client.node(f"Handshake.{name}") for name in fields], list(fields.values()))
    await becomes(client, "Handshake.Acknowledge", counter)
    assert await client.read("Axes.z.Origin") == -4
    await client.do("Machine.SetOrigin", "z", 0.0)


async def test_a_refusal_is_acknowledged_with_its_status_and_reason(client):
    assert await request(client, Command="Axes.x.MoveAbsolute", Number1=-50.0, Number2=0.0) == Codes.BadOutOfRange
    assert "-50" in await client.read("Handshake.Reason")
    assert await client.read_all(["Handshake.CommandId", "Handshake.Outcome"]) == {
        "Handshake.CommandId": 0,
        "Handshake.Outcome": "",
    }
    assert await request(client, Command="Machine.Fly") == Codes.BadInvalidArgument


async def test_after_a_refused_nan_the_old_argument_is_not_used(client):
    await put(client, Command="Axes.x.MoveRelative", Number1=3.0, Number2=0.0)
    with pytest.raises(ua.uaerrors.BadInvalidArgument):
        await put(client, Number1=math.nan)
    assert await request(client) == Codes.BadInvalidArgument
    assert await client.read("Machine.State") == "ready"


async def test_another_client_s_value_never_becomes_an_argument(laser, client):
    await put(client, Command="Axes.x.MoveRelative", Number1=1.0, Number2=0.0)
    async with laser.connect() as other:
        await put(other, Number1=300.0)
        assert await request(client) == Codes.BadInvalidState
    assert await client.read("Machine.State") == "ready"
