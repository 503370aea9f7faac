"""The plant alone, against what its physics must give."""

import numpy as np
import pytest

from hil.plant.options import parse_plant_options
from hil.plant.plant import Plant
from tests.control.rigs import sized

STEP = 0.001


def plant_of(preset, *options):
    return Plant(sized(preset), parse_plant_options(options, sized(preset)))


def wait(plant, seconds, read=lambda: None):
    readings = []
    for _ in range(round(seconds / STEP)):
        plant.advance(STEP)
        readings.append(read())
    return np.array(readings)


def free(plant, *motors):
    for motor in motors:
        plant.servos[motor].switch(True)
    plant.set_outputs({name: 1.0 for name in plant.outputs if name.endswith("brake_release")})
    wait(plant, 0.2)


def drive(plant, motors, acceleration, seconds):
    starts = [plant.servos[motor].position for motor in motors]
    for step in range(1, round(seconds / STEP) + 1):
        for motor, start in zip(motors, starts, strict=True):
            plant.servos[motor].follow(start + 0.5 * acceleration * (step * STEP) ** 2, acceleration * step * STEP)
        plant.advance(STEP)


def test_z_falls_when_its_brake_opens_without_torque():
    plant = plant_of("laser")
    wait(plant, 0.2)
    assert plant.position("z1") == pytest.approx(-10.0, abs=1e-6)
    plant.set_outputs({"z1.brake_release": 1.0})
    speeds = wait(plant, 0.3, lambda: plant.velocity("z1"))
    train = plant.machine.axis("z").drivetrain
    expected = (8 * 9.81 - train.friction) / (8 + train.rotor_mass) * 1000
    assert (speeds[99] - speeds[299]) / 0.2 == pytest.approx(expected, rel=0.03)


def test_a_brake_takes_its_time():
    plant = plant_of("portal")
    free(plant, "z1")
    plant.set_outputs({"z1.brake_release": 0.0})
    assert 0.06 < np.argmax(wait(plant, 0.2, lambda: plant.brake_holds("z1"))) * STEP <= 0.08


def test_the_portal_takes_the_torque_that_its_inertia_needs():
    plant = plant_of("portal")
    free(plant, "x1", "x2", "z1")
    drive(plant, ["x1", "x2"], 2000.0, 0.6)
    assert plant.servos["x1"].torque == pytest.approx(40.9, rel=0.01)


def test_a_motor_falls_behind_a_demand_beyond_its_peak_torque():
    plant = plant_of("laser")
    free(plant, "x1", "z1")
    drive(plant, ["x1"], 60000.0, 0.02)
    assert plant.servos["x1"].torque == pytest.approx(6.0)
    assert plant.servos["x1"].position < 0.55 * 0.5 * 60000 * 0.02**2


def test_the_load_rings_at_the_sized_natural_frequency():
    plant = plant_of("portal", "x.friction=0")
    plant.press("x", 20000.0)
    swing = wait(plant, 0.4, lambda: plant.velocity("x1"))
    crossings = np.flatnonzero(np.diff(np.sign(swing)))
    assert (len(crossings) - 1) / 2 / (np.ptp(crossings) * STEP) == pytest.approx(30.7, rel=0.02)


def test_one_side_alone_racks_the_bridge_against_its_stiffness():
    plant = plant_of("laser", "y.friction=0")
    free(plant, "y1", "y2", "z1")
    drive(plant, ["y2"], 8.0, 0.5)
    wait(plant, 0.3)
    newtons = plant.servos["y2"].torque / plant.machine.axis("y").drivetrain.travel_per_radian
    assert newtons == pytest.approx(200 * plant.skew("y"), rel=0.02) and plant.skew("y") > 0.95


def test_an_overloaded_stepper_loses_steps_and_does_not_know():
    plant = plant_of("modular-vertical")
    free(plant, "x1")
    before = plant.position("x1")
    plant.press("x", -1800.0)
    wait(plant, 0.02)
    plant.press("x", 0.0)
    wait(plant, 0.5)
    assert plant.servos["x1"].position == 0.0
    assert before - plant.position("x1") > 0.07


def test_a_switch_bounces_and_releases_later_than_it_trips():
    plant = plant_of("laser", "x.start=-1.9mm", "x.bounce=10ms", "x.hysteresis=1mm")
    plant.displace("x1", -0.2)
    levels = wait(plant, 0.02, lambda: plant.inputs()["x1.limit_negative"])
    assert np.count_nonzero(np.diff(levels)) >= 3 and not levels[12:].any()
    for distance, clear in [(0.9, 0.0), (0.3, 1.0)]:
        plant.displace("x1", distance)
        wait(plant, 0.02)
        assert plant.inputs()["x1.limit_negative"] == clear


@pytest.mark.parametrize(("start", "direction"), [("2°", 1), ("45°", -1)])
def test_the_saw_unit_falls_toward_the_middle_from_either_side(start, direction):
    plant = plant_of("saw", f"tilt.start={start}")
    before = plant.axis_position("tilt")
    plant.set_outputs({"tilt1.brake_release": 1.0})
    wait(plant, 0.4)
    assert (plant.axis_position("tilt") - before) * direction > 0.5


def test_the_emergency_stop_removes_torque_after_its_delay_whatever_the_controller_does():
    plant = plant_of("laser")
    free(plant, "z1")
    plant.force("estop", 0.0)
    assert wait(plant, 0.6, lambda: plant.servos["z1"].has_torque).sum() * STEP == pytest.approx(0.5, abs=0.002)
