"""One drive on the desk, with the `modular` preset's axis behind it."""

from dataclasses import replace

from motion.errors import UnreadableError
from motion.machine.devices import BUILT_IN
from motion.machine.wiring import Drive, Link
from motion.review import load_machine
from motion.sizing.sized import SizedMachine


def desk_machine(kind: str, port: int) -> SizedMachine:
    if kind not in BUILT_IN:
        raise UnreadableError(kind, "there is no emulator of this drive", f"Choose from {', '.join(BUILT_IN)}")
    machine = load_machine("modular")
    wiring = {
        "links": {"desk": Link(kind="modbus-tcp", port=port)},
        "drives": {"x1": Drive(link="desk", device=kind)},
        "interlocks": {},
    }
    return replace(machine, source=kind, spec=machine.spec.model_copy(update=wiring))
