"""Recordings on disk: a ZIP archive of JSON and plain numbers, so that opening one runs nothing.

`recording.json` and `ticks.f64` describe what happened, in terms that outlast a release. `controller.json` holds the
controller's inner state and the requests in full, which only a replay reads.
"""

import datetime
import hashlib
import io
import json
import zipfile
import zlib
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field

import motion
from motion.control.status import State
from motion.errors import UnreadableError
from motion.records import Inputs, Outputs
from motion.service.rows import inputs_from, outputs_from

FORMAT = 1
EXTENSION = ".recording"
MAX_UNPACKED = 500_000_000
HEADER, TICKS, CONTROLLER = "recording.json", "ticks.f64", "controller.json"


class RecordedRequest(BaseModel):
    tick: int
    id: int
    command: str
    arguments: dict[str, bool | int | float | str]


class RecordedAlarm(BaseModel):
    tick: int
    code: int
    message: str
    fault: bool


class Header(BaseModel):
    format: int = FORMAT
    release: str
    time: datetime.datetime
    """When it was saved, a moment after its last tick."""
    machine_source: str
    machine_text: str
    cycle: float = Field(gt=0, le=1)
    motors: tuple[str, ...]
    columns: tuple[str, ...] = Field(min_length=1)
    requests: list[RecordedRequest]
    alarms: list[RecordedAlarm]


@dataclass(frozen=True, eq=False)
class Recording:
    """Ticks count from 0 at its start. Positions are in each drive's own frame, as `motion.records` describes."""

    path: Path
    header: Header
    table: NDArray[np.float64]
    """One row for each tick, with `header.columns`."""
    controller: bytes

    @property
    def ticks(self) -> int:
        return len(self.table)

    @property
    def times(self) -> NDArray[np.float64]:
        return np.arange(self.ticks, dtype=np.float64) * self.header.cycle

    @property
    def states(self) -> list[State]:
        return [State(int(code)) for code in self.column("state")]

    def column(self, name: str) -> NDArray[np.float64]:
        """Such as `in.x1.position`, `out.x1.enable`, `in.signal.estop` or `out.signal.beam`."""
        return self.table[:, self.header.columns.index(name)]

    def inputs(self, tick: int) -> Inputs:
        return inputs_from(self._row(tick), self.header.motors)

    def outputs(self, tick: int) -> Outputs:
        return outputs_from(self._row(tick), self.header.motors)

    def _row(self, tick: int) -> dict[str, float]:
        return dict(zip(self.header.columns, self.table[tick].tolist(), strict=True))


@cache
def this_release() -> str:
    """The version, and a digest of the code that a tick runs."""
    root, digest = Path(motion.__file__).parent, hashlib.sha256()
    for package in ("control", "kinematics", "sizing", "trajectory"):
        for source in sorted((root / package).rglob("*.py")):
            digest.update(source.read_bytes())
    return f"{version('motiond')}+{digest.hexdigest()[:8]}"


def archive(header: Header, rows: bytes, controller: Any) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        packed.writestr(HEADER, header.model_dump_json(indent=1))
        packed.writestr(TICKS, rows)
        packed.writestr(CONTROLLER, json.dumps(controller, separators=(",", ":")))
    return buffer.getvalue()


def load_recording(path: Path) -> Recording:
    remedy = "Give a file from the `recordings` folder of the service's state directory"
    try:
        with zipfile.ZipFile(path) as packed:
            if sum(member.file_size for member in packed.infolist()) > MAX_UNPACKED:
                raise UnreadableError(str(path), f"unpacks to more than {MAX_UNPACKED // 10**6} MB", remedy)
            described = json.loads(packed.read(HEADER))
            if described["format"] > FORMAT:
                cause = f"has format {described['format']}, from a later release"
                raise UnreadableError(str(path), cause, "Upgrade motiond")
            header = Header.model_validate(described)
            table = np.frombuffer(packed.read(TICKS), "<f8").reshape(-1, len(header.columns))
            recording = Recording(path, header, table, packed.read(CONTROLLER))
            if not recording.ticks or not np.isin(recording.column("state"), list(State)).all():
                raise ValueError("no valid ticks")
            return recording
    except OSError as error:
        raise UnreadableError(str(path), f"cannot be read: {error.strerror or error}", remedy) from None
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, RuntimeError):
        raise UnreadableError(str(path), "is not a recording, or is damaged", remedy) from None
