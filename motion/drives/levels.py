"""Between the levels of signals and the counts of pins and terminals."""

from collections.abc import Mapping

from motion.machine.devices import Pin
from motion.machine.signals import Signal
from motion.machine.wiring import Terminal


def level_of(signal: Signal, point: Pin | Terminal, counts: float) -> float:
    if signal.kind == "digital":
        return float(bool(counts) != point.invert)
    return counts * point.scale + point.offset


def counts_of(signal: Signal, point: Pin | Terminal, level: float) -> float:
    if signal.kind == "digital":
        return int((level >= 0.5) != point.invert)
    return (level - point.offset) / point.scale


def read_pins(pins: Mapping[Signal, Pin], objects: Mapping[str, float]) -> dict[str, float]:
    levels = {}
    for signal, pin in pins.items():
        counts = objects[pin.object or ""]
        levels[signal.name] = level_of(signal, pin, counts if pin.bit is None else int(counts) >> pin.bit & 1)
    return levels


def pack_pins(pins: Mapping[Signal, Pin], levels: Mapping[str, float]) -> dict[str, float]:
    """The value of each object that holds one of the pins."""
    objects: dict[str, float] = {}
    for signal, pin in pins.items():
        name, counts = pin.object or "", counts_of(signal, pin, levels.get(signal.name, 0.0))
        objects[name] = counts if pin.bit is None else int(objects.get(name, 0)) | int(counts) << pin.bit
    return objects
