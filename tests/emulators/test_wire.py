"""The emulators' bytes, against the telegrams and register numbers that the devices are documented with."""

import random

import pytest

from hil.emulators.desk import desk_machine
from hil.emulators.world import World
from motion.review import load_machine
from tests.drives.files import example


class Wire:
    def __init__(self, kind):
        self.world = World(desk_machine(kind, 5020))
        (self.front,) = self.world.fronts["desk"].values()

    def ask(self, request):
        return self.front.answer(bytes.fromhex(request)).hex(" ").upper()

    def read(self, index, size, sub=0):
        return int.from_bytes(bytes.fromhex(self.ask(f"2B0D000000{index:04X}{sub:02X}000000{size:02X}"))[12:], "little")

    def write(self, index, size, value, sub=0):
        return self.ask(f"2B0D010000{index:04X}{sub:02X}000000{size:02X}{value.to_bytes(size, 'little').hex()}")

    def control(self, *words):
        statuswords = []
        for word in words:
            self.write(0x6040, 2, word)
            self.world.advance(0.12)
            statuswords.append(self.read(0x6041, 2))
        return statuswords


@pytest.fixture
def d1():
    return Wire("dryve-d1")


@pytest.fixture
def lexium():
    return Wire("lexium32")


def test_the_d1_answers_the_manuals_telegrams(d1):
    assert d1.ask("2B 0D 00 00 00 60 41 00 00 00 00 02") == "2B 0D 00 00 00 60 41 00 00 00 00 02 40 06"
    assert d1.ask("2B 0D 01 00 00 60 40 00 00 00 00 02 06 00") == "2B 0D 01 00 00 60 40 00 00 00 00 00"
    assert d1.ask("2B 0D 00 00 00 60 7D 01 00 00 00 04") == "AB FF 00 06 0D CE 00 00 02 06"
    assert d1.ask("03 00 00 00 01") == "83 01"
    assert d1.read(0x60A8, 4) == 0xFB010000


def test_the_d1_shows_exactly_its_statuswords(d1):
    assert d1.control(0x06, 0x07, 0x0F) == [0x0621, 0x0623, 0x0627]
    d1.write(0x6060, 1, 6)
    d1.control(0x1F, 0x0F)
    d1.world.advance(2.0)
    assert (d1.read(0x6041, 2), d1.read(0x2014, 2)) == (0x1627, 1)
    d1.write(0x6060, 1, 1)
    d1.write(0x607A, 4, 500)
    d1.write(0x6040, 2, 0x1F)
    assert d1.read(0x6041, 2) == 0x1627, "bit 10 is at first left from the last move"
    assert d1.control(0x0F) == [0x1227]
    d1.world.advance(1.0)
    assert (d1.read(0x6041, 2), d1.read(0x6064, 4)) == (0x1627, 500)
    d1.world.plant.servos["x1"].trip(0x2310)
    assert d1.control(0x0F, 0x80) == [0x1608, 0x0640]


def test_the_d1_cannot_be_enabled_with_di7_low(d1):
    d1.world.plant.servos["x1"].torque_permitted = False
    assert d1.control(0x06, 0x07, 0x0F) == [0x0440] * 3


def test_the_d1_takes_short_writes_and_refuses_what_is_not_its_to_take(d1):
    assert d1.write(0x6099, 2, 6000, sub=1).startswith("2B")
    assert d1.read(0x6099, 4, sub=1) == 6000
    assert d1.write(0x6040, 4, 6) == d1.write(0x6060, 1, 9) == d1.write(0x607B, 4, 5, sub=1) == "AB 03"
    assert d1.write(0x6098, 1, 18) == d1.write(0x6064, 4, 0) == "AB 02"


def test_a_stroke_of_zero_blocks_the_d1(d1):
    d1.write(0x607B, 4, 0, sub=2)
    d1.write(0x607A, 4, 500)
    d1.control(0x06, 0x07, 0x0F, 0x1F, 0x0F)
    assert d1.read(0x6064, 4) == 0


def test_a_drive_is_not_enabled_by_skipping_the_shutdown_command(d1):
    assert d1.control(0x0F, 0x07) == [0x0640, 0x0640]


def test_a_queued_and_a_relative_set_point_run_in_turn():
    nanotec = Wire("nanotec")
    nanotec.control(0x06, 0x07, 0x0F)
    nanotec.write(0x607A, 4, 900)
    nanotec.control(0x1F, 0x0F)
    assert nanotec.control(0x5F, 0x4F)[1] & 0x1000, "no third set-point can be taken yet"
    nanotec.world.advance(1.5)
    assert (nanotec.read(0x6064, 4), nanotec.read(0x6041, 2) & 0x1400) == (1800, 0x0400)


def test_the_nanotecs_default_image_is_high_word_first():
    nanotec = Wire("nanotec")
    nanotec.world.axes["x1"].offset = 0x00012345 / (3600 / 16)
    assert nanotec.ask("03 13 88 00 07") == "03 0E 02 50 00 01 00 01 23 45 00 00 00 00 00 00"
    assert nanotec.ask("10 17 70 00 04 08 00 06 00 03 00 01 00 02") == "10 17 70 00 04"
    assert (nanotec.read(0x6041, 2) & 0x6F, nanotec.read(0x6061, 1), nanotec.read(0x607A, 4)) == (0x21, 3, 0x10002)
    assert nanotec.write(0x3602, 4, 0x606C0020, sub=1) == "AB 03", "the mapping has not been switched off"
    assert nanotec.ask("03 13 88 00 08") == "83 02"


def test_the_lexium_has_only_whole_parameters_and_no_function_6(lexium):
    assert lexium.ask("03 1B 04 00 02") == "03 04 00 00 42 50"
    assert lexium.ask("03 1B 05 00 02") == "83 02"
    assert lexium.ask("03 1B 04 00 01") == "83 03"
    assert lexium.ask("06 1B 02 00 06") == "86 01"
    assert lexium.ask("10 1B 04 00 02 04 00 00 00 06") == "90 02"


def test_the_lexium_takes_commands_only_under_exclusive_fieldbus_control(lexium):
    shutdown = "10 1B 02 00 02 04 00 00 00 06"
    assert lexium.ask(shutdown) == "90 04"
    lexium.ask("10 01 1A 00 02 04 00 00 00 01")
    lexium.ask("10 05 02 00 02 04 00 00 00 02")
    assert lexium.ask(shutdown) == "10 1B 02 00 02"
    assert lexium.ask("03 1B 04 00 02") == "03 04 00 00 42 31"


@pytest.mark.parametrize("name", ["dryve-d1-tcp", "nanotec-tcp", "generic-tcp", "laser-lexium32", None])
def test_any_bytes_get_an_answer_or_a_refusal(name):
    world, dice = World(example(name) if name else load_machine("laser")), random.Random(1)
    heads = [
        "",
        "03",
        "06",
        "0F",
        "01",
        "05",
        "10",
        "17",
        "2B0D",
        "2B0D0100006040",
        "2B0D01000160",
        "101B",
        "1003E8",
        "1017",
    ]
    for front in (front for units in world.fronts.values() for front in units.values()):
        for _ in range(1500):
            tail = bytes(dice.choice([0, 0, 1, 2, 4, 255, dice.randrange(256)]) for _ in range(dice.randrange(1, 12)))
            request = bytes.fromhex(dice.choice(heads)) + tail
            assert front.answer(request)[0] & 0x7F == request[0] & 0x7F
