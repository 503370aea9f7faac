"""`motiond hil replay`: run a recording through the controller again."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from motion.errors import UnreadableError, printable

if TYPE_CHECKING:
    from hil.replay import Difference
    from motion.service.recording import Recording


def command(
    path: Annotated[Path, typer.Argument(metavar="RECORDING", help="A file that the flight recorder saved.")],
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a page with plots.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Run a recording through the controller again, and compare every output bit for bit."""
    from hil.replay import first_difference
    from motion.service.recording import load_recording, this_release

    recording = load_recording(path)
    header = recording.header
    difference = _replay_and_report(recording, report) if report else first_difference(recording)
    if as_json:
        document = {
            "identical": difference is None,
            "ticks": recording.ticks,
            "duration": recording.ticks * header.cycle,
            "alarms": [alarm.model_dump() for alarm in header.alarms],
            # As text, since a differing value need not be finite.
            "difference": difference and {key: str(value) for key, value in asdict(difference).items()},
        }
        print(json.dumps(document))
    else:
        print(printable(f"{header.machine_source}, saved {header.time:%Y-%m-%d %H:%M:%S} UTC by {header.release}"))
        for tick, text in _time_line(recording):
            print(printable(f"{tick * header.cycle:8.3f} s  {text}"))
        if difference is None:
            print(f"All {recording.ticks} ticks replay bit for bit.")
        else:
            print(
                f"At {difference.tick * header.cycle:.3f} s, {difference.column} was {difference.recorded!r}, "
                f"but release {this_release()} gives {difference.replayed!r}."
            )
    if difference is not None:
        raise typer.Exit(1)


def _replay_and_report(recording: "Recording", report: Path) -> "Difference | None":
    """The page is written even if this release cannot replay the recording."""
    from hil.replay import first_difference
    from hil.report.recorded import write_recording_report
    from motion.cli.job_options import check_outputs

    check_outputs([report], [recording.path])
    notes = [(tick * recording.header.cycle, text) for tick, text in _commands(recording)]
    try:
        difference = first_difference(recording)
    except UnreadableError:
        write_recording_report(report, recording, notes, replayable=False)
        raise
    write_recording_report(report, recording, notes, replayable=difference is None)
    return difference


def _commands(recording: "Recording") -> list[tuple[int, str]]:
    """Of a jog that is renewed, only the first."""
    entries: list[tuple[int, str]] = []
    for request in recording.header.requests:
        arguments = ", ".join(f"{name}={value}" for name, value in request.arguments.items())
        text = f"command {request.command}({arguments})"
        if request.command != "FeedJob" and not (request.command == "Jog" and entries and entries[-1][1] == text):
            entries.append((request.tick, text))
    return entries


def _time_line(recording: "Recording") -> list[tuple[int, str]]:
    """Commands, alarms and states."""
    entries = _commands(recording)
    entries += [(alarm.tick, f"alarm {alarm.code}: {alarm.message}") for alarm in recording.header.alarms]
    states = recording.states
    entries += [(tick, state.label) for tick, state in enumerate(states) if tick == 0 or state != states[tick - 1]]
    return sorted(entries, key=lambda entry: entry[0])
