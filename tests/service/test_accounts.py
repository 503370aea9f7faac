"""Progress and wear, as the front works them out."""

import numpy as np
import pytest

from motion.jobs.reading import place_job
from motion.review import load_machine
from motion.service.messages import Duty
from motion.service.opcua.variables import variables_of
from motion.service.progress import JobProgress
from motion.service.stored import StoredState
from motion.service.wear import WearAccount
from motion.sizing.wear import WearMeter
from tests.drives.files import example


@pytest.fixture(scope="module")
def machine():
    return load_machine("laser")


def progress_of(text, machine):
    return JobProgress(place_job("job.nc", text.encode(), machine, dict.fromkeys("xyz", 0.0)), machine)


def test_progress_goes_by_time_also_within_a_move(machine):
    progress = progress_of("G1 X10 F600\nG4 P1\nG1 X20 F300\n", machine)
    steps = [(0, 0), (1, 5), (2, 10), (3, 15), (3, 14), (3, 20)]
    assert [progress.percent(line, (x, 0, 0)) for line, x in steps] == pytest.approx([0, 12.5, 25, 75, 75, 99.9])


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


def test_a_drive_that_reports_no_torque_gives_neither_a_torque_nor_a_screws_life(machine):
    on_lexiums, state = example("laser-lexium32"), StoredState()
    positions = np.outer(np.linspace(0, 2, 500) ** 2, [50, 0, 0, 0])
    WearAccount(on_lexiums, state).add(Duty(positions, np.zeros_like(positions)))
    assert not state.wear
    measured = {"Motors.x1.Torque", "Motors.x1.RmsTorque", "Axes.x.ScrewLife"}
    assert measured <= {variable.id for variable in variables_of(machine)}
    assert not measured & {variable.id for variable in variables_of(on_lexiums)}
