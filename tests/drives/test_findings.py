import re

import pytest

from motion.drives.bus_time import round_time
from motion.errors import UnreadableError
from motion.machine.presets import preset_names
from motion.review import load_machine, machine_from_text
from tests.drives.files import EXAMPLES, example, example_text

STREAM = 'mode = "velocity"\n'
SPARE_LINK = '\n[links.spare]\nkind = "modbus-tcp"\nport = 5030\n'


def errors(name, *changes, more=""):
    machine = example(name, *changes, more=more, accept_errors=True)
    return [finding.message for finding in machine.findings if finding.severity == "error"]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_each_example_is_sound_and_names_only_this_pc(path):
    for link in load_machine(str(path)).spec.links.values():
        assert re.fullmatch(r"(opc\.tcp://)?127\.0\.0\.1:\d+|\w+\.tty", link.address)


@pytest.mark.parametrize("name", preset_names())
def test_each_preset_streams_positions_through_its_gateway(name):
    machine = load_machine(name, accept_errors=True)
    assert not [finding for finding in machine.findings if finding.key.startswith("links")]
    assert {machine.spec.command_mode(motor) for motor in machine.motors} == {"position"}


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("lexium32-tcp", "[drives.x1]", "[drives.x]", "drives.x names no motor. Choose from x1"),
        ("lexium32-tcp", 'link = "desk"', 'link = "dsk"', "which is no link. Write `desk`"),
        ("lexium32-tcp", 'device = "lexium32"', 'device = "lexium"', "no known device. Write `lexium32`"),
        ("lexium32-tcp", '"velocity"', '"position"', "only a gateway can take a position stream"),
        ("lexium32-tcp", "{ estop = 4", "{ e_stop = 4", "none of this machine's inputs. Write `estop`"),
        ("lexium32-tcp", "estop = 4", "estop = 3", "is on the same pin as x1.limit_negative"),
        ("lexium32-tcp", "estop = 4", "estop = 16", "bit 16 of an object of 16 bits"),
        ("lexium32-tcp", "inputs = { estop = 4 }", "", "links reach no device for estop"),
        ("lexium32-tcp", '"100 ms"', '"100 ms"\ntimeout = "100 ms"', "is not shorter than the watchdog's 100 ms"),
        ("lexium32-tcp", 'cycle = "4 ms"', 'cycle = "2 ms"', "cycle is 2 ms, but links.desk needs 3 ms"),
        ("nanotec-tcp", "[drives.x1]\n", "[drives.x1]\n" + STREAM, "has no watchdog, and would run on"),
        ("nanotec-rtu", 'device = "nanotec"', 'device = "dryve-d1"', "is modbus-rtu, which dryve-d1 lacks"),
        ("nanotec-rtu", "unit = 5", "unit = 0", "which no device on a serial line can have"),
        ("nanotec-rtu", 'method = "drive"', 'method = "limit_switch"\nindex = true', "needs the index pulse"),
        ("dryve-d1-tcp", 'method = "drive"', 'method = "limit_switch"', "Use method = 'drive'"),
        ("lexium32-rtu", "[drives.x1]\n", "[drives.x1]\n" + STREAM, "cycle is 4 ms, but links.desk needs 19.2 ms"),
        ("lexium32-rtu", "115200", "19200", "links.desk.watchdog is 200 ms, but a round takes up to"),
        ("generic-tcp", "= 10000", "= 100000000", "counts, more than fit its 32 bits"),
        ("generic-tcp", '202, type = "i32"', '202, type = "i16"', "more than fit its 16 bits"),
        ("generic-tcp", "target_position =", "target =", "my-drive has no target_position"),
        ("generic-tcp", "my-drive", "nanotec", "has the name of a built-in device"),
        ("plc-opcua", "nsu=urn:example:plc;s=Axes.{motor}.Position", "Position", "position.node is no NodeId"),
        ("plc-opcua", '"nsu=urn:example:plc;s=EmergencyStopOk"', "3", "needs a NodeId"),
        ("laser-lexium32", STREAM, "", "y is a pair, and two drives that make their own ramps"),
        ("laser-lexium32", "watchdog = 4096", "", "beam would stay on if the controller died"),
        ("laser-lexium32", "beam = 0", "beam = { address = 0, invert = true }", "the watchdog would switch it on"),
        ("laser-lexium32", "guard = 1", "guard = 0", "is on the same terminal as inputs.estop"),
        ("laser-lexium32", "{ address = 0, scale = 0.0001 }", "0", "would span 1 counts"),
        ("laser-lexium32", "[drives.x1]\n", "[drives.x1]\ninputs = { guard = 5 }\n", "is also wired to drives.x1"),
        ("saw-lexium32-rtu", "unit = 2", "unit = 1", "is 1, like that of drives.swivel1"),
        ("saw-lexium32-rtu", 'feed = "5 mm"', "", "drives.tilt1.feed is missing"),
    ],
)
def test_check_refuses(name, old, new, expected):
    found = errors(name, (old, new))
    assert any(expected in message for message in found), found


def test_a_link_that_leads_nowhere_is_refused():
    assert "links.spare is named by no drive" in errors("nanotec-tcp", more=SPARE_LINK)[0]


def test_a_velocity_stream_beside_a_gateway_is_refused():
    assert "share no clock" in errors("lexium32-tcp", ("inputs = { estop = 4 }", ""), more=SPARE_LINK)[0]


def test_the_watchdog_that_check_asks_for_is_enough():
    (message,) = errors("lexium32-rtu", ("115200", "19200"))
    needed = re.search(r"at least (\d+ ms)", message)[1]
    assert errors("lexium32-rtu", ("115200", "19200"), ("200 ms", needed)) == []


@pytest.mark.parametrize(("baud", "gap"), [(115200, 0.00175), (19200, 3.5 * 11 / 19200)])
def test_the_bus_time_of_a_serial_line_follows_from_its_bytes(baud, gap):
    # One read of the seven polled registers: 8 bytes out, and 5 + 14 back.
    machine = example("generic-rtu", ("115200", str(baud)), ("200 ms", "1 s"))
    assert round_time(machine, "desk") == pytest.approx((8 + 19) * 11 / baud + 2 * gap + 0.001)


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("nanotec-tcp", "port = 5020", "baud = 9600", "baud belongs to a link of kind 'modbus-rtu'"),
        ("nanotec-rtu", 'serial_port = "desk.tty"', "", "needs serial_port"),
        ("plc-opcua", 'server_certificate = "pki/plc.der"', "", "needs server_certificate"),
        ("plc-opcua", 'user = "motiond"', 'user = "motiond"\nsecurity = "none"', "a password is not sent"),
        ("plc-opcua", "opc.tcp://", "opc.tcp://motiond:secret@", "links.plc.url"),
        ("generic-tcp", "statusword =", "status =", "lacks statusword"),
        ("generic-tcp", "address = 100", "index = 100", "statusword has no address"),
        ("generic-tcp", "counts_per_revolution = 10000", "", "scaling is unclear"),
        ("generic-tcp", "word_order", "wordorder", "word_order"),
    ],
)
def test_a_malformed_table_is_unreadable(name, old, new, expected):
    with pytest.raises(UnreadableError, match=expected):
        machine_from_text(example_text(name, (old, new)))


def test_a_device_based_on_another_changes_only_what_it_names():
    more = """
[devices.mine]
based_on = "lexium32"
counts_per_revolution = 1000
objects.velocity = { address = 7696, type = "i16" }
objects.watchdog = false
pins.brake_release = { invert = true }
"""
    spec = example("lexium32-rtu", ('device = "lexium32"', 'device = "mine"'), more=more).spec
    mine = spec.devices["mine"]
    assert (mine.objects["velocity"].address, mine.objects["position"].address) == (7696, 7706)
    assert (mine.pins["brake_release"].bit, mine.pins["brake_release"].invert) == (0, True)
    assert "scale_counts" not in mine.objects
    assert spec.watchdog("x1") is None


@pytest.mark.parametrize(("name", "warned"), [("dryve-d1-tcp", True), ("nanotec-rtu", True), ("lexium32-rtu", False)])
def test_a_drive_without_a_watchdog_is_warned_of(name, warned):
    warnings = [
        each.message for each in load_machine(str(EXAMPLES / f"{name}.toml")).findings if each.severity == "warning"
    ]
    assert any("has no watchdog" in message for message in warnings) == warned
