import math

import numpy as np
import pytest

from hil.report.duty import duty_of
from tests.hil.report.runs import machine_of, one_axis_trace, planned, simulated


def test_a_steady_pull_uses_the_life_that_the_catalogue_formula_gives():
    machine = machine_of("modular")
    axis, torque = machine.axes[0], 0.4
    duty = duty_of(machine, one_axis_trace(np.linspace(0, 500, 100_001), torque))["x1"]
    screw = axis.spec.screw
    force = torque * math.tau / (screw.lead / 1000)
    assert duty["screw_life"] == pytest.approx(
        500 / screw.lead / (screw.dynamic_rating / force) ** 3 / 1e6, rel=1e-3, abs=0
    )
    assert duty["distance"] == pytest.approx(500, rel=1e-3)
    assert duty["duty"] == pytest.approx(torque / axis.spec.motor.torque)


def test_rms_and_peak_are_those_of_the_whole_trace():
    torques = np.append(np.full(25_000, -2.0), np.zeros(75_000))
    duty = duty_of(machine_of("modular"), one_axis_trace(np.zeros(100_000), torques))["x1"]
    assert (duty["rms_torque"], duty["peak_torque"]) == pytest.approx((1.0, 2.0))


def test_a_drive_that_reports_no_torque_gives_no_duty():
    duty = duty_of(machine_of("modular"), one_axis_trace(np.linspace(0, 9, 99), np.nan))["x1"]
    assert set(duty) == {"distance", "guide_life"}


def test_a_plan_gives_the_distances_of_the_simulation_and_no_torque():
    machine = machine_of("laser")
    plan, run = duty_of(machine, planned("laser")), duty_of(machine, simulated("laser"))
    assert set(plan["y2"]) == {"distance", "guide_life"}
    assert [plan[motor]["distance"] for motor in ("x1", "y1", "z1")] == pytest.approx([80, 60, 0], abs=0.2)
    assert run["x1"]["guide_life"] == pytest.approx(plan["x1"]["guide_life"], rel=0.02, abs=0)


def test_the_heavier_side_of_a_gantry_works_and_wears_more():
    duty = duty_of(machine_of("laser"), simulated("laser", plant=("y.asymmetry=0.5",)))
    assert duty["y2"]["rms_torque"] > duty["y1"]["rms_torque"]
    assert duty["y2"]["screw_life"] > duty["y1"]["screw_life"]
