"""The laser's power and the line number, against where the setpoints are."""

import numpy as np
import pytest

from benchmarks.measures import follow
from tests.trajectory.paths import Run, machine_of, program, speeds

LASER = machine_of()


def raster(mode, pixel, powers, feed=4000):
    pixels = " / ".join(f"X{pixel} S{power}" for power in powers)
    return follow(LASER, [program(LASER, f"{mode} G91 G1 X2 F{feed} S0 / {pixels} / X2 S0 / Y0.1 / X-5")])


@pytest.mark.parametrize("mode", ["M3", "M4"])
@pytest.mark.parametrize("pixel", [0.02, 0.1, 0.5])
def test_the_power_is_the_mean_by_length_over_each_cycle_and_the_feed_holds(mode, pixel):
    powers = np.random.default_rng(0).integers(0, 1001, 400)
    rows = raster(mode, pixel, powers)
    edges, energy = 302 + pixel * np.arange(401), np.append(0, np.cumsum(powers / 1000 * pixel))
    inside = (rows[1:, 0] > 301) & (rows[1:, 0] < edges[-1] + 1) & (rows[1:, 1] == 300)
    expected = np.diff(np.interp(rows[:, 0], edges, energy))[inside] / np.diff(rows[:, 0])[inside]
    assert rows[1:, 4][inside] == pytest.approx(expected, abs=1e-6)
    assert speeds(rows[:, :3])[inside] == pytest.approx(4000 / 60)


def test_each_setpoint_has_the_line_that_it_lies_on():
    path = program(LASER, "G1 X1 F6000 / X1.5 / X1.55 / X7 / X9")
    rows = follow(LASER, [path])
    assert np.array_equal(rows[:, 3], path.moves["line"][np.searchsorted(path.moves["end"][:, 0], rows[:, 0] - 1e-9)])


def test_m4_scales_the_power_with_the_speed_and_m3_does_not():
    dynamic, steady = (follow(LASER, [program(LASER, f"{mode} S600 G1 X9 F6000 / Y9")]) for mode in ("M4", "M3"))
    assert dynamic[1:, 4] == pytest.approx(0.6 * speeds(dynamic[:, :3]) / 100)
    assert steady[1:-1, 4] == pytest.approx(0.6)
    assert steady[-1, 4] == 0


def test_m4_never_goes_above_the_programmed_power():
    assert follow(LASER, [program(LASER, "M4 S600 G1 X20 F3000")], override=2.0)[:, 4].max() == pytest.approx(0.6)


def test_the_beam_is_off_in_every_cycle_of_a_rapid():
    path = program(LASER, "M3 S1000 G1 X5.03 F6000 / G0 X10 / G1 X15")
    run, seen = Run(LASER, path), set()
    while not run.step().follower.finished:
        follower = run.follower
        in_rapid = 305.03 < follower.position[0] <= 310
        assert (follower.power == 0, not follower.feeding) == (in_rapid, in_rapid)
        seen.add(in_rapid)
    assert seen == {True, False}


@pytest.mark.parametrize("command", [{"halt": True}, {"override": 0.0}, {"feed": False}])
def test_the_beam_is_off_whenever_the_axes_wait_and_returns_with_the_motion(command):
    run = Run(LASER, program(LASER, "M3 S600 G91 G1 F9000 / " + " / ".join(["X1 Y1", "X1 Y-1"] * 100)))
    assert run.step(cycles=20, feed=False).follower.power == pytest.approx(0.6)
    assert run.until(lambda follower: follower.at_rest, **command).follower.power == 0
    assert run.step(cycles=3).follower.power == pytest.approx(0.6)
