import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from burstlock.decoder.dsp.curves import rescaling, spline
from burstlock.decoder.dsp.smoothing import median, noise_of, smooth

LINES = np.arange(304.0)
ALL = np.ones(304, bool)
seeded = settings(max_examples=40, deadline=None, derandomize=True)


@seeded
@given(st.lists(st.tuples(st.floats(-1e9, 1e9), st.booleans()), min_size=3, max_size=512))
def test_median_agrees_with_sorting(pairs):
    values, valid = (np.array(part) for part in zip(*pairs, strict=True))
    assert median(values, valid) == (np.sort(values[valid])[valid.sum() // 2] if valid.any() else 0)


@seeded
@given(seed=st.integers(0, 2**32), step_at=st.integers(20, 280), outlier_at=st.integers(1, 10))
def test_noise_is_averaged_a_step_is_kept_and_an_outlier_is_not(seed, step_at, outlier_at):
    truth = 0.01 * LINES + 40 * (step_at <= LINES)
    values = truth + np.random.default_rng(seed).normal(0, 1, 304)
    values[outlier_at + 3] += 60
    assert noise_of(values, ALL) == pytest.approx(1, abs=0.4)
    fit, steps = smooth(values, ALL, 1, 2)
    assert steps.nonzero()[0].tolist() == [step_at]
    assert np.sqrt(np.mean((fit - truth) ** 2)) < 0.35


def test_jitter_above_the_noise_is_followed_line_by_line():
    values = np.random.default_rng(0).normal(0, 0.3, 304)
    assert np.abs(smooth(values, ALL, 0.005, 5)[0] - values).max() < 0.05


def test_lines_without_a_measurement_are_bridged():
    valid = (LINES < 100) | (LINES > 105)
    assert smooth(np.where(valid, LINES, np.nan), valid, 0.1, 50)[0] == pytest.approx(LINES, abs=0.01)


def test_a_spline_is_exact_on_a_parabola_in_any_units():
    curve = rescaling(0.25, 0.01) @ spline(LINES**2, ~ALL)
    assert np.polynomial.polynomial.polyval(50, curve)[1:-2] == pytest.approx((LINES[1:-2] + 0.75) ** 2)


def test_series_of_unlike_length_are_refused():
    with pytest.raises(ValueError, match="one length"):
        smooth(LINES, ALL[1:], 1, 1)
