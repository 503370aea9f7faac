from dataclasses import astuple

import numpy as np
import pytest

from motion.review import load_machine
from motion.sizing.wear import WearMeter

CYCLE = 0.004


def on_first_motor(machine, values):
    columns = np.zeros((len(values), len(machine.motors)))
    columns[:, 0] = values
    return columns


def measure(machine, positions, torques):
    meter = WearMeter(machine)
    meter.add(on_first_motor(machine, positions), on_first_motor(machine, torques))
    return meter


def test_running_the_load_spectrum_uses_life_at_the_rate_that_sizing_predicts():
    portal, used = load_machine("portal"), 0.0
    radius = portal.axis("x").drivetrain.travel_per_radian
    for force, rpm, samples in [(40e3, 1000, 1000), (20e3, 400, 3000), (10e3, 300, 4500), (6e3, 200, 1500)]:
        positions = np.arange(samples + 2) * rpm * 20 / 60 * CYCLE
        wear = measure(portal, positions, np.full(samples + 2, force * radius)).wear()["x1"]
        used += np.array([wear.screw, wear.guide])
    assert 10000 * CYCLE / 3600 / used == pytest.approx([26846, 40864 / 0.462], rel=0.005)


def test_a_bearing_wears_by_its_own_exponent():
    portal = load_machine("portal")
    torque = 21e3 * portal.axis("x").drivetrain.travel_per_radian
    wear = measure(portal, np.arange(22.0), np.full(22, torque)).wear()["x1"]
    assert wear.bearing == pytest.approx(0.1 ** (10 / 3) / 1e6, rel=1e-9, abs=0)


def test_torque_that_only_spins_up_the_rotor_does_not_wear_the_nut():
    laser, time = load_machine("laser"), np.arange(20) * CYCLE
    train = laser.axis("x").drivetrain
    torque = (train.rotor_mass + 23) * 2.0 * train.travel_per_radian
    wear = measure(laser, 1000 * time**2, np.full(20, torque)).wear()["x1"]
    assert wear.screw == pytest.approx((46 / 9300) ** 3 * wear.distance / 16 / 1e6, rel=1e-9, abs=0)


def test_readings_that_the_bus_repeats_add_no_wear():
    laser, even = load_machine("laser"), np.arange(1000) * 160 * CYCLE
    train, repeated = laser.axis("x").drivetrain, even.copy()
    repeated[5::10] = even[4::10]
    torques = np.full(1000, train.friction * train.travel_per_radian)
    smooth, jittery = (measure(laser, positions, torques).wear()["x1"].screw for positions in (even, repeated))
    assert jittery == pytest.approx(smooth, rel=0.01, abs=0)


def test_rms_torque_counts_the_time_at_rest():
    meter = measure(load_machine("laser"), np.zeros(400), [3.0, -3.0] * 50 + [0.0] * 300)
    assert astuple(meter.wear()["x1"])[:4] == pytest.approx((1.5, 0.5, 0.0, 0.0))
    assert meter.duration == pytest.approx(1.6)


def test_it_does_not_matter_how_the_samples_are_split():
    portal, chance = load_machine("portal"), np.random.default_rng(1)
    positions, torques = chance.normal(0, 0.1, (50, 4)).cumsum(axis=0), chance.normal(0, 9, (50, 4))
    whole, parts = WearMeter(portal), WearMeter(portal)
    whole.add(positions, torques)
    for start, end in [(0, 1), (1, 1), (1, 2), (2, 30), (30, 50)]:
        parts.add(positions[start:end], torques[start:end])
    assert astuple(parts.wear()["x2"]) == pytest.approx(astuple(whole.wear()["x2"]), rel=1e-9, abs=0)


def test_a_jump_or_a_gap_in_the_readings_is_no_motion():
    wear = measure(load_machine("laser"), [0, 0, 0, 500, 500, np.nan, 500, 500], [1, 1, 1, 1, np.nan, 1, 1, 1]).wear()
    assert (wear["x1"].distance, wear["x1"].screw) == (0, 0)


def test_parts_without_a_rating_have_no_share():
    assert astuple(WearMeter(load_machine("saw")).wear()["tilt1"]) == (0, 0, 0, None, None, None)
