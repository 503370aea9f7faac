"""The gateway's register map, which docs/gateway.md describes. Values of two registers go high word first."""

import struct
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from motion.drives.routing import GatewayRoute
from motion.machine.signals import Signal

MAGIC = 0x4D44
VERSION = 1
UNIT = 1
IDENTITY, SETUP, FRAME, STATUS = 0, 100, 1000, 2000
COUNTS_PER_UNIT = 10_000
MOST_WRITTEN, MOST_READ = 121, 125
NO_PARTNER = NO_BRAKE = 0xFFFF

INDEX_SEEN = 0x4000
DEMAND_VALID = 0x8000

IDENTITY_FORMAT = struct.Struct(">HHI")
"""Magic number, version, checksum of the names that it serves."""

_ANALOG_COUNTS = {"share": 10_000, "temperature": 100}


class MotorSetup(NamedTuple):
    deceleration: float
    least_run_down: float
    partner: int
    """The other side of its gantry, which it follows to rest if that one fails."""
    brake: int
    """The number of the digital output that is switched off if this motor fails."""


class MotorFrame(NamedTuple):
    controlword: int
    mode: int
    position: int
    velocity: float


class MotorStatus(NamedTuple):
    statusword: int
    error_code: int
    restarts: int
    position: int
    velocity: float
    torque: float
    demand: int
    index_position: int


@dataclass(frozen=True, slots=True)
class Setup:
    cycle: float
    watchdog: float
    brake_time: float
    brakes: frozenset[str]
    motors: list[MotorSetup]


@dataclass(frozen=True, slots=True)
class Frame:
    sequence: int
    off_at_once: frozenset[str]
    outputs: Mapping[str, float]
    motors: list[MotorFrame]


@dataclass(frozen=True, slots=True)
class Status:
    boot: int
    played: int
    """The sequence number of the last frame that has been played to its end."""
    inputs: dict[str, float]
    motors: list[MotorStatus]


class _Bank:
    """Signals in registers: sixteen digital ones in each from bit 0, then one for each analog signal."""

    def __init__(self, signals: tuple[Signal, ...]) -> None:
        self._digital = [signal.name for signal in signals if signal.kind == "digital"]
        self._analog = [(signal.name, _ANALOG_COUNTS[signal.kind]) for signal in signals if signal.kind != "digital"]
        self.mask_size = 2 * ((len(self._digital) + 15) // 16)
        self.size = self.mask_size + 2 * len(self._analog)

    def pack_mask(self, names: Iterable[str]) -> bytes:
        bits = sum(1 << self._digital.index(name) for name in names)
        return b"".join((bits >> 8 * byte & 0xFFFF).to_bytes(2) for byte in range(0, self.mask_size, 2))

    def unpack_mask(self, data: bytes) -> frozenset[str]:
        bits = sum(int.from_bytes(data[byte : byte + 2]) << 8 * byte for byte in range(0, self.mask_size, 2))
        return frozenset(name for bit, name in enumerate(self._digital) if bits >> bit & 1)

    def pack(self, levels: Mapping[str, float]) -> bytes:
        counts = [min(max(round(levels.get(name, 0.0) * scale), -32768), 32767) for name, scale in self._analog]
        high = self.pack_mask(name for name in self._digital if levels.get(name, 0.0) >= 0.5)
        return high + struct.pack(f">{len(counts)}h", *counts)

    def unpack(self, data: bytes) -> dict[str, float]:
        high = self.unpack_mask(data)
        counts = struct.unpack_from(f">{len(self._analog)}h", data, self.mask_size)
        analog = {name: count / scale for (name, scale), count in zip(self._analog, counts, strict=True)}
        return {name: float(name in high) for name in self._digital} | analog


_SETUP_HEAD, _SETUP_MOTOR = struct.Struct(">IHH"), struct.Struct(">ffHH")
_FRAME_MOTOR = struct.Struct(">HHif")
_STATUS_HEAD, _STATUS_MOTOR = struct.Struct(">HH"), struct.Struct(">HHHiffii")


class Layout:
    def __init__(self, route: GatewayRoute) -> None:
        self.route = route
        self.digital_outputs = [signal.name for signal in route.outputs if signal.kind == "digital"]
        self._inputs, self._outputs = _Bank(route.inputs), _Bank(route.outputs)
        names = (route.motors, [signal.name for signal in route.inputs], [signal.name for signal in route.outputs])
        self.checksum = zlib.crc32(";".join(",".join(group) for group in names).encode())
        motors = len(route.motors)
        self.setup_registers = (_SETUP_HEAD.size + self._outputs.mask_size + motors * _SETUP_MOTOR.size) // 2
        self.frame_registers = (2 + self._outputs.mask_size + self._outputs.size + motors * _FRAME_MOTOR.size) // 2
        self.status_registers = (_STATUS_HEAD.size + self._inputs.size + motors * _STATUS_MOTOR.size) // 2

    def pack_setup(self, setup: Setup) -> bytes:
        head = _SETUP_HEAD.pack(round(1e6 * setup.cycle), round(1e3 * setup.watchdog), round(1e3 * setup.brake_time))
        return (
            head + self._outputs.pack_mask(setup.brakes) + b"".join(_SETUP_MOTOR.pack(*motor) for motor in setup.motors)
        )

    def unpack_setup(self, data: bytes) -> Setup:
        cycle, watchdog, brake_time = _SETUP_HEAD.unpack_from(data)
        rest = data[_SETUP_HEAD.size :]
        motors = [MotorSetup(*fields) for fields in _SETUP_MOTOR.iter_unpack(rest[self._outputs.mask_size :])]
        return Setup(cycle / 1e6, watchdog / 1e3, brake_time / 1e3, self._outputs.unpack_mask(rest), motors)

    def pack_frame(self, frame: Frame) -> bytes:
        signals = self._outputs.pack_mask(frame.off_at_once) + self._outputs.pack(frame.outputs)
        return (
            (frame.sequence & 0xFFFF).to_bytes(2)
            + signals
            + b"".join(_FRAME_MOTOR.pack(*motor) for motor in frame.motors)
        )

    def unpack_frame(self, data: bytes) -> Frame:
        levels = data[2 + self._outputs.mask_size :]
        motors = [MotorFrame(*fields) for fields in _FRAME_MOTOR.iter_unpack(levels[self._outputs.size :])]
        return Frame(
            int.from_bytes(data[:2]), self._outputs.unpack_mask(data[2:]), self._outputs.unpack(levels), motors
        )

    def pack_status(self, status: Status) -> bytes:
        head = _STATUS_HEAD.pack(status.boot, status.played & 0xFFFF) + self._inputs.pack(status.inputs)
        return head + b"".join(_STATUS_MOTOR.pack(*motor) for motor in status.motors)

    def unpack_status(self, data: bytes) -> Status:
        boot, played = _STATUS_HEAD.unpack_from(data)
        rest = data[_STATUS_HEAD.size :]
        motors = [MotorStatus(*fields) for fields in _STATUS_MOTOR.iter_unpack(rest[self._inputs.size :])]
        return Status(boot, played, self._inputs.unpack(rest), motors)
