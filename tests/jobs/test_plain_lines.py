"""The compiled reader takes the lines that it is meant to, and reads each as the interpreter does."""

import random

import numpy as np
import pytest

from motion.errors import UnreadableError
from motion.jobs.gcode import limits, source
from tests.jobs.programs import interpret

SETTINGS = ["#1=2.5", "#12=-4", "#<Scale>=0.75", "#<scale2>=3", "#<größe>=7", "F600"]
OPERANDS = ["#1", "#12", "#<SCALE>", "#<scale2>", "#<größe>", "3", ".5", "17.25", "-2", "+4.", "-#1"]
RARE = ["#2", "#<sca le>", "# 1", "#01", "#1 2", "#[1]", "#1.5", "#<unset>", "0", "--1", "SIN[30]", "[", "", "1 (one)"]


def expression(chance, operands, operators, depth=0):
    if depth > 3 or chance.random() < 0.2 * (1 + depth):
        return chance.choice(operands)
    text = expression(chance, operands, operators, depth + 1)
    for _ in range(chance.randrange(4)):
        text += chance.choice(operators) + expression(chance, operands, operators, depth + 1)
    return f"{chance.choice(['', '', '-'])}[{text}]"


def outcome(lines):
    try:
        program = interpret("\n".join([*lines, ""]))
    except UnreadableError as error:
        return str(error).partition("`")[0]
    return [program.moves[name].tolist() for name in program.moves.dtype.names], program.actions, program.warnings


def assert_read_alike(lines):
    """No line with an assignment is plain."""
    assert outcome(lines) == outcome([f"#999=[0]{line}" for line in lines])


@pytest.fixture
def interpreted(monkeypatch):
    """The lines that were left to the interpreter."""
    lines, read_block = [], source.read_block

    def noting(text, *arguments, **options):
        lines.append(text)
        return read_block(text, *arguments, **options)

    monkeypatch.setattr(source, "read_block", noting)
    return lines


def test_arithmetic_is_compiled_and_gives_the_same_numbers(interpreted):
    chance = random.Random(1)
    words = [expression(chance, OPERANDS, ["+", " - ", "*", "*1/8*"]) for _ in range(300)]
    lines = [*SETTINGS, *(f"G1 X{word} Y{number}" for number, word in enumerate(words) if len(word) < 100)]
    assert len(interpret("\n".join(lines)).moves) > 200
    assert all("=" in line for line in interpreted)
    assert_read_alike(lines)


def test_any_other_expression_gives_the_same_number_or_message():
    chance = random.Random(2)
    for _ in range(600):
        word = expression(chance, OPERANDS * 2 + RARE, [*"+-*/" * 4, "**", "MOD", " "], depth=1)
        assert_read_alike([*SETTINGS, f"G1 X{word} Y1"])


@pytest.mark.parametrize("word", ["[1/[1/0]]", "[0*[1/0]]", "[" * 9 + "2" + "]" * 9, "[1+2]*3", "#1=3", "#120"])
def test_the_edges_of_plain_arithmetic(word):
    assert_read_alike([*SETTINGS, f"G1 X{word} Y1"])


def test_parameters_past_the_compiled_readers_room_and_new_values_are_read():
    names = [f"#<p{number}>" for number in range(200)] + [f"#<{'long' * 20}>"]
    lines = [f"{name}={number + turn}\nX{name}" for turn in (1, 500) for number, name in enumerate(names)]
    assert np.array_equal(interpret("\n".join(lines)).moves["end"][:, 0], [*range(1, 202), *range(500, 701)])


@pytest.mark.parametrize("cycle", ["G81", "G83 Q2", "G73 Q2", "G85"])
@pytest.mark.parametrize("modes", ["G98", "G99", "G98 G91", "G99 G91", "G20 G98"])
def test_further_holes_are_compiled_and_drilled_alike(modes, cycle, interpreted):
    first = f"{cycle} X1 Y1 Z-5 R-1 F300"
    holes = ["X2", "Y3", "N7 X4 Y5 (third)", "X4 Y5", first.replace("X1", "X6")]
    lines = [modes, "G0 Z4", first, *holes, *["(room for the moves)"] * 100]
    interpret("\n".join(lines))
    assert not set(holes) & set(interpreted)
    changes = [
        "X7 Z-6",
        "X8",
        "X9 F100",
        "X10",
        cycle,
        "X11 R-2",
        "X12 L2",
        "X13",
        "G99",
        "X14",
        "G4 P1",
        "X15",
        "G1 X0",
    ]
    assert_read_alike([*lines, *changes, "X1", first, "X2"])
    assert_read_alike([modes, "G0 Z-3", first, *holes, "G4 P1 Z-5", "G80", "X3"])


def test_compiled_holes_count_toward_the_limit():
    holes = limits.DRILLING_MOVES // (4 + 3 * 39) + 1
    with pytest.raises(UnreadableError, match=f"job.nc:{holes}: the drilling cycles come to more than"):
        interpret("\n".join(["G83 X0 Z-40 R0 Q1 F100", *(f"X{hole % 2}" for hole in range(1, holes + 5))]))


def test_a_dwell_alone_on_its_line_is_compiled(interpreted):
    lines = ["G1 X1 F600", "G4 P0.25", "N3 G04P40.", "X2"]
    assert [action.seconds for _, action in interpret("\n".join(lines)).actions] == [0.25, 40]
    assert not interpreted
    for other in ("G4 P0", "G4 P1 X5", "G4 P-1", "G4", "P1"):
        assert_read_alike([*lines, other])
