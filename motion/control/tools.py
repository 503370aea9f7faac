"""The outputs of laser and spindle. Each is off unless a job asks for it."""

import math

from motion.control.alarms import Alarms, Cause
from motion.machine.tools import Laser, Spindle

Levels = dict[str, float]

SIGNAL_DELAY = 0.1
"""For so long after a change, `spindle_at_speed` may still speak of the speed before."""


class Beam:
    def __init__(self, laser: Laser) -> None:
        self.power = 0.0
        self._steady_minimum = laser.min_power

    def switch(self, power: float, levels: Levels) -> None:
        """Below its steady minimum the laser pulses at that minimum, for the share of the time that gives `power`."""
        if power == self.power:
            return
        self.power = power
        levels["beam"] = float(power > 0.0)
        levels["beam_power"] = max(power, self._steady_minimum) if power else 0.0
        levels["beam_duty"] = power / levels["beam_power"] if power else 0.0


class SpindleDrive:
    def __init__(self, spindle: Spindle, cycle: float, alarms: Alarms) -> None:
        self.share = 0.0
        """Of its maximum speed; negative in reverse."""
        self.ready = True
        """It is off, or has reached its speed."""
        self._spindle = spindle
        self._cycle = cycle
        self._alarms = alarms
        self._waited = 0.0

    def run(self, speed: float) -> None:
        share = math.copysign(min(abs(speed) / self._spindle.max_speed, 1.0), speed)
        if share != self.share:
            self.share, self.ready, self._waited = share, not share, 0.0

    def advance(self, signals: Levels, levels: Levels) -> None:
        if self.share:
            self._waited += self._cycle
            at_speed = bool(signals["spindle_at_speed"]) and self._waited > SIGNAL_DELAY
            # A reversal takes twice the time from rest.
            if not at_speed and (self.ready or self._waited > 3 * self._spindle.spin_up_time + 1.0):
                self._alarms.report(Cause.SPINDLE_NOT_AT_SPEED)
            self.ready |= at_speed
        levels["spindle_forward"] = float(self.share > 0)
        levels["spindle_reverse"] = float(self.share < 0)
        levels["spindle_speed"] = abs(self.share)
