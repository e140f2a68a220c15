"""The tuner's kernels at every vector level against NumPy, and its filters against their masks."""

import importlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from burstlock.decoder.kernels import vector_levels
from burstlock.decoder.tuner.bands import band
from burstlock.decoder.tuner.channel import Channel, Grid, Vision
from burstlock.decoder.tuner.systems import SYSTEMS
from burstlock.decoder.tuner.video_filter import VideoFilter

each_level = pytest.mark.parametrize(
    "kernels",
    [importlib.import_module(f"burstlock.decoder.tuner._{level}") for level in vector_levels()],
    ids=vector_levels(),
)
quick = settings(max_examples=15, deadline=None, derandomize=True)


def noise(*shape):
    return np.random.default_rng(shape).standard_normal(shape, np.float32)


@each_level
@quick
@given(st.integers(8, 70), st.integers(1, 40), st.integers(1, 5))
def test_correlate(kernels, count, step, sixteens):
    taps, out = noise(2, 16 * sixteens), np.empty((count, 2), np.float32)
    values = noise((count - 1) * step + taps.shape[1])
    kernels.correlate(values, taps, step, out)
    assert out == pytest.approx(sliding_window_view(values, taps.shape[1])[::step] @ taps.T, abs=1e-4)
    with pytest.raises(ValueError, match="shape"):
        kernels.correlate(values[:-1], taps, step, out)


@each_level
@quick
@given(st.integers(128, 400), st.integers(1, 4), st.sampled_from([64, 192]), st.integers(0, 20))
def test_convolve(kernels, count, planes, length, start):
    rows, taps, out = noise(planes, start + count + length - 1), noise(planes, length), np.empty(count, np.float32)
    kernels.convolve(rows, start, taps, out)
    assert out == pytest.approx(sum(map(np.correlate, rows[:, start:], taps)), abs=1e-3)
    with pytest.raises(ValueError, match="shape"):
        kernels.convolve(rows, start + 1, taps, out)


@each_level
@quick
@given(st.integers(1, 9), st.integers(1, 70), st.booleans())
def test_rotate(kernels, count, length, paired):
    values, turn, knots = noise(count * length * (1 + paired)), noise(2, length), noise(count, 4)
    out = np.empty((2, count * length), np.float32)
    kernels.rotate(values, turn, knots, out)
    start, slope = knots.view(np.complex64).T[..., np.newaxis]
    phasors = (start + slope * np.arange(length)) * (turn[0] + 1j * turn[1])
    expected = phasors.ravel() * (values.view(np.complex64) if paired else values)
    assert out[0] + 1j * out[1] == pytest.approx(expected, abs=1e-3)


@each_level
def test_quantise_and_interpolate(kernels):
    codes = np.empty(7, np.int16)
    kernels.quantise(np.array([-1e9, -1.6, -0.4, 0.6, 32767.4, np.inf, np.nan], np.float32), codes)
    assert codes.tolist() == [-32768, -2, 0, 1, 32767, 32767, -32768]
    rows, table, out = noise(3, 60), noise(5, 32), np.empty((2, 3), np.float32)
    kernels.interpolate(rows, np.array([2.375, 28.0]), table, out)
    assert out == pytest.approx(np.array([rows[:, 2:34] @ table[1:3].mean(axis=0), rows[:, 28:] @ table[0]]), abs=1e-4)
    with pytest.raises(ValueError, match="shape"):
        kernels.interpolate(rows, np.array([0, 28.5]), table, out)


@quick
@given(st.integers(-90, 200), st.integers(0, 30), st.integers(1, 9), st.booleans())
def test_a_band_runs_over_the_ends_of_its_samples(first, count, step, paired):
    samples, window = noise(200).view(np.complex64) if paired else noise(100), noise(21).astype(float)
    whole = np.correlate(np.pad(samples, 500), window * np.exp(0.2j * np.pi * np.arange(-10, 11)), "same")
    assert band(samples, window, 0.1, step, first, count) == pytest.approx(whole[500 + first :: step][:count], abs=1e-4)


@pytest.mark.parametrize("rate_hz", [10e6, 20e6, 50e6])
@pytest.mark.parametrize(
    ("name", "flat_hz", "trapped_hz"),
    [("B/G", 4.9e6, 5.45e6), ("I", 5.4e6, 5.95e6), ("D/K", 5.2e6, 5.6e6), ("M", 4.05e6, 4.47e6)],
)
def test_the_pictures_filter_is_flat_with_both_sidebands_and_traps_the_sound(name, flat_hz, trapped_hz, rate_hz):
    vision = Vision(hz=0, side=1, positive=False, peak=1, spike=0, room_hz=8e6, vestige_room_hz=2e6)
    channel = Channel(
        rate_hz=rate_hz, system=SYSTEMS[name], vision=vision, has_sound=True, has_second_sound=False, has_nicam=True
    )
    grid = Grid.of(channel, channel.stop_hz(True))
    video_filter = VideoFilter(channel, grid, channel.stop_hz(True))

    def gain(hz):
        angles = 2 * np.pi * hz / rate_hz * np.arange(-2000, 5000)
        out = video_filter.apply(np.array([np.cos(angles), np.sin(angles)], np.float32), 2000, 3000)
        angles = 2 * np.pi * hz / rate_hz * grid.down / grid.up * np.arange(len(out))
        return complex(*np.linalg.lstsq(np.stack([np.cos(angles), np.sin(angles)], axis=1), out)[0])

    for hz in np.linspace(0.1e6, flat_hz, 25):
        assert (gain(hz) + (gain(-hz) if hz < 2e6 else 0)) / 2 == pytest.approx(1, abs=0.01)
    for hz in (*np.linspace(trapped_hz, 7.9e6, 15), -1.25e6, -1.5e6):
        assert abs(gain(hz)) / 2 < 10 ** (-50 / 20)
