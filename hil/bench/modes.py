"""The three ways to run the same scenario."""

from enum import StrEnum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hil.bench.base import Bench
    from hil.plant.options import PlantOptions
    from motion.sizing.sized import SizedMachine


class Mode(StrEnum):
    VIRTUAL = "virtual"
    WIRE = "wire"
    DRIVES = "drives"


def open_bench(mode: Mode, machine: "SizedMachine", options: "PlantOptions") -> "Bench":
    """Each is imported only when it is needed: the controller and the protocols take a second to load."""
    if mode is Mode.VIRTUAL:
        from hil.bench.virtual import VirtualBench

        return VirtualBench(machine, options)
    from hil.bench.wire import DriveBench, EmulatorBench

    return (EmulatorBench if mode is Mode.WIRE else DriveBench)(machine, options)
