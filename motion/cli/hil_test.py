"""`motiond hil test`."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hil.bench.modes import Mode
from motion.cli.service_options import StateDirOption
from motion.errors import UnreadableError, printable

if TYPE_CHECKING:
    from hil.scenarios.runner import Verdict
    from hil.scenarios.steps import Scenario


def command(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[SCENARIO]...", help="Files, folders of them, or names of shipped ones. Default: all shipped ones."
        ),
    ] = None,
    mode: Annotated[
        Mode, typer.Option(help="In virtual time, over the wire to the emulators, or on the machine's real drives.")
    ] = Mode.VIRTUAL,
    machine: Annotated[
        str | None,
        typer.Option(help="Run them on this machine in place of their own. With no SCENARIO, run this preset's."),
    ] = None,
    allow_motion: Annotated[bool, typer.Option("--allow-motion", help="Let scenarios enable real drives.")] = False,
    state_dir: StateDirOption = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the results as JUnit XML.")] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a page on one scenario.")] = None,
    only_list: Annotated[bool, typer.Option("--list", help="Print the scenarios' files, and run nothing.")] = False,
) -> None:
    """Run scenarios under the rules of the bench."""
    from hil.scenarios.reader import find_scenarios, load_scenarios
    from hil.scenarios.runner import require_leave_to_move

    if mode is Mode.DRIVES and not paths:
        raise UnreadableError("--mode drives", "no scenario is named", "Name those that are fit for your machine")
    files = {path: load_scenarios(path, machine if paths else None) for path in find_scenarios(paths or [])}
    if machine and not paths:
        files = _of_preset(files, machine)
    if only_list:
        print("\n".join(printable(str(path)) for path in files))
        return
    scenarios = [scenario for each in files.values() for scenario in each]
    if report and len(scenarios) > 1:
        cause = f"a report shows one scenario on one machine, and these are {len(scenarios)}"
        raise UnreadableError("--report", cause, "Name one file, and if need be one --machine")
    if mode is Mode.DRIVES and not allow_motion:
        require_leave_to_move((step for scenario in scenarios for step in scenario.steps), "give --allow-motion")
    _check_outputs(junit, report, list(files), scenarios)
    counts = Counter(verdict.status for verdict in _run(scenarios, mode, state_dir, junit, report))
    print(", ".join(f"{count} {status}" for status, count in counts.items()))
    if counts["failed"] or counts["error"]:
        raise typer.Exit(1)


def _of_preset(files: "dict[Path, list[Scenario]]", preset: str) -> "dict[Path, list[Scenario]]":
    chosen = {path: [each for each in found if each.machine.source == preset] for path, found in files.items()}
    if not any(chosen.values()):
        cause = "the shipped scenarios are for the presets"
        raise UnreadableError(f"--machine {preset}", cause, "Name a preset, or the scenarios to run on this machine")
    return {path: found for path, found in chosen.items() if found}


def _check_outputs(junit: Path | None, report: Path | None, files: list[Path], scenarios: "list[Scenario]") -> None:
    """`--junit *.scenario` would take the first scenario for the file to write."""
    from hil.scenarios.reader import SUFFIX
    from motion.cli.job_options import check_outputs

    for path in filter(None, (junit, report)):
        if path.suffix.lower() == SUFFIX:
            raise UnreadableError(str(path), "this would write over a scenario", "Name the file for the results first")
    read = [path for scenario in scenarios for path in (*scenario.files, Path(scenario.machine.source))]
    check_outputs([junit, report], [*files, *read])


def _run(
    scenarios: "list[Scenario]", mode: Mode, state_dir: Path | None, junit: Path | None, report: Path | None
) -> "list[Verdict]":
    """If the run is cut short, the scenarios that it did not finish stand in the JUnit file as errors."""
    from hil.scenarios.junit import write_junit
    from hil.scenarios.runner import Verdict, run_scenario

    verdicts = [Verdict(scenario, "error", "The run ended before this scenario did.") for scenario in scenarios]
    if junit:
        write_junit(junit, verdicts)
    try:
        for index, scenario in enumerate(scenarios):
            verdicts[index] = run_scenario(scenario, mode, report, state_dir)
            _show(verdicts[index])
            # A real machine is not moved again before someone has looked at what went wrong.
            if mode is Mode.DRIVES and verdicts[index].status in ("failed", "error"):
                for later in verdicts[index + 1 :]:
                    later.status, later.message = "skipped", "It was not run, since an earlier one has failed."
                    _show(later)
                break
    finally:
        if junit:
            write_junit(junit, verdicts)
    return verdicts


def _show(verdict: "Verdict") -> None:
    """Why one has failed is an error, and goes where errors go."""
    scenario, failed = verdict.scenario, verdict.status in ("failed", "error")
    title = f"{verdict.status:8}{scenario.name} on {scenario.machine.source} ({verdict.seconds:.1f} s)"
    details = [verdict.message] * bool(verdict.message and not failed) + [f"skipped {step}" for step in verdict.skipped]
    print(printable(title), *(f"        {printable(line)}" for line in details), sep="\n", flush=True)
    if failed:
        typer.echo(printable(verdict.message), err=True)
