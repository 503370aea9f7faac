"""Each slip in a machine file, made against one emulated machine, and what `probe` makes of it."""

import json
import socket
from dataclasses import replace
from pathlib import Path

import pytest

from hil.emulators.process import EmulatedMachine
from motion.cli.main import main
from motion.drives.bus import Bus
from motion.drives.probe import probe
from motion.errors import RejectedError
from motion.review import machine_from_text
from motion.service.certificates import own_identity
from tests.drives.files import example, example_text, free_port

pytestmark = pytest.mark.realtime


def rewired(emulated, name, *changes):
    """The example with changes, but reaching the emulator."""
    link = next(iter(emulated.machine.spec.links.values()))
    place = ("desk.tty", link.serial_port) if link.serial_port else ("port = 5020", f"port = {link.port}")
    return example_text(name, place, *changes)


def problem(text):
    (sighting,) = probe(machine_from_text(text))
    return f"{sighting.problem.cause}. {sighting.problem.remedy}"


@pytest.fixture(scope="module")
def on_serial_line():
    with EmulatedMachine(example("lexium32-rtu")) as emulated:
        yield emulated


@pytest.fixture(scope="module")
def on_tcp():
    with EmulatedMachine(example("generic-tcp")) as emulated:
        yield emulated


@pytest.fixture(scope="module")
def on_opcua():
    with EmulatedMachine(example("plc-opcua")) as emulated:
        yield emulated


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    monkeypatch.setattr("motion.drives.probe.TIMEOUT", 0.25)
    monkeypatch.setattr("motion.drives.diagnosis.BAUD_RATES", (115200,))
    monkeypatch.setattr("motion.drives.diagnosis.SCAN_TIMEOUT", 0.15)


SWAPPED = '[devices.mine]\nbased_on = "lexium32"\nword_order = "low_first"\n\n[drives.x1]'


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ([("115200", "57600")], "silent at 57600 baud with even parity, but answers at 115200"),
        ([("unit = 1", "unit = 7")], "unit 7 is silent, but unit 1 answers at this baud rate. Set unit = 1"),
        ([('device = "lexium32"', 'device = "nanotec"')], "answers like a lexium32"),
        ([('device = "lexium32"', 'device = "mine"'), ("[drives.x1]", SWAPPED)], "Set word_order = 'high_first'"),
    ],
)
def test_on_a_serial_line(on_serial_line, changes, expected):
    assert expected in problem(rewired(on_serial_line, "lexium32-rtu", *changes))


def test_the_line_is_as_slow_as_its_baud_rate(on_serial_line):
    (sighting,) = probe(on_serial_line.machine)
    assert sighting.round_trip > (8 + 9) * 11 / 115200 + 0.00175
    assert "Schneider Electric" in sighting.identity


def test_a_wrong_unit_over_tcp(on_tcp):
    text = rewired(on_tcp, "generic-tcp", ('device = "my-drive"', 'device = "my-drive"\nunit = 9'))
    assert "unit 9 does not answer, but unit 1 does" in problem(text)


def test_addresses_counted_from_one(on_tcp):
    changes = [(f"address = {at},", f"address = {at + 1},") for at in (108, 107, 106, 105, 103, 101, 100)]
    assert "Count addresses from 0" in problem(rewired(on_tcp, "generic-tcp", *changes))


def test_a_wrong_word_order_shows_once_the_axis_has_moved(on_tcp):
    text = rewired(on_tcp, "generic-tcp", ("low_first", "high_first"))
    on_tcp.set_counter("x1", 0.0)
    assert "Move the axis by hand" in next(probe(machine_from_text(text))).note
    on_tcp.set_counter("x1", 12.0)
    assert "but 12 with its two words swapped. Set word_order = 'low_first'" in problem(text)


def test_a_closed_port_and_a_missing_adapter(tmp_path):
    assert "nothing listens on its port" in problem(example_text("nanotec-tcp", ("5020", str(free_port()))))
    assert "Plug the adapter in" in problem(example_text("nanotec-rtu", ("desk.tty", str(tmp_path / "none"))))


def test_a_port_that_is_open_and_silent(monkeypatch):
    monkeypatch.setattr("motion.drives.diagnosis.UNITS", (1,))
    with socket.create_server(("127.0.0.1", 0)) as server:
        assert "the port is open, but" in problem(example_text("nanotec-tcp", ("5020", str(server.getsockname()[1]))))


def test_the_command_prints_one_document_and_fails_with_the_device(on_tcp, tmp_path, capsys):
    path = tmp_path / "desk.toml"
    path.write_text(rewired(on_tcp, "nanotec-tcp", ("[drives.x1]", "[drives.x1]\nunit = 1")), encoding="utf-8")
    with pytest.raises(SystemExit) as ended:
        main(["probe", str(path), "--json"])
    printed = capsys.readouterr()
    assert ended.value.code == 1
    assert json.loads(printed.out)["devices"][0]["problem"] == printed.err.strip()
    assert printed.err.startswith(f"{path}: drives.x1 at 127.0.0.1:")


def with_link(emulated, **changes):
    spec = emulated.machine.spec
    links = {"plc": spec.links["plc"].model_copy(update=changes)}
    return replace(emulated.machine, spec=spec.model_copy(update={"links": links}))


def connection_error(machine):
    with pytest.raises(RejectedError) as refusal:
        Bus(machine).connect()
    return str(refusal.value)


def test_opc_ua_names_a_wrong_password_without_showing_it(on_opcua, tmp_path):
    (tmp_path / "password").write_text("open sesame\n")
    message = connection_error(with_link(on_opcua, password_file=str(tmp_path / "password")))
    assert "refused the login" in message
    assert "sesame" not in message


def test_opc_ua_reads_a_password_as_windows_saves_it(on_opcua, tmp_path):
    password = Path(on_opcua.machine.spec.links["plc"].password_file).read_text()
    (tmp_path / "password").write_bytes(password.replace("\n", "\r\n").encode("utf-16"))
    assert next(probe(with_link(on_opcua, password_file=str(tmp_path / "password")))).problem is None


def test_opc_ua_needs_trust_both_ways(on_opcua, tmp_path, monkeypatch):
    monkeypatch.setattr("motion.drives.opcua.CONNECT_TIMEOUT", 2.0)
    stranger = own_identity(tmp_path, "stranger")
    as_stranger = with_link(on_opcua, certificate=str(stranger.certificate_path), private_key=str(stranger.key_path))
    assert "refused our certificate" in connection_error(as_stranger)
    assert "server_certificate" in connection_error(
        with_link(on_opcua, server_certificate=str(stranger.certificate_path))
    )


def test_opc_ua_names_a_missing_or_broken_file(on_opcua, tmp_path):
    assert "`private_key`" in connection_error(with_link(on_opcua, private_key=str(tmp_path / "key")))
    (tmp_path / "key").write_text("not a key")
    assert "cannot be understood" in connection_error(with_link(on_opcua, private_key=str(tmp_path / "key")))
