"""The tables that say how drives and signals are reached."""

from typing import Literal

from pydantic import Field

from motion.machine.section import Section
from motion.machine.units import Duration

CommandMode = Literal["position", "velocity", "profile"]


class Link(Section):
    """One connection or serial line."""

    kind: Literal["modbus-tcp"] = Field(description="The protocol.")
    host: str = Field("127.0.0.1", description="Address of the device.")
    port: int = Field(502, ge=1, le=65535, description="Its TCP port.")
    device: Literal["gateway"] = Field("gateway", description="A gateway serves every motor and signal.")
    watchdog: Duration = Field(0.05, gt=0, description="After this much silence the device stops by itself.")


class Wiring(Section):
    """The part of the machine file that concerns the wires."""

    links: dict[str, Link] = Field(default_factory=dict, description="Connections, by name.")

    def command_mode(self, motor: str) -> CommandMode:
        return "position"

    def watchdog(self, motor: str) -> float | None:
        """For how long the motor's drive keeps its velocity after its link falls silent, before it brakes at the
        motor's acceleration limit. None where it has no watchdog."""
        return next((link.watchdog for link in self.links.values()), 0.05)
