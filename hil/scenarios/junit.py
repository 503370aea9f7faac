"""Verdicts as JUnit XML, with one suite for each machine."""

from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from hil.scenarios.runner import Verdict
from motion.errors import UnreadableError, printable

_ELEMENTS = {"failed": "failure", "error": "error", "skipped": "skipped"}


def write_junit(path: Path, verdicts: list[Verdict]) -> None:
    root = Element("testsuites", _totals("motiond hil test", verdicts))
    for machine in dict.fromkeys(verdict.scenario.machine.source for verdict in verdicts):
        own = [verdict for verdict in verdicts if verdict.scenario.machine.source == machine]
        SubElement(root, "testsuite", _totals(machine, own)).extend(map(_case, own))
    indent(root)
    try:
        ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
    except OSError as error:
        raise UnreadableError(str(path), f"cannot be written: {error.strerror}", "Choose another place") from error


def _totals(name: str, verdicts: list[Verdict]) -> dict[str, str]:
    statuses = [verdict.status for verdict in verdicts]
    return {
        "name": printable(name),
        "tests": str(len(verdicts)),
        "failures": str(statuses.count("failed")),
        "errors": str(statuses.count("error")),
        "skipped": str(statuses.count("skipped")),
        "time": f"{sum(verdict.seconds for verdict in verdicts):.3f}",
    }


def _case(verdict: Verdict) -> Element:
    """XML cannot hold control characters, so every text is made printable."""
    scenario = verdict.scenario
    names = {"classname": printable(scenario.machine.source), "name": printable(scenario.name)}
    case = Element("testcase", names, time=f"{verdict.seconds:.3f}")
    if verdict.status in _ELEMENTS:
        message = printable(verdict.message)
        SubElement(case, _ELEMENTS[verdict.status], message=message).text = message
    if verdict.skipped:
        SubElement(case, "system-out").text = "".join(f"skipped {step}\n" for step in verdict.skipped)
    return case
