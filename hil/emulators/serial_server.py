"""Serves emulated devices over Modbus RTU on a pseudo-terminal, as slowly as the baud rate would."""

import asyncio
import os
import termios
import time
import tty
from collections.abc import Callable, Mapping
from contextlib import suppress

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from hil.emulators.modbus import ModbusFront
from motion.drives.modbus.rtu_timing import ADDRESS_AND_CRC, frame_gap, frame_time
from motion.machine.wiring import Link

OUTPUT_SPEED = 5
BROKEN_FRAME_TIME = 0.05
"""The start of a frame whose rest has not come after this long is thrown away."""

_FRAMER = FramerRTU(DecodePDU(is_server=True))


class SerialServer:
    def __init__(self, fronts: Mapping[int, ModbusFront], catch_up: Callable[[], None], link: Link) -> None:
        self._fronts = fronts
        self._catch_up = catch_up
        self._link = link
        self._received = b""
        self._received_at = 0.0
        self._busy_until = dict.fromkeys(fronts, 0.0)
        # Its own handle on the far end keeps the line alive between clients.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.path = os.ttyname(self._far)
        asyncio.get_running_loop().add_reader(self._near, self._read)

    def hang_up(self) -> None:
        """A serial line has no connections."""

    def close(self) -> None:
        asyncio.get_running_loop().remove_reader(self._near)

    def _read(self) -> None:
        now = time.monotonic()
        kept = self._received if now - self._received_at < BROKEN_FRAME_TIME else b""
        with suppress(BlockingIOError):
            self._received, self._received_at = kept + os.read(self._near, 4096), now
        while (size := _request_size(self._received)) and len(self._received) >= size:
            frame, self._received = self._received[:size], self._received[size:]
            if not FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:])) or not self._speeds_agree():
                self._received = b""
            elif frame[0] in self._fronts:
                heard = max(now + frame_time(size - ADDRESS_AND_CRC, self._link), self._busy_until[frame[0]] + 1e-6)
                asyncio.get_running_loop().call_at(heard, self._serve, frame[0], frame[1:-2])

    def _speeds_agree(self) -> bool:
        """At another baud rate a device hears only noise, and stays silent."""
        own = getattr(termios, f"B{self._link.baud}", None)
        return own is None or termios.tcgetattr(self._far)[OUTPUT_SPEED] == own

    def _serve(self, unit: int, request: bytes) -> None:
        front = self._fronts[unit]
        if (fault := front.device.faults.strike()) == "drop":
            return
        self._catch_up()
        reply = front.answer(request)
        frame = _FRAMER.encode(reply, unit, 0)
        if fault == "corrupt":
            frame = frame[:-3] + bytes([frame[-3] ^ 0x10]) + frame[-2:]
        if fault != "drop_reply":
            delay = frame_time(len(reply), self._link) - frame_gap(self._link)
            delay += front.device.faults.seconds if fault == "delay" else 0.0
            self._busy_until[unit] = max(time.monotonic() + delay, self._busy_until[unit] + 1e-6)
            asyncio.get_running_loop().call_at(self._busy_until[unit], self._write, frame)

    def _write(self, frame: bytes) -> None:
        with suppress(BlockingIOError):
            os.write(self._near, frame)


def _request_size(head: bytes) -> int:
    """0 while too little of it is there to tell."""
    if len(head) < 4:
        return 0
    if head[1:3] == b"\x2b\x0d":
        return 15 + head[3] * head[12] if len(head) > 12 else 0
    try:
        return _FRAMER.decoder.calculateRtuFrameSize(head) or len(head)
    except IndexError:
        return 0
