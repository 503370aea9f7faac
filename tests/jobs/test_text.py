import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motion.errors import UnreadableError, UserError
from motion.jobs.gcode import limits
from motion.jobs.reading import place_job, read_job
from motion.jobs.steps import Setup
from tests.jobs.generated import compensated_program, mixed_program
from tests.jobs.programs import ZERO, altered, ends, interpret, laser, mill, moves_of, preset

CLEAN = "(Größe Ø 5)\nG21 G90\nG0 X1 Y0.5\nG1 X10 Y20 F600\nM2\n"
CLEAN_ENDS = [(1, 0.5, 0), (10, 20, 0)]


def read_bytes(data, machine=None):
    return read_job("job.nc", data, machine or mill(), Setup(ZERO))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"])
def test_any_encoding_and_line_end_reads_the_same(encoding, line_end):
    moves = moves_of(read_bytes(CLEAN.replace("\n", line_end).encode(encoding)))
    assert ends(moves) == CLEAN_ENDS
    assert moves["line"].tolist() == [3, 4]


@pytest.mark.parametrize(
    "text",
    [
        "g0x1.y.5\ng01x+10y20.000f600",
        "N10 G00 X 1 Y 0.5\nN5\tG 1 X 1 0 Y 20 F 600",
        "X1 Y.5\nF600 Y20 X10 G1.0",
        "%\nO1001 (PART)\nG0 X1 Y.5;\nG1 X10 Y20 F600;\n%",
        "%PART 7\n:0012\nG0 X1 Y.5\nG1 X10 Y20 F600\nN40%",
        "%\n(header)\n%\nG0 X1 Y.5\nG1 X10 Y20 F600 M30%",
        "G21\n%\nG0 X1 Y.5\n%\nG1 X10 Y20 F600",
        "(T1 (flat) D=6)\nG0 (a) X1 (b; c) Y.5 ; (d\n(smile :-( )\nG1 X10 Y20 F600(cut)",
        "G0 X1 Y.5\n/G0 X99\n  /2 G0 X98\nN9 /M30\nG1 X10 Y20 F600",
        "G0\u00a0X1 Y.5\n\ufeffG1 X\u2212[\u221210] Y20 F600\n\x1a",
        "G0 G90 G90 G17 G40 G49 G80 G50 G69 G15 G71 G21 M48 X1 Y.5\nG1 X10 Y20 F600 H0 G49 D0 G40",
        "G0 X1.00000000000000000000000000001 Y.5\nG1 X10 Y20 F600\nM2\nthe end (",
        "G0 X1 Y.5\nG1 X10 Y20 F600\n" + "\0" * 8,
        "; picture " + "A" * 200_000 + "\nG0 X1 Y.5\nG1 X10 Y20 F600",
    ],
    ids=range(14),
)
def test_spellings_of_the_same_program(text):
    job = read_bytes(text.encode())
    assert ends(moves_of(job)) == CLEAN_ENDS
    assert job.warnings == []


def test_block_delete_can_be_switched_off():
    assert ends(interpret("/G0 X5", altered(mill(), path={"block_delete": False})).moves) == [(5, 0, 0)]


@pytest.mark.parametrize("ending", ["M2", "M30", "%"])
def test_moves_after_the_end_do_not_run_and_are_warned_of(ending):
    program = interpret(f"% / G0 X1 / {ending} / (X2) / G0 X3")
    assert ends(program.moves) == [(1, 0, 0)]
    assert program.warnings == ["job.nc:5: the program ends on line 3, so this line and later ones do not run."]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("G1 X1,5", "decimal comma"),
        ("G1 X1e-05", "exponent"),
        ("G1 X1 E0.5", "3D printer"),
        ("G1 X", "number is missing"),
        ("G1 X-", "number is missing"),
        ("G1 Xnan", "number is missing"),
        ("G1 X1.2.3", "not G-code"),
        ("G1 X1 X2", "two X words"),
        ("G1 X1 (open", "not closed"),
        ("G1 X1)", "not G-code"),
        ("G1 X1*71", "not G-code"),
        ("G1 X\u0663", "number is missing"),
        ("G1 X1 \x1b[2J", r"`\\x1b` is not text"),
        ("G0 G1 X1", "G0 and G1 cannot share"),
        ("M3 M5", "M3 and M5 cannot share"),
        ("G5 X1", "G5 is not supported"),
        ("G38.2 Z-5", "no probe"),
        ("G68 X0 Y0 R45", "G68 is not supported"),
        ("G95", "G94"),
        ("G1.5 X1", "G1.5 is not supported"),
        ("G-1 X1", "G-1 is not supported"),
        ("M98 P100", "subprograms"),
        ("M123", "M123 is not supported"),
        ("o100 sub", "subroutines"),
        ("o<part> call", "subroutines"),
        ("WHILE [#1 LT 3] DO1", "loops"),
        ("$H", "another controller"),
        ("G1 X1 Q5", "nothing on this line uses Q5"),
        ("G1 A5", "no A axis"),
        ("G1 X1 F-5", "negative"),
        ("G1 X1 F0", "feed of 0"),
        ("S-1", "negative"),
        ("T1.5", "whole number"),
        ("G1 X99999999999", "beyond"),
        ("G1 X" + "9" * 400, "too large"),
        ("G1 X1" + "N1" * 3000, "more than 4096 characters"),
        ("G1 X" + "[" * 100 + "1" + "]" * 100, "nested more than 64"),
        ("G1 X" + "-" * 2000 + "1", "nested more than 64"),
        ("G1 X" + "#" * 2000 + "1", "nested more than 64"),
        ("()" * 5000, "more than 100 comments"),
        (";" + "a" * limits.LINE_BYTES, "longer than"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_not_understood_is_refused_with_its_line(line, message):
    with pytest.raises(UnreadableError, match=f"^job.nc:3: .*{message}") as refusal:
        interpret(f"F600 / G1 X5 / {line} / G1 X9")
    assert refusal.value.remedy
    assert len(str(refusal.value)) < 300


@pytest.mark.parametrize("text", ["", "\n\n", "(nothing)", "%\nO1\n%"])
def test_a_file_without_code_is_refused(text):
    with pytest.raises(UnreadableError, match="no G-code"):
        read_bytes(text.encode())


def test_oversized_files_are_refused():
    with pytest.raises(UnreadableError, match="larger than 64 MiB"):
        read_bytes(bytes(limits.FILE_BYTES + 1))
    with pytest.raises(UnreadableError, match="more than 5000000 lines"):
        read_bytes(b"\n" * (limits.LINES + 1))


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("[1 + 2 * 3 ** 2 - 4 / 8]", 18.5),
        ("[2 ** 3 ** 2]", 64),
        ("[-7 MOD 3]", 2),
        ("[[1 LT 2] + [1 EQ 1.00001] + [1 AND 0] + [1 OR 0] + [2 NE 3] + [2 GE 3]]", 4),
        ("[ROUND[-2.5] + FIX[-2.5] + FUP[2.1]]", -3),
        ("[ATAN[1]/[-1] + ACOS[0] + ASIN[1] + TAN[45]]", 316),
        ("[LN[EXP[2]] * SQRT[ABS[-9]]]", 6),
        ("##1", 7),
        ("[#<My Size> + #99]", 3),
        ("[EXISTS[#<mysize>] + 2 * EXISTS[#<other>]]", 1),
        ("[#<_y> + #5421 + #<_metric> + #<_incremental> + #5220]", 10),
    ],
)
def test_expressions(expression, value):
    moves = interpret(f"#1=2 #2=7 #<mysize>=3 G0 Y4\nG0 X{expression}").moves
    assert moves["end"][-1, 0] == pytest.approx(value)


def test_an_assignment_takes_effect_after_its_line():
    assert ends(interpret("#1=5 / #1=6 G0 X#1 / G0 Y#1").moves) == [(5, 0, 0), (5, 6, 0)]


@pytest.mark.parametrize(
    "line",
    ["X[1/0]", "X[SQRT[-1]]", "X[9**999]", "X[-8**0.5]", "X#<unset>", "X#0", "X#6000", "#5221=1", "X[1+]", "X[1", "#1"],
)
def test_a_bad_expression_is_refused(line):
    with pytest.raises(UnreadableError, match=r"^job.nc:1: "):
        interpret(line)


@pytest.mark.parametrize("seed", range(10))
def test_the_compiled_reader_and_the_interpreter_agree(seed):
    lines = mixed_program(seed).splitlines()
    lines[2:2] = ["M4 S300", "G1 X1 S500", "X2 M5", "G17 G90 X3 M3 S0", "X4 S1000"]
    # No line with an assignment is plain.
    plain, full = (interpret("\n".join(prefix + line for line in lines), laser()) for prefix in ("", "#999=[0]"))
    assert np.array_equal(plain.moves, full.moves)


def gives_a_job_or_a_message(data, machine):
    try:
        moves = moves_of(place_job("job.nc", data, machine, {}))
    except UserError as error:
        assert str(error).startswith("job.nc") and str(error).isprintable()
        return False
    assert all(np.isfinite(moves[name]).all() for name in ("end", "centre", "sweep", "length", "feed", "power"))
    assert (moves["length"] > 0).all() and (moves["feed"][moves["kind"] != 0] > 0).all()
    for index, axis in enumerate(machine.axes):
        assert ((axis.spec.travel[0] <= moves["end"][:, index]) & (moves["end"][:, index] <= axis.spec.travel[1])).all()
    return True


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.binary(max_size=200) | st.text("GMXYZIJRFSP0123489.-#[]<>=()%/; \n", max_size=40).map(str.encode))
def test_any_bytes_give_a_job_or_a_message(data):
    gives_a_job_or_a_message(data, laser())


SPLINTERS = (
    "G0 G1 G2 G3 G4 G9 G10 G18 G19 G20 G28 G40 G41 G41.1 G42.1 G43 G53 G55 G64 G80 G81 G83 G91 G90.1 G92 G93 M0 "
)
SPLINTERS += (
    "M3 M4 M6 M11 L1 L2 L20 D0 D1 D9 H1 P0 P1 Q1 R0 R5 I0 I1 J-1 K1 X0 X1 Y0 Z0 U1 C1 F0 F1 S1 T1 0 9 . - # [ ("
)


def damaged_program(seed):
    chance = random.Random(seed)
    lines = (mixed_program(seed, 4) if seed % 2 else compensated_program(seed)).splitlines()
    for _ in range(chance.randint(1, 3)):
        at, words = chance.randrange(len(lines)), " ".join(chance.sample(SPLINTERS.split(), chance.randint(1, 3)))
        lines[at : at + 1] = chance.choice([[], [words, lines[at]], [words + lines[at]], [lines[at]] * 2])
    return "\n".join(lines).encode()


def test_damaged_programs_give_a_job_or_a_message():
    machines = [laser(), mill(), mill(), preset("track"), preset("saw")]
    loaded = [gives_a_job_or_a_message(damaged_program(seed), machines[seed % 5]) for seed in range(600)]
    assert 20 < sum(loaded) < 580
