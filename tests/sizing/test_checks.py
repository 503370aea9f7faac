import re
from functools import cache

import pytest

from motion.review import load_machine
from tests.machine.editing import edited

preset = cache(load_machine)

STEPPER = {"kind": "stepper", "inertia": "64e-4 kg m²", "torque_curve": [["0 rpm", "60 Nm"], ["3000 rpm", "50 Nm"]]}
BELT = {"pitch_diameter": "20 mm", "length": "1 m", "specific_stiffness": "900 kN", "max_force": "50 N"}
ROW = {"swivel": "0°", "tilt": "0°", "width": "1 m", "height": "1 m"}

# The preset, its axis, the changes to that axis, and the finding that they cause.
AXIS_CASES = [
    ("modular", "x", {"screw.dn": 50000}, "error", "velocity", "Dn"),
    ("modular", "x", {"screw.max_speed": "3000 rpm"}, "error", "velocity", "screw's rated speed"),
    ("modular-vertical", "x", {"screw.pv_limit": "1 MPa m/min"}, "error", "velocity", "sliding nut"),
    ("portal", "x", {"gearbox.max_speed": "3000 rpm"}, "error", "velocity", "gearbox"),
    ("saw", "tilt", {"velocity": "20 °/s"}, "error", "velocity", "actuator's rated speed gives 19.74 °/s"),
    ("saw", "tilt", {"acceleration": "80 °/s²"}, "error", "acceleration", "actuator's rated acceleration"),
    ("saw", "tilt", {"actuator.force": "2300 N"}, "error", "acceleration", "2337 N needed"),
    ("laser-linear", "x", {"acceleration": "23 m/s²"}, "error", "acceleration", "force gives 22 m/s²"),
    ("modular-vertical", "x", {"load.mass": "500 kg"}, "error", "motor", "cannot move the load"),
    ("laser", "x", {"jerk": "5000 m/s³"}, "warning", "jerk", "126.3 Hz"),
    ("modular", "x", {"duty.process_force": "800 N"}, "error", "duty.process_force", "2.275 Nm"),
    ("track", "track", {"natural_frequency": "19 Hz"}, "error", "natural_frequency", "below the 20 Hz"),
    ("laser", "x", {"stiffness": "2 N/µm"}, "warning", "stiffness", "below 50 Hz"),
    ("modular", "x", {"load.mass": "45 kg"}, "warning", "motor", "load inertia"),
    ("laser", "y", {"load.mass_per_motor": "50 kg"}, "advice", "motor", "load inertia"),
    ("modular", "x", {"screw.drag_torque": "0.3 Nm"}, "warning", "load", "more than 20 %"),
    ("modular", "x", {"screw.drag_torque": "0.5 Nm"}, "error", "load", "more than 40 %"),
    ("laser", "x", {"screw.lead": "5 mm"}, "advice", "screw.lead", "26.09 mm"),
    ("laser", "x", {"motor.coupling": "2 Nm"}, "error", "motor.coupling", "2.843 Nm"),
    ("portal", "x", {"gearbox.max_torque": "200 Nm"}, "error", "gearbox.max_torque", "204.4 Nm"),
    ("track", "track", {"rack.max_force": "2 kN"}, "error", "rack.max_force", "2.382 kN"),
    ("modular", "x", {"screw": None, "belt_drive": BELT}, "error", "belt_drive.max_force", "103.9 N"),
    ("modular", "x", {"screw": None, "belt_drive": BELT}, "error", "travel", "leaves 500 mm"),
    ("laser", "x", {"screw.buckling_safety": 0.05}, "error", "screw", "buckling"),
    ("laser", "x", {"screw.buckling_length": "1 m"}, "warning", "screw.buckling_length", "less than the travel"),
    ("laser", "x", {"screw.length": "1500 mm"}, "advice", "screw.buckling_length", "more than the screw's length"),
    ("laser", "x", {"screw.length": "1300 mm"}, "error", "travel", "screw.length"),
    ("laser", "x", {"screw.length": "1360 mm"}, "warning", "overtravel", "screw.length"),
    ("portal", "x", {"duty.hours": "30000 h"}, "error", "screw.dynamic_rating", "26850 h"),
    ("portal", "x", {"duty.hours": "50000 h"}, "error", "screw.bearing.dynamic_rating", "40813 h"),
    ("modular", "x", {"guide.mean_load": "2 kN"}, "error", "guide.dynamic_rating", "5000 h"),
    ("track", "track", {"duty.distance": "80000 km"}, "error", "guide.dynamic_rating", "160000 km"),
    ("track", "track", {"guide.max_load": "200 kN"}, "error", "guide.static_rating", "2.86"),
    ("portal", "x", {"screw.static_rating": "60 kN"}, "warning", "screw.static_rating", "1.5"),
    ("portal", "x", {"duty.spectrum": None}, "warning", "duty.hours", "not checked"),
    ("track", "track", {"guide": None}, "warning", "duty.distance", "not checked"),
    ("modular-vertical", "x", {"duty.cycles": "10 1/min"}, "warning", "duty.cycles", "15.04 s"),
    ("saw", "tilt", {"linkage.angle": "135°"}, "error", "travel", "dead point at 45°"),
    ("saw", "tilt", {"linkage.angle": "2°"}, "error", "travel", "dead point at -2°"),
    ("saw", "tilt", {"linkage.angle": "4°"}, "error", "overtravel", "dead point at -4°"),
    ("saw", "tilt", {"actuator.stroke": "400 mm"}, "error", "travel", "stroke of 419.5 mm"),
    ("saw", "tilt", {"actuator.retracted": "660 mm"}, "error", "travel", "from 655.8 to 1075 mm"),
    ("modular-vertical", "x", {"brake": None}, "error", "brake", "vertical"),
    ("saw", "tilt", {"brake": None}, "error", "brake", "gravity tips"),
    ("portal", "z", {"brake.torque": "12 Nm"}, "error", "brake.torque", "12.49 Nm"),
    ("portal", "z", {"brake.torque": "15 Nm"}, "warning", "brake.torque", "12.49 Nm"),
    ("laser", "y", {"gantry.squaring_offset": "-4 mm"}, "error", "gantry.squaring_offset", "max_twist"),
    ("laser", "y", {"gantry.squaring_velocity": "1 m/s"}, "error", "gantry.squaring_velocity", "sized"),
    ("track", "slew", {"master_slave": None, "gantry.stiffness": "1 N/mm"}, "error", "gantry", "linear"),
    ("track", "track", {"master_slave.preload": "0 N"}, "warning", "master_slave.preload", "backlash"),
    ("track", "track", {"master_slave.preload": "3000 N"}, "warning", "master_slave.preload", "65.9 %"),
    ("track", "track", {"master_slave.preload": "4629 N"}, "error", "master_slave.preload", "102 %"),
    ("track", "track", {"motor": STEPPER}, "error", "master_slave", "torque feedback"),
    ("track", "track", {"compensation.backlash": "0.1 mm"}, "warning", "compensation.backlash", "preload"),
    (
        "laser",
        "x",
        {"compensation.lead_error": [["0 m", "0 m"], ["1 m", "30 mm"]]},
        "error",
        "compensation.lead_error",
        "2 %",
    ),
    (
        "laser",
        "x",
        {"compensation.lead_error": [["0 m", "0 m"], ["1 m", "30 µm"]]},
        "advice",
        "compensation.lead_error",
        "cover",
    ),
    ("laser", "x", {"supervision.in_position": "0.5 mm"}, "warning", "supervision.in_position", "standstill"),
    ("laser", "z", {"shaping": {}}, "warning", "shaping", "half period"),
    ("laser", "x", {"switches.limits": ["0 mm", "1352 mm"]}, "error", "switches.limits", "not beyond"),
    ("laser", "x", {"switches.limits": ["-2 mm", "1380 mm"]}, "error", "switches.limits", "end stops"),
    ("portal", "x", {"switches.safety": ["-4 mm", "3060 mm"]}, "error", "switches.safety", "limit switches"),
    ("laser", "x", {"switches.wiring": "normally_open"}, "warning", "switches.wiring", "broken wire"),
    ("laser", "x", {"switches": None}, "error", "homing.method", "no limit switches"),
    ("portal", "x", {"encoder": "incremental"}, "error", "homing.method", "encoder is incremental"),
    ("laser", "x", {"encoder": "none"}, "error", "encoder", "only a stepper"),
    ("modular-vertical", "x", {"feedback_at": "load"}, "error", "feedback_at", "no encoder"),
    ("modular-vertical", "x", {"homing.index": True}, "error", "homing.index", "encoder"),
    ("modular-vertical", "x", {"gantry.stiffness": "9 N/mm"}, "warning", "encoder", "lost steps"),
    ("laser", "x", {"homing.park": "-1 mm"}, "error", "homing.park", "travel"),
    ("laser", "x", {"homing.position": "-30 mm"}, "error", "homing.position", "end stops"),
    ("laser", "x", {"homing.search_velocity": "200 mm/s"}, "error", "homing.search_velocity", "above"),
    ("laser", "x", {"homing.search_velocity": "170 mm/s"}, "warning", "homing.search_velocity", "above"),
    ("laser", "x", {"homing.latch_velocity": "10 mm/s"}, "advice", "homing.latch_velocity", "0.04 mm"),
    ("laser", "x", {"overtravel": "2.5 mm"}, "warning", "overtravel", "homing search"),
    ("laser", "x", {"overtravel": "5 mm"}, "advice", "overtravel", "full speed"),
    ("laser", "x", {"letter": "A"}, "warning", "letter", "linear"),
    ("track", "carriage", {"letter": "X"}, "error", "letter", "track has too"),
]
MACHINE_CASES = [
    ("laser", {"spindle.max_speed": "9 rpm"}, "error", "spindle", "one tool"),
    ("portal", {"spindle.default_speed": "30000 rpm"}, "error", "spindle.default_speed", "max_speed"),
    ("portal", {"tools.-1": {}}, "error", "tools.-1", "T word"),
    ("laser", {"interlocks.guard": None}, "warning", "laser", "no interlock"),
    ("laser", {"interlocks.estop": None}, "warning", "interlocks", "no emergency stop"),
    ("track", {"interlocks.estop.torque_off_delay": "1 s"}, "warning", "interlocks.estop.torque_off_delay", "track"),
    ("laser", {"interlocks.guard.permits": ["tools"]}, "error", "interlocks.guard.permits", "`tool`"),
    ("laser", {"interlocks.guard.inputs": ["beam"]}, "error", "interlocks.guard.inputs", "output"),
    ("saw", {"interlocks.air.inputs": ["swivel.clamp_close"]}, "error", "interlocks.air.inputs", "clamp_closed`"),
    ("saw", {"interlocks.clamped": None}, "warning", "interlocks", "unclamped"),
    ("saw", {"interlocks.blade_down.permits": ["swivel"]}, "warning", "interlocks", "tilt may move with the blade up"),
    ("saw", {"saw.tilt_axis": "tlit"}, "error", "saw.tilt_axis", "`tilt`"),
    ("saw", {"saw.tilt_axis": "swivel"}, "error", "saw.tilt_axis", "swivel axis too"),
    ("saw", {"saw.max_tilt": "55°"}, "error", "saw.max_tilt", "50°"),
    ("saw", {"saw.capacity": [ROW, ROW]}, "error", "saw.capacity", "2 rows"),
]
CASES = MACHINE_CASES + [
    (name, {f"axes.{axis}.{path}": value for path, value in changes.items()}, severity, f"axes.{axis}.{key}", words)
    for name, axis, changes, severity, key, words in AXIS_CASES
]


@pytest.mark.parametrize(("name", "changes", "severity", "key", "words"), CASES)
def test_a_mistake_is_found_at_its_key(name, changes, severity, key, words):
    new = [finding for finding in edited(name, changes).findings if finding not in preset(name).findings]
    found = [
        finding for finding in new if (finding.severity, finding.key) == (severity, key) and words in finding.message
    ]
    assert found, [finding.message for finding in new]
    assert found[0].remedy


def test_an_axis_may_not_have_the_name_of_a_motor():
    twin = {"travel": ["0 m", "1 m"], "load": {"mass": "1 kg"}, "natural_frequency": "99 Hz"}
    twin |= {"linear_motor": {"force": "9 N", "speed": "1 m/s"}, "homing": {"method": "drive"}}
    assert edited("modular", {"axes.x1": twin}).findings[0].message == "axes.x1 has the name of a motor. Rename it."


@pytest.mark.parametrize(
    ("key", "value"),
    [("velocity", "1 m/s"), ("velocity", "999 ipm"), ("acceleration", "2 g"), ("acceleration", "20000 mm/s2")],
)
def test_the_value_that_a_remedy_proposes_passes(key, value):
    error = edited("laser", {f"axes.y.{key}": value}).findings[0]
    proposed = re.search(r"Lower it to (.*?),", error.remedy)[1]
    mended = edited("laser", {f"axes.y.{key}": proposed})
    assert "error" not in {finding.severity for finding in mended.findings}
    assert getattr(mended.axis("y").limits, key) == pytest.approx(getattr(mended.axis("y"), f"sized_{key}"), rel=1e-3)


def test_a_limit_just_above_the_sized_one_is_an_error():
    assert edited("portal", {"axes.x.velocity": "18.001 m/min"}).findings[0].severity == "error"
