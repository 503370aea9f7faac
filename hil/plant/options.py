"""How the plant differs from the machine file: `--plant y.skew=2mm` and its like."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from motion.errors import UnreadableError
from motion.machine.section import suggestion
from motion.machine.units import Plain, parse_option
from motion.sizing.sized import SizedAxis, SizedMachine


@dataclass(frozen=True)
class AxisOptions:
    """Distances are in the motor's travel, and `start` in the axis's. None leaves it as the machine file says."""

    start: float | None = None
    skew: float = 0.0
    asymmetry: float = 0.0
    backlash: float | None = None
    friction: float = 1.0
    lag: float = 0.0
    lead_error: float = 0.0
    temperature: float | None = None
    switch_offset: float | None = None
    hysteresis: float | None = None
    bounce: float = 0.002
    brake_time: float | None = None
    brake_strength: float = 1.0
    torque_time: float = 0.02
    run_down: float = 0.06


@dataclass(frozen=True)
class PlantOptions:
    axes: dict[str, AxisOptions] = field(default_factory=dict)

    def of(self, axis: str) -> AxisOptions:
        return self.axes.get(axis, AxisOptions())


# The unit, and the least and the most that the plant takes.
_RANGES = {
    "start": ("axis", -1e6, 1e6),
    "skew": ("motor", -20.0, 20.0),
    "asymmetry": ("", -0.5, 3.0),
    "backlash": ("motor", 0.0, 10.0),
    "friction": ("", 0.0, 1000.0),
    "lag": ("s", 0.0, 0.1),
    "lead_error": ("axis", -10.0, 10.0),
    "temperature": ("°C", -273.0, 1000.0),
    "switch_offset": ("motor", -20.0, 20.0),
    "hysteresis": ("motor", 0.0, 20.0),
    "bounce": ("s", 0.0, 1.0),
    "brake_time": ("s", 0.001, 60.0),
    "brake_strength": ("", 0.0, 10.0),
    "torque_time": ("s", 0.0, 3600.0),
    "run_down": ("s", 0.005, 3600.0),
}
_NEEDS = {"skew": "gantry", "switch_offset": "gantry", "brake_time": "brake", "brake_strength": "brake"}


def parse_plant_options(settings: Iterable[str], machine: SizedMachine, source: str = "--plant") -> PlantOptions:
    """From settings like `y.skew=2mm`."""
    axes: dict[str, AxisOptions] = {}
    for setting in settings:
        place = f"{source} {setting[:80]}"
        key, equals, text = (part.strip() for part in setting.partition("="))
        name, _, option = key.partition(".")
        if not (equals and option):
            raise UnreadableError(place, "This is not AXIS.KEY=VALUE", "Write it like y.skew=2mm")
        if name not in machine.axis_names:
            raise UnreadableError(place, f"There is no axis {name[:40]}", f"Use {', '.join(machine.axis_names)}")
        if option not in _RANGES:
            raise UnreadableError(place, f"The plant has no setting {option[:40]}", suggestion(option, _RANGES))
        value = _read_value(place, machine.axis(name), option, text)
        axes[name] = replace(axes.get(name, AxisOptions()), **{option: value})
    return PlantOptions(axes)


def _read_value(place: str, axis: SizedAxis, option: str, text: str) -> float:
    if option in _NEEDS and getattr(axis.spec, _NEEDS[option]) is None:
        raise UnreadableError(place, f"Axis {axis.name} has no {_NEEDS[option]}", "Name an axis that has one")
    unit, least, most = _RANGES[option]
    unit = {"axis": axis.spec.unit, "motor": axis.spec.motor_unit}.get(unit, unit)
    if option == "start":
        least, most = axis.spec.travel[0] - axis.spec.overtravel, axis.spec.travel[1] + axis.spec.overtravel
    try:
        value = parse_option(place, text, unit) if unit else Plain().read(text)
    except ValueError as error:
        raise UnreadableError(place, f"The value {error}") from error
    if not least <= value <= most:
        raise UnreadableError(place, "The value is out of range", f"Give {least:g} to {most:g} {unit}".strip())
    return value
