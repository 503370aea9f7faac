"""`motiond hil campaign`."""

import json
import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from motion.errors import UnreadableError, printable

if TYPE_CHECKING:
    from hil.campaign.runner import SeedResult

MOST_SEEDS = 10_000_000


def command(
    machine: Annotated[str, typer.Argument(help="A preset's name or a machine file.")],
    seeds: Annotated[str, typer.Option(metavar="A:B", help="From A up to, but without, B; or one seed.")] = "0:100",
    save: Annotated[Path, typer.Option(metavar="FOLDER", help="Where a failing seed is saved as a scenario.")] = Path(),
    workers: Annotated[int | None, typer.Option(min=1, help="Processes. Default: one for each core.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Try seeded random commands and faults on the simulated machine, under the rules of the bench."""
    from rich.console import Console
    from rich.progress import track

    from hil.campaign.runner import run_campaign
    from motion.review import load_machine

    numbers, sized = _seed_range(seeds), load_machine(machine)
    console = Console(stderr=True)
    results = run_campaign(sized, numbers, workers or _cores())
    violations, faults, seconds = [], 0, 0.0
    for result in track(
        results, "Seeds", len(numbers), console=console, transient=True, disable=not sys.stderr.isatty()
    ):
        faults, seconds = faults + result.faults_injected, seconds + result.seconds
        if result.failure:
            violations.append(_record(result, save / f"{Path(machine).stem}-{result.seed}.scenario"))
    if as_json:
        summary = {"runs": len(numbers), "faults_injected": faults, "machine_time": round(seconds, 3)}
        print(json.dumps(summary | {"violations": violations}))
    else:
        for each in violations:
            print(printable(f"Seed {each['seed']} breaks rule {each['rule']}: {each['message']}."))
            print(printable(f"  motiond hil test {each['scenario']}") if each["scenario"] else "  It was not saved.")
        broken = f"{len(violations)} of them broke a rule" if violations else "no rule was broken"
        print(f"{len(numbers)} runs with {faults} faults in {seconds:.0f} s of the machine's time: {broken}.")
    if violations:
        raise typer.Exit(1)


def _seed_range(text: str) -> range:
    match = re.fullmatch(r"\s*([0-9]{1,18})\s*(?::\s*([0-9]{1,18})\s*)?", text)
    numbers = range(int(match[1]), int(match[2] or int(match[1]) + 1)) if match else range(0)
    if not 0 < len(numbers) <= MOST_SEEDS:
        cause = f"this is not a range of 1 to {MOST_SEEDS} seeds"
        raise UnreadableError(f"--seeds {text[:40]}", cause, "Write it like 0:2000, the lower number first")
    return numbers


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _record(result: "SeedResult", path: Path) -> dict[str, Any]:
    """A scenario that cannot be saved does not end the campaign: its seed still repeats it."""
    assert result.failure and result.failure.violation
    violation, saved = result.failure.violation, None
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(result.scenario, encoding="utf-8")
        saved = str(path)
    except OSError as error:
        print(printable(f"{path}: cannot be written: {error.strerror}. Choose another --save."), file=sys.stderr)
    return {
        "seed": result.seed,
        "rule": violation.rule,
        "time": round(violation.time, 6),
        "message": violation.message,
        "scenario": saved,
    }
