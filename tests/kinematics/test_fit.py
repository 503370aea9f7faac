from dataclasses import astuple, replace

import numpy as np
import pytest

from motion.errors import UnreadableError
from motion.kinematics.fit import fit_linkage
from motion.kinematics.linkage import Linkage
from motion.kinematics.measurements import read_measurements
from tests.kinematics.tilt_table import ANGLES, LENGTHS


def test_the_tilt_table_gives_the_saws_constants():
    fit = fit_linkage(ANGLES, LENGTHS)
    assert astuple(fit.linkage) == pytest.approx((798.00, 520.52, 57.4), abs=0.03)
    assert fit.worst < 0.006


@pytest.mark.parametrize("seed", range(10))
def test_exact_lengths_give_back_their_linkage(seed):
    chance = np.random.default_rng(seed)
    true = Linkage(chance.uniform(600, 2000), chance.uniform(100, 590), chance.uniform(-170, 300))
    angles = list(chance.uniform(10, 170, 5) - true.angle)
    assert astuple(fit_linkage(angles, [true.to_motor(each) for each in angles]).linkage) == pytest.approx(
        astuple(true)
    )


def test_no_nearby_linkage_fits_noisy_lengths_better():
    lengths = list(LENGTHS + np.random.default_rng(0).normal(0, 2, 20))
    best = fit_linkage(ANGLES, lengths).linkage

    def squares(linkage):
        return sum((linkage.to_motor(angle) - length) ** 2 for angle, length in zip(ANGLES, lengths, strict=True))

    for name in ("fixed_arm", "moving_arm", "angle"):
        for step in (-1e-4, 1e-4):
            assert squares(replace(best, **{name: getattr(best, name) + step})) > squares(best)


def test_a_wrong_measurement_has_the_largest_residual():
    fit = fit_linkage(ANGLES, [length + (index == 9) for index, length in enumerate(LENGTHS)])
    assert fit.residuals[9] == fit.worst > 0.8


@pytest.mark.parametrize(
    ("angles", "lengths", "cause"),
    [
        ([0, 10, 10], [1, 2, 2], "three different angles"),
        ([0, 10, 20], [0, 90, 170], "not above 0"),
        ([-angle for angle in ANGLES], LENGTHS, "does not grow"),
        ([0, 10, 20, 30], [700, 700, 700, 700], "no triangle"),
        ([0, 10, 20, 30], [10, 400, 500, 510], "no triangle"),
    ],
)
def test_measurements_that_no_linkage_gives_are_refused(angles, lengths, cause):
    with pytest.raises(ValueError, match=cause):
        fit_linkage(angles, lengths)


@pytest.mark.parametrize(
    "text",
    [
        "angle,length\n-2.5,655.79\n40,1007.34\n",
        "-2.5,655.79\n40,1007.34\n",
        "Saw 2, measured in May\n\nNote;L [mm];α [°]\ncold;655,79;-2,5\n;1.007,34;40\n",
        "# by tape\nTilt\tLength\n−2.5°\t655.79 mm\n40 deg\t1.00734 m\n",
        "angle,length\n[deg],[m]\n-2.5,0.65579\n40,1.00734\n",
        "angle_rad,length_in\n-0.04363323,25.818504\n0.6981317,39.659055\n",
    ],
)
def test_a_table_reads_however_it_is_laid_out(text):
    rows = read_measurements("tilt.csv", text.encode("utf-16"))
    assert [value for row in rows for value in (row.angle, row.length)] == pytest.approx([-2.5, 655.79, 40, 1007.34])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "tilt.csv: no header"),
        ("1,2,3\n", "tilt.csv: no header"),
        ("angle,length\n0,678\n10\n", "tilt.csv:3: the length is missing"),
        ("angle,length\n0,n/a\n", "tilt.csv:2: the length 'n/a' is not a number"),
        ("angle,length\n#N/A,678\n", "tilt.csv:2: the angle '#N/A' is not a number"),
        ("angle,length\n5 mm,678\n", "tilt.csv:2: '5 mm' is no angle"),
        ("angle;length\n40;1,007\n", "tilt.csv:2: the length '1,007' could mean"),
        ("angle,length\n0,1e200\n", "tilt.csv:2: the length '1e200' is beyond"),
    ],
)
def test_a_bad_table_gets_its_place(text, message):
    with pytest.raises(UnreadableError) as refusal:
        read_measurements("tilt.csv", text.encode())
    assert str(refusal.value).startswith(message)
