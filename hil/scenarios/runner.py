"""Runs whole scenarios, and says how each went."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from hil.bench.base import Bench
from hil.bench.modes import Mode, open_bench
from hil.bench.virtual import VirtualBench
from hil.plant.options import PlantOptions
from hil.scenarios.player import Player, ScenarioError
from hil.scenarios.steps import Order, Scenario, Step, Trigger
from hil.tracer import Tracer
from motion.control.commands import Enable
from motion.errors import RejectedError, UserError, printable


@dataclass
class Verdict:
    scenario: Scenario
    status: Literal["passed", "failed", "skipped", "error"] = "passed"
    """A scenario is `skipped` when it was cut short, and an `error` when its bench could not be had."""
    message: str = ""
    skipped: list[str] = field(default_factory=list)
    """The steps that need the plant."""
    seconds: float = 0.0


def require_leave_to_move(steps: Iterable[Step], remedy: str) -> None:
    """Nothing moves without an enable, so that is the step that real drives need leave for."""
    for step in steps:
        action = step.action.action if isinstance(step.action, Trigger) else step.action
        if isinstance(action, Order) and isinstance(action.what, Enable):
            raise RejectedError(step.place, "this would enable real drives", f"Clear the machine, and {remedy}")


def play(player: Player, steps: Iterable[Step], skipped: list[str]) -> bool:
    """False where it was cut short: without a plant, all that follows a fault is skipped along with it."""
    whole = True
    for step in steps:
        whole &= player.bench.has_plant or not step.breaks_something
        if whole and (player.bench.has_plant or not step.looks_at_plant):
            player.perform(step)
        else:
            skipped.append(printable(f"{step.place}: {step.text}"))
    return whole


def run_scenario(scenario: Scenario, mode: Mode = Mode.VIRTUAL, report: Path | None = None) -> Verdict:
    """A `report` needs virtual time."""
    verdict, began = Verdict(scenario), time.monotonic()
    try:
        bench = open_bench(mode, scenario.machine, scenario.options)
    except UserError as error:
        return Verdict(scenario, "error", str(error))
    tracer = Tracer(bench.virtual) if report and isinstance(bench, VirtualBench) else None
    try:
        _run(bench, verdict)
    finally:
        bench.close()
    verdict.seconds = time.monotonic() - began
    if report and tracer:
        from hil.report.page import write_report  # matplotlib takes a second to import

        facts = [("Scenario", f"{verdict.status}. {verdict.message}".strip())]
        write_report(report, scenario.machine, tracer.trace(), scenario.name, facts)
    return verdict


def _run(bench: Bench, verdict: Verdict) -> None:
    scenario = verdict.scenario
    player = Player(bench, scenario.allowed)
    if not bench.has_plant and scenario.options != PlantOptions():
        verdict.skipped.append("the settings of the plant")
    try:
        if play(player, scenario.steps, verdict.skipped):
            player.finish()
        else:
            verdict.status, verdict.message = "skipped", "It was run up to its first fault, which needs the plant."
            player.switch_off()
    except ScenarioError as error:
        verdict.status, verdict.message = "failed", str(error)
    finally:
        if not bench.has_plant:
            player.make_safe()
