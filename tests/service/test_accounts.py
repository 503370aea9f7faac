"""Progress and wear, as the front works them out."""

import numpy as np
import pytest

from motion.jobs.reading import place_job
from motion.review import load_machine
from motion.service.messages import Duty
from motion.service.progress import JobProgress
from motion.service.stored import StoredState
from motion.service.wear import WearAccount
from motion.sizing.wear import WearMeter


@pytest.fixture(scope="module")
def machine():
    return load_machine("laser")


def progress_of(text, machine):
    return JobProgress(place_job("job.nc", text.encode(), machine, dict.fromkeys("xyz", 0.0)), machine)


def test_progress_goes_by_time_also_within_a_move(machine):
    progress = progress_of("G1 X10 F600\nG4 P1\nG1 X20 F300\n", machine)
    steps = [(0, 0), (1, 5), (2, 10), (3, 15), (3, 14), (3, 20)]
    assert [progress.percent(line, (x, 0, 0)) for line, x in steps] == pytest.approx([0, 12.5, 25, 75, 75, 99.9])


def test_progress_follows_a_loop_through_its_rounds(machine):
    progress = progress_of("G91 F600\no1 repeat [2]\nG1 X10\nG1 Y10\no1 endrepeat\n", machine)
    steps = [(3, 0, 0), (4, 10, 0), (3, 10, 10), (4, 20, 10)]
    assert [progress.percent(line, (x, y, 0)) for line, x, y in steps] == pytest.approx([0, 25, 50, 75])


def test_wear_adds_up_across_restarts(machine):
    positions = np.outer(np.arange(500) * 0.4, [1, 0, 0, 0])
    duty, state = Duty(positions, np.ones_like(positions)), StoredState()
    meter = WearMeter(machine)
    meter.add(duty.positions, duty.torques)
    for _ in range(3):
        state = StoredState.model_validate_json(state.model_dump_json())
        (account := WearAccount(machine, state)).add(duty)
    assert 1 - account.life_left(machine.axis("x"), "screw") == pytest.approx(3 * meter.wear()["x1"].screw, rel=1e-3)
    assert account.life_left(machine.axis("y"), "screw") == 1
    for _ in range(200):
        account.add(duty)
    assert account.rms_torque("x1") == pytest.approx(1, abs=0.002)
