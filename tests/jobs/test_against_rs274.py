import math
import shutil

import numpy as np
import pytest

from motion.errors import UserError
from motion.jobs.examples import example_job
from motion.trajectory.moves import ARC, RAPID
from tests.jobs.generated import compensated_program, mixed_program
from tests.jobs.programs import interpret, laser
from tests.jobs.rs274 import rs274_moves

pytestmark = pytest.mark.skipif(not shutil.which("rs274"), reason="LinuxCNC's rs274 is not installed")


def assert_same_moves(text, expected, machine=None):
    # rs274 prints four decimals of the program's unit, for the position and for each of three offsets.
    resolution = 2.1e-4 * (25.4 if "G20" in text else 1.0)
    moves = interpret(text, machine).moves
    moves = moves[(moves["length"] > 0.76 * resolution) | (moves["kind"] == ARC)]
    for move, other in zip(moves, expected, strict=False):
        line = f"line {move['line']}: {text.splitlines()[move['line'] - 1]}"
        assert np.abs(move["end"][:3] - other.end).max() <= resolution, line
        assert (move["kind"] == RAPID) == other.rapid, line
        assert other.rapid or move["feed"] == pytest.approx(other.feed), line
        assert math.copysign(math.ceil(abs(move["sweep"]) / math.tau - 1e-9), move["sweep"]) == other.turns, line
        if other.turns:
            assert tuple(move["plane"]) == other.plane, line
            assert np.abs(move["centre"] - other.centre).max() <= resolution, line
    assert len(moves) == len(expected)


@pytest.mark.parametrize("seed", range(30))
def test_a_generated_program_gives_the_same_moves(seed, tmp_path):
    text = mixed_program(seed)
    assert_same_moves(text, rs274_moves(text, tmp_path))


@pytest.mark.parametrize("seed", range(40))
def test_compensation_gives_the_same_moves_or_is_refused_too(seed, tmp_path):
    text = compensated_program(seed)
    expected = rs274_moves(text, tmp_path)
    if expected is None:
        with pytest.raises(UserError):
            interpret(text)
    else:
        assert_same_moves(text, expected)


def test_the_example_gives_the_same_moves(tmp_path):
    text = example_job().decode()
    assert_same_moves(text, rs274_moves(text, tmp_path), laser())
