"""The table that tunes `motiond serve`."""

from pydantic import Field

from motion.machine.section import Section
from motion.machine.units import Duration


class Service(Section):
    """How the service runs on its PC."""

    heartbeat: Duration | None = Field(
        None, ge=0.1, le=60, description="The machine holds when `Machine.Heartbeat` has not changed for this long."
    )
    priority: int = Field(80, ge=0, le=99, description="Real-time priority of the cycle process. 0 asks for none.")
    core: int | None = Field(
        None, ge=0, description="The processor core of the cycle process. Default: an isolated one, if there is any."
    )
    recording: Duration = Field(10.0, ge=1, le=60, description="How far back the flight recorder looks from a fault.")
    max_sessions: int = Field(32, ge=1, le=200, description="How many OPC UA clients may be logged in at once.")
