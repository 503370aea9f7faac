"""Each process is frozen and killed in mid-move, during a write of the state. The plant is the judge.

The tests share one machine, so that each start is also the next start after the failure before it.
"""

import os
import select
import signal
import socket
from contextlib import asynccontextmanager, suppress

import pytest

from motion.errors import RejectedError
from motion.service.recording import load_recording
from tests.service.rig import becomes, is_alive, make_ready, refusal, rig_of, until, wait_for

pytestmark = pytest.mark.realtime
ORIGIN = 123.25


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    with (
        rig_of("portal", tmp_path_factory.mktemp("portal")) as rig,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        rig.stall, rig.systemd, rig.origin = rig.folder / "stall", systemd, None
        systemd.bind(f"\0motiond-test-{os.getpid()}")
        yield rig


def start(rig):
    """Also checks that what was stored before the last failure has been read."""
    rig.stall.unlink(missing_ok=True)
    notifications(rig)
    leftovers = list(rig.state_dir.glob("*.partial"))
    rig.start(STALL_WRITES=str(rig.stall), NOTIFY_SOCKET=f"@motiond-test-{os.getpid()}", WATCHDOG_USEC="400000")
    wait_for(lambda: b"READY=1" in notifications(rig))
    assert not any(path.exists() for path in leftovers)


def notifications(rig):
    heard = b""
    while select.select([rig.systemd], [], [], 0)[0]:
        heard += rig.systemd.recv(1000)
    return heard


@asynccontextmanager
async def moving_and_writing(rig):
    """Yields a client once a job moves all axes and a write of the state hangs half-way."""
    if not rig.served or rig.served.process.poll() is not None:
        start(rig)
    rig.stall.unlink(missing_ok=True)
    with suppress(RejectedError):
        async with rig.connect() as client:
            assert await client.read("Axes.x.Origin") == (rig.origin or 0)
            await make_ready(client)
            rig.origin = (rig.origin or 0) + ORIGIN
            await client.do("Machine.SetOrigin", "x", rig.origin)
            rig.height = rig.plant.axes["z"]
            await client.call("Machine.RunJob", "long.nc", "G91 G1 X300 Y200 Z-1 F1200\n")
            await until(lambda: rig.plant.velocities["x1"] > 15)
            rig.stall.touch()
            await until(rig.stall.read_text)
            assert list(rig.state_dir.glob("*.partial"))
            yield client
            rig.finished = True
    assert vars(rig).pop("finished", False), "the connection broke early"
    rig.stall.unlink()


async def comes_to_rest(rig, within_mm):
    """To be called once the signal is sent, so that a test that is slow to send it is not held against the machine."""
    rig.failed_at = rig.plant
    await until(rig.is_parked)
    assert rig.plant.axes["x"] - rig.failed_at.axes["x"] < within_mm
    assert rig.plant.axes["z"] > rig.height - 1
    assert rig.stored()["origins"]["G54"]["x"] == rig.origin


async def test_a_frozen_front_is_a_fault(machine):
    async with moving_and_writing(machine) as client:
        machine.served.process.send_signal(signal.SIGSTOP)
        await comes_to_rest(machine, 45)
        machine.served.process.send_signal(signal.SIGCONT)
        await becomes(client, "Machine.AlarmCode", 107)
        assert await client.read("Job.Outcome") == "error"


async def test_a_frozen_cycle_starves_both_watchdogs_and_nothing_restarts(machine):
    async with moving_and_writing(machine) as client:
        notifications(machine)
        await until(lambda: b"WATCHDOG=1" in notifications(machine))
        os.kill(machine.served.cycle_pid, signal.SIGSTOP)
        await comes_to_rest(machine, 15)
        await becomes(client, "Machine.AlarmCode", 801)
        notifications(machine)
        assert "cycle process" in (await refusal(client, "Machine.Enable"))[1]
        assert not select.select([machine.systemd], [], [], 0.5)[0]
        thawed = machine.plant
        os.kill(machine.served.cycle_pid, signal.SIGCONT)

        async def has_its_own_fault():
            return 0 < await client.read("Machine.AlarmCode") < 800

        await until(has_its_own_fault)
        await until(lambda: b"WATCHDOG=1" in notifications(machine))
        assert machine.is_parked() and machine.plant.axes == pytest.approx(thawed.axes, abs=0.02)


async def test_a_killed_front_leaves_a_machine_at_rest_a_recording_and_no_process(machine):
    async with moving_and_writing(machine):
        earlier = set(machine.state_dir.glob("recordings/*"))
        machine.served.process.kill()
        await comes_to_rest(machine, 15)
        await until(lambda: not is_alive(machine.served.cycle_pid))
        latest = [load_recording(path) for path in set(machine.state_dir.glob("recordings/*.recording")) - earlier]
        assert any(recording.header.alarms[-1].code == 107 for recording in latest)


async def test_a_killed_cycle_ends_the_service_with_a_failure(machine):
    async with moving_and_writing(machine):
        os.kill(machine.served.cycle_pid, signal.SIGKILL)
        await comes_to_rest(machine, 15)
    assert machine.served.process.wait(30) == 1
    assert "cycle process has ended" in machine.served.log


async def test_sigterm_stops_on_the_path(machine):
    async with moving_and_writing(machine):
        machine.served.process.terminate()
        await comes_to_rest(machine, 15)
    assert machine.served.process.wait(30) == 0
    assert not is_alive(machine.served.cycle_pid)
    moved = {axis: machine.plant.axes[axis] - machine.failed_at.axes[axis] for axis in "xy"}
    assert moved["y"] == pytest.approx(moved["x"] * 2 / 3, abs=0.1)
    assert machine.stored()["job"]["outcome"] == "aborted"
    assert machine.stored()["positions"]["x1"] == pytest.approx(machine.plant.axes["x"], abs=0.1)
