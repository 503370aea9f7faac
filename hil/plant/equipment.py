"""What stands around the axes: the air supply, clamps, the spindle, and a saw's blade and cylinders."""

import math

from motion.machine.axis_control import Clamp
from motion.machine.tools import Saw, Spindle

Levels = dict[str, float]

AT_SPEED_BAND = 0.03


class Air:
    """The pressure runs from 0 to 1. The pressure switch drops out before anything stops working."""

    TIME_CONSTANT = 0.5
    SWITCH, LIFTS, CLAMPS = 0.85, 0.6, 0.2

    def __init__(self) -> None:
        self.supplied = True
        self.pressure = 1.0

    def advance(self, seconds: float, levels: Levels) -> None:
        self.pressure += (self.supplied - self.pressure) * min(seconds / self.TIME_CONSTANT, 1.0)
        if "air" in levels:
            levels["air"] = float(self.pressure > self.SWITCH)


class Caliper:
    """Air closes it unless its valve is switched, and a spring opens it."""

    def __init__(self, axis: str, clamp: Clamp) -> None:
        self.axis = axis
        self.closure = 1.0
        self._time = clamp.time

    @property
    def holds(self) -> bool:
        return self.closure >= 1.0

    def advance(self, seconds: float, air: Air, outputs: Levels, levels: Levels) -> None:
        closing = air.pressure > Air.CLAMPS and not outputs[f"{self.axis}.clamp_release"]
        self.closure = min(max(self.closure + (1 if closing else -1) * (seconds / self._time + 1e-12), 0.0), 1.0)
        levels[f"{self.axis}.clamp_closed"] = float(self.holds)
        levels[f"{self.axis}.clamp_open"] = float(self.closure <= 0.0)


def _approach(value: float, target: float, step: float) -> float:
    return target if abs(target - value) <= step else value + math.copysign(step, target - value)


class SpindleMotor:
    def __init__(self, spindle: Spindle) -> None:
        self.speed = 0.0
        """From -1 to 1 of its maximum."""
        self._spin_up_time = spindle.spin_up_time

    def advance(self, seconds: float, outputs: Levels, levels: Levels) -> None:
        wanted = outputs["spindle_speed"] * (outputs["spindle_forward"] - outputs["spindle_reverse"])
        self.speed = _approach(self.speed, wanted, seconds / self._spin_up_time)
        levels["spindle_at_speed"] = float(wanted != 0 and abs(self.speed - wanted) <= AT_SPEED_BAND * abs(wanted))


class SawUnit:
    """The blade, and the cylinders behind a 5/3 valve that exhausts in its centre position."""

    SENSOR_REACH = 3.0
    REST_REACH = 1.0
    SINKING_SPEED = 150.0

    def __init__(self, saw: Saw) -> None:
        self.stroke = 0.0
        """The blade's height above rest, in mm."""
        self.blade_speed = 0.0
        """From 0 to 1."""
        self._saw = saw

    def advance(self, seconds: float, air: Air, outputs: Levels, levels: Levels) -> None:
        saw = self._saw
        self.blade_speed = _approach(self.blade_speed, outputs["blade"], seconds / saw.spin_up_time)
        valve = (outputs["stroke_raise"] - outputs["stroke_lower"]) * (air.pressure > Air.LIFTS)
        undamped = saw.stroke / saw.return_time
        if valve > 0:
            speed = saw.feed if outputs["damper"] else undamped
        else:
            speed = -undamped if valve < 0 else -self.SINKING_SPEED
        self.stroke = min(max(self.stroke + speed * seconds, 0.0), saw.stroke)
        levels["blade_at_speed"] = float(self.blade_speed >= 1 - AT_SPEED_BAND)
        levels["stroke_up"] = float(self.stroke >= saw.stroke - self.SENSOR_REACH)
        levels["stroke_down"] = float(self.stroke <= self.SENSOR_REACH)
        levels["stroke_rest"] = float(self.stroke <= self.REST_REACH)
