"""The tables that say how drives and signals are reached."""

from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from motion.machine.devices import BUILT_IN, Device, LinkKind, Pin, built_in_device
from motion.machine.section import Section
from motion.machine.units import Duration, Length

CommandMode = Literal["position", "velocity", "profile"]

_KEYS_OF_KIND = {
    "modbus-tcp": {"host", "port", "buffer"},
    "modbus-rtu": {"serial_port", "baud", "parity", "stop_bits", "gap"},
    "opcua": {"url", "security", "certificate", "private_key", "server_certificate", "user", "password_file"},
}
_TURNAROUND = {"modbus-tcp": 0.001, "modbus-rtu": 0.001, "opcua": 0.004}


class Link(Section):
    """One connection or serial line. The one that no drive or coupler names leads to the gateway."""

    kind: LinkKind = Field(description="The protocol.")
    host: str = Field(
        default="127.0.0.1", min_length=1, max_length=253, description="Modbus TCP: address of the device."
    )
    port: int = Field(default=502, ge=1, le=65535, description="Modbus TCP: its port.")
    buffer: Duration = Field(default=0.02, ge=0.02, le=0.5, description="Gateway: how much motion it holds in reserve.")
    serial_port: str | None = Field(default=None, min_length=1, description="Modbus RTU: such as `/dev/ttyUSB0`.")
    baud: int = Field(default=19200, ge=1200, le=1_000_000, description="Modbus RTU: bits a second.")
    parity: Literal["even", "odd", "none"] = Field(default="even", description="Modbus RTU.")
    stop_bits: Literal[1, 2] = Field(default=1, description="Modbus RTU.")
    gap: Duration = Field(default=0.00175, ge=0, le=0.1, description="Modbus RTU: the least silence after a frame.")
    url: str | None = Field(
        default=None, pattern=r"^opc\.tcp://[^/@\s]+:\d{1,5}(/\S*)?$", description="OPC UA: `opc.tcp://host:port`."
    )
    security: Literal["Basic256Sha256", "none"] = Field(
        default="Basic256Sha256", description="OPC UA: signed and encrypted, or not."
    )
    certificate: str | None = Field(
        default=None, description="OPC UA: our certificate. Paths start at the machine file."
    )
    private_key: str | None = Field(default=None, description="OPC UA: its key.")
    server_certificate: str | None = Field(
        default=None, description="OPC UA: the only certificate that the server may show."
    )
    user: str | None = Field(default=None, description="OPC UA: the user to log in as. Default: anonymous.")
    password_file: str | None = Field(default=None, description="OPC UA: a file that holds that user's password.")
    watchdog: Duration = Field(
        default=0.05, ge=0.005, le=10, description="After this much silence a device stops by itself."
    )
    timeout: Duration | None = Field(
        default=None,
        gt=0,
        le=10,
        description="How long a device may take to answer. Default: 40 % of `watchdog`, or 25 % on a serial line.",
    )
    turnaround: Duration | None = Field(
        default=None,
        ge=0,
        le=1,
        description="How long it usually takes, for `check`. Default: 1 ms, or 4 ms over OPC UA.",
    )

    patient: ClassVar[bool] = False

    @model_validator(mode="after")
    def _keys_suit_kind(self) -> Self:
        for kind, keys in _KEYS_OF_KIND.items():
            if kind != self.kind and (foreign := sorted(keys & self.model_fields_set)):
                raise ValueError(f"{foreign[0]} belongs to a link of kind '{kind}'. Remove it, or change kind")
        needed = {"modbus-tcp": [], "modbus-rtu": ["serial_port"], "opcua": ["url"]}[self.kind]
        if self.kind == "opcua" and self.security != "none":
            needed += ["certificate", "private_key", "server_certificate"]
        if self.user or self.password_file:
            needed += ["user", "password_file"]
        if missing := [key for key in needed if getattr(self, key) is None]:
            raise ValueError(f"this link needs {' and '.join(missing)}. Add {'it' if len(missing) == 1 else 'them'}")
        if self.user and self.security == "none":
            raise ValueError("a password is not sent over a link without security. Remove user, or security")
        return self

    @property
    def reply_timeout(self) -> float:
        return self.timeout or self.watchdog * (0.25 if self.kind == "modbus-rtu" else 0.4)

    @property
    def usual_turnaround(self) -> float:
        return _TURNAROUND[self.kind] if self.turnaround is None else self.turnaround

    @property
    def address(self) -> str:
        return self.url or self.serial_port or f"{self.host}:{self.port}"


class PatientLink(Link):
    """A link to an emulator whose clock waits for a late controller, and for which the controller's waits in turn.

    No machine file can ask for one: real machines do not wait.
    """

    patient: ClassVar[bool] = True

    @property
    def reply_timeout(self) -> float:
        return 0.5


class Drive(Section):
    """The drive of one motor. A motor without one is served by the gateway."""

    link: str = Field(description="A name from `links`.")
    device: str = Field(description="`dryve-d1`, `lexium32`, `nanotec`, or a name from `devices`.")
    unit: int | None = Field(default=None, ge=0, le=255, description="Its Modbus unit id. Default: the device's.")
    mode: CommandMode = Field(
        default="profile", description="`profile`: the drive makes the ramp. `velocity`: a stream."
    )
    feed: Length | None = Field(
        default=None, gt=0, description="Travel in one motor revolution. Default: from the mechanics."
    )
    homing_method: int | None = Field(
        default=None,
        ge=-128,
        le=127,
        description="CiA 402 method for homing in the drive. Default: 17 or 18, on a limit switch.",
    )
    inputs: dict[str, Pin] = Field(default_factory=dict, description="Signals on its input pins.")
    outputs: dict[str, Pin] = Field(default_factory=dict, description="Signals on its output pins.")


class Terminal(Section):
    """A signal on a coupler. A plain number stands for `address`, and a string for `node`."""

    address: int | None = Field(
        default=None,
        ge=0,
        le=65535,
        description="Discrete input or coil; if analog, input or holding register. From 0.",
    )
    node: str | None = Field(default=None, description="Over OPC UA: a Boolean, or a Double if analog.")
    invert: bool = Field(default=False, description="A digital terminal shows 1 for a low level.")
    scale: float = Field(
        default=1.0, gt=0, allow_inf_nan=False, description="If analog: °C, or the share of 1, in a count."
    )
    offset: float = Field(default=0.0, allow_inf_nan=False, description="If analog: the value at 0 counts.")

    @model_validator(mode="before")
    @classmethod
    def _from_place(cls, given: Any) -> Any:
        return {"address": given} if isinstance(given, int) else {"node": given} if isinstance(given, str) else given


class Coupler(Section):
    """Remote inputs and outputs. A signal that is on no coupler and no drive is served by the gateway."""

    link: str = Field(description="A name from `links`.")
    unit: int = Field(default=1, ge=0, le=255, description="Its Modbus unit id.")
    watchdog: Terminal | None = Field(
        default=None, description="The register or UInt16 node that takes the time in ms after which all outputs fall."
    )
    heartbeat: Terminal | None = Field(
        default=None, description="A register or UInt16 node that is counted up at each poll."
    )
    inputs: dict[str, Terminal] = Field(default_factory=dict, description="By the signal's name.")
    outputs: dict[str, Terminal] = Field(default_factory=dict, description="By the signal's name.")


class Wiring(Section):
    """The part of the machine file that concerns the wires."""

    links: dict[str, Link] = Field(default_factory=dict, description="Connections, by name.")
    drives: dict[str, Drive] = Field(default_factory=dict, description="By the motor's name, such as `x1`.")
    devices: dict[str, Device] = Field(default_factory=dict, description="Kinds of drive that are not built in.")
    io: dict[str, Coupler] = Field(default_factory=dict, description="I/O couplers, by name.")

    @property
    def gateways(self) -> tuple[str, ...]:
        """The links that no drive or coupler names. A sound file has at most one."""
        named = {drive.link for drive in self.drives.values()} | {coupler.link for coupler in self.io.values()}
        return tuple(name for name in self.links if name not in named)

    def device(self, name: str) -> Device | None:
        return self.devices.get(name) or (built_in_device(name) if name in BUILT_IN else None)

    def command_mode(self, motor: str) -> CommandMode:
        return self.drives[motor].mode if motor in self.drives else "position"

    def watchdog(self, motor: str) -> float | None:
        """For how long the motor's drive keeps its velocity after its link falls silent, before it brakes at the
        motor's acceleration limit. None where it has no watchdog."""
        if motor not in self.drives:
            return next((self.links[name].watchdog for name in self.gateways), 0.05)
        drive = self.drives[motor]
        device, link = self.device(drive.device), self.links.get(drive.link)
        return link.watchdog if link and device and "watchdog" in device.objects else None
