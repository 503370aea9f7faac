"""The limit, safety and reference switches, with their hysteresis and bounce."""

import math
from dataclasses import dataclass

from hil.plant.options import AxisOptions
from motion.sizing.sized import SizedAxis

CHATTER_PERIOD = 0.0007


@dataclass(slots=True)
class Switch:
    """It trips where its motor's side stands from `low` to `high`, or, if `outside`, anywhere but there."""

    signal: str
    low: float
    high: float
    hysteresis: float
    bounce: float
    normally_closed: bool
    outside: bool = False
    tripped: bool = False
    bouncing_until: float = -1.0

    def edges(self) -> tuple[float, float]:
        margin = self.hysteresis * self.tripped * (-1 if self.outside else 1)
        return self.low - margin, self.high + margin

    def sense(self, position: float, time: float) -> float:
        """The level on its wire."""
        low, high = self.edges()
        if ((low <= position <= high) != self.outside) != self.tripped:
            self.tripped = not self.tripped
            self.bouncing_until = time + self.bounce if time else -1.0
        chatters = time < self.bouncing_until and int(time / CHATTER_PERIOD) % 2 == 1
        return float((self.tripped != chatters) != self.normally_closed)


class SwitchRail:
    """The switches of one motor's side."""

    def __init__(self, axis: SizedAxis, side: int, row: int, options: AxisOptions) -> None:
        self.row = row
        self.switches = _mount(axis, side, options)
        self.quiet = (math.inf, -math.inf)
        """No level changes while the side stands between these."""

    def sense(self, position: float, time: float) -> dict[str, float]:
        levels = {switch.signal: switch.sense(position, time) for switch in self.switches}
        edges = [edge for switch in self.switches for edge in switch.edges()]
        self.quiet = (
            max((edge for edge in edges if edge <= position), default=-math.inf),
            min((edge for edge in edges if edge >= position), default=math.inf),
        )
        if any(time < switch.bouncing_until for switch in self.switches):
            self.quiet = (math.inf, -math.inf)
        return levels


def side_offset(axis: SizedAxis, side: int, options: AxisOptions) -> float:
    """How far this side's home switch and index pulse lie beyond side 1's."""
    if not (axis.spec.gantry and side):
        return 0.0
    return axis.spec.gantry.squaring_offset if options.switch_offset is None else options.switch_offset


def motor_turn(axis: SizedAxis) -> float:
    return 2 * math.pi * axis.drivetrain.travel_per_radian / axis.drivetrain.unit


def _mount(axis: SizedAxis, side: int, options: AxisOptions) -> list[Switch]:
    spec, homing, to_motor = axis.spec, axis.spec.homing, axis.kinematics.to_motor
    hysteresis = options.hysteresis
    if hysteresis is None:
        hysteresis = 0.05 if spec.rotary and axis.kinematics.linear else 0.2
    offset = side_offset(axis, side, options)
    spans: dict[str, tuple[float, float]] = {}
    if spec.switches.limits:
        homes_on = homing.direction if homing.method == "limit_switch" else None
        low, high = map(to_motor, spec.switches.limits)
        spans["limit_negative"] = (-math.inf, low + offset * (homes_on == "negative"))
        spans["limit_positive"] = (high + offset * (homes_on == "positive"), math.inf)
    if spec.switches.safety:
        low, high = map(to_motor, spec.switches.safety)
        spans["safety"] = (low, high)
    if homing.method == "reference_switch":
        reference = homing.reference(spec.travel, spec.switches.limits)
        shift = offset + homing.sign * 0.5 * motor_turn(axis) * homing.index
        low, high = sorted(to_motor(end) + shift for end in (reference, reference + homing.sign * homing.cam))
        spans["reference"] = (low, high)
    normally_closed = spec.switches.wiring == "normally_closed"
    return [
        Switch(f"{axis.motors[side]}.{pin}", *span, hysteresis, options.bounce, normally_closed, pin == "safety")
        for pin, span in spans.items()
    ]
