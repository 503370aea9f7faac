"""In real time: over the wire to the emulators, and on "real" drives, which `hil serve` plays on loopback."""

import json
import signal
import threading
from pathlib import Path
from xml.etree import ElementTree

import pytest

from hil.bench.drives import DriveBench
from hil.bench.modes import Mode
from hil.emulators.process import EmulatedMachine
from hil.scenarios.runner import run_scenario
from motion.drives.drive import DriveStation
from motion.machine.presets import preset_text
from motion.review import load_machine
from motion.service.directory import StateDirectory
from tests.drives.files import EXAMPLES, free_port
from tests.hil.playing import scenario, shipped
from tests.hil.test_fixture import results_of

pytestmark = pytest.mark.realtime


def test_a_shipped_scenario_passes_over_the_wire(tmp_path):
    assert run_scenario(shipped("axis-vertical-brake"), Mode.WIRE, tmp_path / "run.html").message == ""
    page = (tmp_path / "run.html").read_text(encoding="utf-8")
    assert "over the wire" in page
    assert "Fault 201" in page


def test_over_the_wire_the_plant_has_caught_up_after_a_command_and_is_under_the_rules():
    steps = "enable; jog x 10 for 0.2 s; expect x.velocity = 0 ± 1; brake-stuck x1 open; disable; wait 1 s"
    verdict = run_scenario(scenario(steps, "modular-vertical"), Mode.WIRE)
    assert "rule held is broken" in verdict.message


def test_a_scenario_catches_a_drives_watchdog_that_is_not_armed(monkeypatch):
    steps = "enable; start jog x 20 for 9 s; wait until x > 12; link-loss x1; always x < 25; wait until x.velocity < 1"
    cut_off = scenario(steps, EXAMPLES / "lexium32-tcp.toml")
    assert run_scenario(cut_off, Mode.WIRE).message == ""
    monkeypatch.setattr(DriveStation, "_arm", lambda *_: None)
    assert "`always x < 25` fails" in run_scenario(cut_off, Mode.WIRE).message


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """As `hil serve` does it, but the plant waits for a late controller, so that a busy PC fails no test."""
    path = tmp_path_factory.mktemp("served") / "axis.toml"
    text = preset_text("modular-vertical").partition("[links.gateway]")[0]
    link = f'kind = "modbus-tcp"\nhost = "127.0.0.1"\nport = {free_port()}\nwatchdog = "1 s"\n'
    path.write_text(f"{text}[links.gateway]\n{link}", encoding="utf-8")
    with EmulatedMachine(load_machine(str(path)), free_ports=False, patient=True) as emulated:
        yield emulated


@pytest.fixture
def on_drives(run, served, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def on_drives(*bodies, allowed=True):
        for number, steps in enumerate(bodies, 1):
            Path(f"{number}.scenario").write_text("format 1\nmachine modular\n" + steps.replace("; ", "\n"))
        options = ["--machine", served.machine.source, "--state-dir", "state", "--junit", "out.xml"]
        return run("hil", "test", ".", "--mode", "drives", *options, *["--allow-motion"] * allowed)

    return on_drives


def motor_of(served):
    return served.act_on_plant("truth").motors[0]


def test_real_drives_are_not_enabled_without_the_flag(on_drives, served):
    status, output, errors = on_drives("expect estop on", "after 1 s: try enable; wait 2 s", allowed=False)
    assert (status, output) == (1, "")
    assert errors == "2.scenario:3: this would enable real drives. Clear the machine, and give --allow-motion.\n"


def test_steps_that_need_the_plant_are_reported_as_skipped(on_drives, served):
    before = motor_of(served).position
    status, output, _ = on_drives("enable; expect x1.brake_release; jog x 10 mm/s for 0.5 s; estop; expect alarm 101")
    assert status == 0
    assert [line.split(": ")[-1] for line in output.splitlines() if line.strip().startswith("skipped 1.scenario")] == [
        "expect x1.brake_release",
        "estop",
        "expect alarm 101",
    ]
    assert "`estop` needs the plant" in ElementTree.parse("out.xml").find(".//skipped").text
    assert motor_of(served).position == pytest.approx(before + 5, abs=0.3)
    assert motor_of(served).brake_holds > motor_of(served).has_torque


def test_a_failure_switches_real_drives_off_and_ends_the_run(on_drives, served):
    status, output, _ = on_drives("enable; start jog x 5 mm/s for 9 s; wait 0.3 s; expect homed", "enable")
    assert (status, output.splitlines()[-1]) == (1, "1 failed, 1 skipped")
    assert motor_of(served).brake_holds > motor_of(served).has_torque


def test_a_signal_switches_real_drives_off_in_order(on_drives, served):
    def terminate_once_it_moves():
        while not ended.wait(0.02):
            if motor_of(served).velocity > 4:
                return signal.pthread_kill(threading.main_thread().ident, signal.SIGTERM)
        return None

    ended, handler = threading.Event(), signal.getsignal(signal.SIGTERM)
    watcher = threading.Thread(target=terminate_once_it_moves)
    watcher.start()
    try:
        assert on_drives("enable; jog x 5 mm/s for 20 s")[0] == 130
    finally:
        ended.set()
        watcher.join()
    assert motor_of(served).brake_holds > motor_of(served).has_torque
    assert signal.getsignal(signal.SIGTERM) == handler


def test_the_drives_are_left_to_a_running_service(on_drives):
    with StateDirectory.at(Path("state")).held():
        status, _, errors = on_drives("enable")
    assert status == 1
    assert "uses this state directory" in errors
    assert ElementTree.parse("out.xml").getroot().get("errors") == "1"


def test_real_drives_take_the_services_encoder_zeros(tmp_path):
    stored = StateDirectory.at(tmp_path).state_of("portal", simulated=False)
    stored.write_text(json.dumps({"format": 1, "encoder_offsets": {"y1": -100.0}}))
    with EmulatedMachine(load_machine("portal"), patient=True) as emulated:
        bench = DriveBench(emulated.machine, tmp_path)
        bench.close()
        truly = emulated.act_on_plant("position", "y1")
    assert bench.controller.status().axes["y"].position == pytest.approx(truly + 100, abs=0.1)


def test_the_fixture_skips_on_real_drives_and_needs_its_flag(served, tmp_path):
    tests = "".join(
        f"def test_{name}(hil):\n    hil({served.machine.source!r}).run({step!r})\n"
        for name, step in (("looks", "expect estop on"), ("breaks", "estop"), ("moves", "enable"))
    )
    results = results_of(tmp_path, tests, "--hil-mode=drives", f"--hil-state-dir={tmp_path}")
    assert (results["test_looks"], results["test_breaks"]) == ("", "skipped: `estop` needs the plant")
    assert "give --hil-allow-motion" in results["test_moves"]
