"""What the links and devices of a machine file cannot do."""

from motion.sizing.sized import Finding, SizedMachine


def check_wiring(machine: SizedMachine) -> list[Finding]:
    return [
        Finding("error", None, f"links.{name}", "is named by no drive or coupler", "Remove it, or name it in one")
        for name in machine.spec.gateways[1:]
    ]
