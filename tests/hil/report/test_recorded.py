import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from hil.report.charts import charts_of, peak_of
from hil.report.recorded import trace_of
from hil.report.run import Run
from hil.tracer import Tracer
from motion.cli import hil_replay
from motion.control.commands import Enable, Home, MoveAxis
from motion.control.status import State
from motion.errors import UnreadableError
from motion.service.recording import CONTROLLER, HEADER, load_recording
from tests.hil.report.runs import Page, RecordedMachine, machine_of


def record(folder, preset, move, mishap):
    """From power-on, through homing, to a fault in a move. Gives the file, and the plant's truth."""
    machine = RecordedMachine(machine_of(preset))
    tracer = Tracer(machine)
    machine.tick()
    machine.do(Enable(), Home())
    machine.send(move)
    machine.run_for(0.6)
    mishap(machine)
    machine.run_for(1.0)
    return machine.save(folder), tracer.trace()


@pytest.fixture(scope="module")
def laser(tmp_path_factory):
    def pull_cable(machine):
        machine.drives["y2"].connected = False

    return record(tmp_path_factory.mktemp("laser"), "laser", MoveAxis("y", 300.0), pull_cable)


def test_a_recording_is_shown_in_machine_coordinates_through_homing(laser):
    path, truth = laser
    trace = trace_of(load_recording(path), machine_of("laser"), replayable=True)
    for column in ("x.act", "y1.pos", "z.act"):
        assert np.abs(trace[column] - truth[column][:-1]).max() < 0.1
    assert np.nanmax(np.abs(trace["y.set"] - truth["y.set"][1:])) < 0.05
    assert [state for _, state in trace.states] == [state for _, state in truth.states]
    assert trace.states[-1] == (trace.alarms[0][0], State.FAULT)
    assert np.isnan(trace["y2.pos"][-1]), "a drive that is off line tells nothing"
    assert trace["z1.brake"][[0, 500, -1]].tolist() == [1, 0, 1]


def test_a_linkage_is_shown_in_degrees_and_a_restart_as_no_jump(tmp_path):
    path, truth = record(tmp_path, "saw", MoveAxis("tilt", 30.0), lambda machine: machine.drives["tilt1"].restart())
    trace = trace_of(load_recording(path), machine_of("saw"), replayable=True)
    assert np.abs(trace["tilt.act"] - truth["tilt.act"][:-1]).max() < 0.2
    assert trace["tilt.velocity"].max() == pytest.approx(np.diff(truth["tilt.act"]).max() / trace["t"][1], rel=0.1)


def test_a_drives_own_homing_shows_as_no_jump_and_no_breach(tmp_path):
    example = Path(__file__).parents[3] / "examples" / "drives" / "dryve-d1-tcp.toml"
    machine = machine_of(str(example))
    path, truth = record(tmp_path, str(example), MoveAxis("x", 300.0), lambda bench: bench.plant.servos["x1"].trip(1))
    run = Run(machine, trace_of(load_recording(path), machine, replayable=True))
    assert np.abs(run["x.act"] - truth["x.act"][:-1]).max() < 0.2
    peaks = [peak_of(run, chart) for chart in charts_of(run, machine.axes[0])]
    assert [peak.exceeded for peak in peaks if peak] == [False] * 4


def test_replay_writes_the_page_with_commands_and_signals(laser, tmp_path, capsys):
    hil_replay.command(laser[0], report=tmp_path / "page.html", as_json=True)
    assert json.loads(capsys.readouterr().out)["identical"]
    page = Page(tmp_path / "page.html")
    assert "bit for bit" in page.texts[""]
    assert "Fault 203" in page.text()
    assert "reaches" not in page.text()
    assert {"command Home()", "y2 link", "x1.limit_negative"} <= set(page.texts["time-line"])


def test_a_recording_of_another_release_still_gives_a_page(laser, tmp_path):
    old = tmp_path / "old.recording"
    with zipfile.ZipFile(laser[0]) as source, zipfile.ZipFile(old, "w") as copy:
        members = {name: source.read(name) for name in source.namelist()}
        members |= {CONTROLLER: b"[]", HEADER: json.dumps(json.loads(members[HEADER]) | {"release": "0.0.1"})}
        for name, content in members.items():
            copy.writestr(name, content)
    with pytest.raises(UnreadableError, match=r"release 0\.0\.1"):
        hil_replay.command(old, report=tmp_path / "page.html")
    page = Page(tmp_path / "page.html")
    assert "each drive's own count" in page.text()
    assert "Fault 203" in page.text()


def test_the_page_never_takes_the_place_of_the_recording(laser):
    before = laser[0].read_bytes()
    with pytest.raises(UnreadableError, match="write over"):
        hil_replay.command(laser[0], report=laser[0])
    assert laser[0].read_bytes() == before
