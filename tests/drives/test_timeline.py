import pytest

from motion.drives.timeline import LEAD_CYCLES, Timeline
from motion.records import MotorCommand, Outputs

CYCLE = 0.004


class Ticker:
    """Its setpoint accelerates at 1000 mm/s²."""

    def __init__(self):
        self.now = 100.0
        self.timeline = Timeline(CYCLE, clock=lambda: self.now)

    def wake(self, after):
        self.now += after
        due = self.timeline.ticks_due(longest_stall=0.05)
        for _ in range(due):
            time = self.timeline.ticks * CYCLE
            self.timeline.append(Outputs([MotorCommand(500 * time**2, 1000 * time)], {}))
        return due


def test_jitter_costs_no_tick_and_a_stall_is_made_up():
    ticker = Ticker()
    assert [ticker.wake(after) for after in (0.0, 0.004, 0.007, 0.001, 0.016, 0.004)] == [1, 1, 1, 1, 4, 1]


def test_a_stall_beyond_the_watchdog_is_not_made_up():
    ticker = Ticker()
    assert [ticker.wake(after) for after in (0.0, 0.004, 3.0, 0.004)] == [1, 1, 1, 1]


def test_the_setpoint_is_a_function_of_time_whenever_it_is_asked_for():
    ticker = Ticker()
    for after in (0.0, 0.004, 0.004, 0.0053, 0.0141, 0.0029) * 20:
        ticker.wake(after)
    time = ticker.timeline.now()
    assert ticker.timeline.position(0, time) == pytest.approx(500 * (time - LEAD_CYCLES * CYCLE) ** 2, abs=1e-9)


def test_without_a_stream_the_ticks_keep_time_through_short_stalls_and_give_up_long_ones():
    now = 0.0
    timeline = Timeline(0.004, clock=lambda: now)
    for gap in [0.0, *[0.004, 0.02] * 10, 5.0]:
        now, before = now + gap, timeline.ticks
        for _ in range(timeline.ticks_to_keep_time(0.028)):
            timeline.append(Outputs([], {}))
    assert (before, timeline.ticks - before) == (61, 8)
