"""Mechanics that no preset has, against figures worked out by hand."""

import math

import pytest

from motion.machine.presets import preset_names, preset_text
from motion.review import load_machine, machine_from_text
from motion.sizing.life import estimate_lives
from motion.sizing.limits import size_axis
from motion.sizing.screw import buckling_load, critical_speed, shaft_stiffness
from tests.machine.editing import edited

X = "axes.x."


def x_axis(preset, changes):
    return edited(preset, {X + key: value for key, value in changes.items()}).axis("x")


@pytest.mark.parametrize("length", [1500, 1700, 2400])
def test_a_screws_length_changes_the_limits_as_the_formulas_say(length):
    text = preset_text("laser").replace('"1890 mm"', f'"{length} mm"')
    axis = machine_from_text(text, accept_errors=True).axis("x")
    radius, inertia = 0.016 / math.tau, 3.01e-4 + math.pi / 32 * 7850 * 0.016**4 * length / 1000
    stiffness = 1e6 / (length / (210 * math.pi / 4 * 13.5**2) + 1 / 320 + 1 / 325)
    assert axis.sized_velocity == pytest.approx(0.8 * 18.8 * 16 / length**2 * 1e7 * 16 / 60)
    assert axis.sized_acceleration == pytest.approx(1000 * (3 - 2.3 * 9.81 * radius) / (inertia / radius + 23 * radius))
    assert axis.natural_frequency == pytest.approx(math.sqrt(stiffness / 23) / math.tau)


def test_omitted_limits_are_the_sized_ones():
    axis = x_axis("laser", {"velocity": None, "acceleration": None})
    assert (axis.limits.velocity, axis.limits.acceleration) == (axis.sized_velocity, axis.sized_acceleration)


def test_an_omitted_jerk_follows_the_configured_acceleration():
    assert load_machine("laser-original").axis("x").limits.jerk == pytest.approx(2 * 1000 * 120.06, rel=1e-3)
    assert x_axis("laser", {"jerk": "500 m/s³"}).limits.jerk == 500_000


def test_the_core_diameter_is_the_cautious_choice():
    nominal, core = (x_axis("modular", {"screw.sizing_diameter": each}).spec.screw for each in ("nominal", "core"))
    assert critical_speed(core) / critical_speed(nominal) == pytest.approx(13.5 / 16)
    assert buckling_load(core) / buckling_load(nominal) == pytest.approx((13.5 / 16) ** 4)


def test_supports_divide_the_screw_into_supported_spans():
    screw = x_axis("portal", {"screw.supports": 1}).spec.screw
    assert critical_speed(screw) == pytest.approx(9.7 * 80 / 1850**2 * 1e7)
    assert buckling_load(screw) == pytest.approx(0.155 * 80**4 / 1850**2 * 1e5 * 0.33)
    assert shaft_stiffness(screw) == pytest.approx(981_700, rel=1e-3)


def test_thrust_at_one_end_leaves_a_quarter_of_the_stiffness():
    assert shaft_stiffness(x_axis("portal", {"screw.thrust": "one-end"}).spec.screw) == pytest.approx(245_420, rel=1e-3)


def test_a_toothed_belt_behind_a_gearbox():
    belt = {"pitch_diameter": "40 mm", "inertia": "1e-4 kg m²", "length": "2 m", "specific_stiffness": "500 kN"}
    gearbox = {"ratio": 5, "inertia": "0.1e-4 kg m²", "efficiency": 0.95}
    axis = x_axis("modular", {"screw": None, "belt_drive": belt, "gearbox": gearbox})
    assert axis.sized_velocity == pytest.approx(5000 / 5 / 60 * math.pi * 40)
    assert axis.sized_acceleration == pytest.approx(1000 * (1.27 * 0.95 - 3.924 * 0.004) / (0.44e-4 / 0.004 + 0.08))
    assert axis.natural_frequency == pytest.approx(math.sqrt(1e6 / 20) / math.tau)


def test_each_stage_is_reduced_by_the_ratios_before_it():
    belt = {"ratio": 2, "driving_inertia": "9e-4 kg m²", "driven_inertia": "36e-4 kg m²"}
    axis = x_axis("modular", {"gearbox": {"ratio": 3}, "belt": belt, "screw.turning": "nut"})
    assert size_axis(axis.spec).mechanism.turning_inertia == pytest.approx(0.3e-4 + 1e-4 + 1e-4)


def test_a_gearbox_can_bind_the_speed():
    axis = x_axis("portal", {"gearbox.max_speed": "4000 rpm"})
    assert (axis.velocity_bound_by, axis.sized_velocity) == ("gearbox", pytest.approx(4000 / 5 * 20 / 60))


def test_gravity_takes_its_share_of_the_torque():
    level, upright = (x_axis("modular-vertical", {"vertical": each}) for each in (False, True))
    radius = 0.004 / math.tau
    assert upright.sized_acceleration / level.sized_acceleration == pytest.approx(1 - 98.1 * radius / (0.4 / 1.5))
    assert [force for _, force in upright.drivetrain.gravity] == pytest.approx([-98.1, -98.1])
    assert level.drivetrain.gravity == ()


@pytest.mark.parametrize(("velocity", "torque"), [("10 mm/s", 1.8), ("30 mm/s", 1.3), ("80 mm/s", 0.5)])
def test_a_stepper_is_sized_at_its_configured_speed(velocity, torque):
    assert size_axis(x_axis("modular-vertical", {"velocity": velocity}).spec).usable_torque == pytest.approx(
        torque / 1.5
    )


def test_a_stepper_is_sized_on_a_dip_that_it_passes():
    curve = [["0 rpm", "2 Nm"], ["200 rpm", "0.6 Nm"], ["400 rpm", "1.5 Nm"], ["1200 rpm", "1 Nm"]]
    axis = x_axis("modular-vertical", {"motor.torque_curve": curve})
    assert size_axis(axis.spec).usable_torque == pytest.approx(0.4)


def test_a_steppers_top_speed_is_where_its_curve_still_lifts_the_load():
    axis = x_axis("modular-vertical", {"load.mass": "30 kg", "velocity": None})
    needed = 30 * 9.81 * 0.004 / math.tau / 0.4 * 1.5 * 1.1
    assert axis.sized_velocity == pytest.approx((600 + 1200 * (1 - needed)) * 4 / 60)
    assert axis.sized_acceleration > 0


def test_a_sliding_nut_binds_the_speed_by_pressure_times_speed():
    axis = x_axis("modular-vertical", {"screw.pv_limit": "5 MPa m/min"})
    sliding = axis.sized_velocity / 4 * 60 * math.hypot(math.pi * 14.75, 4) / 1000
    assert (axis.velocity_bound_by, 98.1 / 500 * sliding) == ("pv", pytest.approx(5))


def test_a_linkage_may_be_driven_by_a_screw():
    screw = {
        "diameter": "25 mm",
        "core_diameter": "21 mm",
        "lead": "5 mm",
        "length": "600 mm",
        "mounting": "fixed-free",
    }
    motor = {"torque": "5 Nm", "speed": "1500 rpm", "inertia": "5e-4 kg m²"}
    changes = {"actuator": None, "natural_frequency": None, "motor": motor, "screw": screw, "brake.torque": "5 Nm"}
    tilt = edited("saw", {f"axes.tilt.{key}": value for key, value in changes.items()}).axis("tilt")
    stiffness = 210e9 * math.pi / 4 * 0.021**2 / 0.6 * 0.3686**2
    assert tilt.motor_limits.velocity == pytest.approx(125)
    assert tilt.sized_velocity == pytest.approx(math.degrees(125 / 368.6), rel=1e-3)
    assert tilt.natural_frequency == pytest.approx(math.sqrt(stiffness / 81.2) / math.tau, rel=1e-3)


def test_lives_follow_from_cycles_where_there_is_no_spectrum():
    lives = estimate_lives(size_axis(load_machine("modular").axis("x").spec))
    force = math.cbrt((103.924**3 * 200 + 3.924**3 * 400) / 600)
    assert lives.screw_hours == pytest.approx((6300 / force) ** 3 * 1e6 / (750 * 60))
    assert lives.guide_hours == pytest.approx((7800 / 600) ** 3 * 100 / 0.72)


def test_a_guide_without_a_stated_load_carries_the_weight():
    lives = estimate_lives(size_axis(x_axis("portal", {"guide.mean_load": None}).spec))
    assert lives.guide_kilometres == pytest.approx((268000 / (1.5 * 20000 * 9.81 / 8)) ** (10 / 3) * 100)


@pytest.mark.parametrize("name", [name for name in preset_names() if name != "saw"])
def test_the_drivetrain_given_to_the_simulator_accelerates_as_sized(name):
    for axis in load_machine(name).axes:
        train, torque = axis.drivetrain, size_axis(axis.spec).usable_torque
        weight = max((abs(force) for _, force in train.gravity), default=0.0)
        force = torque * train.efficiency / train.travel_per_radian - train.friction - weight
        assert force / (train.rotor_mass + train.load_mass) / train.unit == pytest.approx(axis.sized_acceleration)
        assert math.sqrt(train.stiffness / train.load_mass) / math.tau == pytest.approx(axis.natural_frequency)
