from pathlib import Path

import pytest

from motion.errors import RejectedError, UnreadableError
from motion.jobs.examples import example_job
from motion.jobs.reading import place_job
from tests.jobs.programs import as_bytes, ends, laser, mill, moves_of, preset, read


def place(text, machine=None, **origin):
    return place_job("job.nc", as_bytes(text), machine or mill(), origin)


@pytest.mark.parametrize(
    ("text", "named", "origin"),
    [
        ("G0 X10 Y10 Z-1", {}, (0, 0, 0)),
        ("G0 X-10.5 Y10 Z5", {}, (11, 0, -5)),
        ("G0 X-10.5 Y-3 Z5", {"x": 100}, (100, 3, -5)),
        ("G2 X20 I10 F60 / G3 X40 I10", {}, (0, 10, 0)),
        ("G55 G0 X-4", {}, (4, 0, 0)),
        ("G28 G91 Z0 / G90 G0 X-5 Z15 / Z-3 / G53 Z0 / G28", {}, (5, 0, -15)),
        ("G0 X-1 / G53 X2999 / G53 Z-999 / Z2", {}, (1, 0, -2)),
        ("G0 X-0.25 / X2999.5", {}, (0.375, 0, 0)),
    ],
)
def test_an_axis_that_is_not_named_gets_the_nearest_origin_that_fits(text, named, origin):
    job = place(text, **named)
    assert job.setup.start == job.setup.origins["G54"] == origin


def test_machine_positions_do_not_move_with_the_origin():
    assert ends(moves_of(place("G0 X-5 Z15 / G28 G91 X0"))) == [(0, 0, 0)]


def test_a_job_that_fits_nowhere_is_refused_with_its_size():
    with pytest.raises(RejectedError, match=r"job.nc:1: axis x .* spans 1400 mm .* travel is 1350 mm"):
        place("G0 X-100 / X1300", laser())


def test_a_named_origin_is_kept_even_if_the_job_then_does_not_fit():
    with pytest.raises(RejectedError, match=r"job.nc:2: axis x would reach -1 mm, which is 1 mm past"):
        place("G0 X5 / X-11", x=10)


def test_a_bad_origin_is_refused():
    with pytest.raises(UnreadableError, match="no axis `q`"):
        place("G0 X1", q=1)
    for position in (-1, float("nan")):
        with pytest.raises(RejectedError, match="outside the travel"):
            place("G0 X1", x=position)


def test_increments_may_add_up_to_the_very_end_of_the_travel():
    moves = moves_of(read("G91 G0 X0.3 / X-0.1 / X-0.1 / X-0.1", laser()))
    assert moves["end"][-1, 0] == 0


def test_a_violation_late_in_a_long_job_is_found():
    with pytest.raises(RejectedError, match=r"job.nc:27002: axis x"):
        read("G91 G1 F600" + " / X0.05" * 30000, laser())


def test_the_examples_load_without_a_warning():
    plate = (Path(__file__).parents[2] / "examples" / "plate.nc").read_bytes()
    bracket = place_job("bracket.nc", example_job(), laser(), {})
    assert (bracket.extents["x"], bracket.extents["y"], bracket.warnings) == ((2, 145), (5, 95), [])
    assert place_job("plate.nc", plate, preset("portal"), {}).warnings == []
