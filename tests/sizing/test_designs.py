"""The figures of five published machine designs, recomputed from their inputs, hold to 0.5 %."""

import math
from functools import cache

import pytest

from motion.review import load_machine
from motion.sizing.figures import figures, margins
from motion.sizing.limits import size_axis
from motion.sizing.mechanism import pinion_diameter
from tests.machine.editing import edited

preset = cache(load_machine)


def results(axis):
    sizing = size_axis(axis.spec)
    return {
        **{each.name: each.value for each in figures(sizing)},
        **{each.name: each.sized for each in margins(sizing)},
        **{f"{each.name}_needed": each.requested for each in margins(sizing)},
        **{f"{bound.name}_rpm": bound.rpm for bound in sizing.bounds},
        "bound": axis.velocity_bound_by,
    }


def assert_results(axis, **expected):
    found = results(axis)
    numbers = {
        name: pytest.approx(value, rel=0.005) for name, value in expected.items() if isinstance(value, int | float)
    }
    assert {name: found.get(name) for name in expected} == expected | numbers


@pytest.mark.parametrize(
    ("name", "axis", "buckling", "critical", "velocity", "acceleration", "stiffness", "frequency"),
    [
        ("laser", "x", 1929, 842.1, 179.64, 13734, 14.48, 126.3),
        ("laser", "y", 3126, 1354.9, 289.04, 13050, 16.76, 119.0),
        ("laser-original", "x", 2244, 960.1, 64.01, 5817, 15.36, 120.1),
        ("laser-original", "y", 3285, 1392.0, 92.80, 5936, 18.15, 112.2),
        ("laser-lead16", "x", 2244, 960.1, 204.83, 13206, 15.36, 120.1),
        ("laser-lead16", "y", 3285, 1392.0, 296.96, 12105, 18.15, 112.2),
    ],
)
def test_laser_screws(name, axis, buckling, critical, velocity, acceleration, stiffness, frequency):
    assert_results(
        preset(name).axis(axis),
        axial_force=buckling,
        critical_speed=critical,
        velocity=velocity,
        bound="critical_speed",
        acceleration=acceleration,
        stiffness=stiffness,
        natural_frequency=frequency,
    )


def test_best_leads_of_the_first_laser():
    assert_results(preset("laser-original").axis("x"), best_lead=23.89)
    assert_results(preset("laser-original").axis("y"), best_lead=20.15)


def test_laser_on_linear_motors():
    assert_results(preset("laser-linear").axis("x"), velocity=5000, acceleration=22000, natural_frequency=150)
    assert_results(preset("laser-linear").axis("y"), velocity=5000, acceleration=21000, bound="motor")


def test_portal_with_turning_screws():
    assert_results(
        preset("portal").axis("x"),
        inertia_at_motor=0.012415,
        torque_needed=40.9,
        process_needed=35,
        acceleration=2262,
        velocity=300,
        bound="motor",
        dn_rpm=1250,
        screw_stiffness=981.7,
        nut_stiffness=667.6,
        stiffness=371.9,
        natural_frequency=30.7,
        mean_speed=385,
        mean_force=26909,
        screw_life=26846,
        bearing_life=40810,
        guide_distance=40864,
    )


def test_portal_with_turning_nuts():
    assert_results(
        preset("portal-nut").axis("x"),
        inertia_at_motor=0.022688,
        torque_needed=45.6,
        process_needed=47.5,
        acceleration=2158,
        velocity=333.3,
        bound="motor",
        critical_speed=None,
        screw_stiffness=454.0,
        nut_stiffness=633.6,
        stiffness=264.5,
        natural_frequency=25.9,
        screw_life=42971,
        bearing_life=None,
    )


@pytest.mark.parametrize(
    ("mounting", "rpm", "buckling", "buckling_with_supports"),
    [
        ("fixed-fixed", 1023.8, 61228, 209553),
        ("fixed-supported", 705.9, 30614, 104776),
        ("supported-supported", 453.5, 15307, 52388),
        ("fixed-free", 158.9, 3827, 13097),
    ],
)
def test_portal_by_mounting(mounting, rpm, buckling, buckling_with_supports):
    change = {"axes.x.screw.mounting": mounting}
    assert_results(edited("portal", change).axis("x"), critical_speed_rpm=rpm, axial_force=buckling)
    assert_results(edited("portal-nut", change).axis("x"), critical_speed_rpm=None, axial_force=buckling_with_supports)


def test_track():
    track, carriage, slew = preset("track").axes
    assert_results(track, velocity=2000, acceleration=2128, guide_static_safety=6.0, guide_distance=148800)
    assert_results(carriage, velocity=1000, acceleration=2838, guide_static_safety=23.3, guide_distance=1828000)
    assert_results(carriage, natural_frequency=23.2, guide_distance_needed=72000)
    assert_results(slew, velocity=90, acceleration=399.1, bound="motor")
    assert track.spec.compensation.thermal.expansion * 12500 * 40 == pytest.approx(5.4)


def test_a_pinion_may_be_given_by_its_teeth():
    teeth = {"module": "2 mm", "teeth": 20, "helix": "19.523°"}
    rack = edited("track", {"axes.track.rack": teeth}).axis("track").spec.rack
    assert math.pi * pinion_diameter(rack) == pytest.approx(133.33, rel=1e-4)


def test_saw_swivel():
    sizing = size_axis(preset("saw").axis("swivel").spec)
    assert sizing.mechanism.ratio == pytest.approx(124.74, rel=0.005)
    assert sizing.largest_force == pytest.approx(514.3, rel=0.005)
    assert 2500 * sizing.limits.velocity / sizing.velocity == pytest.approx(1250, rel=0.005)


def test_saw_tilt():
    tilt = preset("saw").axis("tilt")
    assert_results(tilt, bound="actuator", velocity=19.74, shortest_lever=368.6, force_needed=861.4 / 0.3686)
    assert results(tilt)["force_needed"] / 5992 == pytest.approx(0.39, rel=0.005)
    assert tilt.limits.velocity == pytest.approx(16.04, rel=0.005)
    assert (tilt.motor_limits.velocity, tilt.motor_limits.acceleration) == (127, 500)


def test_gravity_on_the_saw_changes_side_near_17_degrees():
    gravity = {pose.position: pose.gravity for pose in size_axis(preset("saw").axis("tilt").spec).mechanism.poses}
    assert (gravity[0], gravity[50]) == pytest.approx((360, -688), rel=0.005)
    assert gravity[16.5] > 0 > gravity[17]


@pytest.mark.parametrize(("dn", "rpm"), [(70000, 4375), (90000, 5625), (130000, 8125)])
def test_modular_dn(dn, rpm):
    bound = "dn" if rpm < 4911 else "critical_speed"
    assert_results(edited("modular", {"axes.x.screw.dn": dn}).axis("x"), dn_rpm=rpm, bound=bound)


def test_modular_presets():
    assert_results(preset("modular").axis("x"), velocity=1309.6, acceleration=14792, natural_frequency=207.2)
    assert_results(preset("modular-vertical").axis("x"), velocity=80, acceleration=1799, torque=1 / 1.5, screw_rpm=3000)


@pytest.mark.parametrize(
    ("name", "key", "value", "words"),
    [
        ("laser-original", "x.velocity", "4 m/min", ["is 4 m/min", "whips", "3.84 m/min", "768.1 rpm", "800 needed"]),
        ("laser", "y.acceleration", "13.5 m/s²", ["is 13.5 m/s²", "torque gives 13.05 m/s²"]),
        ("portal", "x.velocity", "20 m/min", ["motor", "4500 rpm allowed, 5000 needed", "18 m/min"]),
        ("track", "carriage.acceleration", "4 m/s²", ["torque gives 2.838 m/s²"]),
        ("track", "slew.acceleration", "14.92 rad/s²", ["torque gives 6.966 rad/s²"]),
        ("track", "slew.acceleration", "855 °/s²", ["torque gives 399.1 °/s²"]),
    ],
)
def test_the_mistakes_of_the_published_designs_are_caught(name, key, value, words):
    (error,) = (each for each in edited(name, {f"axes.{key}": value}).findings if each.severity == "error")
    assert (error.key, error.axis) == (f"axes.{key}", key.partition(".")[0])
    assert [word for word in words if word not in error.message] == []


def test_the_laser_upgrade_is_refused_on_y_alone():
    machine = edited("laser", {"axes.x.acceleration": "13.5 m/s²", "axes.y.acceleration": "13.5 m/s²"})
    assert [each.axis for each in machine.findings if each.severity == "error"] == ["y"]


@pytest.mark.parametrize("mounting", ["fixed-supported", "supported-supported", "fixed-free"])
def test_any_other_mounting_fails_the_portal_on_critical_speed_and_buckling(mounting):
    findings = edited("portal", {"axes.x.screw.mounting": mounting}).findings
    errors = {each.key: each.cause for each in findings if each.severity == "error"}
    assert "critical speed" in errors["axes.x.velocity"]
    assert "buckling" in errors["axes.x.screw.mounting"]
