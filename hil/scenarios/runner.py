"""Runs whole scenarios, and says how each went."""

import time
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from hil.bench.base import Bench
from hil.bench.modes import Mode, open_bench
from hil.bench.tracer import WireTracer
from hil.bench.virtual import VirtualBench
from hil.plant.options import PlantOptions
from hil.scenarios.player import Player, ScenarioError
from hil.scenarios.steps import Order, Scenario, Step, Trigger
from hil.trace import Trace
from hil.tracer import Tracer
from motion.control.commands import Enable
from motion.errors import RejectedError, UserError, printable

_SETTINGS = {Mode.VIRTUAL: "in virtual time", Mode.WIRE: "over the wire to emulators", Mode.DRIVES: "on the drives"}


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


def play(player: Player, steps: Iterable[Step], skipped: list[str]) -> Step | None:
    """Gives the step at which it was cut short: without a plant, all that follows a fault is skipped with it."""
    has_plant, cut_at = player.bench.has_plant, None
    for step in steps:
        if cut_at is None and step.breaks_something and not has_plant:
            cut_at = step
        if cut_at is None and (has_plant or not step.looks_at_plant):
            player.perform(step)
        else:
            skipped.append(printable(f"{step.place}: {step.text}"))
    return cut_at


def run_scenario(
    scenario: Scenario, mode: Mode = Mode.VIRTUAL, report: Path | None = None, state_dir: Path | None = None
) -> Verdict:
    """On real drives, the caller has to ask for leave to move first."""
    verdict, began = Verdict(scenario), time.monotonic()
    try:
        with closing(open_bench(mode, scenario.machine, scenario.options, state_dir)) as bench:
            tracer = _tracer_of(bench) if report else None
            player = Player(bench, scenario.allowed)
            _run(player, verdict)
    except UserError as error:
        return Verdict(scenario, "error", str(error), seconds=time.monotonic() - began)
    verdict.seconds = time.monotonic() - began
    if report and tracer:
        _write_report(report, verdict, mode, tracer.trace(), player)
    return verdict


def _run(player: Player, verdict: Verdict) -> None:
    scenario = verdict.scenario
    if not player.bench.has_plant and scenario.options != PlantOptions():
        verdict.skipped.append("the settings of the plant")
    try:
        if cut_at := play(player, scenario.steps, verdict.skipped):
            verdict.status = "skipped"
            verdict.message = printable(f"{cut_at.place}: `{cut_at.text}` needs the plant, so the scenario ends there.")
            player.switch_off()
        else:
            player.finish()
    except ScenarioError as error:
        verdict.status, verdict.message = "failed", str(error)
        player.log.append((player.bench.scene.time, verdict.message))


def _tracer_of(bench: Bench) -> Tracer | WireTracer:
    return Tracer(bench.virtual) if isinstance(bench, VirtualBench) else WireTracer(bench)


def _write_report(path: Path, verdict: Verdict, mode: Mode, trace: Trace, player: Player) -> None:
    from hil.report.page import write_report  # matplotlib takes a second to import

    scenario = verdict.scenario
    facts = [("Run", _SETTINGS[mode]), *[("Why", verdict.message)] * bool(verdict.message)]
    title = printable(f"Scenario {scenario.name}: {verdict.status}")
    notes = [(time, printable(text)) for time, text in player.log]
    write_report(path, scenario.machine, trace, title, facts, notes=notes)
