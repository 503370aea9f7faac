"""A service in processes of its own, in front of an emulated machine that the test can look into."""

import asyncio
import inspect
import json
import os
import pickle
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from hil.emulators.process import EmulatedMachine
from motion.machine.presets import preset_text
from motion.review import machine_from_text
from motion.service.opcua.client import RefusedError, connected

ROOT = Path(__file__).parents[2]
PATIENCE = 90.0


def wait_for(condition, patience=PATIENCE):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still not so: {inspect.getsource(condition).strip()}"
        time.sleep(0.02)
    return result


async def until(condition, patience=30.0):
    """The condition may be a coroutine function."""
    deadline = time.monotonic() + patience
    while not (result := await value if inspect.isawaitable(value := condition()) else value):
        assert time.monotonic() < deadline, f"still not so: {inspect.getsource(condition).strip()}"
        await asyncio.sleep(0.02)
    return result


async def becomes(client, name, wanted, patience=30.0):
    deadline = time.monotonic() + patience
    while (value := await client.read(name)) != wanted:
        assert time.monotonic() < deadline, f"{name} is {value!r}, not {wanted!r}: {await client.read('Machine.Alarm')}"
        await asyncio.sleep(0.02)


async def refusal(client, method, *arguments):
    """The status code and the reason."""
    with pytest.raises(RefusedError) as refused:
        await client.call(method, *arguments)
    return refused.value.status, str(refused.value)


async def make_ready(client):
    if await client.read("Machine.State") in ("moving", "held", "homing", "stopping"):
        await client.do("Machine.Stop")
    if await client.read("Machine.State") == "fault":
        await client.do("Machine.Reset")
    if await client.read("Machine.State") != "ready":
        await client.do("Machine.Enable")
    if not await client.read("Machine.Homed"):
        await client.do("Machine.Home")


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


class Served:
    def __init__(self, command, log, **environment):
        self._log = log
        with log.open("w") as output:
            self.process = subprocess.Popen(
                command, cwd=ROOT, stdout=output, stderr=subprocess.STDOUT, env=os.environ | environment
            )
        self.cycle_pid = None

    def wait_until_up(self):
        wait_for(lambda: "Serving" in self.log or self.process.poll() is not None)
        assert self.process.poll() is None, self.log
        self.url = re.search(r"Serving .* at (\S+)", self.log)[1]
        self.cycle_pid = int(re.search(r"in process (\d+)", self.log)[1])

    @property
    def log(self):
        return self._log.read_text()

    def close(self):
        self.process.send_signal(signal.SIGCONT)
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.process.kill()
            if self.cycle_pid and is_alive(self.cycle_pid):
                with suppress(ProcessLookupError):
                    os.kill(self.cycle_pid, signal.SIGKILL)
            print(self.log)


class Rig:
    def __init__(self, emulator, folder):
        self.emulator, self.folder, self.state_dir = emulator, folder, folder / "state"
        self.served = None

    def start(self, access="anonymous", **environment):
        self.stop()
        (machine := self.folder / "machine.pickle").write_bytes(pickle.dumps(self.emulator.machine))
        command = [sys.executable, "-m", "tests.service.host", machine, self.state_dir, access]
        self.served = Served(command, self.folder / "service.log", **environment)
        self.served.wait_until_up()

    def stop(self):
        if self.served:
            self.served.close()
            self.served = None

    def connect(self, credentials=None):
        return connected(self.served.url, credentials)

    @property
    def plant(self):
        return self.emulator.plant_state()

    def speed(self):
        return max(map(abs, self.plant.velocities.values()))

    def is_parked(self):
        """At rest and without torque, with every brake closed and the tool off."""
        plant = self.plant
        braked = [motor for axis in self.emulator.machine.axes if axis.spec.brake for motor in axis.motors]
        return (
            max(map(abs, plant.velocities.values())) < 0.05
            and all(plant.brakes[motor] for motor in braked)
            and not any(plant.torque_on.values())
            and not any(plant.outputs.values())
        )

    def stored(self):
        return json.loads(next(self.state_dir.glob("*.state.json")).read_text())

    def audit(self):
        return [json.loads(line) for line in (self.state_dir / "audit.log").read_text().splitlines()]


@contextmanager
def rig_of(preset, folder, edit=str):
    with EmulatedMachine(machine_from_text(edit(preset_text(preset)), preset), patient=True) as emulator:
        rig = Rig(emulator, folder)
        try:
            yield rig
        finally:
            rig.stop()
