"""What `plan` and `simulate` tell of a job: as JSON, as lines for a terminal, and as the head of a report."""

import json
from pathlib import Path
from typing import Any

from hil.trace import Trace
from motion.errors import printable
from motion.jobs.steps import Cut, Job, Pause
from motion.sizing.sized import SizedMachine

Summary = dict[str, Any]


def summarise(machine: SizedMachine, job: Job, duration: float) -> Summary:
    cuts = [step for step in job.steps if isinstance(step, Cut)]
    waits = [
        f"{job.name}:{step.line}: a wait for the operator was passed at once: {step.reason}"
        for step in job.steps
        if isinstance(step, Pause)
    ]
    if cuts:
        waits.append(
            f"{job.name}: each of the {len(cuts)} waits for the PLC to put the timber in place was passed at once."
        )
    summary: Summary = {
        "duration": round(duration, 9),
        "cut_length": job.cut_length,
        "origin": dict(zip(machine.axis_names, job.setup.start, strict=True)),
        "extents": job.extents,
        "warnings": [*job.warnings, *waits],
    }
    if machine.spec.saw:
        summary["cuts"] = [{"id": c.id, "position": c.position, "swivel": c.swivel, "tilt": c.tilt} for c in cuts]
    return summary


def facts(machine: SizedMachine, summary: Summary) -> list[tuple[str, str]]:
    lines = [("Result", summary["result"])] if "result" in summary else []
    lines.append(("Duration", f"{summary['duration']:.3f} s"))
    if "cuts" in summary:
        return [*lines, ("Cuts", str(len(summary["cuts"])))]
    origin = ", ".join(f"{axis} {position:g}" for axis, position in summary["origin"].items())
    spans = (f"{axis} {low:.3f} to {high:.3f}" for axis, (low, high) in summary["extents"].items())
    lines += [("Cut length", f"{summary['cut_length']:.2f} mm"), ("Origin", origin), ("Extents", ", ".join(spans))]
    return [*lines, ("Cycle", f"{machine.spec.cycle * 1000:g} ms")]


def write_files(
    machine: SizedMachine, title: str, summary: Summary, trace: Trace, csv: Path | None, report: Path | None
) -> None:
    if csv:
        trace.write_csv(csv)
    if report:
        # Loading the plotting library takes longer than most plans.
        from hil.report.page import write_report

        write_report(report, machine, trace, title, facts(machine, summary))


def show(machine: SizedMachine, summary: Summary, as_json: bool) -> None:
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    for label, value in facts(machine, summary):
        print(f"{label:<12}{value}")
    for cut in summary.get("cuts", ()):
        position = "" if cut["position"] is None else f"at {cut['position']:.1f} mm"
        print(printable(f"  swivel {cut['swivel']:8.3f}°  tilt {cut['tilt']:6.3f}°  {position:<14} {cut['id']}"))
    for warning in summary["warnings"]:
        print(printable(f"warning: {warning}"))
