"""`serve`, `ctl` and `demo`, as a user runs them."""

import asyncio
import json
import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from rich.console import Console

from motion.cli.ctl_view import MachineView
from motion.cli.interruption import SIGNALS
from tests.service.rig import Served, becomes, is_alive, make_ready, until

MOTIOND = [sys.executable, "-m", "motion"]


@pytest.fixture
def run(run):
    """`serve` takes over the signals of the process that it runs in."""
    handlers = {number: signal.getsignal(number) for number in SIGNALS}
    yield run
    for number, handler in handlers.items():
        signal.signal(number, handler)


def test_anonymous_access_is_refused_on_any_address_but_loopback(run, tmp_path):
    everywhere = ("--endpoint", "opc.tcp://0.0.0.0:0", "--state-dir", tmp_path / "state")
    status, _, error = run("serve", "laser", "--sim", "--allow-anonymous", *everywhere)
    assert status == 1 and "loopback only" in error
    assert not list(tmp_path.iterdir())


def test_serve_does_not_start_on_damaged_state(run, tmp_path):
    (state := tmp_path / "laser.sim.state.json").write_text('{"format": 1, "orig')
    status, _, error = run("serve", "laser", "--sim", "--endpoint", "opc.tcp://127.0.0.1:0", "--state-dir", tmp_path)
    assert status == 2 and error.startswith(f"{state}: is damaged")
    assert state.read_text() == '{"format": 1, "orig'


def test_ctl_tells_a_service_that_hangs_from_one_that_is_not_there(run, monkeypatch):
    monkeypatch.setattr("motion.service.opcua.client.CONNECT_TIME", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        status, _, error = run("ctl", "--endpoint", f"opc.tcp://127.0.0.1:{silent.getsockname()[1]}", "status")
    assert status == 1 and "no answer came within 0.2 s" in error


@pytest.mark.realtime
def test_a_second_instance_on_the_same_state_or_port_is_refused(laser, run, tmp_path):
    for state, endpoint, words in (
        (laser.state_dir, "opc.tcp://127.0.0.1:0", "another motiond"),
        (tmp_path, laser.served.url, "is in use"),
    ):
        status, _, error = run("serve", "laser", "--sim", "--state-dir", state, "--endpoint", endpoint)
        assert (status, words in error) == (1, True), error


@pytest.mark.realtime
def test_ctl_moves_jogs_and_runs_a_job(laser, run, tmp_path):
    def ctl(*arguments):
        return run("ctl", "--endpoint", laser.served.url, *arguments)

    async def prepare():
        async with laser.connect() as client:
            await make_ready(client)

    asyncio.run(prepare())
    assert ctl("move", "z", "-3")[0] == 0
    assert ctl("jog", "Z", "-10", "--seconds", "0.3")[0] == 0
    start = laser.plant.axes
    assert -20 < start["z"] < -3.1
    assert json.loads(ctl("status", "--json")[1])["axes"]["z"]["position"] == pytest.approx(start["z"], abs=0.02)
    assert ctl("origin", "x")[0] == 0
    (job := tmp_path / "part.nc").write_bytes("(Größe)\r\nG1 X2 F3000\r\n".encode("utf-16"))
    status, output, _ = ctl("run", job)
    assert status == 0 and "part.nc 100 % done" in output
    assert laser.plant.axes["x"] == pytest.approx(start["x"] + 2, abs=0.02)
    job.write_text("G0 X1\nG0 X9999\n")
    for arguments, wanted, words in (
        (("run", job), 1, "part.nc:2: "),
        (("run", tmp_path / "none.nc"), 2, "none.nc"),
        (("move", "w", "1"), 2, "x, y, z"),
        (("move", "x", "nan"), 2, "finite"),
        (("resume",), 1, "ready"),
    ):
        status, _, error = ctl(*arguments)
        assert (status, words in error) == (wanted, True), error


@pytest.mark.realtime
async def test_a_job_of_ctl_is_resumed_from_elsewhere_and_ctrl_c_stops_it(laser, client, tmp_path):
    (job := tmp_path / "[bold]slow\x1b[2J.nc").write_text("G91\nM0\nG1 X300 F600\n")
    command = [*MOTIOND, "ctl", "--endpoint", laser.served.url, "run", job]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as ctl:
        await becomes(client, "Machine.State", "held")
        await becomes(client, "Machine.InControl", "")
        view, screen = await MachineView.of(client), Console(record=True, width=200)
        screen.print(view.render(await view.snapshot()))
        assert r"[bold]slow\x1b[2J.nc" in screen.export_text()
        await client.call("Machine.Resume")
        await until(lambda: laser.speed() > 9)
        ctl.send_signal(signal.SIGINT)
        assert await asyncio.to_thread(ctl.wait, 30) == 130
    await until(lambda: laser.speed() < 1, 5)
    assert await client.read("Job.Outcome") == "aborted"


@pytest.mark.realtime
def test_one_ctrl_c_ends_serve_and_all_its_processes(run, tmp_path):
    command = [*MOTIOND, "serve", "modular", "--sim", "--allow-anonymous", "--state-dir", tmp_path]
    served = Served([*command, "--endpoint", "opc.tcp://127.0.0.1:0"], tmp_path / "log")
    try:
        served.wait_until_up()
        pid = served.process.pid
        children = list(map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split()))
        assert len(children) == 2
        assert run("ctl", "--endpoint", served.url, "enable")[1].startswith("ready")
        served.process.send_signal(signal.SIGINT)
        assert served.process.wait(30) == 0
        assert not any(map(is_alive, children)) and "Traceback" not in served.log
        status, _, error = run("ctl", "--endpoint", served.url, "status")
        assert status == 1 and "no service answers" in error
    finally:
        served.close()


@pytest.mark.realtime
def test_the_demo_cuts_its_part_from_an_empty_folder(tmp_path):
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    demo = subprocess.run([*MOTIOND, "demo"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (demo.returncode, demo.stderr) == (0, "")
    assert float(re.search(r"programmed path, at most +([\d.]+) mm", demo.stdout)[1]) < 0.05
    assert float(re.search(r"Length of the cut +([\d.]+) mm", demo.stdout)[1]) > 800
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG") and demo.stdout.count("#") > 200
