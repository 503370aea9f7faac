"""A mock drive holds 111 in register 1 and 222 in register 2, and answers late."""

import os
import select
import socket
import threading
import time
import tty
from contextlib import closing, contextmanager, suppress

import pytest
from pymodbus.framer import FramerRTU

from motion.drives.failures import GarbledError, LinkError, SilenceError
from motion.drives.modbus.client import ModbusClient
from motion.drives.modbus.rtu import RtuChannel
from motion.drives.modbus.tcp import TcpChannel
from motion.machine.wiring import Link

pytestmark = pytest.mark.realtime

TIMEOUT = 0.05


class MockDrive:
    """Its first reply is held back until `release` says so, given the number of requests that have come since."""

    def __init__(self, release, knows_echo=True, answers_echo=True):
        self.release, self.knows_echo, self.answers_echo = release, knows_echo, answers_echo
        self.requests = []
        self.running = True

    def answer(self, pdu):
        if pdu[0] == 3:
            return bytes([3, 2, 0, 111 * pdu[2]])
        if pdu[0] == 8 and not self.answers_echo:
            return None
        return pdu[:5] if pdu[0] == 16 or self.knows_echo else bytes([pdu[0] | 0x80, 1])

    def serve(self, descriptor, unwrap, wrap):
        held, released = [], False
        while self.running:
            if select.select([descriptor], [], [], 0.002)[0]:
                frame = os.read(descriptor, 512)
                if not frame:
                    return
                self.requests.append((time.monotonic(), unwrap(frame)))
                held += [wrap(frame, reply) for reply in [self.answer(unwrap(frame))] if reply]
            if self.requests and not released:
                released = self.release(len(self.requests) - 1, time.monotonic() - self.requests[0][0])
            while released and held:
                os.write(descriptor, held.pop(0))
                time.sleep(0.005)


@contextmanager
def running(drive, serve):
    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield
    finally:
        drive.running = False
        thread.join()


@contextmanager
def over_tcp(drive):
    def serve():
        with suppress(OSError), server.accept()[0] as peer:
            drive.serve(
                peer.fileno(), lambda frame: frame[7:], lambda frame, pdu: frame[:5] + bytes([len(pdu) + 1, 1]) + pdu
            )

    with socket.create_server(("127.0.0.1", 0)) as server, running(drive, serve):
        server.settimeout(5)
        with closing(TcpChannel(*server.getsockname(), TIMEOUT)) as channel:
            yield ModbusClient(channel, 1)


def rtu_frame(_, pdu):
    return b"\1" + pdu + FramerRTU.compute_CRC(b"\1" + pdu).to_bytes(2)


@contextmanager
def over_rtu(drive, wrap=rtu_frame):
    near, far = os.openpty()
    tty.setraw(far)
    link = Link(kind="modbus-rtu", serial_port=os.ttyname(far), baud=115200)
    with (
        running(drive, lambda: drive.serve(near, lambda frame: frame[1:-2], wrap)),
        closing(RtuChannel(link, TIMEOUT)) as line,
    ):
        yield ModbusClient(line, 1)
    os.close(near)
    os.close(far)


def read(client, register):
    with suppress(LinkError):
        return int.from_bytes(client.read_registers(register, 1))
    return None


LATENESS = {
    "just before the next reply": lambda later_requests, age: later_requests >= 1,
    "two requests later": lambda later_requests, age: later_requests >= 2,
    "just after the time-out": lambda later_requests, age: (
        age > 1.5 * TIMEOUT and (later_requests or age < 1.8 * TIMEOUT)
    ),
    "long after the time-out": lambda later_requests, age: age > 3 * TIMEOUT and later_requests,
}


@pytest.mark.parametrize("lateness", LATENESS)
@pytest.mark.parametrize(("link", "knows_echo"), [(over_tcp, True), (over_rtu, True), (over_rtu, False)])
def test_a_late_reply_is_never_taken_for_the_next(link, knows_echo, lateness):
    with link(MockDrive(LATENESS[lateness], knows_echo)) as client:
        assert read(client, 1) in (None, 111)
        answers = [(register, read(client, register)) for register in (2, 2, 2, 1, 2, 1, 2, 1)]
    assert all(value in (None, 111 * register) for register, value in answers)
    assert {value for _, value in answers} >= {111, 222}


def test_a_device_that_ignores_echo_requests_is_still_reached_again():
    with over_rtu(MockDrive(lambda later_requests, age: later_requests >= 1, answers_echo=False)) as client:
        assert read(client, 1) is None
        answers = [read(client, 2) for _ in range(9)]
    assert set(answers) == {None, 222}


@pytest.mark.parametrize("link", [over_tcp, over_rtu])
def test_a_write_that_is_not_answered_is_sent_once(link):
    drive = MockDrive(lambda later_requests, age: False)
    with link(drive) as client:
        with pytest.raises(SilenceError):
            client.write_registers(1, b"\0\1")
        read(client, 2)
    assert [pdu[0] for _, pdu in drive.requests].count(16) == 1


def test_a_flipped_bit_on_a_serial_line_is_an_error_and_not_a_value():
    def flipped(frame, pdu):
        return rtu_frame(frame, pdu).replace(bytes([111]), bytes([110]), 1)

    with over_rtu(MockDrive(lambda later_requests, age: True), flipped) as client:
        client._channel.timeout = 2.0
        with pytest.raises(GarbledError):
            client.read_registers(1, 1)
