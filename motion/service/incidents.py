"""From the recorder's segments to a file in the state directory."""

import datetime
import pickle
from dataclasses import fields
from pathlib import Path

from motion.control.commands import Request
from motion.service.checkpoint import Checkpoints
from motion.service.directory import write_atomically
from motion.service.object_graph import to_json
from motion.service.recorder import Incident
from motion.service.recording import EXTENSION, Header, RecordedAlarm, RecordedRequest, archive, this_release
from motion.service.rows import RowLayout
from motion.sizing.sized import SizedMachine

KEPT = 50


def save_incident(incident: Incident, machine: SizedMachine, folder: Path) -> Path:
    """Writes it under the time and the alarm's code, and removes all but the latest recordings. Raises OSError."""
    now = datetime.datetime.now(datetime.UTC)
    path = folder / f"{now:%Y%m%dT%H%M%SZ}-alarm-{incident.cause.code}{EXTENSION}"
    folder.mkdir(exist_ok=True)
    write_atomically(path, _archive(incident, machine, now))
    # By name, which is by time. The new one stays even if the clock has been set back.
    others = [other for other in sorted(folder.glob(f"*Z-alarm-*{EXTENSION}*")) if other != path]
    for old in others[: 1 - KEPT]:
        old.unlink(missing_ok=True)
    return path


def _archive(incident: Incident, machine: SizedMachine, now: datetime.datetime) -> bytes:
    segments = incident.segments
    first = segments[0].first
    requests = [(tick - first, pickle.loads(sent).request) for segment in segments for tick, sent in segment.requests]
    header = Header(
        release=this_release(),
        time=now,
        machine_source=machine.source,
        machine_text=machine.text,
        cycle=machine.spec.cycle,
        motors=machine.motors,
        columns=RowLayout(machine).columns,
        requests=[_described(tick, request) for tick, request in requests],
        alarms=[
            RecordedAlarm(tick=tick - first, code=alarm.code, message=alarm.message, fault=alarm.fault)
            for segment in segments
            for tick, alarm in segment.alarms
        ],
    )
    controller = Checkpoints(machine).restore(segments[0].checkpoint)
    return archive(header, b"".join(segment.rows for segment in segments), to_json((controller, requests), machine))


def _described(tick: int, request: Request) -> RecordedRequest:
    values = {field.name: getattr(request.command, field.name) for field in fields(request.command)}
    arguments = {name: value for name, value in values.items() if isinstance(value, bool | int | float | str)}
    return RecordedRequest(tick=tick, id=request.id, command=type(request.command).__name__, arguments=arguments)
