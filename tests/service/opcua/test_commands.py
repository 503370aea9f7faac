"""Methods and variables over the wire, judged on the plant."""

import asyncio
import math

import pytest
from asyncua import Client, ua

from motion.service.limits import MAX_JOB_SIZE, MAX_NODES
from tests.service.rig import becomes, refusal, until

pytestmark = pytest.mark.realtime
Codes = ua.StatusCodes
SHORT_JOB = "T1 M6\nG21 G90 G0 X5 Y5\nM3 S500\nG1 X15 F6000\nG3 X20 Y10 J5\nG1 Y17.5\nM5\nM2\n"


async def test_a_plain_client_runs_a_job_to_its_last_point(laser):
    async with Client(laser.served.url) as plain:
        index = await plain.get_namespace_index("urn:motiond")
        machine, state = (plain.get_node(f"ns={index};s={name}") for name in ("Machine", "Machine.State"))

        async def is_ready():
            return await state.read_value() == "ready"

        for method in ("Enable", "Home"):
            if method == "Home" or not await is_ready():
                await machine.call_method(f"{index}:{method}")
                await until(is_ready, 60)
        for axis, position in (("x", 10.0), ("y", 20.0)):
            await machine.call_method(f"{index}:SetOrigin", axis, position)
        began = laser.plant.time
        command = await machine.call_method(f"{index}:RunJob", "short.nc", SHORT_JOB)
        assert await state.read_value() == "moving"
        await until(is_ready)
        assert await machine.call_method(f"{index}:GetOutcome", command) == "done"
    assert math.dist((laser.plant.axes["x"], laser.plant.axes["y"]), (30, 37.5)) < 0.02
    lit = [state.axes for state in laser.emulator.history(began) if state.outputs["beam"]]
    assert (min(at["x"] for at in lit), max(at["y"] for at in lit)) == pytest.approx((15, 37.5), abs=0.3)
    assert laser.stored()["origins"]["G54"].items() >= {"x": 10.0, "y": 20.0}.items()


async def test_a_move_is_busy_then_done_and_a_stopped_one_is_aborted(laser, client):
    await client.do("Axes.x.MoveAbsolute", 12.0, 0)
    assert laser.plant.axes["x"] == pytest.approx(12, abs=0.02)
    assert await client.read("Axes.x.Position") == pytest.approx(12, abs=0.02)
    command = await client.call("Axes.x.MoveRelative", 500.0, 20.0)
    now = await client.read_all(["Machine.State", "Machine.CommandId", "Machine.CommandOutcome"])
    assert list(now.values()) == ["moving", command, "busy"]
    await until(lambda: laser.plant.velocities["x1"] > 19)
    await client.do("Machine.Stop")
    assert await client.outcome(command) == "aborted"
    await until(lambda: laser.speed() < 1)
    assert laser.plant.axes["x"] < 200


BAD_CALLS = [
    ("Axes.x.MoveAbsolute", (10.0,), Codes.BadInvalidArgument, "takes 2 arguments"),
    ("Machine.Stop", (1,), Codes.BadInvalidArgument, "takes 0 arguments"),
    ("Axes.x.MoveAbsolute", ("10", 0.0), Codes.BadInvalidArgument, "position must be a Double"),
    ("Axes.x.MoveAbsolute", (True, 0.0), Codes.BadInvalidArgument, "position must be a Double"),
    ("Axes.x.MoveAbsolute", ([1.0, 2.0], 0.0), Codes.BadInvalidArgument, "position must be a Double"),
    ("Axes.x.MoveAbsolute", (math.nan, 0.0), Codes.BadInvalidArgument, "finite"),
    ("Axes.x.Jog", (math.inf,), Codes.BadInvalidArgument, "finite"),
    ("Axes.x.MoveAbsolute", (1350.5, 0.0), Codes.BadOutOfRange, "1350"),
    ("Axes.x.MoveAbsolute", (100.0, 500.0), Codes.BadOutOfRange, "500"),
    ("Machine.SetOverride", (-1.0,), Codes.BadOutOfRange, "200"),
    ("Machine.SetOrigin", ("w", 0.0), Codes.BadInvalidArgument, "x, y, z"),
    ("Machine.SetOrigin", ("x", 1e6), Codes.BadOutOfRange, "outside"),
    ("Machine.SetTool", (1.5, 0.0, 0.0), Codes.BadInvalidArgument, "whole number"),
    ("Machine.GetOutcome", (4_000_000_000,), Codes.BadInvalidArgument, "id"),
    ("Machine.Resume", (), Codes.BadInvalidState, ""),
    ("Axes.y.SetSquaringOffset", (0.1,), Codes.BadInvalidState, "Disable"),
    ("Machine.RunJob", ("a.nc", "G0 X1\nG1 X2 F100 Q\n"), Codes.BadInvalidArgument, "a.nc:2"),
    ("Machine.RunJob", ("a.nc", "G0 X1\nG0 X5000\n"), Codes.BadOutOfRange, "a.nc:2"),
    ("Machine.RunJob", ("a.nc", " " * (MAX_JOB_SIZE + 1)), Codes.BadOutOfRange, "32 MB"),
]


async def test_each_bad_call_is_refused_with_its_reason_and_moves_nothing(laser, client):
    before = laser.plant
    for method, arguments, status, words in BAD_CALLS:
        got, reason = await refusal(client, method, *arguments)
        assert (got, words in reason) == (status, True), (method, reason)
    assert await client.read("Machine.State") == "ready"
    for state in laser.emulator.history(before.time):
        assert state.axes == pytest.approx(before.axes, abs=0.02)


async def test_a_jog_runs_while_it_is_renewed_and_stops_within_half_a_second(laser, client):
    await client.do("Axes.x.MoveAbsolute", 10.0, 0)
    while laser.plant.axes["x"] < 30:
        await client.call("Axes.x.Jog", 30.0)
        renewed = laser.plant.time
        await asyncio.sleep(0.1)
    await becomes(client, "Machine.State", "ready")
    moving = [state.time for state in laser.emulator.history(renewed) if state.velocities["x1"] > 1]
    assert max(moving, default=renewed) - renewed <= 0.5


async def test_one_client_commands_while_any_may_stop(laser, client):
    async with laser.connect() as other:
        command = await client.call("Axes.x.MoveAbsolute", 600.0, 10.0)
        await until(lambda: laser.speed() > 9)
        status, reason = await refusal(other, "Machine.SetOverride", 200.0)
        assert status == Codes.BadInvalidState and "in control" in reason
        await other.do("Machine.Hold")
        await until(lambda: laser.speed() < 1)
        assert (await refusal(other, "Machine.Resume"))[0] == Codes.BadInvalidState
        await other.do("Machine.Stop")
        assert await client.outcome(command) == "aborted"
        await other.do("Machine.TakeControl")
        assert "in control" in (await refusal(client, "Axes.x.MoveRelative", 1.0, 0.0))[1]
    await becomes(client, "Machine.InControl", "")
    await client.do("Axes.x.MoveRelative", 1.0, 0.0)


async def test_a_stop_calls_off_a_job_that_is_still_being_read(laser, client):
    before = laser.plant.axes
    (flag := laser.folder / "stalled.nc").touch()
    reading = asyncio.create_task(refusal(client, "Machine.RunJob", flag.name, "G91 G1 X5 F600\n"))
    await until(lambda: flag.stat().st_size)
    await client.call("Machine.Stop")
    flag.unlink()
    assert "stopped while" in (await reading)[1]
    assert laser.plant.axes == pytest.approx(before, abs=0.02)


async def test_a_job_stops_and_restarts_from_its_line(laser, client):
    for axis in "xy":
        await client.do("Machine.SetOrigin", axis, 0.0)
    job = "G21 G90 G0 X10 Y10\nG1 X20 F6000\nG1 Y30 F600\nG10 L2 P2 X7\nG1 X25 F6000\nM2\n"
    await client.call("Machine.RunJob", "two.nc", job)
    await becomes(client, "Job.Line", 3)
    await client.do("Machine.Stop")
    now = await client.read_all(["Job.Name", "Job.Line", "Job.Outcome", "Job.Progress"])
    assert list(now.values())[:3] == ["two.nc", 3, "aborted"] and 0 < now["Job.Progress"] < 100
    await client.do("Machine.SetOverride", 200)
    await client.do("Machine.RunJobFrom", "two.nc", job, 3)
    await client.do("Machine.SetOverride", 100)
    assert math.dist((laser.plant.axes["x"], laser.plant.axes["y"]), (25, 30)) < 0.02
    assert await client.read("Job.Progress") == 100
    await until(lambda: laser.stored()["origins"].get("G55", {}).get("x") == 7)


async def test_variables_show_the_plant_with_units_and_ranges(laser, client):
    await client.do("Axes.y.MoveAbsolute", 40.0, 0)
    now = await client.read_all(["Motors.y2.Position", "Motors.z1.Torque", "Motors.z1.BrakeClosed", "IO.Inputs.estop"])
    position, torque, brake, estop = now.values()
    assert (position, brake, estop) == (pytest.approx(laser.plant.positions["y2"], abs=0.02), False, True)
    assert torque > 0.02
    travel = await client.read("Axes.y.Position.EURange")
    assert (travel.Low, travel.High, await client.unit("Motors.z1.Torque")) == (0, 1000, "N·m")
    assert (await client.read("Axes.y.Position.EngineeringUnits")).UnitId == 5066068
    count = await client.read("Diagnostics.Cycle.Count")

    async def has_worn_and_counted():
        now = await client.read_all(["Axes.y.ScrewLife", "Diagnostics.Cycle.Count", "Diagnostics.Cycle.LatenessP99"])
        life, later, lateness = now.values()
        return 99.9 < life < 100 and later > count and lateness > 0

    await until(has_worn_and_counted)
    await until(lambda: laser.stored()["wear"]["y2"]["guide"] > 0)


async def test_outputs_cannot_be_written_and_requests_are_bounded(client):
    with pytest.raises(ua.uaerrors.BadUserAccessDenied):
        await client.node("IO.Outputs.beam").write_value(True)
    with pytest.raises(ua.uaerrors.BadTooManyOperations):
        await client.client.read_values([client.node("Machine.State")] * (MAX_NODES + 1))
    with pytest.raises(ua.uaerrors.BadNothingToDo):
        await client.client.read_values([])
    with pytest.raises(ua.uaerrors.BadUserAccessDenied):
        await client.client.nodes.objects.add_object(2, "Mine")


async def test_the_log_says_who_commanded_what(laser, client):
    command = await client.call("Axes.x.MoveRelative", 0.5, 0.0)
    await refusal(client, "Machine.SetOrigin", 'x"}\n{"event": "forged', 0.0)
    accepted, refused = laser.audit()[-2:]
    assert accepted.items() >= {"user": "anonymous", "command": "Axes.x.MoveRelative", "id": command}.items()
    assert accepted["arguments"] == [0.5, 0.0] and accepted["address"].startswith("127.0.0.1:")
    assert (refused["event"], refused["arguments"][0]) == ("refusal", 'x"}\n{"event": "forged')


async def test_a_burst_of_commands_is_answered_one_by_one(client):
    ids = await asyncio.gather(*(client.call("Machine.SetOverride", 100.0) for _ in range(60)))
    assert len(set(ids)) == 60
    assert {await client.outcome(command) for command in ids} == {"done"}
