"""One suite for every device over each link that it has: the whole controller, real sockets, judged on the plant."""

import time

import pytest

from hil.emulators.process import EmulatedMachine
from hil.emulators.rig import Rig
from hil.plant.options import AxisOptions, PlantOptions
from motion.control.commands import Disable, Enable, Home, Jog, MoveAxis, Reset, Stop
from motion.control.status import State
from motion.drives.probe import probe
from motion.errors import RejectedError
from motion.review import load_machine
from tests.drives.files import example

pytestmark = pytest.mark.realtime

FILES = ["dryve-d1-tcp", "nanotec-tcp", "nanotec-rtu", "lexium32-tcp", "lexium32-rtu", "generic-tcp", "generic-rtu"]


class Bench:
    def __init__(self, emulated):
        self.emulated, self.rig = emulated, Rig(emulated.machine)
        emulated.set_counter("x1", 7.5)
        # A serial port can be opened only once, so this comes before the controller.
        self.sightings, self.probed = list(probe(emulated.machine)), self.plant

    @property
    def plant(self):
        return self.emulated.plant_state()

    @property
    def alarm(self):
        return self.rig.status.alarms[0].message

    def ready(self):
        """Whatever the test before has left."""
        if self.rig.status.state is State.FAULT:
            self.reset()
        if self.rig.status.state is State.DISABLED:
            assert self.rig.do(Enable()) == "done", self.alarm
        if not self.rig.status.homed:
            assert self.rig.do(Home()) == "done", self.alarm

    def reset(self):
        self.rig.run_until(lambda: all(motor.online for motor in self.rig.bus.read().motors))
        assert self.rig.do(Reset()) == "done", self.alarm

    def start_long_move(self):
        self.ready()
        start = self.plant.axes["x"]
        request = self.rig.send(MoveAxis("x", 590.0, 20.0))
        self.rig.run_until(lambda: self.plant.axes["x"] > start + 1)
        return request

    def stays_put(self):
        before = self.plant.axes["x"]
        self.rig.run_for(0.15)
        return self.plant.axes["x"] == pytest.approx(before, abs=0.005)


@pytest.fixture(scope="module", params=["gateway", *FILES, "plc-opcua"])
def bench(request):
    machine = load_machine("modular") if request.param == "gateway" else example(request.param)
    options = PlantOptions({"x": AxisOptions(start=1.0)})
    with EmulatedMachine(machine, options, patient=True) as emulated:
        bench = Bench(emulated)
        with bench.rig:
            yield bench


def test_probe_reads_the_drive_without_enabling_it(bench):
    assert [each.problem for each in bench.sightings] == [None] * len(bench.sightings)
    (drive,) = [each for each in bench.sightings if each.place.endswith("x1")]
    assert (drive.state, drive.position) == ("switch on disabled", pytest.approx(7.5, abs=0.01))
    assert {name: level for each in bench.sightings for name, level in each.inputs.items()} == bench.probed.inputs
    assert not bench.probed.torque_on["x1"]


def test_enable_gives_torque_and_no_motion(bench):
    before = bench.plant
    if bench.rig.status.state is State.DISABLED:
        assert bench.rig.do(Enable()) == "done"
    assert bench.plant.torque_on["x1"]
    assert bench.plant.axes["x"] == pytest.approx(before.axes["x"], abs=0.01)


def test_after_homing_a_move_ends_at_its_machine_position(bench):
    bench.ready()
    assert bench.rig.do(MoveAxis("x", 12.5)) == "done"
    assert bench.plant.axes["x"] == pytest.approx(12.5, abs=0.04)


def test_stop_brings_a_move_to_rest(bench):
    request = bench.start_long_move()
    assert bench.rig.do(Stop()) == "done"
    assert bench.rig.finish(request) == "aborted"
    bench.rig.run_for(0.1)
    assert bench.stays_put()
    assert bench.plant.torque_on["x1"]
    assert bench.plant.axes["x"] == pytest.approx(bench.rig.status.axes["x"].set_position, abs=0.06)


def test_a_drive_fault_shows_its_code_and_needs_a_reset(bench):
    request = bench.start_long_move()
    bench.emulated.trip("x1", 0x4310)
    assert bench.rig.finish(request) == "error"
    assert "4310" in bench.alarm
    with pytest.raises(RejectedError):
        bench.rig.do(Enable())
    bench.reset()
    assert not bench.plant.torque_on["x1"]
    bench.ready()
    assert bench.plant.torque_on["x1"]


def test_a_move_survives_one_corrupt_reply(bench):
    if bench.emulated.machine.spec.io:
        pytest.skip("OPC UA closes its connection at any corrupt message")
    request = bench.start_long_move()
    bench.emulated.corrupt("x1", count=1)
    start = bench.plant.axes["x"]
    bench.rig.run_until(lambda: bench.plant.axes["x"] > start + 3 or bench.rig.status.alarms)
    assert bench.rig.do(Stop()) == "done"
    assert bench.rig.finish(request) == "aborted"
    assert not bench.rig.status.alarms


def test_after_a_lost_link_nothing_moves_until_reset_and_enable(bench):
    request = bench.start_long_move()
    bench.emulated.drop("x1")
    assert bench.rig.finish(request) == "error"
    bench.rig.run_until(lambda: not bench.rig.bus.read().motors[0].online)
    bench.emulated.heal("x1")
    bench.rig.run_until(lambda: bench.rig.bus.read().motors[0].online and not bench.plant.torque_on["x1"])
    bench.reset()
    assert bench.stays_put()
    assert bench.rig.status.homed
    bench.ready()
    assert bench.rig.do(MoveAxis("x", 25.0)) == "done"
    assert bench.plant.axes["x"] == pytest.approx(25.0, abs=0.04)


def test_a_drive_that_has_restarted_has_lost_its_reference(bench):
    bench.ready()
    assert bench.rig.do(Disable()) == "done"
    bench.emulated.restart("x1", boot_time=0.1)
    bench.rig.run_until(lambda: not bench.rig.status.homed)
    assert not bench.plant.torque_on["x1"]


def test_a_jog_on_a_drive_without_a_watchdog_ends_soon_after_the_controller_has_died():
    machine = example("dryve-d1-tcp")
    with EmulatedMachine(machine, PlantOptions({"x": AxisOptions(start=1.0)}), patient=True) as emulated:
        bench = Bench(emulated)
        with bench.rig:
            bench.ready()
            bench.rig.run_until(lambda: bench.rig.send(Jog("x", 50.0)) and bench.plant.axes["x"] > 30)
            died = bench.plant
            while bench.plant.time < died.time + 0.6:
                time.sleep(0.02)
            assert abs(bench.plant.velocities["x1"]) < 1
            assert bench.plant.axes["x"] - died.axes["x"] < 50 * 0.5
