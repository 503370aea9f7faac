import math

import numpy as np
import pytest

from benchmarks.measures import follow
from motion.trajectory.shaping import impulses, zero_vibration
from tests.trajectory.paths import assert_follows, machine_of, program


def residue(kicks, frequency, damping, cycle):
    """The amplitude that a mode keeps after kicks, given as pairs of a cycle and a size."""
    omega = math.tau * frequency
    pole = complex(-damping * omega, omega * math.sqrt(1 - damping**2))
    delays, sizes = np.array(list(kicks)).T
    return abs(np.sum(sizes * np.exp(pole * (delays.max() - delays) * cycle)))


def portal(table, cycle=0.004):
    return machine_of("portal", cycle, f"[axes.x.shaping]\n{table}")


@pytest.mark.parametrize("cycle", [0.001, 0.004, 0.01])
@pytest.mark.parametrize("frequency", [5.0, 25.0, 30.7, 49.0])
@pytest.mark.parametrize("damping", [0.0, 0.03, 0.3])
def test_zv_cancels_the_mode_although_the_delay_is_not_a_whole_number_of_cycles(cycle, frequency, damping):
    shaper = zero_vibration(frequency, damping, cycle)
    assert residue(shaper, frequency, damping, cycle) < 1e-9
    assert sum(weight for _, weight in shaper) == pytest.approx(1)
    assert min(weight for _, weight in shaper) > 0


def test_zvd_forgives_a_wrong_frequency():
    zv, zvd = (impulses(portal(f'shaper = "{kind}"').axis("x"), 0.004) for kind in ("zv", "zvd"))
    assert residue(zvd, 30.7 * 1.1, 0.03, 0.004) < 0.03 < residue(zv, 30.7 * 1.1, 0.03, 0.004)


def test_without_shaping_or_past_half_the_sampling_rate_nothing_is_delayed():
    assert impulses(machine_of("portal").axis("x"), 0.004) == ((0, 1.0),)
    assert zero_vibration(126.0, 0.03, 0.004) == ((0, 1.0),)


@pytest.mark.parametrize("frequency", [22.0, 30.7])
def test_a_shaped_path_leaves_the_measured_resonance_at_rest(frequency):
    def vibration(machine):
        path = program(machine, "G0 X3")
        positions = follow(machine, [path])[:, :3]
        assert_follows(machine, path, positions)
        return residue(enumerate(np.diff(np.pad(positions[:, 0], 2, mode="edge"), 2)), frequency, 0.03, 0.004)

    assert vibration(portal(f'frequency = "{frequency} Hz"')) < vibration(machine_of("portal", 0.004)) / 100


def test_shaping_one_axis_does_not_bend_a_diagonal():
    machine = portal('shaper = "zvd"')
    positions = follow(machine, [program(machine, "G1 X40 Y20 F9000")])
    assert positions[:, 0] - 300 == pytest.approx(2 * (positions[:, 1] - 300), abs=1e-9)
