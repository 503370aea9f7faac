import numpy as np
import pytest

from hil.report.charts import Quantity, charts_of, peak_of
from hil.report.run import Run
from tests.hil.report.runs import JOBS, machine_of, one_axis_trace, simulated


def peaks(preset, trace, axis):
    run = Run(machine_of(preset), trace)
    return {chart.quantity: peak_of(run, chart) for chart in charts_of(run, run.machine.axis(axis))}


def test_peaks_are_those_of_a_known_motion():
    times = np.arange(2000) * machine_of("modular").spec.cycle
    found = peaks("modular", one_axis_trace(100 + 10 * np.sin(2 * times)), "x")
    shown = [(found[quantity].value, found[quantity].unit) for quantity in list(Quantity)[1:4]]
    assert shown == [(pytest.approx(v, rel=1e-3), unit) for v, unit in ((20, "mm/s"), (0.04, "m/s²"), (0.08, "m/s³"))]
    assert np.sin(2 * found[Quantity.ACCELERATION].time) ** 2 > 0.999


@pytest.mark.parametrize("preset", JOBS)
def test_power_on_and_homing_show_as_no_breach(preset):
    trace = simulated(preset, whole=True)
    for axis in machine_of(preset).axis_names:
        assert [peak for peak in peaks(preset, trace, axis).values() if peak and peak.exceeded] == []


def test_the_tilt_is_also_held_against_its_actuator():
    trace = simulated("saw", whole=True)
    peak = peaks("saw", trace, "tilt")[Quantity.MOTOR_VELOCITY]
    assert peak.limit == pytest.approx(127, abs=1)
    assert peak.value == pytest.approx(np.abs(np.diff(trace["tilt1.pos"])).max() / trace["t"][1], rel=0.1)


def test_play_shows_at_the_load_and_not_at_the_encoder():
    run = Run(machine_of("modular"), simulated("modular", plant=("x.backlash=0.4mm",)))
    largest = {c.quantity: np.nanmax(np.abs(c.curves[0].values)) for c in charts_of(run, run.machine.axes[0])}
    assert largest[Quantity.LOAD_ERROR] > 0.19 > 0.05 > largest[Quantity.FOLLOWING_ERROR]


def test_a_gantry_that_starts_askew_shows_skew_and_no_following_error():
    found = peaks("laser", simulated("laser", plant=("y.skew=2mm",), whole=True), "y")
    assert found[Quantity.SKEW].value == pytest.approx(2.0, abs=0.2)
    assert found[Quantity.FOLLOWING_ERROR].value < 0.3
