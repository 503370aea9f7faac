import pytest

from motion.errors import UnreadableError
from motion.machine.presets import preset_text
from motion.review import machine_from_text
from tests.machine.editing import edited, edited_text

X = "axes.x."
RACK = {"pitch_diameter": "40 mm"}


@pytest.mark.parametrize(
    ("preset", "changes", "message"),
    [
        ("laser", {X + "screw.length": "1,890 mm"}, 'axes.x.screw.length = "1,890 mm" is ambiguous'),
        ("laser", {X + "screw.length": 1890}, 'axes.x.screw.length = 1890 has no unit. Write it like "1890 mm"'),
        ("laser", {X + "screw.length": "1890 kg"}, 'axes.x.screw.length = "1890 kg" is not a length'),
        ("laser", {X + "screw.length": "-5 mm"}, 'axes.x.screw.length = "-5 mm" is out of range. Make it above 0'),
        ("laser", {"cycle": "4 s"}, 'cycle = "4 s" is out of range. Make it at most 0.1 s'),
        ("laser", {X + "screw.length": None}, "axes.x.screw.length is missing"),
        ("laser", {X + "screw.length": None, X + "screw.lenght": "1 m"}, "lenght is not a known key. Write `length`"),
        ("laser", {X + "max_velocity": "1 m/s"}, "axes.x.max_velocity is not a known key. Write `velocity`"),
        ("laser", {X + "screw.zzz": 1}, "axes.x.screw.zzz is not a known key. Choose from: "),
        (
            "laser",
            {X + "load.lead": "5 mm"},
            "axes.x.load.lead is not a known key here. Move it under [axes.NAME.screw]",
        ),
        ("laser", {X + "screw.mounting": "fixed_fixed"}, "is not a known choice. Write `fixed-fixed`"),
        ("laser", {X + "travel": ["0 mm", "90°"]}, 'axes.x.travel[1] = "90°" is not a distance of this axis'),
        ("laser", {X + "travel": "1350 mm"}, 'axes.x.travel = "1350 mm" is not a list'),
        ("laser", {X + "travel": ["1350 mm", "0 mm"]}, "axes.x.travel does not ascend"),
        ("laser", {X + "travel": ["0 mm", "1 m", "2 m"]}, "axes.x.travel has the wrong number of entries"),
        ("laser", {X + "motor": "1FK7042"}, 'axes.x.motor = "1FK7042" is not a table'),
        ("laser", {X + "rotary": "yes"}, 'axes.x.rotary = "yes" is not true or false'),
        ("laser", {X + "velocity": "1", "axes.y.velocity": "2"}, "Then look at axes.y.velocity"),
        ("laser", {"format": None}, "format is missing"),
        ("laser", {"format": 2, "new": 1}, "format is 2, but this release reads format 1. Update motiond"),
        ("laser", {"format": True}, "format is true"),
        ("laser", {"axes": {}}, "axes has the wrong number of entries. Give at least 1"),
        ("laser", {"tools.first": {}}, 'tools.first = "first" is not a whole number'),
        ("laser", {"interlocks.a b": {}}, "interlocks.a b is not a usable name"),
        ("laser", {X + "motor": None}, "axes.x.motor is missing"),
        ("laser", {X + "screw": None}, "axes.x.screw is missing"),
        ("laser", {X + "rack": RACK}, "axes.x.rack cannot go with screw"),
        ("laser", {X + "ring_gear": {"ratio": 5}}, "axes.x.ring_gear is for a rotary axis"),
        ("laser", {X + "load.mass": None}, "axes.x.load.mass is missing"),
        ("laser", {X + "load.mass_per_motor": "1 kg"}, "axes.x.load.mass_per_motor says again"),
        ("laser", {X + "load.inertia": "1 kg m²"}, "axes.x.load.inertia is for a rotary axis"),
        ("laser", {X + "motor.speed": None}, "axes.x.motor.speed is missing"),
        ("laser", {X + "motor.peak_torque": "1 Nm"}, "axes.x.motor.peak_torque is below"),
        ("laser", {X + "screw.core_diameter": "17 mm"}, "axes.x.screw.core_diameter is above"),
        ("laser", {"axes.y.master_slave.preload": "5 N"}, "axes.y.master_slave cannot go with gantry"),
        ("laser", {"axes.y.gantry.skew_warning": "1 mm"}, "axes.y.gantry is not usable: skew_warning is above"),
        ("laser", {"axes.z.brake.torque": "4 N"}, 'axes.z.brake.torque = "4 N" is not a torque. Give it in Nm'),
        ("laser-linear", {X + "natural_frequency": None}, "axes.x.natural_frequency is missing"),
        ("laser-linear", {X + "gearbox.ratio": 5}, "axes.x.gearbox cannot go with linear_motor"),
        ("modular-vertical", {X + "screw.pv_limit": None}, "axes.x.screw.pv_limit is missing"),
        ("modular-vertical", {X + "screw.efficiency": None}, "axes.x.screw.efficiency is missing"),
        ("modular-vertical", {X + "motor.torque_curve": None}, "axes.x.motor.torque_curve needs two points"),
        ("modular-vertical", {X + "motor.torque_curve": [["9 rpm", "1 Nm"], ["5 rpm", "2 Nm"]]}, "do not ascend"),
        ("portal", {X + "duty.spectrum": [{"force": "1 N", "speed": "1 rpm", "share": 0.5}]}, "add up to 50 %"),
        ("saw", {"axes.swivel.velocity": "1 m/s"}, "is not a speed of this rotary axis. Give it in °/s"),
        ("saw", {"axes.tilt.linkage": None, "axes.tilt.supervision": None}, "actuator cannot turn a rotary axis"),
        ("saw", {"axes.tilt.supervision.standstill": "1°"}, "is not a distance of the motor's travel. Give it in mm"),
        ("saw", {"axes.swivel.vertical": True}, "axes.swivel.vertical is for a linear axis"),
        ("saw", {"axes.swivel.load.inertia": None}, "axes.swivel.load.inertia is missing"),
    ],
)
def test_a_bad_value_gets_a_message_that_names_its_key(preset, changes, message):
    with pytest.raises(UnreadableError) as refusal:
        machine_from_text(edited_text(preset, changes), "mine.toml")
    assert str(refusal.value).startswith("mine.toml: ")
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("length = 1890 mm", 'Write it as "1890 mm"'),
        ("efficiency = 0,9", "Write it as 0.9"),
        ("vertical = True", "Write it as true"),
        ("length = “1890 mm”", "typographic quotes"),
        ('length = "74.4""', "Write inches as in"),
        ('lead = "16 mm"', "is given twice"),
        ("[axes.x.motor]", "is given twice"),
        ('length = "1890 mm', "not valid TOML"),
        ("a." * 20000 + "a = 1", "key too deep"),
    ],
    ids=lambda each: each[:20],
)
def test_bad_toml_gets_its_line(line, message):
    lines = preset_text("laser").splitlines()
    index = next(index for index, each in enumerate(lines) if "1890 mm" in each)
    lines[index] = line
    with pytest.raises(UnreadableError) as refusal:
        machine_from_text("\n".join(lines), "mine.toml")
    assert refusal.value.place == f"mine.toml:{index + 1}"
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    "text", ["a = " + "[" * 50000, "a = " + "9" * 50000, "#\n" * 600000], ids=["deep", "long", "big"]
)
def test_a_file_past_the_limits_is_refused(text):
    with pytest.raises(UnreadableError, match=r"too long|larger than"):
        machine_from_text(text)


def test_text_pasted_from_a_web_page_reads_like_typed_text():
    text = preset_text("modular")
    pasted = text.replace(" = ", "\u00a0=\u00a0").replace("\n[", "\n\u200b[") + "\0\0"
    assert machine_from_text(pasted).spec == machine_from_text(text).spec


def test_control_characters_in_a_key_do_not_reach_the_terminal():
    with pytest.raises(UnreadableError) as refusal:
        edited("laser", {"\x1b[2J\n": 1})
    assert str(refusal.value).isprintable()


def test_letters_come_from_names_unless_they_are_taken():
    axes = edited("laser", {"axes.x.letter": "Y"}).spec.axes
    assert [axis.letter for axis in axes.values()] == ["Y", None, "Z"]


def test_each_axis_is_read_in_its_own_units():
    swivel, tilt = edited(
        "saw", {"axes.tilt.backlash": "0.1 in", "axes.swivel.backlash": "6 arcmin"}
    ).spec.axes.values()
    assert (swivel.backlash, tilt.backlash) == pytest.approx((0.1, 2.54))
    assert (swivel.brake.torque, tilt.brake.torque) == (23, 6000)
