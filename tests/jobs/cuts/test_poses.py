import math

import numpy as np
import pytest

from motion.errors import RejectedError
from motion.jobs.cuts import single_cut
from motion.review import load_machine
from tests.jobs.cuts.sawing import blade_normal, saw


def cut(swivel, tilt, width=40, height=40, position=None):
    return single_cut(saw(), "R1", position, swivel, tilt, width, height)


@pytest.mark.parametrize(
    ("asked", "stands"),
    [
        ((30, 20), (30, 20)),
        ((30, -20), (210, 20)),
        ((-30, -45), (150, 45)),
        ((200, -10), (20, 10)),
        ((180, 0), (180, 0)),
        ((-70, 0), (110, 0)),
        ((-90, 0), (90, 0)),
        ((-170, 30), (190, 30)),
        ((10, -1e-9), (10, 0)),
        ((245, 45.0004), (245, 45)),
    ],
)
def test_where_the_saw_stands(asked, stands):
    made = cut(*asked)
    assert (made.swivel, made.tilt) == stands


def test_the_blade_lies_in_the_plane_that_was_asked_for_and_within_the_travel():
    for swivel, tilt in np.random.default_rng(1).uniform([-65, -45], [65, 45], (300, 2)):
        made = cut(swivel, tilt)
        assert np.linalg.norm(np.cross(blade_normal(swivel, tilt), blade_normal(made.swivel, made.tilt))) < 1e-9
        assert -65 <= made.swivel <= 245
        assert 0 <= made.tilt <= 45


@pytest.mark.parametrize(
    ("swivel", "tilt", "width", "height"),
    [
        (0, 0, 300, 200),
        (90, 0, 300, 200),
        (0, 45, 300, 155),
        (45, 45, 300, 130),
        (75, 0, 150, 100),
        (75, 45, 50, 100),
        (37.5, 0, 225, 150),
        (-37.5, 0, 225, 150),
        (217.5, 0, 225, 150),
        (120, 45, 175, 115),
        (0, -22.5, 300, 177.5),
        (60, 22.5, 177.5, 117.5),
    ],
)
def test_the_largest_timber_is_cut_and_no_larger(swivel, tilt, width, height):
    assert cut(swivel, tilt, width, height).tilt == abs(tilt)
    with pytest.raises(RejectedError, match=f"width {width + 0.1:g} mm is more than the capacity of {width:g} mm"):
        cut(swivel, tilt, width + 0.1, height)
    with pytest.raises(RejectedError, match=f"height {height + 0.1:g} mm is more than the capacity of {height:g} mm"):
        cut(swivel, tilt, width, height + 0.1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((0, 45.1), "tilt 45.1° is outside the 0 to 45°"),
        ((0, -46), "tilt -46° is outside"),
        ((-70, 10), "swivel -70° is outside the swivel's travel of -65 to 245°"),
        ((70, -10), "tilt -10° turns swivel 70° to 250° or -110°"),
        ((300, 0), "swivel 300° is outside"),
        ((75.1, 0), "the saw has no capacity at swivel 75.1°"),
        ((100, 0), "the saw has no capacity .* 80° from square"),
        ((90, 1), "the saw has no capacity .* or use swivel 90° with tilt 0°"),
        ((0, 0, 0), "width is 0 mm"),
        ((0, 0, 40, -1), "height is -1 mm"),
        ((math.nan, 0), "swivel is nan"),
        ((0, 0, 40, 40, math.inf), "position is inf"),
    ],
)
def test_a_refusal_names_the_cut_and_the_reason(arguments, cause):
    with pytest.raises(RejectedError, match=f"^Cut 'R1': {cause}"):
        cut(*arguments)


def test_a_machine_without_a_saw_refuses_cuts():
    with pytest.raises(RejectedError, match="laser has no saw"):
        single_cut(load_machine("laser"), "R1", None, 0, 0, 40, 40)
