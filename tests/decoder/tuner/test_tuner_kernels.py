"""The tuner's kernels at every vector level against NumPy, and its filters against their masks."""

import importlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from burstlock.decoder.dsp.kernels import vector_levels
from burstlock.decoder.model.systems import SYSTEMS
from burstlock.decoder.tuner.bands import band, vector
from burstlock.decoder.tuner.channel import Channel, Grid, Vision
from burstlock.decoder.tuner.video_filter import VideoFilter

each_level = pytest.mark.parametrize(
    "kernels",
    [importlib.import_module(f"burstlock.decoder.tuner._{level}") for level in vector_levels()],
    ids=vector_levels(),
)
quick = settings(max_examples=15, deadline=None, derandomize=True)
stored = st.sampled_from(["u1", "i1", "i2", "f4"])
PAD = 1000


def noise(*shape):
    return np.random.default_rng(shape).standard_normal(shape, np.float32)


def spanned(kernels, count, paired, dtype, first):
    """A span, and what it stands for, with sample 0 at PAD."""
    values, level = (40 * noise(count * (1 + paired))).clip(-100, 100) + 100 * (dtype == "u1"), 3 - 2j * paired
    values = values.astype(dtype)
    numbers = values.astype(float).view(complex) if paired else values.astype(float)
    return kernels.Span(values, paired, first).less(level), np.pad(numbers - level, (PAD + first, 3 * PAD))


def filtered(taps, rows, down, count):
    phases = [sum(map(np.correlate, rows, phase))[::down][:count] for phase in taps]
    return np.ravel(phases, "F")[:count]


@each_level
@quick
@given(st.integers(0, 300), st.integers(1, 40), st.integers(1, 5), st.integers(-99, 99), st.booleans(), stored)
def test_correlate(kernels, count, step, sixteens, start, paired, dtype):
    taps, out = noise(2, 16 * sixteens), np.empty((count, 2), np.float32)
    span, numbers = spanned(kernels, count * step, paired, dtype, 7)
    kernels.correlate(span, start, step, taps, out)
    floats = np.ascontiguousarray(numbers[PAD + start :] if paired else numbers[PAD + start :].real).view(float)
    assert out == pytest.approx(
        sliding_window_view(floats, 16 * sixteens)[:: step << paired][:count] @ taps.T, abs=0.01
    )
    with pytest.raises(ValueError, match="shape"):
        kernels.correlate(span, start, 0, taps, out)


@each_level
@quick
@given(st.integers(1, 40_000), st.sampled_from([(1, 1), (3, 1), (1, 2)]), st.sampled_from([1, 64, 320]), stored)
def test_convolve(kernels, count, ratio, length, dtype):
    (up, down), out = ratio, np.empty(count, np.float32)
    taps, (span, numbers) = noise(up, 1, length * down), spanned(kernels, count * down, False, dtype, 5)
    kernels.Bank(taps, down).convolve(span, -20, out)
    assert np.abs(out - filtered(taps, [numbers[PAD - 20 :].real], down, count)).max() < 0.01
    with pytest.raises(ValueError, match="shape"):
        kernels.Bank(noise(1, 1, 513), 1)


@each_level
@quick
@given(st.integers(1, 40_000), st.sampled_from([(1, 1), (2, 1), (1, 3)]), st.integers(1, 700), st.booleans(), stored)
def test_detect(kernels, count, ratio, knot, paired, dtype):
    (up, down), out, cycles = ratio, np.empty(count, np.int16), 0.123
    taps, (span, numbers) = noise(up, 2, 64 * down), spanned(kernels, count * down, paired, dtype, 0)
    gains = 10 * noise(count * down // knot + 2, 2)
    kernels.detect(span, cycles, gains, knot, kernels.Bank(taps, down), 11, 9000, out)
    ends, steps = gains.view(np.complex64), np.arange(knot)
    lines = ends[:-1] + (ends[1:] * np.exp(2j * np.pi * cycles * knot) - ends[:-1]) * steps / knot
    turned = np.pad((lines * np.exp(-2j * np.pi * cycles * steps)).ravel(), (0, PAD))
    turned *= numbers[PAD:][: len(turned)]
    expected = filtered(taps, [turned.real[11:], turned.imag[11:]], down, count)
    assert np.abs(out - expected.clip(-32768, 9000)).max() < 0.6


@each_level
@quick
@given(st.integers(1, 9), st.floats(-20, 60), st.floats(0.3, 30))
def test_normalise_and_spread(kernels, count, first, spacing):
    pairs, sizes, values = np.append(noise(38), np.zeros(2, np.float32)), np.empty(20, np.float32), noise(count)
    before = pairs.view(np.complex64).copy()
    kernels.normalise(pairs, sizes)
    assert sizes == pytest.approx(np.abs(before))
    assert pairs.view(np.complex64) == pytest.approx(np.sign(before), abs=1e-6)
    out = np.empty(50, np.float32)
    kernels.spread(values.astype(float), first, spacing, out)
    assert out == pytest.approx(np.interp(np.arange(50), first + spacing * np.arange(count), values), abs=1e-4)


@each_level
@quick
@given(st.integers(0, 70), st.floats(-3, 3), st.sampled_from([0, 1e-9, 1, 1e12]))
def test_discriminate(kernels, count, cycles, size):
    pairs, out = np.float32(size) * noise(2 * count + 2), np.empty(count, np.float32)
    kernels.discriminate(pairs, cycles, -2, out)
    numbers = pairs.astype(float).view(complex)
    turns = numbers[1:] * numbers[:-1].conj() * np.exp(-2j * np.pi * cycles)
    assert out == pytest.approx(-2 * np.angle(turns) * bool(size), abs=3e-6)


@each_level
def test_interpolate(kernels):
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
        first, out = grid.margin - 2000, np.empty(grid.composite_samples(3000), np.int16)
        tone = np.exp(2j * np.pi * hz / rate_hz * np.arange(-2000, 5000)).astype(np.complex64)
        span, gains = vector.Span(tone.view(np.float32), True, first), np.full((200, 2), [1e4, 0], np.float32)
        vector.detect(span, 0, gains, 1000, video_filter.bank, video_filter.start, 32767, out)
        angles = 2 * np.pi * hz / rate_hz * grid.down / grid.up * np.arange(len(out))
        return complex(*np.linalg.lstsq(np.stack([np.cos(angles), np.sin(angles)], axis=1), out / 1e4)[0])

    for hz in np.linspace(0.1e6, flat_hz, 25):
        assert (gain(hz) + (gain(-hz) if hz < 2e6 else 0)) / 2 == pytest.approx(1, abs=0.01)
    for hz in (*np.linspace(trapped_hz, 7.9e6, 15), -1.25e6, -1.5e6):
        assert abs(gain(hz)) / 2 < 10 ** (-50 / 20)
