"""Whole machines on drives that can be bought."""

import pickle
import subprocess
import sys
import time
from pathlib import Path

import pytest

from benchmarks.streams import contour_errors, skew_after_trip
from hil.emulators.process import EmulatedMachine
from hil.emulators.rig import Rig
from hil.plant.options import AxisOptions, PlantOptions
from motion.control.commands import Enable, Home
from tests.drives.files import example

pytestmark = pytest.mark.realtime


def starting_at(**positions):
    return PlantOptions({axis: AxisOptions(start=start) for axis, start in positions.items()})


def wait_for(emulated, condition, controller=None):
    deadline = time.monotonic() + 300
    while not condition(state := emulated.plant_state()):
        assert time.monotonic() < deadline, state
        assert controller is None or controller.poll() is None, "the controller has ended"
        time.sleep(0.02)
    return state


def test_the_laser_cuts_in_a_velocity_stream_and_its_watchdogs_stop_it_when_the_controller_is_killed():
    with EmulatedMachine(example("laser-lexium32"), starting_at(x=0.0, y=0.0, z=0.0), patient=True) as emulated:
        command = [sys.executable, "-m", "tests.drives.doomed_controller"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, cwd=Path(__file__).parents[2]) as controller:
            try:
                pickle.dump(emulated.machine, controller.stdin)
                controller.stdin.close()
                wait_for(emulated, lambda state: state.axes["x"] > 100, controller)
            finally:
                controller.kill()
        killed = emulated.plant_state()
        end = wait_for(emulated, lambda state: not any(state.torque_on.values()))
        history = emulated.history()

    errors = contour_errors([state for state in history if max(state.axes["x"], state.axes["y"]) < 51])
    assert len(errors) > 600
    # The worst corner is 0.09 to 0.10 mm off, by where between two ticks it falls.
    assert errors.max() < 0.15 and (errors**2).mean() ** 0.5 < 0.025
    assert max(abs(state.positions["y1"] - state.positions["y2"]) for state in history) < 0.7

    assert killed.velocities["x1"] > 60
    assert end.axes["x"] - killed.axes["x"] < 71 * 0.05 + 2
    assert max(map(abs, end.velocities.values())) < 1
    assert not end.outputs["beam"]
    assert all(state.torque_on["z1"] or state.brakes["z1"] for state in history)


def test_the_saw_runs_a_cut_list_with_two_drives_on_one_serial_line():
    machine = example(
        "saw-lexium32-rtu", ('"3 s"', '"0.3 s"'), ('"310 mm"', '"210 mm"'), ('"15.4 m/min"', '"40 m/min"')
    )
    cuts = "id,swivel,tilt,width,height\nmitre,12,0,100,60\nbevel,-5,4,100,60\n"
    with (
        EmulatedMachine(machine, starting_at(swivel=1.0, tilt=0.5), patient=True) as emulated,
        Rig(emulated.machine) as rig,
    ):
        assert rig.do(Enable()) == "done"
        assert rig.do(Home()) == "done", rig.status.alarms
        assert rig.run_job(rig.read_job("cuts.csv", cuts)) == "done", rig.status.alarms
        history = emulated.history()
    raised = [state for state in history if not state.inputs["stroke_rest"]]
    assert {(round(state.axes["swivel"], 1), round(state.axes["tilt"], 1)) for state in raised} == {(12, 0), (-5, 4)}
    assert all(state.inputs["swivel.clamp_closed"] for state in raised)
    assert all(state.torque_on["tilt1"] or state.brakes["tilt1"] for state in history)


def test_a_drive_that_trips_in_a_velocity_stream_twists_the_gantry_by_less_than_a_millimetre():
    with (
        EmulatedMachine(example("laser-lexium32"), starting_at(x=0.0, y=0.0, z=0.0), patient=True) as emulated,
        Rig(emulated.machine) as rig,
    ):
        assert 0 < skew_after_trip(emulated, rig, 0.012) < 0.95
