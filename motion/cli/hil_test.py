"""`motiond hil test`."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hil.bench.modes import Mode
from motion.errors import UnreadableError, printable

if TYPE_CHECKING:
    from hil.scenarios.runner import Verdict
    from hil.scenarios.steps import Scenario


def command(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[SCENARIO]...", help="Files, or folders of them. Default: the shipped ones."),
    ] = None,
    mode: Annotated[
        Mode, typer.Option(help="In virtual time, over the wire to the emulators, or on the machine's real drives.")
    ] = Mode.VIRTUAL,
    machine: Annotated[
        str | None,
        typer.Option(help="Run them on this machine in place of their own. Of the shipped ones, run this preset's."),
    ] = None,
    allow_motion: Annotated[bool, typer.Option("--allow-motion", help="Let scenarios enable real drives.")] = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the results as JUnit XML.")] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a page on one scenario, in virtual time.")
    ] = None,
) -> None:
    """Run scenarios under the rules of the bench."""
    from hil.scenarios.junit import write_junit
    from hil.scenarios.runner import require_leave_to_move, run_scenario

    if mode is Mode.DRIVES and not paths:
        raise UnreadableError("--mode drives", "the shipped scenarios are not for real drives", "Name your own")
    scenarios = _own(paths, machine) if paths else _shipped(machine)
    if report and (len(scenarios) > 1 or mode is not Mode.VIRTUAL):
        cause = "a report shows one scenario on one machine, in virtual time"
        raise UnreadableError("--report", cause, "Name one file, and if need be one --machine")
    if mode is Mode.DRIVES and not allow_motion:
        require_leave_to_move((step for scenario in scenarios for step in scenario.steps), "give --allow-motion")
    if junit:
        write_junit(junit, [])
    verdicts = []
    for scenario in scenarios:
        verdicts.append(run_scenario(scenario, mode, report))
        _show(verdicts[-1])
    if junit:
        write_junit(junit, verdicts)
    counts = Counter(verdict.status for verdict in verdicts)
    print(", ".join(f"{count} {status}" for status, count in counts.items()))
    if counts["failed"] or counts["error"]:
        raise typer.Exit(1)


def _own(paths: list[Path], machine: str | None) -> "list[Scenario]":
    from hil.scenarios.reader import find_scenarios, load_scenarios

    return [scenario for path in find_scenarios(paths) for scenario in load_scenarios(path, machine)]


def _shipped(preset: str | None) -> "list[Scenario]":
    scenarios = [scenario for scenario in _own([], None) if preset in (None, scenario.machine.source)]
    if not scenarios:
        cause = "the shipped scenarios are for the presets"
        raise UnreadableError(f"--machine {preset}", cause, "Name a preset, or scenarios of your own")
    return scenarios


def _show(verdict: "Verdict") -> None:
    scenario = verdict.scenario
    print(printable(f"{verdict.status:8}{scenario.name} on {scenario.machine.source} ({verdict.seconds:.1f} s)"))
    for line in (*filter(None, [verdict.message]), *(f"skipped {step}" for step in verdict.skipped)):
        print(printable(f"        {line}"))
    print(end="", flush=True)
