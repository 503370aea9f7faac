"""The three ways to run the same scenario."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hil.bench.base import Bench
    from hil.plant.options import PlantOptions
    from motion.sizing.sized import SizedMachine


class Mode(StrEnum):
    VIRTUAL = "virtual"
    WIRE = "wire"
    DRIVES = "drives"


def open_bench(mode: Mode, machine: "SizedMachine", options: "PlantOptions", state_dir: Path | None = None) -> "Bench":
    """Each is imported only when it is needed: the controller and the protocols take a second to load."""
    if mode is Mode.VIRTUAL:
        from hil.bench.virtual import VirtualBench

        return VirtualBench(machine, options)
    from hil.bench.drives import DriveBench
    from hil.bench.emulated import EmulatorBench

    return EmulatorBench(machine, options) if mode is Mode.WIRE else DriveBench(machine, state_dir)
