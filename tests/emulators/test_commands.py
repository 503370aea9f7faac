"""`hil drive` and `hil serve` as users run them, with clients that were not written here."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from motion.cli.main import main
from tests.drives.files import example_text, free_port

pytestmark = pytest.mark.realtime


@contextmanager
def serving(*arguments, cwd=None):
    command = [sys.executable, "-m", "motion", "hil", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=cwd) as process:
        try:
            assert any(line.startswith("Ready") for line in process.stdout)
            yield process
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def lexium():
    port = free_port()
    with serving("drive", "lexium32", "--port", port):
        yield port


def test_pymodbus_moves_the_lexium(lexium):
    with ModbusTcpClient("127.0.0.1", port=lexium) as client:

        def write(address, value):
            assert not client.write_registers(address, [value >> 16, value & 0xFFFF]).isError()

        def wait_for(address, condition):
            deadline = time.monotonic() + 20
            while not condition(*client.read_holding_registers(address, count=2).registers):
                assert time.monotonic() < deadline

        for address, value in ((282, 1), (1282, 2), (6918, 1), (6942, 300), (6940, 4096), (6914, 6), (6914, 15)):
            write(address, value)
        wait_for(6916, lambda high, low: low & 0x6F == 0x27)
        write(6914, 0x1F)
        wait_for(6916, lambda high, low: low & 0x400)
        wait_for(7706, lambda high, low: (high, low) == (0, 4096))
        assert client.write_register(6914, 0).exception_code == 1


@pytest.mark.skipif(not shutil.which("mbpoll"), reason="mbpoll is not installed")
def test_mbpoll_reads_the_lexiums_status_and_position(lexium):
    def mbpoll(register):
        command = f"mbpoll -m tcp -p {lexium} -a 1 -0 -r {register} -t 4:int -B -1 127.0.0.1"
        return int(subprocess.run(command.split(), capture_output=True, text=True, check=True).stdout.split()[-1])

    assert (mbpoll(6916) & 0x6F, mbpoll(7706)) in [(0x40, 0), (0x27, pytest.approx(4096, abs=2))]


async def test_the_dryve_d1_package_enables_homes_and_moves():
    dryve_d1 = pytest.importorskip("dryve_d1")
    defaults = pytest.importorskip("dryve_d1.config.defaults")
    port = free_port()
    with serving("drive", "dryve-d1", "--port", port):
        drive = dryve_d1.DryveD1(config=defaults.default_driver_config(host="127.0.0.1", port=port, unit_id=0))
        await drive.connect()
        await drive.enable_operation()
        assert (await drive.home(timeout_s=20)).attained
        assert await drive.get_position_live() == pytest.approx(0, abs=2)
        await drive.move_to_position(target_position=2500, velocity=10000, accel=50000, decel=50000)
        assert await drive.get_position_live() == pytest.approx(2500, abs=100)
        await drive.close()


def test_a_serial_line_appears_where_the_file_expects_it_and_goes_with_the_emulator(tmp_path):
    (tmp_path / "desk.toml").write_text(example_text("nanotec-rtu"), encoding="utf-8")
    line = tmp_path / "desk.tty"
    with (
        serving("serve", "desk.toml", cwd=tmp_path) as process,
        ModbusSerialClient(str(line), baudrate=115200, parity="N") as client,
    ):
        assert client.read_holding_registers(5000, count=1, device_id=5).registers == [0x0250]
    assert process.returncode == 0
    assert not os.path.lexists(line)


def test_the_emulator_ends_when_its_parent_is_killed():
    port = free_port()
    with (
        serving("drive", "nanotec", "--port", port) as process,
        socket.create_connection(("127.0.0.1", port)) as client,
    ):
        process.kill()
        client.settimeout(20)
        with suppress(ConnectionResetError):
            assert client.recv(1) == b""


def test_a_port_in_use_and_an_unknown_drive_get_one_clear_message(capsys):
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
        ended = subprocess.run(
            [sys.executable, "-m", "motion", "hil", "drive", "nanotec", "--port", str(port)],
            capture_output=True,
            text=True,
        )
    assert (ended.returncode, ended.stderr.count("\n")) == (1, 1)
    assert f"port {port} is in use" in ended.stderr
    with pytest.raises(SystemExit) as unknown:
        main(["hil", "drive", "lexium05"])
    assert unknown.value.code == 2
    assert "dryve-d1, lexium32, nanotec" in capsys.readouterr().err
