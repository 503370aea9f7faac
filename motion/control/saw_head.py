"""A saw's blade and its stroke: the valves, and whether the sensors tell a story that can be true."""

from motion.control.alarms import Alarms, Cause
from motion.machine.tools import Saw

DOWN_SENSORS = ("stroke_down", "stroke_rest")
DEADLINE_FACTOR = 2.0
GRACE = 0.3
"""For valves and sensors to switch."""
LONGEST_AT_SPEED_WHEN_OFF = 1.0


class SawHead:
    """The cut sets `spinning` and `raising`. Whenever it is not raising, a blade that was raised is driven down."""

    def __init__(self, saw: Saw, cycle: float, alarms: Alarms) -> None:
        self.spec = saw
        self.spinning = False
        self.raising = False
        self.down = False
        self.at_top = False
        self.at_speed = False
        self.lowering = False
        self._cycle = cycle
        self._alarms = alarms
        self._rise_time = saw.stroke / saw.feed
        self._return_deadline = DEADLINE_FACTOR * saw.return_time + GRACE
        self._was_spinning = self._was_raising = False
        self._blade_time = self._stroke_time = self._spun_up_for = 0.0

    @property
    def moving(self) -> bool:
        return self.raising or self._was_raising or self.lowering

    def read(self, signals: dict[str, float] | None) -> None:
        """None while the sensors cannot be reached. The valves then fall back by their own watchdog."""
        self._blade_time += self._cycle
        self._stroke_time += self._cycle
        spun_up_for = self._spun_up_for + (self._cycle if self._was_spinning else -self._cycle)
        self._spun_up_for = min(max(spun_up_for, 0.0), self.spec.spin_up_time)
        if signals is None:
            self.down = self.at_top = self.at_speed = False
            self.lowering &= self._stroke_time <= self._return_deadline
            return
        self._read_stroke(signals)
        self._read_blade(bool(signals["blade_at_speed"]))

    def report_not_down(self, signals: dict[str, float]) -> None:
        self._alarms.report(Cause.BLADE_NOT_DOWN, " and ".join(name for name in DOWN_SENSORS if not signals[name]))

    def switch(self, levels: dict[str, float]) -> None:
        if self.spinning != self._was_spinning:
            self._was_spinning, self._blade_time = self.spinning, 0.0
        if self.raising != self._was_raising:
            self._was_raising, self._stroke_time = self.raising, 0.0
            self.lowering = not self.raising
        levels["blade"] = float(self.spinning)
        levels["stroke_raise"] = levels["damper"] = float(self.raising)
        # Where the sensors cannot be trusted, the valve still has its full time.
        unconfirmed = self._alarms.faulted and self._stroke_time < self.spec.return_time + GRACE
        levels["stroke_lower"] = float(not self.raising and (self.lowering or unconfirmed))

    def _read_stroke(self, signals: dict[str, float]) -> None:
        low = [name for name in DOWN_SENSORS if signals[name]]
        high = bool(signals["stroke_up"])
        self.down = len(low) == len(DOWN_SENSORS) and not high
        self.at_top = False
        if self._was_raising:
            self._watch_rise(low, high)
        elif high and low:
            was_up = self.lowering and self._stroke_time < GRACE
            self._alarms.report(Cause.SENSOR_STUCK, low[0] if was_up else "stroke_up")
        if self.lowering and self._stroke_time > self._return_deadline:
            self.lowering = False
            if len(low) < len(DOWN_SENSORS):
                self.report_not_down(signals)
        # Right after a short rise, the sensors may not have heard of it yet.
        self.lowering &= not (self.down and self._stroke_time > GRACE / 2)

    def _watch_rise(self, low: list[str], high: bool) -> None:
        if high and self._stroke_time < 0.7 * self._rise_time:
            self._alarms.report(Cause.SENSOR_STUCK, "stroke_up")
        elif high and low:
            self._alarms.report(Cause.SENSOR_STUCK, " and ".join(low))
        elif high:
            self.at_top = True
        elif self._stroke_time > DEADLINE_FACTOR * self._rise_time + GRACE:
            self._alarms.report(Cause.BLADE_NOT_UP)

    def _read_blade(self, at_speed: bool) -> None:
        # The stated time must pass as well, since the sensor may be stuck.
        had_time = self._spun_up_for >= self.spec.spin_up_time - 1e-9
        was_at_speed, self.at_speed = self.at_speed, at_speed and self._was_spinning and had_time
        if not self._was_spinning:
            if at_speed and self._blade_time > LONGEST_AT_SPEED_WHEN_OFF:
                self._alarms.report(Cause.SENSOR_STUCK, "blade_at_speed")
        elif not at_speed:
            slowed = was_at_speed and self._blade_time > GRACE
            if slowed or self._blade_time > DEADLINE_FACTOR * self.spec.spin_up_time + GRACE:
                self._alarms.report(Cause.BLADE_NOT_AT_SPEED)
