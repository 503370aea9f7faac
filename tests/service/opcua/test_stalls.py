"""A simulated machine on a PC that stands still for a while."""

import os
import signal
import time
from contextlib import contextmanager

import pytest

from tests.service.rig import becomes, until

pytestmark = pytest.mark.realtime


@contextmanager
def stalled(*processes):
    try:
        for pid in processes:
            os.kill(pid, signal.SIGSTOP)
        yield
    finally:
        for pid in processes:
            os.kill(pid, signal.SIGCONT)


async def start_moving(laser, client, distance):
    target = laser.plant.axes["y"] + distance
    command = await client.call("Axes.y.MoveAbsolute", target, 20.0)
    await until(lambda: laser.plant.velocities["y1"] > 19)
    return command, target


async def test_a_stall_of_the_whole_pc_is_no_fault(laser, client):
    command, target = await start_moving(laser, client, 25)
    with stalled(laser.emulator.pid, laser.served.cycle_pid, laser.served.process.pid):
        time.sleep(1.7)
    await client.wait(command)
    assert laser.plant.axes["y"] == pytest.approx(target, abs=0.02)


async def test_a_cycle_that_thaws_does_not_go_on_with_a_move_that_was_reported_as_failed(laser, client):
    """With the drives stalled too, no watchdog acts, as on drives that have none."""
    command, target = await start_moving(laser, client, 500)
    with stalled(laser.emulator.pid, laser.served.cycle_pid):
        await becomes(client, "Machine.AlarmCode", 801)
        assert await client.outcome(command) == "error"
    await until(laser.is_parked)
    await becomes(client, "Machine.State", "disabled")
    assert laser.plant.axes["y"] < target - 400
