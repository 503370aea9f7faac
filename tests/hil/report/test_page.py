import re

import matplotlib
import numpy as np
import pytest

from hil.report import wording
from hil.report.drawing import BLUE, RED
from hil.report.page import write_report
from hil.trace import Trace
from motion.control.status import Alarm, State
from motion.errors import UnreadableError
from tests.hil.report.runs import machine_of, one_axis_trace, page_of, planned, simulated


@pytest.fixture(scope="module")
def fault_page(tmp_path_factory):
    return page_of(tmp_path_factory.mktemp("fault"), "laser", simulated("laser", "0.6=drive-fault:y1"))


@pytest.mark.parametrize(
    ("preset", "view"),
    [
        ("portal", {"x in mm", "y in mm", "z in mm", "speed in mm/s"}),
        ("track", {"track in mm", "carriage in mm", "slew in °"}),
        ("saw", {"swivel in °", "tilt in °", "speed in °/s"}),
        ("modular", {"x in mm", "velocity in mm/s"}),
    ],
)
def test_a_plan_shows_its_path_in_the_axes_that_move(tmp_path, preset, view):
    page = page_of(tmp_path, preset, planned(preset))
    assert view <= set(page.texts["path"])
    assert page.verdict == "sound"
    assert {f"axis-{name}" for name in machine_of(preset).axis_names} <= set(page.texts)
    assert "Following error" not in page.source


def test_the_path_is_to_scale_and_its_colour_tells_the_feed(tmp_path):
    page = page_of(tmp_path, "laser", planned("laser"))
    strokes = [(style, np.ptp(points, axis=0)) for style, points in page.outlines["path"] if "width: 2.2" in style]
    fast, wide = max(((style, size[0]) for style, size in strokes if size[1] < 5), key=lambda found: found[1])
    slow, tall = max(((style, size[1]) for style, size in strokes if size[0] < 5), key=lambda found: found[1])
    assert wide / tall == pytest.approx(40 / 30, rel=0.05)
    fast_red, slow_red = (int(re.search(r"stroke: #(..)", style)[1], 16) for style in (fast, slow))
    assert fast_red < 50 < 150 < slow_red


def test_a_fault_is_named_at_the_top_and_shown_in_close_up(fault_page):
    assert fault_page.verdict == "fault"
    assert re.search(r"Fault 201 at 0\.60\d s: Drive y1 reports", fault_page.text())
    assert {"201", "fault", "z1 brake", "y2 drive", "beam"} <= set(fault_page.texts["time-line"])
    assert {"Skew of y in mm", "Torque of y in Nm", "Following error of y in mm"} <= set(fault_page.texts["faults"])
    assert "Torque of x in Nm" not in fault_page.texts["faults"]
    assert {"RMS torque", "Screw life", "Guide life"} <= set(fault_page.texts["duty"])


def test_the_page_needs_nothing_else_and_its_references_resolve(fault_page):
    ids = [found["id"] for _, found in fault_page.elements if "id" in found]
    assert len(ids) == len(set(ids))
    assert not {"script", "link", "iframe"} & {tag for tag, _ in fault_page.elements}
    assert "://" not in re.sub(r'"data:[^"]*"', "", fault_page.source)
    assert set(re.findall(r'(?:url\(|href=")#([^")]+)', fault_page.source)) <= set(ids)


def test_users_text_stays_text(tmp_path):
    text = '</title><script>alert(1)</script><img src=x onerror="a"> & $\\frac$ {0} 梁'
    trace = one_axis_trace(np.linspace(0, 1, 50), 0.1)
    trace.alarms.append((0.1, Alarm(706, text, True)))
    page = page_of(tmp_path, "modular", trace, text, [(text, text), ("File", "a\x1b\u202e\udcff")], notes=[(0, text)])
    assert not {"script", "img"} & {tag for tag, _ in page.elements}
    assert page.texts[""].count(text) == 4
    assert page.texts["time-line"].count(text) == 2
    assert r"a\x1b\u202e\udcff" in page.texts[""]


def test_one_bad_cycle_in_an_hour_is_named_and_drawn(tmp_path):
    axis = machine_of("modular").axes[0]
    times = np.arange(900_000) * 0.004
    torques = 0.1 * np.sin(times)
    torques[654_321] = 1.5 * axis.drivetrain.peak_torque
    page = page_of(tmp_path, "modular", one_axis_trace(300 + 20 * np.sin(times / 3), torques))
    assert page.verdict == "warning"
    assert "Torque of x reaches" in page.text()
    assert "150 % | " in page.text("limits")
    assert "at 2617.284 s, line 7" in page.texts["limits"]
    assert "Close-up of the greatest torque, at 2617.284 s" in page.texts["axis-x"]
    curve = [points for style, points in page.outlines["axis-x"] if BLUE in style][-1]
    limit = [points for style, points in page.outlines["axis-x"] if RED in style][-1]
    zero = np.median(curve[:, 1])
    assert (zero - curve[:, 1].min()) / (zero - limit[0, 1]) == pytest.approx(1.5, rel=0.1)
    assert len(page.source) < 1_500_000


def test_a_duty_above_the_rating_is_called_out(tmp_path):
    torque = 1.2 * machine_of("modular").axes[0].drivetrain.continuous_torque
    page = page_of(tmp_path, "modular", one_axis_trace(np.zeros(100), torque))
    assert "Motor x1 gives 120 % of its continuous rating" in page.text()


def test_a_flood_of_alarms_is_counted(tmp_path):
    trace = one_axis_trace(np.zeros(5000), 0.0)
    trace.alarms += [(0.004 * row, Alarm(903, "Skew.", False)) for row in range(5000)]
    page = page_of(tmp_path, "modular", trace)
    assert "4800 more are not listed." in page.texts["time-line"]
    assert len(page.source) < 200_000


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("positions", [[], [np.nan], [0.0, np.inf, 1e300, np.nan, 2.0, 2.1]])
def test_a_trace_with_little_or_no_sense_still_gives_a_page(tmp_path, positions):
    trace = one_axis_trace(np.array(positions), np.array(positions))
    trace = Trace(trace.columns, trace.rows, [(0.0, State.FAULT)], [(0.0, Alarm(303, "The encoder of x1.", True))])
    page = page_of(tmp_path, "modular", trace)
    assert ("Fault 303" if positions else "before its first cycle") in page.text()
    assert not re.search(r"\b(nan|inf)\b", " ".join(map(page.text, page.texts)))


def test_the_same_run_gives_the_same_bytes_whatever_the_users_plot_style(tmp_path):
    first = page_of(tmp_path, "modular", planned("modular")).source
    with matplotlib.rc_context({"text.usetex": True, "lines.linewidth": 9, "savefig.bbox": "tight"}):
        assert page_of(tmp_path, "modular", planned("modular")).source == first


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(UnreadableError, match=r"missing.page\.html: Cannot be written"):
        write_report(tmp_path / "missing" / "page.html", machine_of("modular"), one_axis_trace(np.zeros(2)), "")


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.0, "0"), (-0.0, "0"), (100.0, "100"), (-0.03684, "−0.0368"), (12997.2, "12 997"), (4.3e-9, "4.3 × 10⁻⁹")],
)
def test_numbers_read_plainly(value, text):
    assert wording.number(value) == text
