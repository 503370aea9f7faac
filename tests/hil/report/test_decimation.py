import numpy as np
import pytest

from hil.report.decimation import distinct_strokes, peak_rows, spans


@pytest.mark.parametrize("count", [1, 2000, 2001, 900_001])
def test_the_highest_and_lowest_rows_survive_in_order(count):
    values = np.random.default_rng(count).normal(size=count)
    rows = peak_rows(values)
    assert {0, count - 1, values.argmax(), values.argmin()} <= set(rows)
    assert len(rows) <= 2002
    assert (np.diff(rows) > 0).all()


def test_every_lone_spike_of_an_hour_survives():
    values = np.zeros(900_000)
    spikes = np.arange(1234, len(values), 2500)
    values[spikes] = np.where(np.arange(len(spikes)) % 2, 1.0, -1.0)
    assert set(spikes) <= set(peak_rows(values))


def test_a_gap_stays_a_gap_and_hides_no_peak_beside_it():
    values = np.ones(100_000)
    values[40_010:60_000] = np.nan
    values[40_005] = 9.0
    kept = values[peak_rows(values)]
    assert np.isnan(kept).any()
    assert np.nanmax(kept) == 9.0


def test_spans_are_exact_while_they_are_few():
    assert spans(np.array([1, 1, 0, 0, 1, 0, 1], bool)) == [(0, 2), (4, 5), (6, 7)]
    assert spans(np.zeros(5, bool)) == []


def test_many_pulses_merge_but_a_lone_one_and_a_long_pause_stay():
    flags = np.zeros(1_000_000, bool)
    flags[:400_000:2] = flags[700_000] = True
    assert spans(flags) == [(0, 399_999), (700_000, 700_001)]


def test_a_path_that_is_run_again_and_again_is_drawn_once():
    angle = np.tile(np.linspace(0, 2 * np.pi, 500, endpoint=False), 200)
    first, last = distinct_strokes(np.cos(angle), np.sin(angle), np.zeros(len(angle), np.intp))
    assert (first.tolist(), last.tolist()) == (list(range(500)), list(range(1, 501)))


def test_one_slow_cycle_keeps_its_own_stroke():
    x, shade = np.linspace(0, 1, 100_000), np.full(100_000, 30)
    shade[54_321] = 2
    first, last = distinct_strokes(x, 0 * x, shade)
    assert (54_320, 54_321) in zip(first.tolist(), last.tolist(), strict=True)
    assert len(first) < 4200
