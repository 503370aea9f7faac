import numpy as np
import pytest

from motion.errors import RejectedError
from motion.jobs.reading import read_job
from motion.jobs.steps import Pause, SetCoolant, SetSpindle, Setup
from motion.trajectory.moves import LINE, RAPID, Path
from tests.jobs.generated import compensated_program, mixed_program
from tests.jobs.programs import actions_of, ends, laser, moves_of, preset, read

ORIGINS = {"G54": (100.0, 100.0, -50.0)}
MILLING = "G20 T2 M6 / S9000 M3 M8 / G0 X1 Y1 Z1 / Z0.1 / G1 Z-0.1 F6 / G91 X1 F60 / Y1 / G90 G0 Z1 / M30"
RASTER = "G91 M4 / G0 X1 Y1 / G1 X10 F600 S100 / Y1 / X-10 S200"


def test_the_approach_goes_up_across_and_down_with_the_spindle_running():
    steps = read(MILLING, from_line=7, start=(5.0, 5.0, -80.0), origins=ORIGINS).steps
    assert [type(step) for step in steps[:7]] == [Path, Pause, Path, SetCoolant, SetSpindle, Path, Path]
    up, confirm, across, coolant, spindle, down, rest = steps[:7]
    assert (ends(up.moves), ends(across.moves)) == ([(5, 5, 0)], [(150.8, 125.4, 0)])
    assert ("tool 2" in confirm.reason, coolant.flood, spindle.speed) == (True, True, 9000)
    assert ends(down.moves) == [(150.8, 125.4, -45.46), (150.8, 125.4, -52.54)]
    assert (down.moves["kind"].tolist(), down.moves["feed"][1]) == ([RAPID, LINE], pytest.approx(2.54))
    assert (ends(rest.moves)[0], rest.moves["feed"][0]) == ((150.8, 150.8, -52.54), 25.4)


def test_a_spindle_that_was_stopped_is_not_started():
    assert actions_of(read("S900 M3 / G0 X1 / M5 / X2 / X3", from_line=5)) == []


def test_the_beam_is_off_on_the_way_and_returns_at_its_power():
    job = read(RASTER, laser(), from_line=4, start=(300.0, 300.0, -5.0), began_at=(50.0, 60.0, -20.0))
    moves = moves_of(job)
    assert ends(moves)[-3:] == [(61, 61, -20), (61, 62, -20), (51, 62, -20)]
    assert moves["power"].tolist() == [0, 0, 0, 0, 0.1, 0.2]
    assert job.cut_length == 11


@pytest.mark.parametrize("text", [RASTER, "G92 X0 Y0 / G0 X1 Y1 / G1 X10 F600 / Y5"])
def test_a_job_that_counts_from_its_start_needs_to_be_told_where_that_was(text):
    with pytest.raises(RejectedError, match=r"job.nc:4: .*where it first began"):
        read(text, laser(), from_line=4, start=(300.0, 300.0, -5.0))


@pytest.mark.parametrize("line", [0, -1, 9, 1000])
def test_a_line_with_no_move_left_is_refused(line):
    with pytest.raises(RejectedError, match="Choose a line from 1 to 8"):
        read(MILLING, from_line=line, origins=ORIGINS)


def test_a_restart_at_the_first_line_is_the_whole_job():
    whole, again = (read(MILLING, from_line=line, origins=ORIGINS) for line in (None, 1))
    assert np.array_equal(moves_of(whole), moves_of(again))
    assert actions_of(whole) == actions_of(again)


def test_only_what_will_run_must_lie_in_the_travel():
    assert read("G0 X-5 Y1 / X5 / G1 X9 F60", laser(), from_line=3).cut_length == 4
    with pytest.raises(RejectedError, match="axis x"):
        read("G0 X-5 Y1 / X5 / G1 X9 F60", laser(), from_line=2)


@pytest.mark.parametrize("seed", range(12))
def test_the_rest_is_as_in_the_first_run_and_every_step_starts_where_the_last_ended(seed):
    text = compensated_program(seed) if seed % 2 else mixed_program(seed, 8)
    text = "\n".join(line for line in text.splitlines() if not any(word in line.upper() for word in ("G10", "G53")))
    middle = (1200.0, 1200.0, -500.0)
    origins = dict.fromkeys(["G28", "G30", *(f"G{number}" for number in range(54, 60))], middle)
    whole = moves_of(read(text, start=middle, origins=origins))
    line = int(whole["line"][len(whole) // 2])
    job = read(text, from_line=line, began_at=middle, start=(7.0, 8.0, -9.0), origins=origins)
    rest = whole[whole["line"] >= line]
    assert np.array_equal(moves_of(job)[-len(rest) :], rest)
    position = (7.0, 8.0, -9.0)
    for path in (step for step in job.steps if isinstance(step, Path)):
        assert path.start == position
        position = tuple(path.moves["end"][-1, :3])


def test_a_cut_list_restarts_at_a_cut():
    saw, data = preset("saw"), b"id,swivel,tilt,width,height\na,0,0,60,60\nb,10,0,60,60\nc,20,0,60,60\n"
    setup = Setup(tuple(axis.spec.travel[0] for axis in saw.axes))
    assert [cut.id for cut in read_job("cuts.CSV", data, saw, setup, 3).steps] == ["b", "c"]
    with pytest.raises(RejectedError, match="no cut"):
        read_job("cuts.txt", data, saw, setup, 5)
