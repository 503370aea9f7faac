"""A coupler's signals, sorted by what carries them."""

from dataclasses import dataclass

from motion.drives.blocks import Block, join
from motion.machine.devices import Entry
from motion.machine.signals import Signal, input_signals, output_signals
from motion.machine.wiring import Coupler, Link, Terminal
from motion.sizing.sized import SizedMachine

# Signals' names cannot contain a space, so these never collide with one.
WATCHDOG = "the watchdog"
HEARTBEAT = "the heartbeat"


@dataclass(frozen=True)
class CouplerRoute:
    name: str
    coupler: Coupler
    link: Link
    inputs: dict[Signal, Terminal]
    outputs: dict[Signal, Terminal]

    @property
    def unit(self) -> int:
        return self.coupler.unit

    @property
    def entries(self) -> dict[str, Entry]:
        """Every terminal as an object, under its signal's name."""
        entries = {signal.name: self._entry(signal, at, "i16") for signal, at in self.inputs.items()}
        entries |= {signal.name: self._entry(signal, at, "u16") for signal, at in self.outputs.items()}
        housekeeping = {WATCHDOG: self.coupler.watchdog, HEARTBEAT: self.coupler.heartbeat}
        return entries | {
            name: Entry(type="u16", address=at.address, node=at.node) for name, at in housekeeping.items() if at
        }

    def _entry(self, signal: Signal, terminal: Terminal, register: str) -> Entry:
        kind = "bool" if signal.kind == "digital" else "f64" if self.link.kind == "opcua" else register
        return Entry.model_validate({"type": kind, "address": terminal.address, "node": terminal.node})


def coupler_routes(machine: SizedMachine) -> list[CouplerRoute]:
    spec = machine.spec
    return [
        CouplerRoute(
            name,
            coupler,
            spec.links[coupler.link],
            {signal: coupler.inputs[signal.name] for signal in input_signals(spec) if signal.name in coupler.inputs},
            {signal: coupler.outputs[signal.name] for signal in output_signals(spec) if signal.name in coupler.outputs},
        )
        for name, coupler in spec.io.items()
    ]


def terminal_blocks(entries: dict[str, Entry], names: list[str]) -> tuple[list[Block], list[Block]]:
    """The runs of bits, and the runs of registers, that hold these terminals."""
    bits = join((name, entries[name].address or 0, 1) for name in names if entries[name].type == "bool")
    return bits, join((name, entries[name].address or 0, 1) for name in names if entries[name].type != "bool")
